import json
import re

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image

import simout
from simout.cli import main
from simout.course import locations
from simout.publishing import lab
from simout.publishing.lab import write_new
from simout.publishing.running import parse_parameters, read_notebook, run_chapters, tags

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


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_two_runs_of_a_chapter_are_byte_identical():
    first, second = run_chapters(locations.find_chapters(["00"]) * 2, {})
    assert not first.failure and nbformat.writes(first.notebook) == nbformat.writes(second.notebook)


@pytest.mark.slow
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


def notebook_at(path, **sources):
    """Write a notebook with a code cell for each keyword, which is also that cell's tag."""
    cells = [new_code_cell(source, metadata={"tags": [tag]}) for tag, source in sources.items()]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata={"language_info": {"name": "python"}}), path)
    return str(path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF"), ("png", b"\x89PNG")]
)
def test_the_figures_of_a_lecturers_own_copy_are_saved(tmp_path, kind, start):
    draw = "from simout.display import chart, show\n" + "show(chart('A', x='', y=''), 'A.')\n" * 2
    mine = notebook_at(tmp_path / "00_start_here.ipynb", figure=draw)
    assert main(["figures", mine, "--format", kind, "--out", str(tmp_path / "out")]) == 0
    second = tmp_path / f"out/00_start_here-02.{kind}"  # the course's chapter has only one
    assert second.read_bytes().startswith(start)
    assert kind != "png" or Image.open(second).width == 1920


@pytest.mark.slow
def test_every_kind_of_parameter_reaches_a_lecturers_own_copy(tmp_path, capsys):
    defaults = "a = 0.5\nb = 0.5\nc = True\nd = ''\ne = ''\nf = [1]\ng = None\nh = -1"
    mine = notebook_at(
        tmp_path / "00_start_here.ipynb", parameters=defaults, use="[a, b, c, d, e, f, g, h]"
    )
    typed = zip(
        "abcdefgh", ["0.00001", "1e22", "False", "1e3", 'né "no"', "[2]", "x", "-2"], strict=True
    )
    flags = [word for pair in typed for word in ("-p", *pair)]
    assert main(["reproduce", mine, *flags, "--out", str(tmp_path / "out")]) == 0
    executed = tmp_path / "out/00_start_here.ipynb"
    received = read_notebook(executed).cells[-1].outputs[0].data["text/plain"]
    assert received == repr([1e-5, 1e22, False, "1e3", 'né "no"', [2], "x", -2])
    with pytest.raises(ValueError, match="c must be of type bool, like True, not 'no'"):
        parse_parameters([executed], {"c": "no"})

    before = executed.read_bytes()
    assert main(["reproduce", str(executed), "--out", str(executed.parent)]) == 1
    assert main(["refresh", str(executed)]) == 1
    assert re.search(r"(?s)be overwritten.*only the course's chapters", capsys.readouterr().err)
    assert executed.read_bytes() == before


@pytest.mark.slow
def test_a_student_edition_never_gets_solutions_and_never_mixes_editions(tmp_path, capsys):
    settings = "n = 'é'; seed = 1  # mine"
    mine = notebook_at(
        tmp_path / "00_start_here.ipynb", parameters=settings, exercise="seed", solution="42"
    )
    edition = tmp_path / "week 1"
    write = ["student-edition", mine, "--out", str(edition), "--seed"]
    assert main([*write, "7"]) == 0
    cells = read_notebook(edition / "00_start_here.ipynb").cells
    assert [cell.source for cell in cells] == ["n = 'é'; seed = 7  # mine", "seed"]
    before = {path: path.read_bytes() for path in edition.iterdir()}
    assert main(["lab", str(edition), "--version"]) == 0
    assert main([*write, "8"]) == 1 and "not the edition" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in edition.iterdir()} == before

    assert main(["student-edition", "03", "--out", str(tmp_path)]) == 1
    assert "00_start_here.ipynb has its solutions" in capsys.readouterr().err
    assert main(["lab", str(tmp_path / "student-edition"), "--version"]) == 1
    assert not (tmp_path / "student-edition").exists()


def test_the_version_is_the_same_everywhere(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"simout {simout.__version__}\n"
    citation = yaml.safe_load((locations.ROOT / "CITATION.cff").read_bytes())
    assert citation["version"] == simout.__version__


@pytest.mark.slow
@pytest.mark.parametrize(("widgets", "told"), [("7.7.1", True), ("8.1.9", False)])
def test_lab_names_the_remedy_for_old_widgets(tmp_path, monkeypatch, capsys, widgets, told):
    monkeypatch.setattr(lab, "version", lambda _: widgets)
    (tmp_path / "damaged.ipynb").write_bytes(b"{")
    assert main(["lab", str(tmp_path), "--version"]) == 0
    assert ("--upgrade ipywidgets" in capsys.readouterr().out) == told
