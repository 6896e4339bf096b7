"""A chapter as a reveal.js deck: the cells whose Slide Type is set, in one offline file."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from nbconvert.filters import markdown2html_mistune
from nbformat import NotebookNode

from simout.course.locations import output_folder
from simout.display.pages import fill_template
from simout.publishing import assets
from simout.publishing.running import read_notebook, require_success, run_chapters


def write_slides(chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path) -> None:
    """Write a deck for each chapter, running it first only if there are parameters to set."""
    output_folder(out)
    if parameters:
        require_success(runs := run_chapters(chapters, parameters))
        notebooks = {run.chapter: run.notebook for run in runs}
    else:
        notebooks = {chapter: read_notebook(chapter) for chapter in chapters}
    embedded = {
        "style": assets.reveal("reveal.css").read_text(encoding="utf-8"),
        "scripts": [
            p.read_text(encoding="utf-8") for p in (assets.reveal("reveal.js"), assets.mathjax())
        ],
    }
    for chapter, notebook in notebooks.items():
        title = notebook.cells[0].source.splitlines()[0].lstrip("# ")
        page = fill_template(
            assets.WEB / "slides.html", title=title, slides=list(_slides(notebook)), **embedded
        )
        (out / f"{chapter.stem}.html").write_text(page, encoding="utf-8")


def _slides(notebook: NotebookNode) -> Iterator[dict[str, str]]:
    """Yield each chosen Markdown cell, and each output of a chosen code cell, under its section."""
    section = ""
    for cell in notebook.cells:
        chosen = cell.metadata.get("slideshow", {}).get("slide_type") in ("slide", "subslide")
        if cell.cell_type == "markdown":
            if chosen:
                heading = "" if cell.source.startswith("#") else section
                yield {"html": _html(f"{heading}\n\n{cell.source}")}
            section = [section, *re.findall(r"^##+ (?!Try it).*", cell.source, re.MULTILINE)][-1]
        elif chosen:
            for output in cell.get("outputs", []):
                yield {"html": _html(section)} | _shown(output)


def _shown(output: NotebookNode) -> dict[str, str]:
    data = output.get("data", {})
    if "image/png" in data:
        return {"image": data["image/png"], "alt": data["text/plain"]}
    if "text/markdown" in data:
        return {"output": _html(data["text/markdown"])}
    if "text/html" in data:
        return {"output": data["text/html"]}
    return {"text": data.get("text/plain", output.get("text", ""))}


def _html(markdown: str) -> str:
    without_links = re.sub(r"\[([^]]+)\]\(\w+\.(?:ipynb|md)[^)]*\)", r"\1", markdown)
    return markdown2html_mistune(without_links)
