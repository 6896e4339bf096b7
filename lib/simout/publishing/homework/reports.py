"""`simout grade` and what it writes: the marks, a page for each student, and a summary."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from simout.publishing.homework.answers import Reader
from simout.publishing.homework.grading import NOT_READ, Marked, Result, mark_class
from simout.publishing.homework.keeping import OurFiles
from simout.publishing.homework.key import UNANSWERED, Homework, key_file, read_key
from simout.publishing.homework.packaging import require_otter
from simout.publishing.homework.pages import page
from simout.publishing.homework.submissions import read_submissions
from simout.publishing.homework.written import WrittenAnswers, as_text, csv_bytes

_OUTCOMES = "Full marks", "Known mistake", "Other mistake", "No answer", "Not yet marked"


def grade(folder: Path, source: Path, out: Path, seconds: float, docker: bool) -> list[str]:
    """Mark a homework, write the results, and return what to tell the lecturer."""
    homework, private = read_key(key_file(folder)), key_file(folder).parent
    _check_options(private, source, out, seconds)
    require_otter()
    WrittenAnswers(private / "written.csv", homework)  # reports faults before minutes are spent
    submissions = read_submissions(source)
    if not docker:
        print("The students' code runs on this computer. To isolate it, use --docker.", flush=True)
    reader = Reader(homework, private / "answers.json", seconds, docker)
    results, strays = mark_class(submissions, reader)
    written, files = WrittenAnswers(private / "written.csv", homework), OurFiles(private)
    written.update(results)
    out = files.write(out, _marks_table(homework, results))
    for result in results:
        feedback = page("feedback.html", homework=homework, result=result, shown=_shown)
        files.write(folder / "feedback" / f"{result.student.file}.html", feedback)
    summary = files.write(private / "summary.html", _summary(homework, results, strays))
    labels = Counter(note.label for result in results for note in result.problems())
    said = [
        f"The marks of {len(results)} student(s) are in {out}.",
        *(f"  {label}: {number} student(s)" for label, number in labels.most_common()),
        f"The students' pages are in {folder / 'feedback'}, and the class summary is {summary}.",
    ]
    if strays:
        said.append(f"{len(strays)} file(s) belong to no student. The summary lists them.")
    if waiting := sum(marked.marks is None for result in results for marked in result.answers):
        said.append(
            f"{waiting} written answer(s) have no mark yet, so the totals are not final. Fill in "
            f"the column `mark` of {written.path}, and run this command again."
        )
    return said + files.kept


def _check_options(private: Path, source: Path, out: Path, seconds: float) -> None:
    if private.resolve().is_relative_to(source.resolve()):
        raise ValueError(f"{source} contains the key. Put the submissions in a separate folder.")
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out is {out}. Give the name of a CSV file, such as marks.csv.")
    if not 1 <= seconds <= 3600:
        raise ValueError(f"--time-limit is {seconds:g}. Give a number of seconds from 1 to 3600.")


def _marks_table(homework: Homework, results: Sequence[Result]) -> bytes:
    questions = [f"q{number}" for number in range(1, len(homework.questions) + 1)]
    rows = [["id", "name", *questions, "total", "status"]]
    for result in results:
        marks = ["" if marked.marks is None else f"{marked.marks:g}" for marked in result.answers]
        row = [result.student.id, result.student.name, *marks, f"{result.total():g}"]
        rows.append([as_text(text) for text in [*row, result.status()]])
    return csv_bytes(rows)


def _shown(marked: Marked) -> str:
    """Return an answer as its student's page shows it. A function is described by its feedback."""
    if marked.heading.kind == "function" or isinstance(marked.answer, dict | None):
        return ""
    return f"{marked.answer:.6g}" if isinstance(marked.answer, float) else str(marked.answer)


def _summary(homework: Homework, results: Sequence[Result], strays: Sequence[str]) -> bytes:
    present = [result for result in results if result.file]
    answers = [marked for result in present for marked in result.answers]
    return page(
        "summary.html",
        homework=homework,
        results=results,
        present=present,
        mean=sum(result.total() for result in present) / max(len(present), 1),
        mistakes=Counter((m.number, m.mistake) for m in answers if m.mistake).most_common(),
        outcomes=_OUTCOMES,
        counts=Counter((marked.number, _outcome(marked)) for marked in answers),
        strays=strays,
    )


def _outcome(marked: Marked) -> str:
    full, known, other, blank, waiting = _OUTCOMES
    if marked.marks is None:
        return waiting
    if marked.feedback in (UNANSWERED, NOT_READ):
        return blank
    return full if marked.marks == marked.heading.marks else known if marked.mistake else other
