"""The cells of a submission, and how they differ from those that were handed out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from simout.publishing.homework.key import Item, Student
from simout.publishing.homework.statuses import Note, questions_text

_HEADING = re.compile(r"(?m)^(?:## Question|# Data for question|# Answer to question) (\d{1,4})\b")


class Cell(NamedTuple):
    """A cell, and the number of the question that it is under, or 0 above the first question."""

    is_code: bool
    source: str
    question: int


def numbered(sources: Iterable[tuple[bool, str]]) -> list[Cell]:
    """Return the cells, each under the last question whose heading or cell came before it."""
    cells, question = [], 0
    for is_code, source in sources:
        if found := _HEADING.match(source):
            question = int(found[1])
        cells.append(Cell(is_code, source, question))
    return cells


def code_of(cells: Sequence[Cell]) -> list[str]:
    """Return the source of each code cell."""
    return [cell.source for cell in cells if cell.is_code]


def places_of(cells: Sequence[Cell]) -> list[str]:
    """Say where each code cell is, since Jupyter does not show a cell's position."""
    return [
        f"a cell under question {cell.question}" if cell.question else "a cell above the questions"
        for cell in cells
        if cell.is_code
    ]


def added_text(cells: Sequence[Cell], number: int, item: Item) -> str:
    """Return the lines that the student wrote under a question, in any kind of cell."""
    given = set(map(squeezed, f"{item.text}\n{item.data_code}\n{item.answer_code}".splitlines()))
    lines = (line for cell in cells if cell.question == number for line in cell.source.splitlines())
    return "\n".join(
        line
        for line in lines
        if squeezed(line) not in given | {""}
        and not (_HEADING.match(line) or line.startswith("<!-- sheet-"))
    )[:20_000]


def about_cells(cells: Sequence[Cell], student: Student) -> Iterator[Note]:
    """Yield notes on how a sheet has been changed."""
    code, items = squeezed("".join(code_of(cells))), dict(enumerate(student.items, 1))
    if changed := [n for n, item in items.items() if squeezed(item.data_code) not in code]:
        yield Note(
            "changed data",
            f"the data of {questions_text(changed)} were edited or deleted, so the answers were "
            "marked using the original data",
        )
    mentioned = set(re.findall(r"answer_(\d+)", "\n".join(cell.source for cell in cells)))
    if deleted := [n for n in items if str(n) not in mentioned]:
        yield Note("deleted cells", f"there is no answer cell for {questions_text(deleted)}")
    order = [cell.question for cell in cells]
    if order != sorted(order):
        yield Note("reordered cells", "the questions are not in their original order")
    if re.search(r"""["']Right\.""", code):
        yield Note('prints "Right."', "only the answers are marked, and not what a notebook prints")


def squeezed(code: str) -> str:
    """Return code without its spaces, so that a change of layout is not seen as an edit."""
    return "".join(code.split())
