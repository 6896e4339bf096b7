"""The first code cell, and the published address. .ci/colab installs by it, from a git URL."""

import ast
import importlib.machinery
import importlib.util
import shutil
import subprocess
from html.parser import HTMLParser
from urllib.parse import unquote

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simout.cli import main
from simout.course import locations
from simout.publishing import book, repository
from simout.publishing.recording import Recording
from simout.publishing.repository import address_of, launch_links, setup_source
from simout.publishing.running import read_notebook, tags

GITHUB = "https://github.com/OWNER/NAME"
AWKWARD = "file:///mes études/\"><script>x</script>'$(ls) {seed} `a` \\n"
CLONE_IN_THE_FOLDER = importlib.machinery.ModuleSpec("simout", None, is_package=True)


@pytest.fixture
def chapter(tmp_path, monkeypatch):
    """Replace the course by an unpublished copy of its first chapter."""
    (folder := tmp_path / "notebooks").mkdir()
    copy = shutil.copy(locations.find_chapters(["00"])[0], folder)
    monkeypatch.setattr(locations, "NOTEBOOKS", folder)
    assert main(["repository", "none"]) == 0
    return folder / copy


@pytest.fixture(params=[None, CLONE_IN_THE_FOLDER], ids=["absent", "only a folder"])
def missing(request, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: request.param)


def first_code(notebook):
    return next(cell for cell in notebook.cells if cell.cell_type == "code").source


def test_every_chapter_starts_with_the_same_setup():
    notebooks = [read_notebook(chapter) for chapter in locations.find_chapters()]
    (address,) = set(map(address_of, notebooks))
    assert {first_code(notebook) for notebook in notebooks} == {setup_source(address)}
    assert all("setup" in tags(notebook.cells[1]) for notebook in notebooks)


def test_with_no_address_the_cell_says_how(missing):
    with pytest.raises(ModuleNotFoundError, match=r"%pip install git\+ADDRESS") as failure:
        exec(setup_source(""), {})
    assert "install simout" not in str(failure.value)


def test_the_cell_does_nothing_where_the_library_is_installed(monkeypatch, capsys):
    monkeypatch.delattr(subprocess, "run")
    for address in "", GITHUB:
        exec(setup_source(address), {})
    assert capsys.readouterr().out == ""


def test_the_cell_hands_pip_one_argument_and_shows_its_complaint(missing, monkeypatch):
    def pip(command, **_):
        assert command[-1] == f"git+{AWKWARD}"
        return subprocess.CompletedProcess(command, 1, "", "no such repository")

    monkeypatch.setattr(subprocess, "run", pip)
    with pytest.raises(RuntimeError, match="no such repository"):
        exec(setup_source(AWKWARD), {})


@given(st.text(min_size=1))
def test_no_address_changes_the_cells_code(address):
    tree = ast.parse(setup_source(address))
    (setting,) = (node for node in tree.body if isinstance(node, ast.Assign))
    assert isinstance(setting.value, ast.Constant)
    setting.value.value = GITHUB
    assert ast.dump(tree) == ast.dump(ast.parse(setup_source(GITHUB)))


@pytest.mark.slow
def test_an_address_is_given_once_and_can_be_taken_back(chapter, tmp_path):
    before = chapter.read_bytes()
    assert main(["repository", f"git+{GITHUB}.git/"]) == 0
    assert main(["student-edition", "--out", str(tmp_path / "class")]) == 0
    handout = read_notebook(tmp_path / "class" / chapter.name)
    assert f'repository = "{GITHUB}.git"' in first_code(handout)
    assert main(["repository", "none"]) == 0
    assert chapter.read_bytes() == before


def test_the_book_gets_buttons_in_which_the_address_stays_text(chapter, tmp_path):

    def links():
        source = tmp_path / f"source {len(list(tmp_path.iterdir()))}"
        book._write_manual(source)
        book._write_chapter(chapter, Recording([], [], [], [], []), source)
        found, parser = [], HTMLParser()
        parser.handle_starttag = lambda tag, values: found.append(dict(values).get("href", tag))
        parser.feed(read_notebook(source / "notebooks" / chapter.name).cells[1].source)
        return found

    assert not any("mybinder" in link for link in links())
    assert main(["repository", AWKWARD]) == 0
    paragraph, colab, binder = links()
    assert (paragraph, colab) == ("p", "https://colab.research.google.com")
    assert unquote(unquote(binder.split("/")[5])) == AWKWARD


@pytest.mark.parametrize("address", [GITHUB, f"{GITHUB}.git"])
def test_links_to_a_repository_on_github(address):
    assert list(launch_links(address, "03.ipynb").values()) == [
        "https://colab.research.google.com/github/OWNER/NAME/blob/HEAD/notebooks/03.ipynb",
        "https://mybinder.org/v2/gh/OWNER/NAME/HEAD?labpath=notebooks%2F03.ipynb",
    ]


@pytest.mark.parametrize(
    "address",
    [
        "simout",
        "",
        "javascript:alert(1)",
        "git@github.com:OWNER/NAME.git",
        "https://USER:SECRET@github.com/OWNER/NAME",
        "https://github.com/OWNER",
        f"{GITHUB}/tree/main",
        f"{GITHUB}@v1",
        f"{GITHUB}#egg=other",
    ],
)
def test_a_bad_address_changes_nothing(chapter, capsys, address):
    before = chapter.read_bytes()
    assert main(["repository", address]) == 1
    complaint = capsys.readouterr().err
    assert "Give " in complaint and "SECRET" not in complaint and chapter.read_bytes() == before


def test_an_edited_cell_is_never_replaced(chapter, capsys):
    chapter.write_bytes(mine := chapter.read_bytes().replace(b"# Run this first", b"# Mine"))
    assert main(["repository", GITHUB]) == 1
    assert "was edited" in capsys.readouterr().err and chapter.read_bytes() == mine


def test_an_installed_package_is_not_rewritten(monkeypatch, capsys):
    monkeypatch.setattr(repository, "IN_CHECKOUT", False)
    assert main(["repository", GITHUB]) == 1
    assert "a clone's notebooks" in capsys.readouterr().err
