"""From the files that were handed in to each student's marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from simout.publishing.homework.answers import Answers, Reader
from simout.publishing.homework.cells import about_cells, added_text, code_of, places_of
from simout.publishing.homework.identifying import assign
from simout.publishing.homework.key import (
    UNANSWERED,
    Heading,
    Homework,
    Item,
    Student,
    is_blank,
    verdict,
)
from simout.publishing.homework.statuses import Note, about_errors, questions_text
from simout.publishing.homework.submissions import Submission

NOT_READ = "You wrote something here, but your notebook did not store an answer when it was run."
_OTHER_SHEET = "This is not the right answer for your own sheet."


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
    changed: bool = False  # by the lecturer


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

    def highest_total(self) -> float:
        """Return the total if every written answer that is still waiting gets full marks."""
        return self.total() + sum(m.heading.marks for m in self.answers if m.marks is None)

    def all_notes(self) -> list[Note]:
        """Return the notes on the file, and then those on single answers."""
        lists = {
            "answer not stored": [m.number for m in self.answers if m.feedback == NOT_READ],
            "no answer": [m.number for m in self.answers if m.feedback == UNANSWERED and self.file],
            "changed mark": [m.number for m in self.answers if m.changed],
            "not yet marked": [m.number for m in self.answers if m.marks is None],
        }
        return self.notes + [Note(label, questions_text(n)) for label, n in lists.items() if n]

    def problems(self) -> list[Note]:
        """Return the notes that the lecturer may need to act on."""
        return [n for n in self.all_notes() if n.label not in ("changed mark", "not yet marked")]

    def status(self) -> str:
        """Return the text of the column `status`."""
        return "; ".join(map(str, self.all_notes())) or "ok"


def mark_class(submissions: Sequence[Submission], reader: Reader) -> tuple[list[Result], list[str]]:
    """Return each student's result, and the names of the files that belong to nobody."""
    homework = reader.homework
    files, notes, strays = assign(submissions, homework.students)
    if not any(file.cells for found in files.values() for file in found):
        raise ValueError(
            f"None of the {len(submissions)} file(s) is a sheet of {homework.title}. "
            "Check that you have named the right homework and the right submissions."
        )
    candidates = [(student, _candidates(files[student.id])) for student in homework.students]
    work = [(student, code_of(file.cells)) for student, found in candidates for file in found]
    answers, results = iter(reader.read(work)), []
    for student, found in candidates:
        each = [_result(homework, student, file, next(answers)) for file in found]
        results.append(result := _best(each) if each else _missing(homework, student))
        result.notes[:0] = notes[student.id]
    return results, strays


def _candidates(files: Sequence[Submission]) -> list[Submission]:
    """Prefer a student's own sheets, and pass over a PDF or a receipt that came with one."""
    readable = [file for file in files if file.cells]
    return [file for file in readable if file.own_sheet] or readable or list(files[:1])


def _result(homework: Homework, student: Student, file: Submission, answers: Answers) -> Result:
    changes = about_cells(file.cells, student) if file.cells and file.own_sheet else []
    errors = about_errors(answers.errors, places_of(file.cells))
    notes = {note.label: note for note in [*file.notes, *changes, *errors, *answers.notes]}
    marked = list(_marked(homework, student, file, answers.values))
    return Result(student, file.name, marked, list(notes.values()))


def _missing(homework: Homework, student: Student) -> Result:
    nothing = _marked(homework, student, Submission("", []), [None] * len(student.items))
    return Result(student, "", list(nothing), [Note("missing", "this sheet was not handed in")])


def _best(results: Sequence[Result]) -> Result:
    """A download does not keep the files' dates, so the latest file cannot be known."""
    best = max(results, key=lambda result: (result.highest_total(), result.total(), result.file))
    if len(results) > 1:
        totals = ", ".join(f"{r.file} can earn {r.highest_total():g}" for r in results)
        for_student = "the file that could earn the most marks was used"
        best.notes.insert(0, Note("several files", f"{best.file} was used ({totals})", for_student))
    return best


def _marked(
    homework: Homework, student: Student, file: Submission, answers: Sequence[Any]
) -> Iterator[Marked]:
    parts = zip(homework.questions, student.items, answers, strict=True)
    for number, (heading, item, answer) in enumerate(parts, 1):
        blank = is_blank(heading.kind, answer)
        elsewhere = added_text(file.cells, number, item) if blank and file.own_sheet else ""
        if heading.kind == "written" and (elsewhere or not blank):
            yield Marked(number, heading, item, elsewhere or str(answer).strip(), None, "")
            continue
        right, feedback, mistake = verdict(heading.kind, item.key, answer)
        if elsewhere:
            feedback = NOT_READ
        elif file.codes and not (right or blank or file.own_sheet):
            feedback, mistake = _OTHER_SHEET, ""  # it could match a known mistake only by chance
        yield Marked(number, heading, item, answer, heading.marks * right, feedback, mistake)
