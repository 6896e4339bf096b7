"""Exercises that mark themselves, and answers that stay folded after Run All."""

import math
from collections.abc import Mapping
from inspect import cleandoc
from numbers import Real
from typing import Any, Self

import numpy as np
from IPython.display import display
from numpy.typing import ArrayLike

from simout.analysis.inputs import as_array
from simout.analysis.interval import t_quantile
from simout.analysis.means import mean_interval

_TOLERANCE = 0.005  # relative: three significant digits are enough


class Question:
    """A numerical question: its right answer, and what the usual slips would give instead."""

    def __init__(self, right: float, slips: Mapping[str, float] | None = None) -> None:
        self._right, self._slips = right, dict(slips or {})

    @classmethod
    def half_width(
        cls, data: ArrayLike, *, confidence: float = 0.95, slips: Mapping[str, float] | None = None
    ) -> Self:
        """Ask for the half-width of a t interval; a table has a row for each replication."""
        table = as_array(data, "data")
        x = table.mean(axis=1) if table.ndim == 2 else table
        n, right = len(x), mean_interval(x, confidence=confidence).half_width
        error = right / t_quantile(confidence, n - 1)
        usual = {
            "used the normal quantile z where t is needed": error * t_quantile(confidence, np.inf),
            "divided the variance by n, not n - 1": right * math.sqrt((n - 1) / n),
            "gave t n degrees of freedom, not n - 1": error * t_quantile(confidence, n),
            "gave the full width, not the half-width": 2 * right,
            "forgot to divide by the square root of n": right * math.sqrt(n),
            "used a one-sided quantile": error * t_quantile(2 * confidence - 1, n - 1),
        }
        if table.ndim == 2:
            pooled = mean_interval(table.ravel(), confidence=confidence).half_width
            usual["pooled the observations as if they were independent"] = pooled
        return cls(right, usual | dict(slips or {}))

    def check(self, answer: Any) -> None:
        """Say whether `answer` is right, and name the slip if it is a known one."""
        print(self._feedback(answer))

    def solution(self, answer: float, explanation: str) -> None:
        """Show a worked answer, folded. It is an error if the marking would not accept it."""
        if not (feedback := self._feedback(answer)).startswith("Right"):
            raise ValueError(f"The solution gives {answer}, not {self._right}. {feedback}")
        explain(f"The answer is **{answer:,.{_decimals(answer)}f}**.\n\n{cleandoc(explanation)}")

    def _feedback(self, answer: Any) -> str:
        if answer is None or answer is ...:
            return "Not answered yet: replace None with your answer and run this cell again."
        if isinstance(answer, np.ndarray) and answer.size == 1:
            answer = answer.item()
        if not isinstance(answer, Real):
            return f"Give one number, not a {type(answer).__name__}."
        # The nearest candidate decides, so that a slip close to the answer is still named.
        candidates = {"": self._right} | self._slips
        slip = min(candidates, key=lambda name: abs(candidates[name] - float(answer)))
        tolerance = 0 if isinstance(candidates[slip], int) else _TOLERANCE
        if not math.isclose(answer, candidates[slip], rel_tol=tolerance):
            wanted = (
                "the whole number" if isinstance(self._right, int) else "three significant digits"
            )
            return f"Not yet. Check your working, and give {wanted}."
        return f"Not yet: it looks as if you {slip}." if slip else "Right."


def explain(explanation: str) -> None:
    """Display Markdown behind a fold, because Jupyter unfolds a cell's output when it runs."""
    text = f"<details><summary>Show the answer</summary>\n\n{cleandoc(explanation)}\n\n</details>"
    display({"text/markdown": text, "text/plain": cleandoc(explanation)}, raw=True)


def _decimals(value: float) -> int:
    return 0 if value % 1 == 0 else max(3 - math.floor(math.log10(abs(value))), 0)
