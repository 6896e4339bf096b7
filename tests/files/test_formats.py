"""However a file was saved, it gives the clean file's result or an error that says why not."""

import io
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import simout
from simout.files.reading import loading, workbooks
from tests.files.experiments import is_refusal

CLEAN = "run,coût\n1,1200.5\n2,980.25\n3,1500\n4,1100.75\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
MEAN = (1200.5 + 980.25 + 1500 + 1100.75) / 4


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        *(
            CLEAN.replace("\n", ending)
            for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,\n", "\n  \n")
        ),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", "   ", ", ", ",,")),
        *(EUROPEAN.replace(";", mark) for mark in (";", "\t", " ")),
        EUROPEAN.replace("1200", "1.200").replace("1500", "1.500"),
        EUROPEAN.replace("1200", "1\u00a0200"),
        CLEAN.replace("1200.5", '"1,200.5"').replace("1500", '"1,500"'),
        CLEAN.replace("1200.5", "１２００．５").replace("1500", "1.5D+03"),
        CLEAN.replace("run", "RUN"),
        "sep=;\n" + EUROPEAN,
        "Results, final\n\nSeed,42\n" + CLEAN,
        "Results,\n,\n" + CLEAN,
        "# made by a script\n" + CLEAN.replace("\n3,", "\n# halfway\n3,") + "# done\n",
        "# " + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        CLEAN.replace("coût\n", "coût\n-,$\n"),
        CLEAN.replace("\n3,", "\nrun,coût\n3,"),
        CLEAN + "\nMean,1195.4\nStd. Dev.,222\n95% CI,354\n",
        CLEAN + ",1195.4\n",
        CLEAN + "\x1a",
        "run,coût\n1,1200.5[min]\n2,980.25 min\n3,25 h\n4,1100.75min\n",
        "run,coût\n1,$1200.5\n2,$980.25\n3,$1500\n4,$1100.75\n",
        "run,coût\n1,120050%\n2,98025%\n3,150000 %\n4,110075%\n",
        "run,coût\n1,0:20:00.5\n2,0:16:20.25\n3,0:25:00\n4,0:18:20.75\n",
        "coût\n1200,5\n980,25\n1500\n1100,75\n",
    ],
)
def test_gives_the_clean_result(read, content):
    (result,) = read(content).results
    assert (result.measure, result.n, result.design) == ("coût", 4, "replications")
    assert result.estimate == pytest.approx(MEAN)


@pytest.mark.parametrize(
    "content", ["3 / 1 / 8", "1 3 / 2 1 / 3 8", "1,3.0 / 2,1.0 / 3,8.0", "1;3 / 2;1 / 3;8"]
)
def test_a_file_needs_no_header(read, content):
    (result,) = read(content).results
    assert (result.n, result.estimate) == (3, 4)


@pytest.mark.parametrize(
    ("content", "message", "flag", "mean"),
    [
        ("1,5 / 2,5 / 4,25", "--decimal", {"decimal": ","}, 2.75),
        ("run\tx / 1\t1,250 / 2\t2,750", "--decimal", {"decimal": "."}, 2000),
        ("run,x / 1,2 / 2,oops / 3,4", "line 3, column 'x': 'oops'", {"missing": "oops"}, 3),
        ("# note /  / x / #DIV/0! / 2 / 4", "line 4, column 'x'", {"missing": "#DIV/0!"}, 3),
        ('run,note,x / 1,"a\nb",2 / 2,c,inf / 3,d,4', "line 4, column 'x'", {"missing": "inf"}, 3),
        (
            "run,x,y / 1,2,5 / 2,4,6x / 3,3,7 / 4,3,7 / 5,3,8 / 6,3,9",
            "line 3, column 'y'",
            {"column": "X"},
            3,
        ),
        (
            "date,q / 01/02/2024,4 / 02/02/2024,1 / 04/02/2024,0",
            "--dates",
            {"dates": "day-first"},
            2,
        ),
    ],
)
def test_doubt_is_an_error_that_its_flag_settles(read, content, message, flag, mean):
    options = {"time": "date"} if "dates" in flag else {}
    with pytest.raises(ValueError, match=message):
        read(content, **options)
    assert read(content, **options, **flag).results[0].estimate == pytest.approx(mean)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b", "no numbers"),
        (b"\x89PNG\x08\x00\x00\x01\x02", "not a text file"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        ("run,x / 1,2 / 2,3,5 / 3,4", "line 3 has more cells"),
        ("run,x" + " / 1,2" * 900 + " / 2,3,5,6,7", "line 902 has more cells"),
        ('run,x / 1,2 / 2,"3 / 3,4', "never closed"),
    ],
)
def test_broken_files_are_explained(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_nothing_is_dropped_in_silence(read):
    analysis = read("Title / run,x,y / 1,2, / 2,n/a, / 3,4, / ,9, / Total,15,")
    assert (analysis.results[0].n, analysis.results[0].missing) == (2, 1)
    for text in (
        "1 of the 3 values",
        "line 6",
        "line 7",
        "Skipped 1 line",
        "'y' of output.csv is empty",
    ):
        assert text in str(analysis)


def test_an_unlabelled_total_is_recognised(read):
    analysis = read("x / 3 / 1 / 4 / 1 / 5 / 14")
    assert analysis.results[0].n == 5 and "line 7" in str(analysis)


def test_a_large_file_is_read_like_a_small_one(read):
    body = "".join(f"{i % 7},5;{i // 100_000}\n" for i in range(700_000))
    analysis = read("x;run\n" + body + "-;6\n")
    assert analysis.results[0].estimate == pytest.approx(3.5) and analysis.results[0].missing == 1
    with pytest.raises(ValueError, match="line 700002, column 'x'"):
        read("x;run\n" + body + "oops;6\n")


def test_workbooks(read):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Runs")
    for row in [
        ["Title"],
        [],
        [None, "run", "wait"],
        *([None, i, timedelta(minutes=m)] for i, m in enumerate([3, 1, 8])),
    ]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).results[0].estimate == 240
    with pytest.raises(ValueError, match="--sheet"):
        read(file.getvalue(), sheet="other")


def test_size_limits_count_a_workbook_unpacked(read, monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", " " * 20_000)
    with pytest.raises(ValueError, match="unpacked, is over the limit"):
        read(file.getvalue())
    monkeypatch.setattr(loading, "MOST_BYTES", 10)
    for attempt in lambda: read(CLEAN), lambda: simout.analyze(io.StringIO(CLEAN)):
        with pytest.raises(ValueError, match="over the limit"):
            attempt()


@given(
    st.integers(0, 999),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ".")]),
)
def test_whatever_pandas_writes_is_read_back(seed, marks):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"run": range(6), "x": rng.normal(size=6) * 10.0 ** rng.integers(-8, 9)})
    text = frame.to_csv(index=False, sep=marks[0], decimal=marks[1])
    assert simout.analyze(io.StringIO(text)).results[0].estimate == pytest.approx(frame.x.mean())


@given(
    st.lists(
        st.sampled_from(
            [
                "run",
                "time",
                "x",
                "1",
                "2.5",
                "-",
                '"',
                ",",
                ",",
                ";",
                " ",
                "\n",
                "\n",
                "#",
                "Mean",
                "1:30",
            ]
        ),
        max_size=40,
    )
)
def test_any_text_gives_a_result_or_a_value_error(pieces):
    try:
        analysis = simout.analyze(io.StringIO("".join(pieces)))
    except ValueError as error:
        assert is_refusal(error) and ("the data" in str(error) or "--" in str(error))
    else:
        assert "NaN" not in analysis.to_json()


@pytest.mark.parametrize(
    "levels",
    ["5pm,6pm,7pm", "5 PM,6 PM,7 PM", "4th,5th,6th", "1st,2nd,3rd", "0.5x,1x,2x", "1A,2A,3A"],
)
def test_an_unknown_suffix_may_be_part_of_a_label(read, levels):
    levels = levels.split(",")
    rows = [f"{level},{run},{k + run / 4}" for k, level in enumerate(levels) for run in (1, 2, 3)]
    analysis = read(" / ".join(["closes,run,wait", *rows]))
    assert [(f.scenario, f.estimate) for f in analysis.results] == [
        (level, k + 0.5) for k, level in enumerate(levels)
    ]
    assert "is in" not in str(analysis)


@pytest.mark.parametrize(
    ("name", "unit", "values", "flags"),
    [
        *(("y", unit, [2, 4, 4, 2, 2, 4], {}) for unit in ("[min]", " s", "min", "kg", " kWh")),
        ("y", "kWh", [1, 5, 2.5, 3.5, 4, 2], {}),
        ("lost", "cars", [2, 4, 4, 2, 2, 4], {}),
        ("y", "cars", [2, 4, 4, 2, 2, 4], {"column": "Y"}),
    ],
)
def test_a_measure_keeps_its_unit(read, name, unit, values, flags):
    rows = [f"{run},{value}{unit}" for run, value in enumerate(values, 1)]
    (found,) = read(" / ".join([f"run,{name}", *rows]), **flags).results
    assert (found.n, found.estimate) == (6, 3)


def test_times_of_day_may_be_headings(read):
    found = read("5pm,6pm / 2,5 / 4,9 / 3,4", wide="scenarios").results
    assert [(f.scenario, f.estimate) for f in found] == [("5pm", 3), ("6pm", 6)]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize(
    ("style", "hours"),
    [
        *((style, [20, 26.5, 49]) for style in ("[h]:mm:ss", "[h]:mm", "h:mm:ss", "d h:mm")),
        ("h:mm", [30, 26.5, 2000]),
        ("[h]:mm", [-0.5, 26.5, 3]),
    ],
)
def test_durations_in_a_workbook_may_exceed_a_day(read, epoch, style, hours):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["run", "stay"])
    for run, value in enumerate(hours, 1):
        book.active.append([run, value / 24])
        book.active.cell(run + 1, 2).number_format = style
    book.save(file := io.BytesIO())
    assert read(file.getvalue()).results[0].values == pytest.approx(np.multiply(hours, 3600))
