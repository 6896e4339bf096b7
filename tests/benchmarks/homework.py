"""Setting and marking the homework of chapters 3 and 5 for a class of 100."""

import inspect
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

from simout.publishing.homework.key import key_file, read_key
from tests.homework.classroom import Sheet, rows_of
from tests.homework.paper import Page

STUDENTS = 100
LOOPING = 5  # students with an endless loop, each of which costs the whole time limit


def timed(*command, folder):
    began = time.perf_counter()
    subprocess.run([sys.executable, *command], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def answer_every_question(folder):
    homework = read_key(key_file(folder / "week"))
    chapters = [import_module(f"tests.homework.solutions.chapter_{n}") for n in ("03", "05")]
    solvers = {name: solver for module in chapters for name, solver in vars(module).items()}
    for position, student in enumerate(homework.students):
        sheet = Sheet(folder, student.file)
        for n, (heading, item) in enumerate(zip(homework.questions, student.items, strict=True), 1):
            if heading.kind == "function":
                source = inspect.cleandoc(
                    "\n" + item.solution.split("```")[1].removeprefix("python")
                )
                sheet.answer(n, f"{source}\nanswer_{n} = {source.split()[1].partition('(')[0]}")
            elif heading.kind != "written":
                sheet.answer(n, f"answer_{n} = {solvers[heading.name](Page(item))!r}")
        if position < LOOPING:
            sheet.insert(2, "while True: pass")
        sheet.hand_in(f"{position}.ipynb")
    return sum(heading.marks for heading in homework.questions if heading.kind != "written")


def measure_homework():
    """Yield each measurement with its value and its target."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ids = "\n".join(f"s{number:03}" for number in range(STUDENTS))
        (folder / "class.csv").write_text(f"id\n{ids}\n", "utf-8")
        setting = "homework 03 05 --roster class.csv --out week"
        yield (
            "Sheets for 100 students: seconds",
            timed("-m", "simout", *setting.split(), folder=folder),
            60,
        )
        full = answer_every_question(folder)
        grading = "-m", "simout", "grade", "week", "in", "--out", "marks.csv"
        marking = timed(*grading, folder=folder)
        assert [float(row["total"]) for row in rows_of(folder / "marks.csv")] == [full] * STUDENTS
        yield "Marking them, when five have an endless loop: seconds", marking, 600
        one = timed("-m", "papermill", "in/99.ipynb", "out.ipynb", "-k", "python3", folder=folder)
        yield (
            "the same: time over running 100 sheets in turn with papermill",
            marking / one / STUDENTS,
            1,
        )
