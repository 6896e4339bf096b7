"""The table in which the lecturer marks written answers, and changes any other mark.

Rows are added to it, and never changed.
"""

import csv
import hashlib
import io
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from simout._writing import write_file
from simout.publishing.homework.grading import Marked, Result
from simout.publishing.homework.key import Homework
from simout.publishing.homework.roster import cell, read_table

_COLUMNS = ["question", "id", "answer", "out of", "mark", "comment", "file", "reference"]


class WrittenAnswers:
    """The table as the lecturer last saved it. Every faulty row is reported at once."""

    def __init__(self, path: Path, homework: Homework) -> None:
        self.path, self._homework, self._header = path, homework, _COLUMNS
        self._rows: dict[int, list[str]] = {}
        self._given: dict[str | tuple[str, int], tuple[float, str]] = {}
        if path.exists():
            try:
                self._header, self._rows = read_table(path, "reference", [])
            except LookupError as error:
                raise ValueError(f"{error} Restore that column, or rename the file.") from None
        faults = []
        for row in self._rows.values():
            try:
                self._read_mark({name: cell(self._header, row, name) for name in _COLUMNS})
            except ValueError as fault:
                faults.append(f"\n  {fault}")
        if faults:
            raise ValueError(f"Correct these rows of {path}, and try again:{''.join(faults)}")

    def _read_mark(self, row: dict[str, str]) -> None:
        if not row["mark"]:
            return
        where, questions = f"{row['id']}, {row['question']}", self._homework.questions
        numbers = {f"{q}{n}": n for n in range(1, len(questions) + 1) for q in ("q", "")}
        if not (number := numbers.get(row["question"].lower())):
            raise ValueError(f"{where}: the question must be one of q1 to q{len(questions)}.")
        most = questions[number - 1].marks
        if row["out of"] and _number(row["out of"]) != most:
            raise ValueError(
                f"{where}: the question is now worth {most:g}. Change `out of`, and check the mark."
            )
        if not 0 <= (mark := _number(row["mark"])) <= most:
            raise ValueError(
                f"{where}: the mark is {row['mark']!r}. Give a number from 0 to {most:g}."
            )
        target = row["reference"] or (self._student(row["id"], where), number)
        self._given[target] = mark, row["comment"]

    def _student(self, typed: str, where: str) -> str:
        """Return the id that was meant, although a spreadsheet removes the zeros at its start."""
        ids = [student.id for student in self._homework.students]
        found = [i for i in ids if typed in (i, as_text(i))]
        found = found or [i for i in ids if i.casefold().lstrip("0") == typed.casefold()]
        if len(found) != 1:
            raise ValueError(f"{where}: no student has this id. Copy it from the table of marks.")
        return found[0]

    def update(self, results: Sequence[Result]) -> None:
        """Copy the lecturer's marks into the results, and list the answers that are new."""
        listed, new = {cell(self._header, row, "reference") for row in self._rows.values()}, []
        answers = [(result, marked) for result in results for marked in result.answers]
        for result, marked in sorted(answers, key=lambda pair: pair[1].number):
            reference = _reference(result, marked) if marked.marks is None else ""
            if change := self._given.get((result.student.id, marked.number)):
                (marked.marks, marked.feedback), marked.mistake, marked.changed = change, "", True
            elif reference in self._given:
                marked.marks, marked.feedback = self._given[reference]
            elif reference and reference not in listed:
                start = f"q{marked.number}", result.student.id, marked.answer, marked.heading.marks
                row = dict(zip(_COLUMNS, [*start, "", "", result.file, reference], strict=True))
                new.append([as_text(str(row.get(name.lower(), ""))) for name in self._header])
        if new or not self.path.exists():
            write_file(self.path, csv_bytes([self._header, *self._rows.values(), *new]))


def _reference(result: Result, marked: Marked) -> str:
    """A spreadsheet may change an id or an answer when it saves, but it leaves this alone."""
    parts = repr((result.student.code, marked.number, marked.answer))
    return "r" + hashlib.sha256(parts.encode()).hexdigest()[:12]


def _number(text: str) -> float:
    with suppress(ValueError):
        return float(text.replace(",", "."))
    return math.nan


def as_text(value: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would take for a formula."""
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + value


def csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    """Return a CSV file. Excel reads accents correctly only after a byte order mark."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
