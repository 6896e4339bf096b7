"""The course as a static site, built by Sphinx from the stored notebooks and the manual."""

import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from simout.course.locations import GLOSSARY, ROOT, find_chapters, output_folder
from simout.publishing import assets
from simout.publishing.running import read_notebook, tags

_SITE = ROOT / "docs" / "book"


def build_book(out: Path) -> Path:
    """Build the site in `out`, and return its first page. Any warning fails the build."""
    if not (find_spec("myst_nb") and find_spec("sphinx_book_theme")):
        raise ValueError('The book needs more packages: in a clone, run pip install ".[book]".')
    output_folder(out)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source")
        shutil.copytree(_SITE, source)
        shutil.copytree(_SITE.parent, source / "docs", ignore=shutil.ignore_patterns(_SITE.name))
        for name in ("notebooks", "_static"):
            (source / name).mkdir()
        shutil.copy(assets.mathjax(), source / "_static" / "mathjax.js")
        shutil.copy(GLOSSARY, source / "notebooks")
        for chapter in find_chapters():
            nbformat.write(
                _for_reading(read_notebook(chapter)), source / "notebooks" / chapter.name
            )
        pages = Path(folder, "html")
        command: list[str | Path] = [
            sys.executable,
            "-m",
            "sphinx",
            "-q",
            "-W",
            "-d",
            f"{folder}/cache",
            source,
            pages,
        ]
        if subprocess.run(command, check=False).returncode:
            raise ValueError("The book did not build; mend the warnings above.")
        shutil.copytree(pages, out, dirs_exist_ok=True)
    return out / "index.html"


def _for_reading(notebook: NotebookNode) -> NotebookNode:
    """Drop what needs a kernel, and tell MyST-NB about folds and alt text."""
    notebook.cells = [cell for cell in notebook.cells if "answer" not in tags(cell)]
    for cell in notebook.cells:
        prompt = "Code of the solution" if "solution" in tags(cell) else "Code"
        cell.metadata.mystnb = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
        # Hints and worked answers are outputs that fold themselves.
        if "marking" in tags(cell):
            cell.metadata.tags = ["remove-input" if cell.outputs else "remove-cell"]
        elif "solution" in tags(cell):
            cell.metadata.tags = ["hide-input"]
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png"):
                cell.metadata.mystnb["image"] = {"alt": picture["alt"]}
    return notebook
