"""What the column `status` says about a submission."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from simout.publishing.homework.collecting import TIME_LIMIT
from simout.publishing.homework.key import Student


class Note(NamedTuple):
    """A label and its explanation. If that may name a classmate, the student sees another."""

    label: str
    detail: str
    for_student: str | None = None  # empty if the student sees nothing

    def __str__(self) -> str:
        return f"{self.label}: {self.detail}"


def questions_text(numbers: Sequence[int]) -> str:
    """Return "question 3" or "questions 3, 5"."""
    return f"question{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def about_cells(cells: Sequence[str], student: Student) -> Iterator[Note]:
    """Yield notes on how the code of a sheet has been changed."""
    code, items = squeezed("".join(cells)), dict(enumerate(student.items, 1))
    if changed := [n for n, item in items.items() if squeezed(item.data_code) not in code]:
        yield Note(
            "changed data",
            f"the data of {questions_text(changed)} were edited or deleted, but the answers for "
            "the original data were required",
        )
    places = {n: re.search(rf"\banswer_{n}\b", "\n".join(cells)) for n in items}
    if deleted := [n for n, place in places.items() if not place]:
        yield Note("deleted cells", f"there is no answer cell for {questions_text(deleted)}")
    order = list(_handed_out(cells))
    if order != sorted(order):
        yield Note("reordered cells", "the cells are not in their original order")
    if re.search(r"""["']Right\.""", code):
        yield Note('prints "Right."', "only the answers are marked, and not what a notebook prints")


def _handed_out(cells: Sequence[str]) -> Iterator[tuple[int, bool]]:
    for cell in cells:
        if found := re.match(r"# (Data for|Answer to) question (\d{1,4}) ", cell):
            yield int(found[2]), found[1] == "Answer to"


def about_errors(errors: Sequence[dict[str, Any]]) -> Iterator[Note]:
    """Yield a note on the first error of each kind, because later ones usually follow from it."""
    first: dict[str, str] = {}
    for error in errors:
        place = error["place"]
        if error["error"] == TIME_LIMIT:
            first.setdefault("time limit", f"{place} did not finish, and was stopped")
        elif error["error"] in ("StdinNotImplementedError", "EOFError"):
            first.setdefault("input", f"{place} calls input(), but nobody can type during marking")
        else:
            message = " ".join(str(error["message"]).split())
            first.setdefault(
                "error", f"{place} raised {error['error']}" + f" ({message})" * bool(message)
            )
    return (Note(label, detail[:250]) for label, detail in first.items())


def squeezed(code: str) -> str:
    """Return code without its spaces, so that a change of layout is not seen as an edit."""
    return "".join(code.split())
