"""Reading a class list, or another table that a lecturer has saved from a spreadsheet."""

import csv
import io
import re
from pathlib import Path

from simout.files.reading.loading import load, peek, to_utf8
from simout.files.reading.workbooks import sheet_text

_LONGEST_ID = 60  # characters, so that the name of its file is never too long
_END = "(end of file)"  # it disappears into a cell if a quotation mark is never closed
_FULL_NAME = r"(full |student )?name|student"
_FIRST_NAME = r"(first|given) ?name|forename"
_LAST_NAME = r"(last|family) ?name|surname"


def read_table(
    path: Path, column: str, notes: list[str], sheet: str | None = None
) -> tuple[list[str], dict[int, list[str]]]:
    """Return the header that has `column`, and the rows below it by line number, all as text."""
    with load(path, sheet) as (name, file):
        if peek(file) == b"PK\3\4":
            content = sheet_text(name, file, sheet, notes)
        else:
            guessed: list[str] = []
            with to_utf8(name, file, None, guessed) as text:
                text.seek(0)
                content = text.read()
            notes += [f"{note.partition(';')[0]}. Check the accents in it." for note in guessed]
    readings = [_rows(f"{content.decode()}\n{_END}", delimiter) for delimiter in ",;\t|"]
    found = [
        (row, {below: cells for below, cells in rows.items() if below > line})
        for rows in readings
        for line, row in rows.items()
        if _plain(column) in map(_plain, row)
    ]
    if not found:
        widest = max(
            (row for rows in readings for row in [*rows.values()][:-1][:10]), key=len, default=[]
        )
        raise LookupError(f"{path} has no column {column!r}. Its columns seem to be {widest[:20]}.")
    header, rows = max(found, key=lambda table: len(table[0]))
    if not rows or rows.popitem()[1] != [_END]:
        raise ValueError(f"{path} has a cell that is never closed. Check its quotation marks.")
    return header, rows


def _rows(text: str, delimiter: str) -> dict[int, list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        numbered = [(reader.line_num, [text.strip() for text in row]) for row in reader]
    except csv.Error:
        return {}
    return {line: row for line, row in numbered if any(row)}


def _plain(heading: str) -> str:
    return " ".join(heading.replace("_", " ").casefold().split())


def cell(header: list[str], row: list[str], pattern: str) -> str:
    """Return the cell under the first heading that matches `pattern`, or "" if there is none."""
    pairs = zip(header, row, strict=False)
    return next((text for heading, text in pairs if re.fullmatch(pattern, _plain(heading))), "")


def read_roster(path: Path, column: str, sheet: str | None, notes: list[str]) -> dict[str, str]:
    """Return each student's name by id. Rows that get no sheet are reported in `notes`."""
    try:
        header, rows = read_table(path, column, notes, sheet)
    except LookupError as error:
        raise ValueError(f"{error} Name the column of student ids with --id-column.") from None
    seen: dict[str, tuple[int, str, str]] = {}
    for line, row in rows.items():
        if row == header:  # two lists were joined
            continue
        student, name = cell(header, row, re.escape(_plain(column))), _name(header, row)
        where = f"Line {line} of {path}"
        _check_row(where, student, row[len(header) :])
        if not student:
            notes.append(f"{where} has an empty id, so it gets no sheet: {', '.join(row)[:60]!r}.")
            continue
        first, _, first_name = seen.setdefault(student.casefold(), (line, student, name))
        duplicate = f"{where} has a duplicate id, {student!r}, which is also on line {first}"
        if name != first_name:
            raise ValueError(
                f"{duplicate}. The names differ ({first_name!r} and {name!r}). Give each student "
                "a different id, or name another column with --id-column."
            )
        if line != first:
            notes.append(f"{duplicate}. This student gets one sheet.")
    if not seen:
        raise ValueError(f"{path} has no ids in the column {column!r}. Check --id-column.")
    return {student: name for _, student, name in seen.values()}


def _name(header: list[str], row: list[str]) -> str:
    first, last, full = (cell(header, row, part) for part in (_FIRST_NAME, _LAST_NAME, _FULL_NAME))
    return " ".join((full if full and not (first and last) else f"{first} {last}").split())


def _check_row(where: str, student: str, beyond_header: list[str]) -> None:
    if any(beyond_header):
        raise ValueError(
            f"{where} has more cells than the header. If a name contains a comma, put quotation "
            "marks around the name."
        )
    if re.fullmatch(r"\d[.,]\d+E\+\d+", student, re.IGNORECASE):
        raise ValueError(
            f"{where} has the id {student}, so a spreadsheet has rounded the ids. Export the class "
            "list again, and use that file without saving it from a spreadsheet."
        )
    if len(student) > _LONGEST_ID or not student.isprintable():
        raise ValueError(
            f"{where} has the id {student[:_LONGEST_ID]!r}. An id must be one line of at most "
            f"{_LONGEST_ID} characters. Check the file's quotation marks, and --id-column."
        )
