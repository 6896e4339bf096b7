"""The address at which the course is published, and the first code cell, which depends on it.

Each notebook holds the address itself, so every copy that is made of it can install the library.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote, urlsplit

from nbformat import NotebookNode

from simout.course.locations import IN_CHECKOUT
from simout.publishing.running import read_notebook, tags, write_notebook

_COLAB = "https://colab.research.google.com"

# A folder named simout, such as a clone, is found too, but has no origin.
_EXPLAIN = """\
# Run this first: it checks that the course's library is installed
from importlib.util import find_spec

if not getattr(find_spec("simout"), "origin", None):
    raise ModuleNotFoundError(
        "This notebook needs the course's library, simout. Run one of these in a new cell:\\n"
        "    %pip install git+ADDRESS  (the address of the course's repository)\\n"
        '    %pip install "PATH"       (its folder or wheel file, on this computer)\\n'
        "Then run all the cells again. Do not install by the name alone: the course is on no "
        "package index, so that could fetch a stranger's package."
    )"""

_INSTALL = """\
# Run this first: it installs the course's library, if that is missing
import importlib.util
import subprocess
import sys

repository = ADDRESS
if not getattr(importlib.util.find_spec("simout"), "origin", None):
    print(f"Installing from {repository}, which takes about a minute.", flush=True)
    command = [sys.executable, "-m", "pip", "install", "--no-compile", f"git+{repository}"]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        raise RuntimeError(f"Not installed. It needs git and a network. pip said:\\n{pip.stderr}")
    importlib.invalidate_caches()
    print("Installed. If a later cell cannot import something, restart the kernel.")"""


def setup_source(address: str) -> str:
    """Return the code that installs from `address` when needed or, with none, says how to."""
    return _INSTALL.replace("ADDRESS", json.dumps(address)) if address else _EXPLAIN


def address_of(notebook: NotebookNode) -> str:
    """Return the address that a notebook installs from, or "" if it has none."""
    return notebook.metadata.get("simout", {}).get("repository", "")


def set_repository(chapters: Sequence[Path], text: str) -> None:
    """Write an address into the checkout's notebooks; "none" takes it out again."""
    if not IN_CHECKOUT:
        raise ValueError("repository rewrites a clone's notebooks; run it there, by run.py.")
    address = "" if text == "none" else _checked(text)
    notebooks = {chapter: read_notebook(chapter) for chapter in chapters}
    for chapter, notebook in notebooks.items():
        cells = [cell for cell in notebook.cells if "setup" in tags(cell)]
        if [cell.source for cell in cells] != [setup_source(address_of(notebook))]:
            raise ValueError(
                f"{chapter.name} lacks the cell tagged setup, or it was edited. Copy it from "
                "another chapter, and keep your own code in another cell. Nothing was changed."
            )
        cells[0].source = setup_source(address)
        notebook.metadata.pop("simout", None)
        notebook.metadata.update({"simout": {"repository": address}} if address else {})
    for chapter, notebook in notebooks.items():
        write_notebook(chapter, notebook)


def launch_links(address: str, name: str) -> dict[str, str]:
    """Return the label and target of each button that runs the notebook `name` on a host."""
    path = f"notebooks/{name}"
    if github := re.fullmatch(r"https://(?:www\.)?github\.com/([\w.-]+/[\w.-]+?)(\.git)?", address):
        colab = {"Open in Colab": f"{_COLAB}/github/{github[1]}/blob/HEAD/{quote(path)}"}
        source = f"gh/{github[1]}"
    else:  # Colab reads no other host's repositories
        colab = {"Open Colab, to upload the download": _COLAB}
        source = f"git/{quote(address, safe='')}"
    binder = f"https://mybinder.org/v2/{source}/HEAD?labpath={quote(path, safe='')}"
    return colab | {"Open in Binder": binder}


def _checked(text: str) -> str:
    """Return the address with everything that a URL may not hold escaped."""
    address = quote(text.strip().removeprefix("git+").rstrip("/"), safe="/:%@?#")
    parts = urlsplit(address)
    if "@" in parts.netloc:  # not quoted back, since it may hold a password
        raise ValueError("That address names a user, and would be published. Give a public one.")
    if not re.fullmatch(r"(https?://[^/]+|git://[^/]+|file://[^/]*)/[^@?#]+", address) or (
        parts.hostname in ("github.com", "www.github.com") and parts.path.count("/") != 2
    ):
        raise ValueError(
            f"{text!r} is not a repository's address. Give the one that anybody can clone, "
            "starting with https:// or file://, with no branch, file or query after it."
        )
    return address
