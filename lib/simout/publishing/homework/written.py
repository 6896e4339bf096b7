"""The table of written answers, which the lecturer fills in. Rows are added, and never changed."""

import csv
import hashlib
import io
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from simout._writing import write_file
from simout.publishing.homework.grading import Marked, Result
from simout.publishing.homework.roster import cell, read_table

_COLUMNS = ["question", "id", "answer", "out of", "mark", "comment", "reference"]


class WrittenAnswers:
    """The table as the lecturer last saved it."""

    def __init__(self, path: Path) -> None:
        self.path, self._header = path, _COLUMNS
        self._rows: dict[int, list[str]] = {}
        if path.exists():
            try:
                self._header, self._rows = read_table(path, "reference", [])
            except LookupError as error:
                raise ValueError(f"{error} Restore that column, or rename the file.") from None
        self._lines = {self._cell(line, "reference"): line for line in self._rows}

    def update(self, results: Sequence[Result]) -> int:
        """Copy the lecturer's marks into the results, add new answers, and count the unmarked."""
        written = [(r, m) for r in results for m in r.answers if m.marks is None]
        new = []
        for result, marked in sorted(written, key=lambda pair: pair[1].number):
            # A spreadsheet may change an id or an answer when it saves, but it leaves this alone.
            parts = repr((result.student.code, marked.number, marked.answer)).encode()
            reference = "r" + hashlib.sha256(parts).hexdigest()[:12]
            if reference in self._lines:
                self._copy_mark(self._lines[reference], marked)
                continue
            values = f"q{marked.number}", result.student.id, marked.answer, marked.heading.marks
            row = dict(zip(_COLUMNS, [*values, "", "", reference], strict=True))
            new.append([as_text(str(row.get(column.lower(), ""))) for column in self._header])
        if new:
            write_file(self.path, csv_bytes([self._header, *self._rows.values(), *new]))
        return sum(marked.marks is None for _, marked in written)

    def _cell(self, line: int, column: str) -> str:
        return cell(self._header, self._rows[line], column)

    def _copy_mark(self, line: int, marked: Marked) -> None:
        if not (text := self._cell(line, "mark")):
            return
        with suppress(ValueError):
            marked.marks = float(text.replace(",", "."))
        if marked.marks is None or not 0 <= marked.marks <= marked.heading.marks:
            raise ValueError(
                f"In {self.path}, the mark of {self._cell(line, 'id')} for q{marked.number} is "
                f"{text!r}. Give a number from 0 to {marked.heading.marks:g}, or leave it empty."
            )
        marked.feedback = self._cell(line, "comment")


def as_text(value: str) -> str:
    """Put an apostrophe before anything that a spreadsheet would take for a formula."""
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + value


def csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    """Return a CSV file. Excel reads accents correctly only after a byte order mark."""
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
