"""A class that does a homework. Its answers come from its sheets, and never from the key."""

import csv
import json
import re

from simout.cli import main

QUESTIONS = ["car_wash", "bakery", "pharmacy", "confidence_limits", "ticket_office"]
LIMITS = """
def answer_4(x, confidence):
    return stats.t.interval(confidence, len(x) - 1, np.mean(x), stats.sem(x))
"""


def set_homework(folder, students, *options):
    """Write a roster and the homework `week` in `folder`. `students` maps ids to names."""
    with (folder / "class.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("id", "name"), *students.items()])
    arguments = ["--roster", str(folder / "class.csv"), "--out", str(folder / "week"), *options]
    return main(["homework", "03", "--only", *QUESTIONS, *arguments])


def grade(folder, *options):
    """Mark `folder / "in"`, and return the rows of the marks by id."""
    places = [str(folder / "week"), str(folder / "in"), "--out", str(folder / "marks.csv")]
    assert main(["grade", *places, *options]) == 0
    return {row["id"]: row for row in rows_of(folder / "marks.csv")}


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


class Sheet:
    """A student's notebook."""

    def __init__(self, folder, file):
        self.folder = folder
        self.notebook = json.loads((folder / f"week/students/{file}.ipynb").read_bytes())
        self.cells = self.notebook["cells"]
        for cell in self.cells:
            cell["source"] = "".join(cell["source"])

    def cell(self, words):
        return next(cell for cell in self.cells if words in cell["source"])

    def find(self, number, pattern):
        return re.search(pattern, " ".join(self.cell(f"## Question {number}.")["source"].split()))[
            1
        ]

    def answer(self, number, code):
        cell = self.cell(f"# Answer to question {number} ")
        first, *_, last = cell["source"].split("\n")
        cell["source"] = f"{first}\n{code}\n{last}"
        return self

    def solve(self):
        """Answer the four questions that are marked automatically."""
        level = (1 + int(self.find(1, r"(\d+)% confidence")) / 100) / 2
        self.answer(1, f"t = stats.t.ppf({level}, len(cars) - 1)\nanswer_1 = t * stats.sem(cars)")
        n, sd = self.find(2, r"In (\d+) independent"), self.find(2, r"deviation is (\S+) kg")
        level = (1 + float(self.find(2, r"probability (0\.\d+)"))) / 2
        self.answer(2, f"answer_2 = stats.t.ppf({level}, {n} - 1) * {sd} * (1 + 1 / {n}) ** 0.5")
        letter = self.find(3, r"\((\w)\)\*\* About 95% of intervals")
        return self.answer(3, f"answer_3 = '{letter}'").answer(4, LIMITS)

    def insert(self, position, code):
        cell = {"cell_type": "code", "metadata": {}, "execution_count": None, "outputs": []}
        self.cells.insert(position, cell | {"source": code})
        return self

    def replace(self, old, new):
        text = json.dumps(self.notebook)
        assert old in text
        self.notebook = json.loads(text.replace(old, new))
        self.cells = self.notebook["cells"]
        return self

    def text(self):
        return json.dumps(self.notebook, indent=1, sort_keys=True)

    def hand_in(self, name):
        (path := self.folder / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(self.text(), "utf-8")
        return path
