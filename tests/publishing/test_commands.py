import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from simout.cli import main
from simout.course import locations
from simout.publishing import lab
from simout.publishing.lab import write_new
from simout.publishing.running import read_notebook, run_chapters, tags

CHECK = "from simout.course import check\ncheck('L-relative-precision', share=share)"


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """Replace the course by one small chapter 05, whose only claim is a share of 44%."""
    monkeypatch.setattr(locations, "NOTEBOOKS", tmp_path)

    def write(source):
        settings = new_code_cell("seed = 1\nshare = 0.44", metadata={"tags": ["parameters"]})
        notebook = new_notebook(cells=[settings, new_code_cell(source)])
        notebook.metadata.language_info = {"name": "python"}
        nbformat.write(notebook, tmp_path / "05_small.ipynb")
        return ["reproduce", "--out", str(tmp_path / "out")]

    return write


def test_reproduce_writes_a_scorecard(chapter, tmp_path):
    assert main([*chapter(CHECK + "\nprint(seed)"), "5", "--seed", "7"]) == 0
    (claim,) = json.loads((tmp_path / "out/scorecard.json").read_text("utf-8"))["claims"]
    assert (claim["id"], claim["chapter"], claim["verdict"]) == (
        "L-relative-precision",
        "05",
        "matches",
    )
    assert read_notebook(tmp_path / "out/05_small.ipynb").cells[-1].outputs[-1].text == "7\n"
    assert "44%" in (tmp_path / "out/scorecard.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("source", "flags", "message"),
    [
        (CHECK, ["-p", "share", "0.5"], "05_small, cell In [3]: L-relative-precision is 'erratum'"),
        ("pass", [], "05_small: no cell checked L-relative-precision"),
        ("1 / 0", [], "05_small, cell In [2] (1 / 0): ZeroDivisionError"),
        (CHECK, ["99"], "no chapter '99'"),
        (CHECK, ["-p", "sede", "2"], "they have: seed, share"),
        (CHECK, ["--seed", "two"], "seed must be of type int"),
    ],
)
def test_reproduce_fails_and_says_where(chapter, capsys, source, flags, message):
    assert main([*chapter(source), *flags]) == 1
    assert message in capsys.readouterr().err


def test_a_readers_files_are_never_overwritten(chapter, tmp_path, capsys):
    assert main([*chapter(CHECK)[:2], str(tmp_path)]) == 1
    assert "did not write" in capsys.readouterr().err
    (tmp_path / "edited").write_bytes(b"mine")
    write_new({"edited": b"ours", "new": b"ours"}, tmp_path)
    assert [(tmp_path / name).read_bytes() for name in ("edited", "new")] == [b"mine", b"ours"]


def test_two_runs_of_a_chapter_are_byte_identical():
    first, second = run_chapters(locations.find_chapters(["00"]) * 2, {})
    assert not first.failure and nbformat.writes(first.notebook) == nbformat.writes(second.notebook)


def test_the_student_edition_has_the_lecturers_seed_and_no_solutions(tmp_path):
    assert main(["student-edition", "00", "--seed", "7", "--out", str(tmp_path)]) == 0
    cells = read_notebook(tmp_path / "00_start_here.ipynb").cells
    assert [cell.source for cell in cells if "parameters" in tags(cell)] == ["seed = 7"]
    kinds = {tag for cell in cells for tag in tags(cell)}
    assert "answer" in kinds and "solution" not in kinds
    shown = nbformat.writes(nbformat.v4.new_notebook(cells=cells))
    exercises = sum("exercise" in tags(cell) for cell in cells)
    assert shown.count("<summary>Hint</summary>") == exercises > 0
    assert "Show the answer" not in shown and (tmp_path / "glossary.md").exists()
    assert "<!--" not in shown


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_are_saved(tmp_path, kind, start):
    assert main(["figures", "00", "--format", kind, "--out", str(tmp_path)]) == 0
    assert (tmp_path / f"00_start_here-01.{kind}").read_bytes().startswith(start)


@pytest.mark.parametrize(("widgets", "told"), [("7.7.1", True), ("8.1.9", False)])
def test_lab_names_the_remedy_for_old_widgets(tmp_path, monkeypatch, capsys, widgets, told):
    monkeypatch.setattr(lab, "version", lambda _: widgets)
    assert main(["lab", str(tmp_path), "--version"]) == 0
    assert ("--upgrade ipywidgets" in capsys.readouterr().out) == told
