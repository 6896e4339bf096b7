"""A slide, and how one is read from its script."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simout.publishing.decks.slips import refuse_slips
from simout.publishing.lecture import Script
from simout.publishing.recording import Record, Recording

_NOTES = re.compile(r"^notes:", re.MULTILINE | re.IGNORECASE)
_PAUSE = re.compile(r"^\. \. \.[ \t]*$", re.MULTILINE)
_FIGURE = re.compile(r"^figure:(.*)", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """Markdown or a picture, and the step at which it appears; step 0 comes with the title."""

    step: int = 0
    text: str = ""
    picture: Record | None = None


@dataclass(frozen=True)
class Slide:
    """`kind` is lecture (which opens one), slide, ask (the room), procedure, appendix or cell."""

    kind: str
    title: str
    parts: Sequence[Part]
    notes: str = ""

    @property
    def minutes(self) -> float:
        """A rough time for it, which sets the pace in the speaker's view."""
        if self.kind == "procedure":
            return 1.0  # it repeats what has just been taught
        steps = max((part.step for part in self.parts), default=0)
        panels = sum(bool(part.picture and part.picture["sliders"]) for part in self.parts)
        return 1.5 + 0.5 * steps + 2 * (self.kind == "ask") + 3 * panels


def read_slide(script: Script, recording: Recording) -> Slide:
    """Return the slide that a script describes, with the run's numbers and pictures."""
    values = {v["expression"]: v for v in recording.values if v["position"] == script.position}
    for expression in script.expressions:
        if error := values[expression].get("error"):
            raise ValueError(
                f"{{{{ {expression} }}}} gave {error}. It may use what the cells above it define."
            )
    filled = script.filled({name: value.get("text", "") for name, value in values.items()})
    shown, *notes = _NOTES.split(filled, maxsplit=1)
    title, _, body = shown.partition("\n")
    parts = []
    for step, text in enumerate(_PAUSE.split(body)):
        for number, piece in enumerate(_FIGURE.split(text)):  # text and figures take turns
            if number % 2:
                parts.append(Part(step, picture=_picture(piece, recording.pictures)))
            elif piece.strip():
                parts.append(Part(step, piece.strip("\n")))
    for text in (title, *(part.text for part in parts), *notes):
        refuse_slips(text)
    if script.kind == "ask" and not any(part.step for part in parts):
        raise ValueError("A question needs its answer, after a line of three spaced dots: . . .")
    return Slide(script.kind, title.strip(), parts, "".join(notes).strip())


def _picture(request: str, pictures: Sequence[Record]) -> Record:
    words, *settings = (piece.strip() for piece in request.split(";"))
    found = [picture for picture in pictures if picture["alt"].startswith(words)]
    if len(found) != 1:
        listing = "".join(f"\n    {picture['alt']}" for picture in found or pictures)
        raise ValueError(
            f"{len(found)} figures have an alt text that starts {words!r}. Name one of:{listing}"
        )
    sliders: dict[str, Any] = {slider["name"]: slider for slider in found[0]["sliders"]}
    for setting in settings:
        name, _, value = map(str.strip, setting.partition("="))
        if name not in sliders or value not in sliders[name]["values"]:
            choices = {known: slider["values"] for known, slider in sliders.items()}
            raise ValueError(f"The figure has no setting {setting!r}; its sliders are {choices}.")
        sliders[name] = sliders[name] | {"start": sliders[name]["values"].index(value)}
    return found[0] | {"sliders": list(sliders.values())}
