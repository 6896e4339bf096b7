"""A chapter's lectures as a reveal.js deck, in one file that needs no network."""

import string
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from simout._writing import write_file
from simout.course.locations import output_folder
from simout.display.pages import fill_template
from simout.publishing import assets
from simout.publishing.decks import index, layout
from simout.publishing.decks.appendix import appendix
from simout.publishing.decks.marked_cells import marked_cells
from simout.publishing.decks.markup import to_html
from simout.publishing.decks.slides import Slide, read_slide
from simout.publishing.decks.typeface import embedded_fonts
from simout.publishing.lecture import other_comments, scripts_of
from simout.publishing.recording import Recording, record
from simout.publishing.running import read_notebook


def write_slides(chapters: Sequence[Path], parameters: Mapping[str, Any], out: Path) -> Path:
    """Write each chapter's deck, and return their index. If a slide is at fault, write nothing."""
    if any(f"{chapter.stem.lower()}.html" == index.NAME for chapter in chapters):
        raise ValueError(f"{index.NAME} is the list of the lectures, so rename your notebook.")
    output_folder(out)
    decks, faults = {}, []
    for chapter, recording in record(chapters, parameters).items():
        notebook = read_notebook(chapter)
        try:
            decks[chapter] = slides_of(notebook, recording), notebook.cells[0].source
        except ValueError as error:
            faults.append(f"{chapter.name}\n{error}")
    if faults:
        raise ValueError("\n".join(faults))
    for chapter, (slides, opening) in decks.items():
        title = opening.partition("\n")[0].lstrip("# ")
        write_file(out / f"{chapter.stem}.html", deck_page(title, slides))
    return index.write_index(out)


def slides_of(notebook: NotebookNode, recording: Recording) -> list[Slide]:
    """Return a chapter's slides, or raise an error that names each one at fault."""
    for comment in other_comments(notebook):
        print(f"Left out, since it does not start with slide:, ask: or lecture:\n  {comment}")
    if not (scripts := scripts_of(notebook)):
        if marked := list(marked_cells(notebook, recording)):
            return marked
        raise ValueError("- It has no slides. Write <!-- slide: A title --> in a Markdown cell.")
    slides, faults = [], []
    for script in scripts:
        try:
            slides.append(read_slide(script, recording))
            layout.check_fit(slides[-1])
        except ValueError as error:
            faults.append(f"- Slide {script.title!r}: {error}")
    if faults:
        raise ValueError("\n".join(faults))
    return [*slides, *appendix(recording.claims)]


def deck_page(title: str, slides: Sequence[Slide]) -> str:
    """Return the HTML of a deck."""
    parts = [part for slide in slides for part in slide.parts]
    pictures = {part.picture["name"]: part.picture for part in parts if part.picture}
    labels = [[s["label"], s["values"]] for p in pictures.values() for s in p["sliders"]]
    words = [title, *(slide.title for slide in slides), *(part.text for part in parts), str(labels)]
    scripts = map(assets.library, ["reveal.js", "reveal-notes.js", "mathjax.js"])
    return fill_template(
        assets.WEB / "deck.html",
        title=title,
        slides=slides,
        contents=index.contents(title, slides),
        panels=[picture for picture in pictures.values() if picture["sliders"]],
        html=to_html,
        layout=layout,
        fonts=embedded_fonts("".join([*words, string.printable, "·•→‘’“”"])),
        reveal_style=assets.library("reveal.css").read_text(encoding="utf-8"),
        libraries=[path.read_text(encoding="utf-8") for path in scripts],
    )
