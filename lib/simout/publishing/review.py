"""The review chapter's copy of every procedure box, which is written only in its own chapter."""

from collections.abc import Sequence
from pathlib import Path

from simout.publishing.lecture import boxes_of
from simout.publishing.running import read_notebook, tags, write_notebook


def collected_boxes(chapters: Sequence[Path]) -> str:
    """Return the chapters' procedure boxes as Markdown, under a heading for each chapter."""
    blocks = []
    for chapter in chapters:
        notebook = read_notebook(chapter)
        if boxes := boxes_of(notebook):
            title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
            blocks += [f"### [Chapter {title}]({chapter.name})", *boxes]
    return "\n\n".join(blocks)


def update_review(chapters: Sequence[Path]) -> None:
    """Put the chapters' boxes into each of their cells that is tagged `procedures`."""
    text = collected_boxes(chapters)
    for chapter in chapters:
        notebook = read_notebook(chapter)
        for cell in notebook.cells:
            if "procedures" in tags(cell) and cell.source != text:
                cell.source = text
                write_notebook(chapter, notebook)
