import io
import json
import sys

import pytest

from simout.cli import main
from simout.course import example_file

AWKWARD = 'scenario,run,"<script>alert(1)</script>$\\x$\x1b[2J"\n' + "".join(
    f"{name},{i},{i * i}\n" for name in ("<b>$a_$", "_b") for i in range(4)
)


def test_json_from_standard_input_has_the_documented_fields_and_no_nan(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"scenario,x\nA,1\nA,3\nB,5\n")))
    assert main(["analyze", "-", "--json"]) == 0
    output = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    first, second = output["results"]
    fields = {
        "measure",
        "scenario",
        "design",
        "n",
        "estimate",
        "low",
        "high",
        "reliable",
        "warnings",
    }
    assert fields <= set(first) and first["estimate"] == 2
    assert (second["low"], second["reliable"], output["comparisons"]) == (None, False, [])


@pytest.mark.parametrize(
    "name", ["bank_scenarios", "shop_factorial", "customer_waits", "queue_log", "one_run"]
)
def test_every_design_makes_a_report_and_json(name, tmp_path, capsys):
    report = tmp_path / "report.html"
    flags = [
        "--json",
        "--report",
        str(report),
        "--quantile",
        "0.5",
        "--exceeds",
        "1",
        "--relative",
        "0.1",
    ]
    assert main(["analyze", str(example_file(f"{name}.csv")), *flags]) == 0
    assert len(json.loads(capsys.readouterr().out)["results"]) >= 3
    assert "data:image/png" in report.read_text(encoding="utf-8")


def test_names_stay_text(tmp_path, capsys):
    (source := tmp_path / "in.csv").write_text(AWKWARD, "utf-8")
    assert main(["analyze", str(source), "--report", str(tmp_path / "r.html")]) == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "\x1b" not in capsys.readouterr().out + page
    assert "&lt;script&gt;" in page and "<script>" not in page and "<b>" not in page


def test_a_report_replaces_only_a_report(tmp_path, capsys):
    (source := tmp_path / "in.csv").write_text(AWKWARD, "utf-8")
    (notes := tmp_path / "notes.html").write_text("mine")
    for target, status in (
        (source, 1),
        (notes, 1),
        (tmp_path / "r.html", 0),
        (tmp_path / "r.html", 0),
    ):
        assert main(["analyze", str(source), "--report", str(target)]) == status
    assert (source.read_text("utf-8"), notes.read_text()) == (AWKWARD, "mine")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["nowhere.csv"], "Cannot read"),
        (["--column", "cost"], "there is no 'cost'"),
        (["--confidence", "95"], "write 0.95"),
        (["--report", "out.DOCX"], "Name it out.html"),
        (
            ["--method", "t", "--design", "single-run", "--replication", "none"],
            "leave out --method",
        ),
        (["--warmup", "5"], "no warm-up to delete"),
        (["--control", "7 tellers"], "Choose from"),
        (["--wide", "rows", "--column", "delay"], "there is no 'delay'"),
        (["--encoding", "nonsense"], "--encoding"),
    ],
)
def test_errors_are_one_message_and_a_failing_status(flags, message, capsys):
    assert main(["analyze", str(example_file("bank_scenarios.csv")), *flags]) == 1
    assert message in capsys.readouterr().err
