"""The course as a static site, built by Sphinx from the stored notebooks and the manual."""

import json
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from simout._writing import write_file
from simout.course.locations import GLOSSARY, ROOT, find_chapters, output_folder
from simout.course.verdicts import RECORD_KEY
from simout.display.pages import fill_template
from simout.publishing import assets, home
from simout.publishing.lecture import without_lecture
from simout.publishing.recording import Record, Recording, record
from simout.publishing.repository import address_of, launch_links
from simout.publishing.running import read_notebook, scratch_folder, tags

_SITE = ROOT / "docs" / "book"
_STATIC = [
    *("book.css", "panel.css"),
    *("panel.js", "exercise.js", "zoom.js", "download.js", "search.js", "links.js"),
]
_PROMPTS = {
    "solution": "Code of the solution",
    "parameters": "Set-up: the random seed",
    "imports": "Set-up: the imports",
}


def build_book(out: Path) -> Path:
    """Build the site in `out`, and return its first page. Any warning fails the build."""
    if not (find_spec("myst_nb") and find_spec("sphinx_book_theme")):
        raise ValueError("The book needs the `book` extra: in a clone, use python run.py book.")
    output_folder(out)
    recordings = record(find_chapters(), {})
    with scratch_folder() as folder:
        source, pages = Path(folder, "source"), Path(folder, "html")
        _write_manual(source)
        for chapter, recording in recordings.items():
            _write_chapter(chapter, recording, source)
        _write_home(recordings, source)
        sphinx = [sys.executable, "-m", "sphinx", "-q", "-W", "-d", f"{folder}/cache"]
        if subprocess.run([*sphinx, source, pages], check=False).returncode:
            raise ValueError("The book did not build; correct the warnings above.")
        _copy_site(pages, out)
    return out / "index.html"


def _copy_site(pages: Path, out: Path) -> None:
    for path in sorted(pages.rglob("*")):  # a folder comes before its files
        copy = out / path.relative_to(pages)
        if path.is_dir():
            copy.mkdir(exist_ok=True)
        else:
            write_file(copy, path.read_bytes())


def _write_manual(source: Path) -> None:
    """Write all of the site's source but its chapters."""
    shutil.copytree(_SITE, source)
    shutil.copytree(_SITE.parent, source / "docs", ignore=shutil.ignore_patterns(_SITE.name))
    for name in ("notebooks", "downloads", "_static/frames", "_static/notebooks"):
        (source / name).mkdir(parents=True)
    shutil.copy(assets.library("mathjax.js"), source / "_static" / "mathjax.js")
    for name in _STATIC:
        shutil.copy(assets.WEB / name, source / "_static")
    for page in (source / "docs" / name for name in ("scorecard.md", "errata.md")):
        text = re.sub(r'\(\S+#against-the-sources "(.+)"\)', r"(#\1)", page.read_text("utf-8"))
        page.write_text(text, encoding="utf-8")
    # JupyterLab needs the glossary's anchors, but Sphinx makes the same ones from the headings.
    glossary = re.sub(r'<a id=".*?"></a>\n+', "", GLOSSARY.read_text(encoding="utf-8"))
    (source / "notebooks" / GLOSSARY.name).write_text(glossary, encoding="utf-8")


def _write_home(recordings: dict[Path, Recording], source: Path) -> None:
    page = source / "index.md"
    panel = next(p for r in recordings.values() for p in r.pictures if p["sliders"])
    html = fill_template(assets.WEB / "panel.html", panel=panel, frames=_frames_file(panel))
    text = page.read_text("utf-8").replace("<!-- chapters -->", home.contents(list(recordings)))
    page.write_text(text.replace("<!-- panel -->", f"```{{raw}} html\n{html}\n```"), "utf-8")


def _frames_file(panel: Record) -> str:
    return f"_static/frames/{panel['name']}.js"


def _write_chapter(chapter: Path, recording: Recording, source: Path) -> None:
    notebook = without_lecture(read_notebook(chapter))
    nbformat.write(notebook, source / "downloads" / chapter.name)
    arguments = json.dumps([chapter.name, nbformat.writes(notebook)])  # see download.js
    script = source / f"_static/notebooks/{chapter.name}.js"
    script.write_text(f"saveNotebook(...{arguments});", encoding="utf-8")
    code = dict(enumerate((cell for cell in notebook.cells if cell.cell_type == "code"), 1))
    for panel in (picture for picture in recording.pictures if picture["sliders"]):
        frames = _frames_file(panel)
        (source / frames).write_text(
            fill_template(assets.WEB / "frames.js", panel=panel), encoding="utf-8"
        )
        code[panel["position"]].outputs = _html("panel.html", panel=panel, frames=f"../{frames}")
    for cell in code.values():
        if "answer" in tags(cell):
            cell.outputs = []
    for question in recording.questions:
        code[question["position"]].outputs = _html("exercise.html", question=question)
    for cell in code.values():
        _annotate(cell)
    notebook.cells = [each for cell in notebook.cells for each in (*_labels(cell), cell)]
    link = f"{{download}}`Download this chapter as a notebook <../downloads/{chapter.name}>`"
    notebook.cells.insert(1, new_markdown_cell(link))
    if address := address_of(notebook):
        buttons = fill_template(
            assets.WEB / "launch.html", links=launch_links(address, chapter.name)
        )
        notebook.cells.insert(1, new_markdown_cell(buttons))
    nbformat.write(notebook, source / "notebooks" / chapter.name)


def _labels(cell: NotebookNode) -> list[NotebookNode]:
    """Return a label for each claim that a cell checks, so that the scorecard can link to it."""
    records = (output.get("metadata", {}).get(RECORD_KEY) for output in cell.get("outputs", []))
    return [new_markdown_cell(f"({record['id']})=") for record in records if record]


def _html(template: str, **values: object) -> list[NotebookNode]:
    page = fill_template(assets.WEB / template, **values)
    return [new_output("display_data", {"text/html": page})]


def _annotate(cell: NotebookNode) -> None:
    """Tell MyST-NB what to fold, drop or wrap, and each figure's alt text."""
    prompt = next((_PROMPTS[tag] for tag in tags(cell) if tag in _PROMPTS), "Code")
    cell.metadata.mystnb = {"code_prompt_show": prompt, "code_prompt_hide": prompt}
    # Hints and worked answers are outputs that fold themselves.
    if {"setup", "marking", "answer"} & set(tags(cell)):
        cell.metadata.tags = ["remove-input" if cell.outputs else "remove-cell"]
    elif "solution" in tags(cell):
        cell.metadata.tags = ["hide-input"]
    printed = [o.get("text") or o.get("data", {}).get("text/plain", "") for o in cell.outputs]
    if printed and "  " not in "".join(printed):  # no columns to keep, so long lines may wrap
        cell.metadata.tags = [*tags(cell), "sentences"]
    for output in cell.outputs:
        if picture := output.get("metadata", {}).get("image/png"):
            cell.metadata.mystnb["image"] = {"alt": picture["alt"]}
