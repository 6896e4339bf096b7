"""The stored form of a homework, and the marking of one answer against it.

A key is plain data, which is calculated when the sheet is written. So a later release marks the
sheet in the same way, whatever has happened to the questions or to NumPy's random numbers.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from simout._writing import write_file
from simout.course.marking import RIGHT, ChoiceKey, FunctionKey, NumberKey

FORMAT = 1
NOT_FOR_GIT = {".gitignore": b"*\n"}  # a lecturer may work in a clone that the students can read
UNANSWERED = "You did not answer this question."
# A chapter's feedback invites another attempt, but a sheet has already been handed in.
_FINAL_WORDING = {
    r"^Not yet\. Check your calculation.*": "This is not the right answer.",
    r"^Right to two digits.*": "This is close, but it is not within 0.5% of the right answer.",
    r"^Not yet: it looks": "It looks",
    r"^Not yet[.:] ": "",
}


@dataclass
class Item:
    """One student's version of one question. The text, the table and the solution are Markdown."""

    text: str
    table: str
    data_code: str
    answer_code: str
    solution: str
    key: dict[str, Any]


@dataclass
class Heading:
    """What all the versions of a question share. `kind` is number, choice, function or written."""

    name: str
    title: str
    kind: str
    marks: float


@dataclass
class Student:
    """A student's sheet. `code` is written in the sheet, and identifies it when it comes back."""

    id: str
    name: str
    file: str
    code: str
    setup_code: str
    items: list[Item]

    def __str__(self) -> str:
        return f"{self.name} ({self.id})" if self.name else self.id


@dataclass
class Homework:
    """Everything that is needed to mark a homework, and to add a student to it."""

    title: str
    secret: str
    sources: list[str]
    questions: list[Heading]
    students: list[Student] = field(default_factory=list)
    format: int = FORMAT

    def total(self) -> float:
        """Return the marks for all the questions together."""
        return sum(heading.marks for heading in self.questions)


class Verdict(NamedTuple):
    """What to tell a student about an answer. `mistake` is the same for all who made it."""

    right: bool
    feedback: str
    mistake: str = ""


def marks_text(marks: float) -> str:
    """Return "1 mark" or "2.5 marks"."""
    return f"{marks:g} mark{'s' * (marks != 1)}"


def key_file(folder: Path) -> Path:
    """Return the place of a homework's key."""
    return folder / "private" / "key.json"


def write_key(homework: Homework, path: Path) -> None:
    """Store a key, in a form that a lecturer can read and correct."""
    write_file(path, json.dumps(asdict(homework), indent=1, ensure_ascii=False) + "\n")


def read_key(path: Path) -> Homework:
    """Return a stored key."""
    if not path.is_file():
        raise ValueError(f"There is no {path}. Name the folder that `simout homework` wrote.")
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise ValueError("a later release of simout wrote it, so install that release")
        homework = Homework(**stored)
        homework.questions = [Heading(**heading) for heading in stored["questions"]]
        homework.students = [
            Student(**student | {"items": [Item(**item) for item in student["items"]]})
            for student in stored["students"]
        ]
        _try_out(homework)
    except (ValueError, LookupError, TypeError) as error:
        raise ValueError(
            f"Cannot read {path}: {error}. If you have edited it, undo that change."
        ) from None
    return homework


def _try_out(homework: Homework) -> None:
    """Fail now if an edit has spoilt the key, so that no student is blamed for it."""
    for student in homework.students:
        for heading, item in zip(homework.questions, student.items, strict=True):
            if not heading.marks >= 0:
                raise ValueError(f"{heading.name} has {heading.marks} marks")
            if heading.kind != "written":
                verdict(heading.kind, item.key, item.key["right"])


def verdict(kind: str, key: dict[str, Any], answer: Any) -> Verdict:
    """Mark an answer that `collecting` has read. A function's answer is its result in each case."""
    if is_blank(kind, answer):
        return Verdict(False, UNANSWERED)
    about = {"number": _about_number, "choice": _about_choice, "function": _about_function}[kind]
    if (said := about(key, answer)) == RIGHT:
        return Verdict(True, RIGHT)
    for in_a_chapter, on_a_sheet in _FINAL_WORDING.items():
        said = re.sub(in_a_chapter, on_a_sheet, said)
    if kind == "choice" and (option := key["options"].get(str(answer).strip("(). ").lower())):
        return Verdict(False, said, f"Chose: {option}")
    slip = re.search(r"(?m)^It looks as if you (.)(.*?)( Give a proportion.*)?$", said)
    return Verdict(False, said, slip[1].upper() + slip[2] if slip else "")


def is_blank(kind: str, answer: Any) -> bool:
    """Return whether the student left the answer as it was handed out."""
    if kind == "function" and isinstance(answer, list):
        return all(result is None for result in answer)
    return answer is None or (isinstance(answer, str) and not answer.strip())


def _about_number(key: dict[str, Any], answer: Any) -> str:
    while isinstance(answer, list) and len(answer) == 1:
        (answer,) = answer
    if isinstance(answer, str):
        with suppress(ValueError):
            answer = float(answer)
    if isinstance(answer, list):
        return (
            "This is a list, but the answer must be one number. Write 1227 or 0.62, with no comma."
        )
    if isinstance(answer, dict):
        return "Give one number. Your answer is another kind of Python object."
    return NumberKey(key["right"], key["slips"], key["accept"]).feedback(answer)


def _about_choice(key: dict[str, Any], answer: Any) -> str:
    return ChoiceKey(key["right"], key["reasons"]).feedback(answer)


def _about_function(key: dict[str, Any], results: Any) -> str:
    if not isinstance(results, list):
        return "The answer must be a function."
    cases = [tuple(a["array"] if isinstance(a, dict) else a for a in case) for case in key["cases"]]
    slips = {name: _replay(cases, given) for name, given in key["slips"].items()}
    return FunctionKey(_replay(cases, key["right"]), cases, slips).feedback(_replay(cases, results))


def _replay(cases: list[tuple[Any, ...]], results: list[Any]) -> Callable[..., Any]:
    """Return a function that gives the recorded result for each case."""

    def your_function(*case: Any) -> Any:
        result = results[cases.index(case)]
        if isinstance(result, dict) and "error" in result:
            name, message = (" ".join(result[part].split()) for part in ("error", "message"))
            raise type(name, (Exception,), {})(message)
        return "nothing" if result is None else result

    return your_function
