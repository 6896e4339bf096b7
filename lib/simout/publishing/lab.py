"""Giving a reader a copy of the course, and opening it in JupyterLab."""

import json
import os
import subprocess
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

from simout._writing import write_file
from simout.course import names
from simout.course.locations import GLOSSARY, STUDENT_EDITION, find_chapters
from simout.publishing.running import own_kernel

_SETTINGS = Path(__file__).parent / "jupyter"


def write_new(files: Mapping[str, bytes], folder: Path) -> list[str]:
    """Write the files that `folder` lacks, and return the names of existing ones that differ."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    kept = []
    for name, content in files.items():
        if not os.path.lexists(folder / name):
            write_file(folder / name, content)
        elif (folder / name).read_bytes() != content:
            kept.append(name)
    return kept


def has_solutions(path: Path) -> bool:
    """Return whether a notebook has a solution to one of its exercises."""
    return "solution" in _all_tags(path)


def open_lab(folder: Path, jupyter_options: Sequence[str]) -> int:
    """Copy the course to `folder`, run JupyterLab there, and return its exit status."""
    first = _prepare(folder)
    if version("ipywidgets").startswith("7."):  # allowed for Colab, which has its own pages
        print(
            "JupyterLab may show an error in place of a slider from ipywidgets 7. If so, stop it "
            f"and run: {sys.executable} -m pip install --upgrade ipywidgets",
            flush=True,
        )
    start = f"--LabApp.default_url=/lab/tree/{first}"
    command = [sys.executable, "-m", "jupyterlab", start, *jupyter_options]
    with own_kernel(f"--ext={names.__name__}") as environment:
        # The first lets a terminal or a cell find the command `simout`.
        added = {"PATH": sysconfig.get_path("scripts"), "JUPYTER_CONFIG_PATH": str(_SETTINGS)}
        for variable, path in added.items():
            environment[variable] = os.pathsep.join(filter(None, [path, environment.get(variable)]))
        with subprocess.Popen(command, cwd=folder, env=environment) as lab:
            while True:
                with suppress(KeyboardInterrupt):  # JupyterLab got it too, and asks before closing
                    return lab.wait()


def _prepare(folder: Path) -> str:
    """Add the missing chapters, except to a student edition, and name the notebook to open."""
    present = sorted(folder.glob("*.ipynb"))
    marks = (_all_tags(path) & {"exercise", "solution"} for path in present)
    if folder.name == STUDENT_EDITION.name or {"exercise"} in marks:
        if not present:
            raise ValueError(
                f"There is no student edition in {folder}. Make it with the command "
                "student-edition, and then open it."
            )
        print(f"{folder} is a student edition, so no chapters were added to it.", flush=True)
        return present[0].name
    chapters = find_chapters()
    for name in write_new({path.name: path.read_bytes() for path in [*chapters, GLOSSARY]}, folder):
        print(f"Kept your {folder / name}; rename it to get a fresh copy.", flush=True)
    return chapters[0].name


def _all_tags(path: Path) -> set[str]:
    # A damaged notebook must not keep a reader from the others.
    with suppress(OSError, ValueError, LookupError, TypeError):
        cells = json.loads(path.read_bytes())["cells"]
        return {tag for cell in cells for tag in cell["metadata"].get("tags", [])}
    return set()
