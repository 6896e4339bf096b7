"""A write that fails leaves the earlier file, and one that succeeds behaves like a plain write."""

import os
import shutil
import stat
import subprocess
import sys
from contextlib import contextmanager
from unittest.mock import patch

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from simout._writing import write_file
from simout.cli import main
from simout.course import locations
from simout.publishing import book, decks, handouts, lab, repository, reproducing, review
from simout.publishing.recording import cache
from simout.publishing.running import Run, read_notebook, write_notebook

posix = pytest.mark.skipif(os.name == "nt", reason="Windows has other permissions and links")
ANALYZE = ["analyze", "mine.csv", "--report", "report.html"]
LIMITED = """
import resource, sys
import simout.display  # before the limit, since Matplotlib may write its list of fonts
from simout.cli import main

resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_bytes(b"run,wait\n1,2.5\n2,3.5\n3,6\n")
    return tmp_path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def size_limit(size):
    """Let the system refuse to write past `size` bytes of any file, as a full disk would."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        with patch("sys.dont_write_bytecode", True):  # an import would leave half a .pyc file
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


def test_a_failed_report_keeps_the_earlier_one(folder):
    pytest.importorskip("resource")
    assert main(ANALYZE) == 0
    before = contents(folder)
    run = subprocess.run([sys.executable, "-Bc", LIMITED, *ANALYZE], capture_output=True, text=True)
    assert contents(folder) == before
    assert run.returncode == 1 and run.stderr == (
        "simout: Cannot write report.html: File too large. Raise the limit on the size of a file. "
        "Then try again, or write elsewhere.\n"
    )


def test_a_report_replaces_an_empty_file(folder):
    (report := folder / "report.html").touch()
    assert main(ANALYZE) == 0 and b"</html>" in report.read_bytes()


@posix
def test_a_report_does_not_take_a_pipe_for_an_empty_file(folder):
    os.mkfifo("report.html")
    assert main(ANALYZE) == 1 and (folder / "report.html").is_fifo()


@pytest.fixture
def writers(tmp_path, monkeypatch):
    """Return what writes each kind of output, with a made-up run in place of a kernel's."""
    chapter = tmp_path / shutil.copy(locations.find_chapters(["00"])[0], tmp_path)
    figure = new_output("display_data", {"image/svg+xml": "<svg/>" * 100})
    cells = [new_markdown_cell("# Mine", metadata={"tags": ["procedures"]})]
    notebook = new_notebook(cells=[*cells, new_code_cell(outputs=[figure])])
    nbformat.write(notebook, last := tmp_path / "18_review.ipynb")
    monkeypatch.setattr(locations, "NOTEBOOKS", tmp_path)
    for module in reproducing, handouts:
        monkeypatch.setattr(module, "run_chapters", lambda *_: [Run(chapter, notebook, 1, "")])
    monkeypatch.setattr(reproducing, "generated_pages", lambda: {tmp_path / "errata.md": "a" * 200})
    monkeypatch.setattr(decks, "record", lambda chapters, _: dict.fromkeys(chapters))
    monkeypatch.setattr(decks, "slides_of", lambda *_: [])
    monkeypatch.setattr(decks, "deck_page", lambda *_: "deck" * 100)
    out = locations.output_folder(tmp_path / "out")
    (pages := tmp_path / "pages").mkdir()
    (pages / "index.html").write_bytes(b"page" * 100)

    def without_runs(write):
        monkeypatch.setattr(reproducing, "run_chapters", lambda *_: [])
        monkeypatch.setattr(reproducing, "update_review", lambda _: None)
        write()

    return {
        "executed notebook": lambda: reproducing.reproduce([chapter], {}, out),
        "scorecard": lambda: without_runs(lambda: reproducing.reproduce([], {}, out)),
        "refreshed notebook": lambda: reproducing.refresh([chapter]),
        "refreshed page": lambda: without_runs(lambda: reproducing.refresh([])),
        "repository": lambda: repository.set_repository([chapter], "none"),
        "review": lambda: review.update_review([last]),
        "deck": lambda: decks.write_slides([chapter], {}, out),
        "index": lambda: decks.write_slides([], {}, out),
        "figure": lambda: handouts.write_figures([chapter], {}, out, "svg"),
        "book": lambda: book._copy_site(pages, out),
    }


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("executed notebook", "out/00_start_here.ipynb"),
        ("scorecard", "out/scorecard.html"),
        ("refreshed notebook", "00_start_here.ipynb"),
        ("refreshed page", "errata.md"),
        ("repository", "00_start_here.ipynb"),
        ("review", "18_review.ipynb"),
        ("deck", "out/00_start_here.html"),
        ("index", "out/index.html"),
        ("figure", "out/00_start_here-01.svg"),
        ("book", "out/index.html"),
    ],
)
def test_every_output_survives_a_failed_write(writers, tmp_path, kind, name):
    if not (path := tmp_path / name).exists():
        path.write_bytes(b"earlier")
    earlier = path.read_bytes()
    with pytest.raises(OSError) as failure, size_limit(100):
        writers[kind]()
    assert path.read_bytes() == earlier and not list(tmp_path.rglob("*.tmp"))
    assert str(failure.value).startswith(f"Cannot write {path}: ")


def test_a_failed_write_leaves_nothing_in_the_way_of_the_next(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(cache.VARIABLE, str(tmp_path))
    with size_limit(10):
        cache.save("key", "result" * 10)
        with pytest.raises(OSError):
            locations.output_folder(tmp_path)
        with pytest.raises(OSError):
            lab.write_new({"chapter": b"ours" * 10}, tmp_path)
    assert contents(tmp_path) == {} and "Not kept" in capsys.readouterr().out
    assert lab.write_new({"chapter": b"ours" * 10}, tmp_path) == []


def test_ctrl_c_leaves_the_earlier_file_and_no_other(folder, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    before = contents(folder)
    with pytest.raises(KeyboardInterrupt):
        write_file(folder / "mine.csv", "new")
    assert contents(folder) == before


def test_the_bytes_are_those_of_a_plain_write(tmp_path):
    ours, plain = tmp_path / "ours", tmp_path / "plain"
    write_file(ours, text := "±\nline\r\n")
    plain.write_text(text, encoding="utf-8")
    assert ours.read_bytes() == plain.read_bytes()
    write_notebook(ours, notebook := read_notebook(locations.find_chapters(["00"])[0]))
    nbformat.write(notebook, plain)
    assert ours.read_bytes() == plain.read_bytes()


@posix
def test_permissions_and_links_are_those_of_a_plain_write(folder):
    write_file(new := folder / "new", "first")
    assert new.stat().st_mode == (folder / "mine.csv").stat().st_mode
    new.chmod(0o640)
    (link := folder / "link").symlink_to("new")
    write_file(link, "second")
    assert link.is_symlink() and new.read_bytes() == b"second"
    assert stat.S_IMODE(new.stat().st_mode) == 0o640


def test_a_read_only_file_is_not_replaced(folder):
    (folder / "mine.csv").chmod(0o444)
    before = contents(folder)
    with pytest.raises(OSError, match=r"mine\.csv: The file is read-only"):
        write_file(folder / "mine.csv", "new")
    assert contents(folder) == before
