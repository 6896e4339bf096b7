"""Marking more than once, and marking in the other places where Otter can run."""

import csv
import io
import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from simout.cli import main
from simout.publishing.homework import answers, execution
from simout.publishing.homework.key import key_file
from tests.homework.classroom import Sheet, grade, rows_of, set_homework

slow = pytest.mark.slow


def hand_in_first(folder, *options):
    set_homework(folder, {"007": "Ana Sé", "008": "Bo"}, *options)
    sheet = Sheet(folder, "007").solve().answer(5, 'answer_5 = """Line one,\n"two"."""')
    return sheet.hand_in("a.ipynb")


@pytest.fixture(scope="module")
def marked_once(tmp_path_factory):
    hand_in_first(folder := tmp_path_factory.mktemp("marked"))
    assert grade(folder)["007"]["total"] == "7"
    return folder


@pytest.fixture
def folder(marked_once, tmp_path):
    return Path(shutil.copytree(marked_once, tmp_path / "copy"))


def fill_in(folder, mark):
    """Save the written answers as a German Excel does: with semicolons, and without the zeros."""
    (row,) = rows_of(path := folder / "week/private/written.csv")
    row |= {"id": "7", "mark": mark, "comment": "Gut, <aber> kürzer", "mine": "ask"}
    csv.writer(text := io.StringIO(), delimiter=";").writerows([row, row.values()])
    path.write_bytes(text.getvalue().encode("cp1252"))
    return row


def refusal(folder, capsys, *options, source="in"):
    assert main(["grade", str(folder / "week"), str(folder / source), *options]) == 1
    return capsys.readouterr().err


@slow
def test_written_marks_are_added_without_running_anything(folder, monkeypatch):
    monkeypatch.delattr(answers, "run_notebooks")
    fill_in(folder, "1,5")
    row = grade(folder)["007"]
    assert (row["name"], row["q5"], row["total"], row["status"]) == ("Ana Sé", "1.5", "8.5", "ok")
    assert "Gut, &lt;aber&gt; kürzer" in (folder / "week/feedback/007.html").read_text("utf-8")


@slow
def test_a_late_script_adds_a_row_and_keeps_the_lecturers(folder):
    mine, sheet = fill_in(folder, "2"), Sheet(folder, "008").solve().answer(5, "answer_5 = 'Late'")
    code = "\n".join(cell["source"] for cell in sheet.cells if cell["cell_type"] == "code")
    (folder / "in/late.py").write_text(code, "utf-8")
    assert [row["total"] for row in grade(folder).values()] == ["9", "7"]
    first, second = rows_of(folder / "week/private/written.csv")
    assert first == mine and (second["id"], second["answer"], second["mark"]) == ("008", "Late", "")


def add_rows(folder, *rows):
    with (folder / "week/private/written.csv").open("a", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(row.split("|") for row in rows)


@slow
def test_an_added_row_changes_any_mark_and_the_students_page(folder):
    add_rows(folder, "q1|7|||0.5|No *working*", "3|008|||1")
    first, second = grade(folder).values()
    assert (first["q1"], first["total"], second["total"]) == ("0.5", "5.5", "1")
    assert first["status"] == "changed mark: question 1; not yet marked: question 5"
    assert "No *working*" in (folder / "week/feedback/007.html").read_text("utf-8")


@slow
def test_all_the_impossible_marks_are_reported_at_once(folder, capsys):
    wrong = ["3", "-1", "01-Feb", "nan"]
    add_rows(folder, *(f"q5|007|||{mark}" for mark in wrong), "q6|007|||1", "q1|9|||1", "q5|7||4|2")
    said = refusal(folder, capsys)
    assert all(f"the mark is '{mark}'. Give a number from 0 to 2." in said for mark in wrong)
    assert "q1 to q5" in said and "no student has this id" in said and "now worth 2" in said


@slow
def test_edited_results_are_never_replaced(folder, capsys):
    edited = [folder / "marks.csv", folder / "week/feedback/007.html"]
    for path in edited:
        path.write_text("id\nmine\n")
    key = json.loads(key_file(folder / "week").read_bytes())
    key["questions"][0]["marks"] = 10
    key_file(folder / "week").write_text(json.dumps(key))
    grade(folder), grade(folder)
    assert [path.read_text() for path in edited] == ["id\nmine\n"] * 2
    assert sorted(path.name for path in folder.glob("marks*")) == ["marks (2).csv", "marks.csv"]
    assert rows_of(folder / "marks (2).csv")[0]["total"] == "15"
    assert "marks.csv has your own changes, so it was kept" in capsys.readouterr().out


def test_wrong_places_are_explained(tmp_path, capsys):
    hand_in_first(tmp_path)
    (tmp_path / "other").mkdir()
    assert "has no files" in refusal(tmp_path, capsys, source="other")
    (tmp_path / "other/a.ipynb").write_text("{}")
    assert "None of the 1 file(s) is a sheet" in refusal(tmp_path, capsys, source="other")
    assert "There is no" in refusal(tmp_path, capsys, source="absent")
    assert "contains the key" in refusal(tmp_path, capsys, source=".")
    assert "name of a CSV file" in refusal(tmp_path, capsys, "--out", "marks.xlsx")
    assert "from 1 to 3600" in refusal(tmp_path, capsys, "--time-limit", "nan")
    assert "`simout homework` wrote" in refusal(tmp_path / "other", capsys)


def test_a_fault_of_the_computer_never_becomes_a_mark(tmp_path, capsys, monkeypatch):
    hand_in_first(tmp_path)
    monkeypatch.setattr(execution, "_OTTER", "raise OSError('no kernel')")
    assert "OSError: no kernel" in refusal(tmp_path, capsys)
    assert not (tmp_path / "week/private/marks.csv").exists()


@slow
def test_a_notebook_that_fills_the_memory_loses_only_that_answer(tmp_path, monkeypatch):
    set_homework(tmp_path, {"a": ""})
    monkeypatch.setattr(execution, "_MOST_BYTES", 600_000_000)
    greedy = "big = np.ones(10**8)\nimport time\nanswer_2 = big.size + (time.sleep(20) or 0)"
    Sheet(tmp_path, "a").answer(2, greedy).answer(3, "answer_3 = 'e'").hand_in("a.ipynb")
    assert "and that failed for question 2;" in grade(tmp_path)["a"]["status"]
    assert "Your answer:</b> e" in (tmp_path / "week/feedback/a.html").read_text("utf-8")


@slow
def test_a_homework_in_format_1_is_marked_as_it_was(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("stored"), tmp_path / "stored")
    marks = {student: [*row.values()][2:-1] for student, row in grade(folder).items()}
    assert marks == {"s001": ["2", "2", "1", "2", "", "7"], "s002": ["0", "2", "0", "0", "0", "2"]}
    assert "gave the full width" in (folder / "week/feedback/s002.html").read_text("utf-8")


class Container:
    """Imitates a container by a folder, laid out as Otter's Dockerfile lays it out."""

    id = "imitation"

    def __init__(self, image, folder):
        self.root = folder
        shutil.copytree(image, folder / "autograder/source")
        for name in "submission", "results":
            (folder / "autograder" / name).mkdir()

    def wait(self):
        run = "from otter.run.run_autograder import main; import sys; main(sys.argv[1])"
        return subprocess.call([sys.executable, "-c", run, self.root / "autograder"])

    def remove(self):
        shutil.rmtree(self.root)


@slow
def test_with_an_imitation_of_docker(tmp_path, monkeypatch):
    def create(_image, command, networks):
        asked.append(networks)
        return Container(image, tmp_path / f"container {len(asked)}")

    def copy(*places):
        shutil.copy(*(f"{p[0].root}{p[1]}" if isinstance(p, tuple) else p for p in places))

    image, asked = tmp_path / "image", []
    container = SimpleNamespace(create=create, copy=copy, start=id, wait=Container.wait, logs=str)
    docker = SimpleNamespace(container=container, build=lambda d, **_: shutil.copytree(d, image))
    monkeypatch.setattr("otter.grade.containers.docker", docker)
    hand_in_first(tmp_path)
    assert grade(tmp_path, "--docker")["007"]["total"] == "7" and asked == [["none"]] * 2
    assert (image / "files/simout/__init__.py").exists() and not list(image.rglob("key.json"))


@slow
def test_the_gradescope_package_marks_by_the_sheets_own_numbers(tmp_path):
    path = hand_in_first(tmp_path, "--gradescope")
    sheet = Sheet(tmp_path, "008").solve().replace("t * stats.sem", "2 * t * stats.sem")
    package, scores = tmp_path / "week/private/gradescope.zip", []
    for notebook in path, sheet.hand_in("b.ipynb"):
        otter = [sys.executable, "-m", "otter", "run", "-a", package, "-o", tmp_path, notebook]
        subprocess.run(otter, check=True, capture_output=True)
        tests = json.loads((tmp_path / "results.json").read_bytes())["tests"]
        scores.append([test["score"] for test in tests if "score" in test])
    assert scores == [[2, 2, 1, 2], [0, 2, 1, 2]] and "gave the full width" in tests[1]["output"]
    assert tests[1]["visibility"] == "after_published" and "full width" not in tests[0]["output"]
    assert b"Ana" not in zipfile.ZipFile(package).read("files/key.json")
