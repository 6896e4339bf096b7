"""run.py, with the programs that it starts replaced by a record of them."""

import importlib.util
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from simout.course.locations import ROOT


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """run.py in a fresh folder. `started` lists what it ran, and `failing` names what fails."""
    (root := tmp_path / "Mes études").mkdir()
    for name in "run.py", "pyproject.toml", "constraints.txt", "hatch_build.py":
        shutil.copy(ROOT / name, root)
    spec = importlib.util.spec_from_file_location("run", root / "run.py")
    spec.loader.exec_module(run := importlib.util.module_from_spec(spec))
    run.started, run.failing, run.link = [], "", run.VENV / "Lib/site-packages/_simout.pth"

    def call(command, **_):
        run.started.append(" ".join(map(str, command[2:])))
        for made in {"venv": [run.PYTHON], "pip": [run.link]}.get(command[2], []):
            made.parent.mkdir(parents=True, exist_ok=True)
            made.write_text(str(root / "lib"), encoding="utf-8")
        return 3 if command[2] == run.failing else 0

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    return run


def programs(run, *arguments):
    run.started.clear()
    run.main(list(arguments))
    return [command.split()[0] for command in run.started]


def test_it_installs_only_what_is_missing_or_out_of_date(clone):
    assert programs(clone) == []
    assert programs(clone, "lab") == ["venv", "pip", "simout"]
    assert programs(clone, "slides", "03") == ["simout"] and clone.started == ["simout slides 03"]
    assert programs(clone, "test") == ["pip", "pytest"]
    assert programs(clone, "book") == ["simout"]
    (clone.ROOT / "constraints.txt").write_bytes(b"numpy==9")
    assert programs(clone, "lab") == ["pip", "simout"]
    assert programs(clone, "book") == ["pip", "simout"]


def test_the_link_to_the_library_reads_the_same_in_any_encoding(clone):
    clone.main(["lab"])
    target = Path(clone.link.read_text(encoding="ascii"))
    assert (clone.link.parent / target).resolve() == clone.ROOT / "lib"


@pytest.mark.parametrize("failing", ["venv", "pip"])
def test_after_a_failed_first_install_any_python_starts_afresh(clone, failing):
    clone.failing = failing
    with pytest.raises(SystemExit, match=r"python3-venv|Run this again"):
        clone.main(["lab"])
    clone.failing = ""
    assert programs(clone, "lab") == ["venv", "pip", "simout"]


def test_a_later_failure_keeps_the_environment_and_says_how_to_change_its_python(clone):
    clone.main(["lab"])
    clone.failing = "pip"
    with pytest.raises(SystemExit, match="another Python, first delete"):
        clone.main(["book"])
    assert programs(clone, "lab") == ["simout"]


@pytest.mark.parametrize(("command", "failing"), [("lint", "ruff"), ("reproduce", "simout")])
def test_a_failure_is_passed_on(clone, command, failing):
    clone.failing = failing
    assert clone.main([command]) == 3


def test_a_broken_environment_is_not_deleted(clone):
    clone.VENV.mkdir()
    with pytest.raises(SystemExit, match="Delete that folder"):
        clone.main(["lab"])
    assert clone.VENV.exists()


def test_an_old_python_is_told_so(clone, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.11 or later"):
        patch.setattr(sys, "version_info", (3, 9, 6))
        clone.main(["lab"])
