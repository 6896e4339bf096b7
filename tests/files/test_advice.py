"""Each flag that a message about reading recommends leads to the right answer."""

import io
import json
import zipfile

import pandas as pd
import pytest

RUNS = [{"run": 1, "x": 2}, {"run": 2, "x": 4}]
CSV = "run,x\n1,2\n2,4\n"


def two_sheets():
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        pd.DataFrame({"y": [7, 1, 9, 4, 3, 8]}).to_excel(book, sheet_name="Large", index=False)
        pd.DataFrame(RUNS).to_excel(book, sheet_name="Runs", index=False)
    return file.getvalue()


def two_files(name, content):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("notes.txt", "Read me")
        archive.writestr(name, content)
    return file.getvalue()


ERRORS = [
    ("1,2 / 2,4", {}, "--delimiter ,", {"delimiter": ","}, "column 2"),
    ("run\tx / 1\t2,000 / 2\t4,000", {}, "--decimal ,", {"decimal": ","}, "x"),
    ("run:x / 1:2.0 / 2:4.0", {"delimiter": ";"}, "set --delimiter", {"delimiter": ":"}, "x"),
    ("run~x / 1~2 / 2~4", {}, "set --delimiter", {"delimiter": "~"}, "x"),
    ("run x / 1 2 / 2 4", {"delimiter": "blank"}, "tab, space", {"delimiter": "space"}, "x"),
    ("a,b / run,y,x / 1,5,2 / 2,9,4", {"header": 1}, "more cells.*--header", {"header": 2}, "x"),
    (
        "run;x / 1;2,0 / 2;4,0",
        {"delimiter": ",", "header": 1},
        "more cells.*--delimiter",
        {"delimiter": ";"},
        "x",
    ),
    ("x / 2 / 4 / NA", {"header": 3}, "no rows.*--header", {"header": 1}, "x"),
    ("2 / 4", {"header": 9}, "0 is no header", {"header": 0}, "column 1"),
    (CSV.encode("utf-16-le"), {"encoding": "utf-32"}, "--encoding", {"encoding": "utf-16"}, "x"),
    (CSV, {"encoding": "klingon"}, "--encoding", {"encoding": "ascii"}, "x"),
    (
        "run,x / 1,2 kg / 2,4 kg / 3,3 kg / 4,3 kg / 5,3 kg / 6,9 m",
        {},
        "--missing",
        {"missing": "9 m"},
        "x",
    ),
    (json.dumps({"a": [{"y": 1}], "b": RUNS}), {}, "--sheet", {"sheet": "b"}, "x"),
    (two_sheets(), {"sheet": "other"}, "--sheet to one of.*'Runs'", {"sheet": "Runs"}, "x"),
    (two_files("out/b.csv", CSV), {}, "'out/b.csv'.*--sheet", {"sheet": "out/b.csv"}, "x"),
    (two_files("b.json", json.dumps({"runs": RUNS})), {}, "--sheet", {"sheet": "b.json"}, "x"),
]
NOTES = [
    ("run;x / 1;1,002 / 2;1,004", "use --decimal .", {"decimal": "."}, "x", 1003),
    ("run;x / 1;1.002 / 2;1.004", "use --decimal ,", {"decimal": ","}, "x", 1003),
    ("run,λ\n1,2\n2,4".encode("cp1253"), "--encoding", {"encoding": "cp1253"}, "λ", 3),
    ("run,wait / run,wait / 1,2 / 2,4", "see --header", {"header": 1}, "wait", 3),
    (two_sheets(), "use --sheet", {"sheet": "Runs"}, "x", 3),
]


@pytest.mark.parametrize(
    ("content", "before", "message", "flag", "measure"), ERRORS, ids=range(len(ERRORS))
)
def test_the_flag_in_an_error_settles_it(read, content, before, message, flag, measure):
    with pytest.raises(ValueError, match=message):
        read(content, **before)
    assert {f.measure: f.estimate for f in read(content, **flag).results}[measure] == 3


@pytest.mark.parametrize(
    ("content", "note", "flag", "measure", "mean"), NOTES, ids=range(len(NOTES))
)
def test_the_flag_in_a_note_gives_the_other_reading(read, content, note, flag, measure, mean):
    assert note in " ".join(read(content).notes)
    assert [(f.measure, f.estimate) for f in read(content, **flag).results] == [(measure, mean)]


def test_dates_may_be_month_first(read):
    content = "date,q / 02/01/2024,4 / 02/02/2024,1 / 02/04/2024,0"
    assert read(content, time="date", dates="month-first").results[0].estimate == 2
