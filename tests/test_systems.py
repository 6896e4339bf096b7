"""What Windows and macOS do differently, as far as any system can show it."""

import os
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import psutil
import pytest

from simout.cli import main
from simout.course.locations import ROOT

SIMOUT = [sys.executable, "-m", "simout"]
NOT_UTF8 = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
SPAWNING = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from joblib import _memmapping_reducer
from joblib.externals.loky.backend.context import set_start_method

import simout
from simout.models import Bank

def mine(streams):
    return streams["repairs"].exponential(4)

if __name__ == "__main__":
    _memmapping_reducer.SYSTEM_SHARED_MEM_FS = ""  # only Linux has one
    multiprocessing.set_start_method("spawn")
    set_start_method("spawn")
    for model in mine, lambda streams: mine(streams), Bank():
        assert repr(simout.replicate(model, 9, n_jobs=2)) == repr(simout.replicate(model, 9))
    with ProcessPoolExecutor(1) as pool:
        run = partial(simout.replicate, Bank(), 9)
        assert repr(pool.submit(run).result()) == repr(run())
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(command, cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings"), [("Mes études Á {1}", {}), ("plain", NOT_UTF8)], ids=["accents", "locale"]
)
def test_the_wheel_carries_the_course(wheel, tmp_path, name, settings):
    home = tmp_path / name
    zipfile.ZipFile(wheel).extractall(home / "site")
    notebooks = home / "site/simout/bundled/notebooks"
    (notebooks / "00_start_here.ipynb").rename(notebooks / "00_wheel.ipynb")
    (home / "mine.csv").write_text("run,время\n1,2.5\n2,3.5\n3,6\n", encoding="utf-8")
    folders = {"PYTHONPATH": home / "site", "SIMOUT_CACHE": home / "cache", "TMPDIR": home}
    environment = os.environ | settings | {key: str(path) for key, path in folders.items()}
    for command, made, text in [
        ("reproduce 00", "build/reproduce/00_wheel.ipynb", "±"),
        ("slides 00", "build/slides/00_wheel.html", "±"),
        ("figures 00", "build/figures/00_wheel-01.svg", "<svg"),
        ("student-edition 00", "student-edition/00_wheel.ipynb", "±"),
        ("lab --version", "simout-course/00_wheel.ipynb", "±"),
        ("analyze mine.csv --report mine.html", "mine.html", "время"),
    ]:
        subprocess.run([*SIMOUT, *command.split()], cwd=home, env=environment, check=True)
        assert text in (home / made).read_text(encoding="utf-8")


def test_names_stay_apart_in_a_legacy_encoding(tmp_path):
    (file := tmp_path / "mine.csv").write_text("run,да,но\n1,2.5,1\n2,3.5,7.5\n3,6,2\n", "utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([*SIMOUT, "analyze", file], env=environment)
    assert rb"\u0434\u0430" in printed and rb"\u043d\u043e" in printed


@pytest.mark.slow
def test_spawned_workers_give_the_same_results(tmp_path):
    (script := tmp_path / "study.py").write_text(SPAWNING, encoding="utf-8")
    (temporary := tmp_path / "José").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    subprocess.run([sys.executable, script], env=environment, check=True)


def test_a_wildcard_is_expanded_where_the_shell_leaves_it(tmp_path, capsys):
    (folder := tmp_path / "runs [new]").mkdir()
    for name in "ba":
        (folder / f"{name}.csv").write_bytes(b"run,wait\n1,2.5\n2,3.5\n3,6\n")
    assert main(["analyze", str(folder / "a.csv"), str(folder / "b.csv")]) == 0
    named = capsys.readouterr().out
    assert main(["analyze", str(folder / "*.csv")]) == 0
    assert capsys.readouterr().out == named
    assert main(["analyze", str(folder / "*.txt")]) == 1
    assert "*.txt" in capsys.readouterr().err


@pytest.mark.parametrize("locked", ["mine.csv", "report.html"])
def test_a_file_that_another_program_holds_is_named(tmp_path, monkeypatch, capsys, locked):
    (tmp_path / "mine.csv").write_bytes(b"run,wait\n1,2.5\n2,3.5\n3,6\n")
    monkeypatch.chdir(tmp_path)
    plain_open = Path.open

    def open_unless_locked(path, *arguments, **options):
        if path.name == locked:
            raise PermissionError(13, "Permission denied", str(path))
        return plain_open(path, *arguments, **options)

    def refuse_to_replace(source, target):
        raise PermissionError(13, "Access is denied", str(source))

    monkeypatch.setattr(Path, "open", open_unless_locked)
    monkeypatch.setattr(os, "replace", refuse_to_replace)
    assert main(["analyze", "mine.csv", "--report", "report.html"]) == 1
    complaint = capsys.readouterr().err
    assert locked in complaint and complaint.count("Close any program that has it open") == 1
    assert os.listdir() == ["mine.csv"]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="there Ctrl-C would reach the tests' own console")
def test_ctrl_c_stops_a_run_and_its_kernels(tmp_path):
    command = [*SIMOUT, "reproduce", "--out", tmp_path]
    with psutil.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a runner may ignore it
    ) as run:
        while not any(child.children() for child in run.children()):
            assert run.poll() is None
            time.sleep(0.2)
        started = run.children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        assert run.communicate(timeout=120)[1].endswith(b"simout: interrupted\n")
    alive = psutil.wait_procs(started, timeout=30)[1]
    assert run.returncode == 130 and {child.status() for child in alive} <= {"zombie"}
    assert not list(tmp_path.glob("*.ipynb"))
