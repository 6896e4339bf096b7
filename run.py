"""Run the course from a clone, on any system. The first use sets up the folder .venv.

python run.py lab        open the course in JupyterLab
python run.py COMMAND    any other simout command: slides 03, analyze FILE, --help
python run.py test       run the tests; add --quick for the fast ones, or pytest's arguments
python run.py lint       run ruff and mypy
python run.py bench      measure speed; study measures coverage and warnings
"""

from __future__ import annotations  # so that an old Python gets as far as being told so

import hashlib
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

DEVELOPING = ["test", "book", "cluster", "grading"]
EXTRAS = {
    "book": ["book"],
    "homework": ["grading"],
    "grade": ["grading"],
    "test": DEVELOPING,
    "lint": DEVELOPING,
    "bench": ["bench", "book", "grading"],
    "study": ["bench"],
}
TASKS = {
    "test": [
        # In this order the short tasks come last, so that both workers finish together.
        "pytest -n 2 --dist loadscope --no-loadscope-reorder "
        "--nbval --nbval-current-env --doctest-modules"
    ],
    "lint": ["ruff check", "ruff format --check", "mypy"],
    "bench": ["tests.benchmarks.speed"],
    "study": [
        "tests.benchmarks.steady_state_study",
        "tests.benchmarks.trust_study",
        "tests.benchmarks.input_study",
    ],
}


def main(arguments: list[str]) -> int:
    """Install what the command needs, run it, and return its exit status."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(
            f"simout needs Python 3.11 or later, and this is {sys.version.split()[0]}. "
            "Install a newer one, and run this again with it."
        )
    if not arguments:
        print(__doc__)
        return 0
    # Ctrl-C reaches the child too, which decides when to stop. JupyterLab asks first.
    signal.signal(signal.SIGINT, lambda *_: None)
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # modules are compiled on first use
    command, *rest = arguments
    install(EXTRAS.get(command, []))
    if command == "analyze":  # it prints commands, which must work when they are pasted
        quoted = subprocess.list2cmdline if os.name == "nt" else shlex.join
        os.environ["SIMOUT_COMMAND"] = quoted([sys.orig_argv[0], sys.argv[0]])
    if command not in TASKS:
        return subprocess.call([PYTHON, "-m", "simout", *arguments])
    os.environ["PYTHONUTF8"] = "1"  # or pytest's workers misread a path with accents on Windows
    for step in TASKS[command]:
        status = subprocess.call([PYTHON, "-m", *step.split(), *rest], cwd=ROOT)
        if status:
            return status
    return 0


def install(extras: list[str]) -> None:
    """Bring .venv up to date with this clone and its pinned versions."""
    recipe = [ROOT / name for name in ("pyproject.toml", "constraints.txt", "hatch_build.py")]
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in recipe)).hexdigest().encode()
    stamps = [VENV / f"installed-{name}" for name in ["course", *extras]]
    if new := not PYTHON.exists():
        create_environment()
    if all(stamp.exists() and stamp.read_bytes() == digest for stamp in stamps):
        return
    print(f"Installing into {VENV.name}. This takes a minute or two, once.", file=sys.stderr)
    project = f".[{','.join(extras)}]" if extras else "."
    # Compiling every module ahead would take most of the time and a quarter of the space.
    pip = ["pip", "install", "--no-compile", "-c", "constraints.txt", "--editable", project]
    if subprocess.call([PYTHON, "-m", *pip], cwd=ROOT, stdout=sys.stderr):
        if new:  # or the next try would use this Python, whichever one starts it
            shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(
            "The installation did not finish. Run this again; if it fails again, see "
            "'If it does not install' in docs/using.md."
            + f" To try another Python, first delete {VENV}."
            * VENV.exists()
        )
    # Python 3.11 reads this link in the locale's encoding, which garbles a path with accents.
    for link in VENV.glob("**/site-packages/*simout.pth"):
        link.write_text(os.path.relpath(ROOT / "lib", link.parent), encoding="ascii")
    for stamp in stamps:
        stamp.write_bytes(digest)


def create_environment() -> None:
    """Make .venv, or leave nothing half made."""
    if VENV.exists():
        sys.exit(f"{VENV} has no working Python. Delete that folder, and run this again.")
    if subprocess.call([sys.executable, "-m", "venv", VENV]):
        shutil.rmtree(VENV, ignore_errors=True)
        sys.exit(f"Python could not make {VENV}. On Debian or Ubuntu, install python3-venv.")


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
