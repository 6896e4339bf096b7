"""A question for homework or an examination, with the numbers of one student."""

import re
from collections.abc import Mapping
from inspect import cleandoc
from keyword import iskeyword
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simout.course.exercises import Question
from simout.course.marking import ChoiceKey

_COLUMNS = 10  # of numbers, so that a table fits on a printed page


class Problem:
    """One student's version of a question for homework or an examination.

    A notebook of questions has functions whose names start with `question_`. Each takes a NumPy
    random number generator, draws its numbers from that generator, and returns a `Problem`.

    Parameters
    ----------
    title : str
        A few words that describe the situation. They must be the same for every student.
    text : str
        The question, in Markdown. Write TeX between dollar signs.
    question : Question or None
        What marks the answer. None asks for a written answer, which the lecturer marks. For a
        choice, give `Question.choice` the full text of each option instead of its letter. The
        options are then shuffled and lettered for each student.
    solution : str
        The worked answer, in Markdown. A student sees it only after the marking.
    data : mapping of str to array_like, optional
        Named lists of numbers. A sheet defines them as NumPy arrays, and a paper prints them as a
        table. Round the numbers before you calculate the answer from them.
    marks : float, optional
        The marks for a right answer. The default is 1 for a choice, and 2 for the other kinds.

    Examples
    --------
    >>> def question_delays(rng):
    ...     delays = rng.normal(8, 2, 5).round(1)
    ...     text = "Calculate the sample mean of `delays`."
    ...     mean, solution = Question(delays.mean()), f"Divide {delays.sum():.1f} by 5."
    ...     return Problem("A bank", text, mean, solution, data={"delays": delays})
    >>> question_delays(np.random.default_rng(1)).data
    {'delays': [8.7, 9.6, 8.7, 5.4, 9.8]}
    """

    def __init__(
        self,
        title: str,
        text: str,
        question: Question | None,
        solution: str,
        *,
        data: Mapping[str, ArrayLike] | None = None,
        marks: float | None = None,
    ) -> None:
        if not (question is None or isinstance(question, Question)):
            raise ValueError(
                f"The third argument of Problem is {question!r}. Give a Question, such as "
                "Question(2.5), or None for a written answer."
            )
        if found := re.search(r"[\a\b\f\v]|(?<=\S) ?[\t\r][a-z]", text + solution):
            raise ValueError(
                f"A text contains {found[0]!r}, so Python has changed a backslash of its TeX. Put "
                'the letter r before the string, as in r"..." or rf"...".'
            )
        if marks is None:
            marks = 1 if question and isinstance(question._key, ChoiceKey) else 2
        if not 0 < marks < np.inf:
            raise ValueError(f"marks is {marks!r}. Give a number that is greater than 0.")
        self.title, self.text, self.solution = title, cleandoc(text), cleandoc(solution)
        self.question, self.marks = question, marks
        self.data = {name: _numbers(name, values) for name, values in (data or {}).items()}

    def _repr_markdown_(self) -> str:
        """Let the author of a question look at it in a notebook."""
        key: Any = self.question._key if self.question else None
        options = [key.right, *key.reasons] if isinstance(key, ChoiceKey) else []
        listing = "\n".join(f"- {option}" for option in options)
        answer = key.describe(key.right) if key else ""
        parts = f"**{self.title}**", self.text, listing, data_table(self.data), "---", answer
        return "\n\n".join(filter(None, [*parts, self.solution]))


def data_table(data: Mapping[str, list[float]]) -> str:
    """Return the data as Markdown tables, with a row for each name and numbered columns."""
    tables, longest = [], max(map(len, data.values()), default=0)
    for start in range(0, longest, _COLUMNS):
        positions = range(start + 1, min(start + _COLUMNS, longest) + 1)
        lines = [f"| | {' | '.join(map(str, positions))} |", "|:--|" + "--:|" * len(positions)]
        for name, values in data.items():
            if cells := [f"{x:.12g}".replace("-", "−") for x in values[start : start + _COLUMNS]]:
                lines.append(f"| `{name}` | {' | '.join(cells)} |")
        tables.append("\n".join(lines))
    return "\n\n".join(tables)


def _numbers(name: str, values: ArrayLike) -> list[float]:
    if not name.isidentifier() or iskeyword(name):
        raise ValueError(f"The data are named {name!r}. Use a name that Python allows, like waits.")
    array = np.asarray(values)
    if array.ndim != 1 or array.dtype.kind not in "iuf" or not np.isfinite(array).all():
        raise ValueError(
            f"The data {name!r} must be one list of finite numbers. Write a single number in the "
            "text of the question, and give each row of a table its own name."
        )
    return array.tolist()
