"""A file that is damaged or oddly laid out gives the right numbers, or an error that says why."""

import pytest


def means(analysis):
    return {found.measure: (found.n, round(found.estimate, 6)) for found in analysis.results}


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "name",
    ["mean\nwait", "wait\n\n(min)", "mean\n# waiting", "wait,\n90", 'the\n"wait"', "# of\ncalls"],
)
def test_a_wrapped_heading_is_one_name(read, mark, ending, name):
    quoted = '"' + name.replace('"', '""') + '"'
    rows = [[quoted, '"run\nnumber"'], ["2.5", "1"], ["3.5", "2"], ["9", "3"]]
    text = "".join(mark.join(row) + ending for row in rows)
    assert means(read(text)) == {" ".join(name.split()): (3, 5)}
    with pytest.raises(ValueError, match=f"line {5 + name.count(chr(10))}, column"):
        read(text.replace("9" + mark, "oops" + mark))


def test_a_wrapped_cell_is_not_a_comment_or_a_table(read):
    text = '# a "title / run,remark,x / 1,"a\n# b\n\nrun,y\n7,8",2 / 2,"c",4 / 3,5" pipe,9'
    assert means(analysis := read(text)) == {"x": (3, 5)} and "comment" not in str(analysis)


def test_a_report_may_have_wrapped_headings(read):
    report = 'rep,"mean\nwait" / 1,4 / 2,6 / 3,5 /  / rep,"mean\ncost" / 1,7 / 2,9'
    assert means(read(report)) == {"mean wait": (3, 5)} and "at [7]" in read(report).notes[0]
    assert means(read(report, header=7)) == {"mean cost": (2, 8)}
