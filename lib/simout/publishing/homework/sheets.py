"""`simout homework`: a notebook for each student, and the key that marks them."""

import base64
import inspect
import re
import secrets
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from simout.publishing.homework import form
from simout.publishing.homework.bank import Maker, digest, draw, find_sources, read_questions
from simout.publishing.homework.correcting import changed_questions, correct_answers
from simout.publishing.homework.key import (
    NOT_FOR_GIT,
    Homework,
    Student,
    key_file,
    marks_text,
    read_key,
    write_key,
)
from simout.publishing.lab import write_new

_KERNEL = {"kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}}
_FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}
_INSTRUCTIONS = """\
The numbers in this sheet were made for you, so other students have different answers.

1. Open this notebook in Jupyter or in Colab (File ▸ Upload notebook), and run all the cells once.
2. Write each answer in the cell below its question, and run that cell. The cell tells you whether \
your answer has the right form, but not whether it is correct.
3. A count, such as a number of replications, must be the correct whole number. Give other numbers \
to at least four significant digits. For these, an error of up to 0.5% is accepted. Write numbers \
without commas, as in `1227` or `0.62`. You may add cells for your calculations. NumPy is already \
imported as `np`, and `scipy.stats` as `stats`.
4. Do not change the data, or names such as `answer_1`. Your notebook will be run from the top \
when it is marked, so it must not ask for input, read a file or install a package.
5. When you have finished, restart the notebook, run all the cells again, and save it. Hand in the \
`.ipynb` file. In Colab, you get this file from File ▸ Download."""


def write_homework(
    chapters: Sequence[str],
    roster: Mapping[str, str],
    out: Path,
    *,
    only: Sequence[str],
    correct: Sequence[str],
    title: str | None,
) -> list[str]:
    """Write the sheets that `out` lacks, and return what to tell the lecturer."""
    if not (chapters or only):
        raise ValueError("Name the chapters of the homework, as in: simout homework 03 05")
    sources = find_sources(chapters)
    makers, names = read_questions(sources, only), [source.name for source in sources]
    if key_file(out).exists():
        homework = read_key(key_file(out))
        makers = _same_questions(homework, makers, names, bool(only), out)
    else:
        _refuse_sheets_without_key(out)
        title = title or f"Homework {out.resolve().name}"
        homework = Homework(title, secrets.token_hex(16), names, [])
    notes = [correct_answers(homework, makers, name) for name in correct]
    notes += [*changed_questions(homework, makers), *_not_listed(homework, roster)]
    for student, name in (new := _new_students(homework, roster)).items():
        _add_student(homework, makers, student, name)
    if new or correct:  # the key comes first, so that no sheet ever exists without its answers
        write_new(NOT_FOR_GIT, key_file(out).parent)
        write_key(homework, key_file(out))
    sheets = {f"{s.file}.ipynb": _sheet(homework, s) for s in homework.students}
    write_new(sheets, out / "students")
    listing = [f"  {n}. {q.name} ({q.kind})" for n, q in enumerate(homework.questions, 1)]
    return [
        f"{homework.title} has these questions, for {marks_text(homework.total())} in total:",
        *listing,
        *notes,
        f"{out / 'students'} has {len(sheets)} sheet(s), of which {len(new)} are new.",
        f"Keep {key_file(out).parent} safe and private. The sheets cannot be marked without it.",
    ]


def _refuse_sheets_without_key(out: Path) -> None:
    if any((out / "students").glob("*.ipynb")):
        raise ValueError(
            f"{out} has sheets, but their key, {key_file(out)}, is missing. Restore the key from "
            "a copy. To start a new homework, name a new folder with --out."
        )


def _same_questions(
    homework: Homework, makers: dict[str, Maker], sources: list[str], chosen: bool, out: Path
) -> dict[str, Maker]:
    """Return the questions that were set before. A later release may have added others."""
    before = [heading.name for heading in homework.questions]
    same = before == list(makers) if chosen else sorted(sources) == sorted(homework.sources)
    if not (same and makers.keys() >= set(before)):
        raise ValueError(
            f"{out} already has a homework with other questions: {', '.join(before)}. To add a "
            "student, repeat the first command. For a new homework, name a new folder with --out."
        )
    return {name: makers[name] for name in before}


def _not_listed(homework: Homework, roster: Mapping[str, str]) -> list[str]:
    listed = {student.casefold() for student in roster}
    gone = [student.id for student in homework.students if student.id.casefold() not in listed]
    note = f"The sheets of {gone} were kept, although the list no longer has them."
    return [note] if gone else []


def _new_students(homework: Homework, roster: Mapping[str, str]) -> dict[str, str]:
    known = {student.id.casefold() for student in homework.students}
    new = {student: name for student, name in roster.items() if student.casefold() not in known}
    for earlier in (student for student in homework.students if student.id not in roster):
        for student, name in new.items():
            if student == earlier.id.lstrip("0") or (name and name == earlier.name):
                raise ValueError(
                    f"{earlier} now seems to have the id {student}. Perhaps a spreadsheet has "
                    "removed the zeros, or --id-column names another column. Use the same ids as "
                    "before, or start again by naming a new folder with --out."
                )
    return new


def _add_student(homework: Homework, makers: dict[str, Maker], student: str, name: str) -> None:
    drawn = [
        draw(question, maker, number, homework.secret, student)
        for number, (question, maker) in enumerate(makers.items(), 1)
    ]
    homework.questions = homework.questions or [heading for heading, _ in drawn]
    for first, (heading, _) in zip(homework.questions, drawn, strict=True):
        if heading.kind != first.kind:
            raise ValueError(
                f"question_{first.name} is of the kind {first.kind} for one student, and "
                f"{heading.kind} for another. Give every student the same kind of question."
            )
    code = "sheet-" + base64.b32encode(digest(homework.secret, student)).decode()[:10].lower()
    setup = inspect.getsource(form).partition("\n\n")[2].replace("  # noqa: F401", "").strip()
    items = [item for _, item in drawn]
    homework.students.append(Student(student, name, _file_name(student), code, setup, items))


def _file_name(student: str) -> str:
    """Return an id as a name that every system allows, and that no other id gives."""
    name = re.sub(r"[^\w.@ -]", lambda found: quote(found[0], safe=""), student)
    hidden_or_reserved = re.match(r"(?i)\.|(con|prn|aux|nul|com\d|lpt\d)(\.|$)", name)
    return f"%{ord(name[0]):02X}{name[1:]}" if hidden_or_reserved else name


def _sheet(homework: Homework, student: Student) -> bytes:
    """The code is in every cell, so that it survives editing, and shows where a cell came from."""
    opening = (
        f"# {_as_text(homework.title)}\n\nThis sheet is for **{_as_text(str(student))}**. Its code "
        f"is `{student.code}`. The total is {marks_text(homework.total())}.\n\n{_INSTRUCTIONS}"
    )
    setup = (
        f"# @title Run this cell first. It checks the form of your answers.\n{student.setup_code}"
    )
    cells = [new_markdown_cell(opening), new_code_cell(setup, metadata=_FOLDED)]
    for number, (heading, item) in enumerate(
        zip(homework.questions, student.items, strict=True), 1
    ):
        title = f"## Question {number}. {heading.title} ({marks_text(heading.marks)})"
        cells.append(new_markdown_cell(f"{title}\n\n{item.text}\n\n<!-- {student.code} -->"))
        for part, code in ("Data for", item.data_code), ("Answer to", item.answer_code):
            if code:
                cells.append(new_code_cell(f"# {part} question {number} ({student.code})\n{code}"))
    for position, cell in enumerate(cells):
        cell.id = f"cell-{position}"
    metadata = _KERNEL | {"simout": {"sheet": student.code}}
    return (nbformat.writes(new_notebook(cells=cells, metadata=metadata)) + "\n").encode()


def _as_text(text: str) -> str:
    """Keep Markdown, HTML and TeX from reading anything into a name."""
    return re.sub(r"[\\`*_\[\]<>&$~]", lambda found: f"&#{ord(found[0])};", text)
