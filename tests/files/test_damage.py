"""A file that is damaged or oddly laid out gives the right numbers, or an error that says why."""

import errno
import gzip
import io
from unittest.mock import Mock

import pandas as pd
import pytest
from pyarrow import ArrowMemoryError

import simout
from simout.cli import main
from simout.files.reading import loading, text


def workbook(frame, **options):
    frame.to_excel(file := io.BytesIO(), **options)
    return file.getvalue()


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
    content = "".join(mark.join(row) + ending for row in rows)
    assert means(read(content)) == {" ".join(name.split()): (3, 5)}
    with pytest.raises(ValueError, match=f"line {5 + name.count(chr(10))}, column"):
        read(content.replace("9" + mark, "oops" + mark))


def test_a_wrapped_cell_is_not_a_comment_or_a_table(read):
    content = '# a "title / run,remark,x / 1,"a\n# b\n\nrun,y\n7,8",2 / 2,"c",4 / 3,5" pipe,9'
    assert means(analysis := read(content)) == {"x": (3, 5)} and "comment" not in str(analysis)


def test_a_report_may_have_wrapped_headings(read):
    report = 'rep,"mean\nwait" / 1,4 / 2,6 / 3,5 /  / rep,"mean\ncost" / 1,7 / 2,9'
    assert means(read(report)) == {"mean wait": (3, 5)} and "at [7]" in read(report).notes[0]
    assert means(read(report, header=7)) == {"mean cost": (2, 8)}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_blocks_may_end_anywhere(read, monkeypatch, encoding, ending):
    monkeypatch.setattr(loading, "_BLOCK", 7)
    monkeypatch.setattr(text, "_LONGEST_REPORT", 0)
    rows = "".join(f'{i},"café\n# {i}",{i % 5}.5\n# comment\n' for i in range(300))
    content = f"run,remark,x\n{rows}300,a,oops\n".replace("\n", ending).encode(encoding)
    with pytest.raises(ValueError, match="line 902, column 'x'"):
        read(content)
    analysis = read(content, missing="oops")
    assert means(analysis) == {"x": (300, 2.5)} and "Skipped 300 comment" in str(analysis)


@pytest.mark.parametrize("comment", ["", "# halfway\n"])
@pytest.mark.parametrize(
    ("row", "message"), [("1,2,3,4", "line 504 has more"), ('1,"2', "on line 504 is never")]
)
def test_errors_count_lines_from_the_top_of_the_file(read, comment, row, message):
    rows = "1,2\n" * (500 - len(comment.splitlines())) + comment
    with pytest.raises(ValueError, match=message):
        read(f"Title\n\nrun,x\n{rows}{row}\n1,2\n")


def test_a_stream_of_several_parts_is_joined():
    content = gzip.compress(b"run,x\n" + b"1,2\n" * 600_000 + b"2,4\n" * 600_000 + b"3,oops\n", 1)
    with pytest.raises(ValueError, match="line 1200002, column 'x'"):
        simout.analyze(io.BytesIO(content))
    assert means(simout.analyze(io.BytesIO(content), missing="oops")) == {"x": (2, 3)}


@pytest.mark.parametrize(
    ("content", "reader", "error"),
    [
        (b"x\n1\n2\n", "pandas.read_csv", MemoryError()),
        (b"x\n1\n2\n", "pandas.read_csv", OSError(errno.ENOMEM, "Cannot allocate memory")),
        (b"x\n1\n2\n", "pandas.read_csv", pd.errors.ParserError("C error: out of memory")),
        (pd.DataFrame({"x": [1, 2]}).to_parquet(), "pandas.read_parquet", ArrowMemoryError()),
        (workbook(pd.DataFrame({"x": [1, 2]})), "openpyxl.load_workbook", MemoryError()),
    ],
    ids=range(5),
)
def test_running_out_of_memory_is_one_line(tmp_path, monkeypatch, capsys, content, reader, error):
    (path := tmp_path / "output").write_bytes(content)
    monkeypatch.setattr(reader, Mock(side_effect=error))
    assert main(["analyze", str(path)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "ran out of memory" in line and "save only the columns" in line


WAITS = [31, 42, 33, 38, 35, 30, 44, 36, 32, 39, 34, 32]
RUNS = "run,wait,cost\n" + "".join(
    f"{i + 1},{w}.25,{270 + WAITS[-i]}.5\n" for i, w in enumerate(WAITS)
)


@pytest.mark.parametrize("mark", [",", "\t", " "])
@pytest.mark.parametrize("stub", ["1", "13", "13,", "13,4", "13,41.", "13,41.2"])
def test_a_line_cut_inside_a_number_does_not_count(read, mark, stub):
    analysis = read((RUNS + stub).replace(",", mark))
    assert means(analysis) == {"wait": (12, 35.75), "cost": (12, 306)}
    assert "line 14 of output.csv" in analysis.notes[0] and "cut short" in analysis.notes[0]


@pytest.mark.parametrize("stub", ["13,41.25", "13,41.25,3", "13,41.25,301"])
def test_a_line_that_may_be_cut_is_named(read, stub):
    analysis = read(RUNS + stub)
    assert means(analysis)["wait"][0] == 13 and "Check line 14" in analysis.notes[0]


def test_a_line_break_says_that_a_short_line_is_complete(read):
    assert means(read(RUNS + "13,4\n"))["wait"] == (13, round(433 / 13, 6))


@pytest.mark.parametrize(
    ("content", "n"),
    [
        (RUNS.strip(), 12),
        (RUNS + "13,4,", 13),
        (RUNS + "13,41.25\n14,4", 14),
        (RUNS + "Mean,35.75", 12),
        (RUNS + "# done", 12),
    ],
)
def test_a_file_needs_no_last_line_break(read, content, n):
    assert means(analysis := read(content))["wait"][0] == n and "cut short" not in str(analysis)


def test_one_column_may_be_one_value_longer(read):
    found = read("old,new / 2.5,1.5 / 3.5,2.0 / 1.5,4.0 / 4.5", wide="scenarios").results
    assert [(f.n, f.estimate) for f in found] == [(4, 3), (3, 2.5)]


SWEEP = "".join(f"1,{k}.5,0.2\n2,{k}.25,0.3\n1,{k}.75,0.4,7,30,0.0{k}\n" for k in range(1, 5))


@pytest.mark.parametrize("mark", [",", "\t", " "])
def test_two_kinds_of_row_are_refused(read, mark):
    with pytest.raises(ValueError, match="two lengths, 3 and 6 cells"):
        read(SWEEP.replace(",", mark))


def test_the_remedies_for_two_lengths_of_row_work(read):
    content = "1.5,2.5 / 3,4,5,6 / 2,4 / 5,6,7,8"
    with pytest.raises(ValueError, match=r"add a header.*--wide rows"):
        read(content)
    assert read(content, wide="rows").results[0].values.tolist() == [2, 4.5, 3, 6.5]
    assert means(read("a,b,c,d / " + content, column="a")) == {"a": (4, 2.875)}


@pytest.mark.parametrize(
    "content",
    [
        "1,2.5 / 2,3.5,7 / 3,1.5 / 4,4.5,9",
        "1,2.5 / 2,3.5,late,full / 3,1.5 / 4,4.5,late,full",
        "1,2.5,7,8 / 2,3.5,9,5 / 3,1.5 / 4,4.5",
        "1,2.5,7,8 / 2,3.5,9,5 / Mean,3 / 3,1.5,6,6 / 4,4.5,2,1 / Mean,3",
    ],
)
def test_rows_may_honestly_differ_in_length(read, content):
    assert means(read(content, column="2", by="none")) == {"column 2": (4, 3)}
