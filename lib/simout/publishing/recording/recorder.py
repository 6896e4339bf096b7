"""Runs inside a chapter's kernel, and notes its figures, panels, questions and slides' numbers."""

import json
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import cloudpickle
from matplotlib.figure import Figure

from simout.course.exercises import Question
from simout.course.marking import ChoiceKey, NumberKey
from simout.display import figures, panels
from simout.publishing.recording.frames import DPI, UNPORTABLE, compact

FILE = "shown.json"


class Recorder:
    """Listens while a chapter runs. `expressions` pairs each with the position to evaluate it."""

    def __init__(
        self, folder: str, expressions: Sequence[tuple[int, str]], names: dict[str, Any]
    ) -> None:
        self._folder, self._expressions, self._names = Path(folder), expressions, names
        self._position, self._fault = 0, ""
        self._shown: dict[str, list[Any]] = {"pictures": [], "questions": [], "values": []}
        figures.listeners.append(self._note_figure)
        panels.listeners.append(self._note_panel)
        self._evaluate()

    def advance(self, question: Question | None = None) -> None:
        """Note that one more cell has run, and the question that it answered, if any."""
        if self._fault:
            raise ValueError(self._fault)
        self._position += 1
        self._evaluate()
        if question:
            self._shown["questions"].append(marking(question) | {"position": self._position})

    def save(self) -> None:
        """Write all that was noted."""
        (self._folder / FILE).write_text(json.dumps(self._shown), encoding="utf-8")

    def _evaluate(self) -> None:
        for position, expression in self._expressions:
            if position == self._position:
                try:
                    value = {"text": eval(f"f'''{{ {expression}}}'''", self._names)}
                except Exception as error:  # the deck reports it, with the slide's title
                    value = {"error": f"{type(error).__name__}: {error}"}
                self._shown["values"].append(
                    value | {"position": position, "expression": expression}
                )

    def _note_figure(self, figure: Figure, alt: str) -> None:
        title = figure.get_suptitle()
        figure.suptitle("")  # the slide's own title takes its place
        image, (width, height) = compact(figure, bbox_inches="tight", pad_inches=0.04)
        figure.suptitle(title)
        inches = [width / DPI, height / DPI]
        self._note_picture(alt, title=title, inches=inches, sliders=[], frames=[image])

    def _note_panel(
        self, figure: Figure, draw: panels.Draw, alt: str, sliders: Mapping[str, panels.Slider]
    ) -> None:
        number = len(self._shown["pictures"])
        values = {name: list(slider.values) for name, slider in sliders.items()}
        # The drawing function goes to other processes, with the data that it uses.
        try:
            (self._folder / f"{number:04}.panel").write_bytes(cloudpickle.dumps((draw, values)))
        except Exception as error:  # raised later, since Jupyter carries on after a failed display
            self._fault = UNPORTABLE.format(error)
        described = [
            {
                "name": name,
                "label": slider.label,
                "values": [str(value) for value in values[name]],
                "start": values[name].index(slider.start),
                "play": slider.play,
            }
            for name, slider in sliders.items()
        ]
        self._note_picture(alt, inches=figure.get_size_inches().tolist(), sliders=described)

    def _note_picture(self, alt: str, **facts: Any) -> None:
        self._shown["pictures"].append({"position": self._position + 1, "alt": alt, **facts})


def marking(question: Question) -> dict[str, Any]:
    """Tabulate what a question says to each answer, so that a page only has to look it up."""
    key = question._key
    if isinstance(key, ChoiceKey):
        options = sorted([key.right, *key.reasons])
        return {"kind": "choice", "replies": {option: key.feedback(option) for option in options}}
    if isinstance(key, NumberKey):
        points = key.turning_points()
        between = [-math.inf, *((a + b) / 2 for a, b in pairwise(points)), math.inf]
        return {
            "kind": "number",
            "points": points,
            "at": [key.feedback(point) for point in points],
            "below": [key.feedback(value) for value in between],
        }
    return {"kind": "function"}
