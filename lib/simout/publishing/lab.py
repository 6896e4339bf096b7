"""Giving a reader a copy of the course, and opening it in JupyterLab."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from simout.course.locations import GLOSSARY, find_chapters
from simout.publishing.running import own_kernel


def write_new(files: Mapping[str, bytes], folder: Path) -> None:
    """Write the files that `folder` lacks, and name the existing ones that differ."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        try:
            with (folder / name).open("xb") as file:
                file.write(content)
        except FileExistsError:
            if (folder / name).read_bytes() != content:
                print(f"Kept your {folder / name}; rename it to get a fresh copy.")


def open_lab(folder: Path, jupyter_options: Sequence[str]) -> int:
    """Copy the course to `folder`, run JupyterLab there, and return its exit status."""
    chapters = find_chapters()
    write_new({path.name: path.read_bytes() for path in [*chapters, GLOSSARY]}, folder)
    if version("ipywidgets").startswith("7."):  # allowed for Colab, which has its own pages
        print(
            "JupyterLab may show an error in place of a slider from ipywidgets 7. If so, stop it "
            f"and run: {sys.executable} -m pip install --upgrade ipywidgets",
            flush=True,
        )
    start = f"--LabApp.default_url=/lab/tree/{chapters[0].name}"
    command = [sys.executable, "-m", "jupyterlab", start, *jupyter_options]
    with own_kernel() as environment, subprocess.Popen(command, cwd=folder, env=environment) as lab:
        while True:
            try:
                return lab.wait()
            except KeyboardInterrupt:
                continue  # JupyterLab got it too, and asks before closing unsaved work
