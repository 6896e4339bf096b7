"""A deck for a notebook with no lecture, from the cells whose Slide Type is set."""

import re
from collections.abc import Iterator

from nbformat import NotebookNode

from simout.publishing.decks.slides import Part, Slide
from simout.publishing.recording import Recording


def marked_cells(notebook: NotebookNode, recording: Recording) -> Iterator[Slide]:
    """Yield each marked Markdown cell, and each marked output, under its section's heading."""
    section, position = "", 0
    for cell in notebook.cells:
        position += cell.cell_type == "code"
        marked = cell.metadata.get("slideshow", {}).get("slide_type") in ("slide", "subslide")
        if cell.cell_type == "markdown":
            if marked:
                text = re.sub(r"\[([^]]+)\]\(\w+\.(?:ipynb|md)[^)]*\)", r"\1", cell.source)
                yield Slide("cell", "" if text.startswith("#") else section, [Part(text=text)])
            section = [section, *re.findall(r"^##+ (?!Try it)(.*)", cell.source, re.MULTILINE)][-1]
        elif marked:
            for picture in (p for p in recording.pictures if p["position"] == position):
                yield Slide("cell", picture.get("title", section), [Part(picture=picture)])
            for output in (t for t in recording.texts if t["position"] == position):
                yield Slide("cell", section, [Part(text=output["text"])])
