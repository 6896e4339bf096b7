"""Exercises that mark themselves, and hints and answers that stay folded after Run All."""

import math
from collections.abc import Callable, Mapping, Sequence
from inspect import cleandoc
from typing import Any, Self

import numpy as np
from IPython import get_ipython
from IPython.display import display
from numpy.typing import ArrayLike

from simout.analysis.inputs import as_array
from simout.analysis.interval import t_quantile
from simout.analysis.means import mean_interval
from simout.course.marking import RIGHT, ChoiceKey, FunctionKey, NumberKey
from simout.course.names import load_ipython_extension

load_ipython_extension(get_ipython())  # for a kernel that `simout lab` did not start


class Question:
    """A question whose answer is a number. `choice` and `function` make the other kinds.

    Parameters
    ----------
    right : float or int
        The right answer. A float needs three significant digits, and an int must be exact.
    slips : mapping of str to float, optional
        The answer that each common mistake gives. A key completes "It looks as if you ...".
    accept : tuple of float, optional
        The range (low, high) that counts as right, for a question that says "about".

    Examples
    --------
    >>> Question(0.25, {"counted the hits": 0.75}).check(25)
    Not yet: it looks as if you gave a percentage. Give a proportion: 0.25 for 25%.
    """

    _key: NumberKey | ChoiceKey | FunctionKey

    def __init__(
        self,
        right: float,
        slips: Mapping[str, float] | None = None,
        *,
        accept: tuple[float, float] | None = None,
    ) -> None:
        self._key = NumberKey(right, dict(slips or {}), accept)

    @classmethod
    def half_width(
        cls, data: ArrayLike, *, confidence: float = 0.95, slips: Mapping[str, float] | None = None
    ) -> Self:
        """Ask for the half-width of a t interval. The usual mistakes are recognised.

        Parameters
        ----------
        data : array_like
            One result for each replication, or a table with one row for each replication.
        confidence : float, default 0.95
            The confidence level.
        slips : mapping of str to float, optional
            Further mistakes, and the answers that they give.

        Returns
        -------
        Question
            The question.
        """
        table = as_array(data, "data")
        x = table.mean(axis=1) if table.ndim == 2 else table
        n, right = len(x), mean_interval(x, confidence=confidence).half_width
        error, one_sided = right / t_quantile(confidence, n - 1), 2 * confidence - 1
        usual = {
            "used the normal quantile z where t is needed": error * t_quantile(confidence, np.inf),
            "divided by n in the sample variance, not by n - 1": right * math.sqrt((n - 1) / n),
            "used n degrees of freedom, not n - 1": error * t_quantile(confidence, n),
            "gave the full width, not the half-width": 2 * right,
            "gave the standard error, without multiplying by t": error,
            "forgot to divide by the square root of n": right * math.sqrt(n),
            f"used a one-sided quantile, which gives {one_sided:.0%} confidence": (
                error * t_quantile(one_sided, n - 1)
            ),
        }
        for level in sorted({0.90, 0.95, 0.99} - {confidence}):
            slip = f"used {level:.0%} confidence, not {confidence:.0%}"
            if not math.isclose(level, one_sided):
                usual[slip] = error * t_quantile(level, n - 1)
        if table.ndim == 2:
            pooled = mean_interval(table.ravel(), confidence=confidence).half_width
            usual["pooled the observations as if they were independent"] = pooled
        return cls(right, usual | dict(slips or {}))

    @classmethod
    def choice(cls, right: str, reasons: Mapping[str, str]) -> Self:
        """Ask for the letter of an option.

        Parameters
        ----------
        right : str
            The letter of the right option.
        reasons : mapping of str to str
            The letter of each other option, and why that option is wrong.

        Returns
        -------
        Question
            The question.
        """
        return cls._marked_by(ChoiceKey(right, dict(reasons)))

    @classmethod
    def function(
        cls,
        right: Callable[..., Any],
        cases: Sequence[tuple[Any, ...]],
        slips: Mapping[str, Callable[..., Any]] | None = None,
    ) -> Self:
        """Ask for a function. The reader is shown the first case on which it fails.

        Parameters
        ----------
        right : callable
            A correct function. The reader's function must return the same numbers.
        cases : sequence of tuple
            The arguments of each trial.
        slips : mapping of str to callable, optional
            A function for each common mistake. A mistake is named if it explains every case.

        Returns
        -------
        Question
            The question.
        """
        return cls._marked_by(FunctionKey(right, list(cases), dict(slips or {})))

    @staticmethod
    def hint(text: str) -> None:
        """Show a hint, folded. For an exercise with no marking, call `Question.hint`.

        Parameters
        ----------
        text : str
            The hint, in Markdown.
        """
        _fold("Hint", cleandoc(text))

    def check(self, answer: Any) -> None:
        """Print whether an answer is right, and name the mistake if it is a known one.

        Parameters
        ----------
        answer : float, str or callable
            The reader's answer.
        """
        print(self._feedback(answer))

    def solution(self, answer: Any, explanation: str) -> None:
        """Show a worked solution, folded.

        Parameters
        ----------
        answer : float, str or callable
            The solution's answer. It is an error if `check` would not accept it.
        explanation : str
            How the answer is found, in Markdown.
        """
        if (feedback := self._feedback(answer)) != RIGHT:
            raise ValueError(f"The solution gives {answer}, not {self._key.right}. {feedback}")
        explain(f"{self._key.describe(answer)}\n\n{cleandoc(explanation)}")

    @classmethod
    def _marked_by(cls, key: ChoiceKey | FunctionKey) -> Self:
        question = cls.__new__(cls)
        question._key = key
        return question

    def _feedback(self, answer: Any) -> str:
        if answer is None or answer is ...:
            return "Not answered yet: replace None with your answer and run this cell again."
        return self._key.feedback(answer)


def explain(explanation: str) -> None:
    """Show the answer to an open problem, folded so that Run All does not reveal it.

    Parameters
    ----------
    explanation : str
        The answer, in Markdown.
    """
    _fold("Show the answer", cleandoc(explanation))


def _fold(label: str, text: str) -> None:
    folded = f"<details><summary>{label}</summary>\n\n{text}\n\n</details>"
    display({"text/markdown": folded, "text/plain": text}, raw=True)
