"""Getting the answers out of submissions, including those that end their kernel."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from simout._writing import write_file
from simout.publishing.homework.execution import Report, notebook_for, run_notebooks
from simout.publishing.homework.key import Homework, Student, verdict
from simout.publishing.homework.statements import needed_for, split
from simout.publishing.homework.statuses import Note, about_errors, questions_text


@dataclass
class Answers:
    """A submission's answer to each question, and what happened when it was run."""

    values: list[Any]
    errors: list[dict[str, Any]]
    notes: list[Note] = field(default_factory=list)


@dataclass
class Reader:
    """Runs submissions. Those that run without an error are remembered in the file `memory`."""

    homework: Homework
    memory: Path
    seconds: float
    docker: bool

    def read(self, work: Sequence[tuple[Student, Sequence[str]]]) -> list[Answers]:
        """Return the answers of each student's code cells."""
        programs = [(student, *split(cells, student)) for student, cells in work]
        reports = self._run([(student, statements) for student, statements, _ in programs])
        results, alone = [], {}
        for index, (student, statements, syntax_errors) in enumerate(programs):
            report = reports[index] or _no_answers(student)
            results.append(Answers(list(report["answers"]), syntax_errors + report["errors"]))
            if report.get("reordered"):
                results[-1].notes.append(Note("reordered cells", "a cell needs a later cell"))
            if reports[index] is None:
                for i in range(len(student.items)):
                    alone[index, i] = student, needed_for(f"answer_{i + 1}", statements)
        self._read_alone(alone, results)
        return results

    def _read_alone(self, alone: dict[tuple[int, int], Any], results: list[Answers]) -> None:
        """Run only the code of each answer, so that the fatal statement loses no other answer."""
        lost: dict[int, list[int]] = {index: [] for index, _ in alone}
        for (index, i), report in zip(alone, self._run(list(alone.values())), strict=True):
            if report:
                results[index].values[i] = report["answers"][i]
            else:
                lost[index].append(i + 1)
        for index, numbers in lost.items():
            said = "the code crashed, used too much memory, or did not stop at the time limit, so "
            said += "the code of each answer was run separately"
            if numbers:
                said += f", and that failed for {questions_text(numbers)}"
            results[index].notes.append(Note("stopped", said))

    def _run(self, programs: Sequence[tuple[Student, Any]]) -> list[Report | None]:
        notebooks = [notebook_for(*program, self.seconds) for program in programs]
        names = [hashlib.sha256(notebook.encode()).hexdigest() for notebook in notebooks]
        known: dict[str, Any] = {}
        with suppress(OSError, ValueError, TypeError):
            known |= json.loads(self.memory.read_bytes())
        for name, (student, statements) in zip(names, programs, strict=True):
            if not any(s.assigns for s in statements):  # an empty file, or an unanswered question
                known[name] = _no_answers(student)
        new = {name: text for name, text in zip(names, notebooks, strict=True) if name not in known}
        empty = notebook_for(self.homework.students[0], [], self.seconds)
        ran = run_notebooks([*new.values()], empty, self.seconds, self.docker) if new else []
        fresh = dict(zip(new, ran, strict=True))
        if clean := {name: r for name, r in fresh.items() if r and r.get("errors") == []}:
            write_file(self.memory, json.dumps(known | clean))
        reports = known | fresh
        return [self._checked(reports[n], *p) for n, p in zip(names, programs, strict=True)]

    def _checked(self, report: Any, student: Student, statements: Any) -> Report | None:
        """Return a report only if it can be marked, since a student's code could have spoilt it."""
        with suppress(Exception):
            places = [""] * max((statement.cell for statement in statements), default=0)
            list(about_errors(report["errors"], places))
            json.dumps(report, ensure_ascii=False).encode()
            parts = zip(self.homework.questions, student.items, report["answers"], strict=True)
            for heading, item, answer in parts:
                if heading.kind != "written":
                    verdict(heading.kind, item.key, answer)
            return report
        return None


def _no_answers(student: Student) -> Report:
    return {"answers": [None] * len(student.items), "errors": []}
