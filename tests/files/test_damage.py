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
