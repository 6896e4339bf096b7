"""The page that links to every lecture in a folder of decks."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from simout._writing import write_file
from simout.display.pages import fill_template
from simout.publishing import assets
from simout.publishing.decks.slides import Slide

NAME = "index.html"


def contents(title: str, slides: Sequence[Slide]) -> dict[str, Any]:
    """List a deck's lectures. The deck stores this, so that a later build's index includes it."""
    starts = [n for n, slide in enumerate(slides) if n == 0 or slide.kind == "lecture"]
    lectures = [
        {
            "slide": start,
            "title": slides[start].title or title,
            "minutes": round(sum(s.minutes for s in slides[start:end] if s.kind != "appendix")),
        }
        for start, end in zip(starts, [*starts[1:], None], strict=True)
    ]
    return {"title": title, "lectures": lectures}


def write_index(folder: Path) -> Path:
    """Write the index of the decks in `folder`, and return its path."""
    decks = [_stored(path) for path in sorted(folder.glob("*.html")) if path.name != NAME]
    write_file(folder / NAME, fill_template(assets.WEB / "decks.html", decks=decks))
    return folder / NAME


def _stored(deck: Path) -> dict[str, Any]:
    page = deck.read_text(encoding="utf-8", errors="replace")
    if found := re.search('<script type="application/json" id="contents">(.*?)</script>', page):
        return {"file": deck.name, **json.loads(found[1])}
    whole = {"slide": 0, "title": deck.name, "minutes": 0}  # an earlier release built this deck
    return {"file": deck.name, "title": deck.stem, "lectures": [whole]}
