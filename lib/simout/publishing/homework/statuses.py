"""What the column `status` says about a submission."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from simout.publishing.homework.collecting import TIME_LIMIT

_MOST_ERRORS = 4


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


def about_errors(errors: Sequence[dict[str, Any]], places: Sequence[str]) -> Iterator[Note]:
    """Yield a note for each kind of error. `places` says where each code cell is."""
    details: dict[str, list[str]] = defaultdict(list)
    for error in sorted(errors, key=lambda error: error.get("cell", math.inf)):
        place = places[error["cell"] - 1] if "cell" in error else error["function"]
        if error["error"] == TIME_LIMIT:
            details["time limit"].append(f"{place} did not finish, and was stopped")
        elif error["error"] in ("StdinNotImplementedError", "EOFError"):
            details["input"].append(f"{place} calls input(), but nobody can type during marking")
        else:
            message = " ".join(str(error["message"]).split())
            said = f"{place} raised {error['error']}" + f" ({message})" * bool(message)
            details["error"].append(said[:200])
    for label, found in details.items():
        different = list(dict.fromkeys(found))
        shown, rest = different[:_MOST_ERRORS], different[_MOST_ERRORS:]
        if rest:
            shown.append(f"there were {len(rest)} more")
        yield Note(label, ", and ".join(shown))
