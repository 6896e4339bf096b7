"""`simout grade`: from the files that were handed in to each student's marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simout.publishing.homework.answers import Answers, Reader
from simout.publishing.homework.key import (
    UNANSWERED,
    Heading,
    Homework,
    Item,
    Student,
    is_blank,
    verdict,
)
from simout.publishing.homework.statuses import Note, about_cells, questions_text
from simout.publishing.homework.submissions import Submission, assign


@dataclass
class Marked:
    """One answer and its marks, which are None until the lecturer has marked a written answer."""

    number: int
    heading: Heading
    item: Item
    answer: Any
    marks: float | None
    feedback: str
    mistake: str = ""


@dataclass
class Result:
    """A student's row of the marks. `file` is empty if the student handed in nothing."""

    student: Student
    file: str
    answers: list[Marked]
    notes: list[Note]

    def total(self) -> float:
        """Return the marks that have been given so far."""
        return sum(marked.marks or 0 for marked in self.answers)

    def all_notes(self) -> list[Note]:
        """Return the notes, with those on answers that are absent or not yet marked."""
        blank = [m.number for m in self.answers if m.feedback == UNANSWERED and self.file]
        waiting = [m.number for m in self.answers if m.marks is None]
        lists = {"no answer": blank, "not yet marked": waiting}
        return self.notes + [Note(label, questions_text(n)) for label, n in lists.items() if n]

    def status(self) -> str:
        """Return the text of the column `status`."""
        return "; ".join(map(str, self.all_notes())) or "ok"


def mark_class(
    homework: Homework,
    submissions: Sequence[Submission],
    memory: Path,
    seconds: float,
    docker: bool,
) -> tuple[list[Result], list[str]]:
    """Return each student's result, and the names of the files that belong to nobody."""
    files, notes, strays = assign(submissions, homework.students)
    if not files:
        raise ValueError(
            f"None of the {len(strays)} file(s) is a sheet of the homework {homework.title}. "
            "Check that you have named the right homework and the right submissions."
        )
    candidates = {student.id: _candidates(files[student.id]) for student in homework.students}
    work = [
        (student, file.cells) for student in homework.students for file in candidates[student.id]
    ]
    answers = iter(Reader(homework, memory, seconds, docker).read(work))
    results = []
    for student in homework.students:
        marked = [
            _result(homework, student, file, next(answers)) for file in candidates[student.id]
        ]
        results.append(result := _best(marked) if marked else _missing(homework, student))
        result.notes[:0] = notes[student.id]
    return results, strays


def _candidates(files: Sequence[Submission]) -> list[Submission]:
    """Prefer a student's own sheets, and pass over a PDF or a receipt that came with one."""
    readable = [file for file in files if file.cells]
    return [file for file in readable if file.own_sheet] or readable or list(files[:1])


def _result(homework: Homework, student: Student, file: Submission, answers: Answers) -> Result:
    changes = about_cells(file.cells, student) if file.cells and file.own_sheet else []
    notes = {note.label: note for note in [*file.notes, *changes, *answers.notes]}
    return Result(student, file.name, _marked(homework, student, answers.values), [*notes.values()])


def _missing(homework: Homework, student: Student) -> Result:
    nothing = _marked(homework, student, [None] * len(student.items))
    return Result(student, "", nothing, [Note("missing", "no file was found")])


def _best(results: Sequence[Result]) -> Result:
    """A download does not keep the files' dates, so the latest file cannot be known."""
    best = max(results, key=lambda r: (r.total(), sum(m.marks is None for m in r.answers), r.file))
    if len(results) > 1:
        totals = ", ".join(f"{result.file} has {result.total():g}" for result in results)
        said = f"the best of {len(results)} was used (marks without written answers: {totals})"
        best.notes.insert(
            0, Note("several files", said, "the file with the highest total was used")
        )
    return best


def _marked(homework: Homework, student: Student, answers: Sequence[Any]) -> list[Marked]:
    marked = []
    parts = zip(homework.questions, student.items, answers, strict=True)
    for number, (heading, item, answer) in enumerate(parts, 1):
        if heading.kind == "written" and not is_blank("written", answer):
            marked.append(Marked(number, heading, item, str(answer).strip(), None, ""))
        else:
            right, *said = verdict(heading.kind, item.key, answer)
            marked.append(Marked(number, heading, item, answer, heading.marks * right, *said))
    return marked
