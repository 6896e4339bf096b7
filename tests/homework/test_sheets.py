"""`simout homework`: what is in a sheet, and what a second call may change."""

import json
import re
import secrets
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from simout.cli import main
from simout.course import Problem, Question
from simout.course.locations import DATA, ROOT
from simout.publishing.homework import form, sheets
from simout.publishing.homework.key import key_file, read_key
from tests.homework.classroom import Sheet, set_homework

TWO = {"a1": "Ana", "b2": "Bo"}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def own_homework(folder, code, *options):
    nbformat.write(new_notebook(cells=[new_code_cell(code)]), mine := folder / "mine.ipynb")
    places = ["--roster", str(DATA / "class.csv"), "--out", str(folder / "week")]
    return main(["homework", str(mine), *places, *options])


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    """A homework with every question of the bank."""
    folder = tmp_path_factory.mktemp("everything")
    places = ["--roster", str(DATA / "class.csv"), "--out", str(folder / "week")]
    assert main(["homework", *map(str, range(3, 16)), *places]) == 0
    return folder


def test_a_sheet_has_nothing_from_the_key(everything):
    homework = read_key(key_file(everything / "week"))
    for student in homework.students:
        nbformat.validate(nbformat.read(everything / f"week/students/{student.file}.ipynb", 4))
        text = "\n".join(cell["source"] for cell in Sheet(everything, student.file).cells)
        assert homework.secret not in text and not re.search(r"simout|default_rng|seed *=", text)
        for item in student.items:
            assert item.text in text and item.solution[-50:] not in text
            hidden = [*item.key.get("slips", ()), *item.key.get("reasons", {}).values()]
            assert not [words for words in hidden if words in text]


def test_an_unanswered_sheet_runs_without_simout(everything):
    code = [c["source"] for c in Sheet(everything, "s001").cells if c["cell_type"] == "code"]
    program = "\n".join(["import sys; sys.modules['simout'] = None", *code])
    run = subprocess.run([sys.executable, "-"], input=program.encode(), capture_output=True)
    questions = read_key(key_file(everything / "week")).questions
    assert run.stdout.decode().count(" yet.") == len(questions), run.stderr


def test_no_two_questions_give_their_data_the_same_name(everything):
    items = read_key(key_file(everything / "week")).students[0].items
    names = re.findall(r"(?m)^(\w+) = ", "\n".join(item.data_code for item in items))
    assert len(set(names)) == len(names) > 20


@pytest.mark.parametrize(
    ("check", "good", "bad"),
    [
        (form.check_number, [2, 0.5, np.array([1.5])], ["2", (1, 227), np.nan, True, len, {}]),
        (lambda a: form.check_choice(a, "abc"), ["a", "(B)"], ["d", "ab", "", 1]),
        (
            lambda result: form.check_function(lambda x: result, 1, shape=(2,)),
            [(1, 2.5), np.ones(2)],
            [None, 1.0, "ab", (1, 2, 3), (1, [2, 3]), (1, np.nan)],
        ),
    ],
)
def test_the_form_is_checked(capsys, check, good, bad):
    for answer in good + bad:
        check(answer)
    said = capsys.readouterr().out.splitlines()
    assert [form.GOOD in line for line in said] == [True] * len(good) + [False] * len(bad)


def test_a_late_student_changes_no_other_sheet_and_no_edit(tmp_path):
    assert set_homework(tmp_path, TWO) == 0
    (tmp_path / "week/students/a1.ipynb").write_text("edited")
    key = json.loads(key_file(tmp_path / "week").read_bytes())
    key["questions"][0]["marks"] = 5
    key_file(tmp_path / "week").write_text(json.dumps(key))
    before = contents(tmp_path / "week/students")
    assert set_homework(tmp_path, {"a0": "Late", "b2": "Bo", "a1": "Ana"}) == 0
    after = contents(tmp_path / "week/students")
    assert b"(5 marks)" in after.pop("a0.ipynb") and after == before
    assert json.loads(key_file(tmp_path / "week").read_bytes())["students"][:2] == key["students"]


def test_git_does_not_pick_up_the_key(tmp_path):
    set_homework(tmp_path, TWO)
    for step in ["init", "--quiet"], ["add", "."]:
        subprocess.run(["git", *step], cwd=tmp_path, check=True)
    added = subprocess.check_output(["git", "ls-files"], cwd=tmp_path)
    assert b"a1.ipynb" in added and b"private" not in added


def test_a_lost_sheet_is_written_again_exactly(tmp_path):
    set_homework(tmp_path, TWO)
    before = contents(tmp_path / "week/students")
    (tmp_path / "week/students/a1.ipynb").unlink()
    assert set_homework(tmp_path, TWO) == 0 and contents(tmp_path / "week/students") == before


def test_the_id_alone_does_not_give_the_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "secrets", secrets)
    for name in "ab":
        (tmp_path / name).mkdir()
        set_homework(tmp_path / name, TWO)
    assert len({Sheet(tmp_path / name, "a1").cell("cars =")["source"][40:] for name in "ab"}) == 2


def test_every_id_gets_its_own_safe_file_and_names_stay_text(tmp_path):
    ids = ["../up", "a/b", "a%2Fb", "a_b", "CON", ".hidden", "007", "7", "é@x", 'a:"b*']
    assert set_homework(tmp_path, dict.fromkeys(ids, "<b>*$x$*")) == 0
    names = [path.name for path in (tmp_path / "week/students").iterdir()]
    assert len(names) == len(ids) and {"007.ipynb", "é@x.ipynb", "%43ON.ipynb"} <= set(names)
    assert not [name for name in names if re.search(r'^\.|[/:"*]', name)]
    assert "&#60;b&#62;&#42;&#36;x" in Sheet(tmp_path, "7").cells[0]["source"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f: set_homework(f, TWO, "--only", "bakery"), "already has a homework with other"),
        (lambda f: set_homework(f, {"7": ""}), "007 now seems to have the id 7"),
        (lambda f: set_homework(f, TWO, "--only", "cake"), "no question 'cake'. Choose from: car"),
        (lambda f: key_file(f / "week").unlink() or set_homework(f, TWO), "is missing. Restore"),
        (lambda f: key_file(f / "week").write_text("{") and set_homework(f, TWO), "Cannot read"),
        (lambda f: main(["homework", "17", "--list"]), "03 to 15, but not for 17"),
        (lambda f: main(["homework", "03"]), "--roster"),
    ],
)
def test_a_second_call_that_would_do_harm_is_refused(tmp_path, capsys, change, message):
    set_homework(tmp_path, {"007": ""})
    before = contents(tmp_path / "week/students")
    assert change(tmp_path) == 1 and message in capsys.readouterr().err
    assert contents(tmp_path / "week/students") == before


def test_the_example_in_the_manual_works_and_an_edit_is_noticed(tmp_path, capsys):
    (code,) = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/homework.md").read_text("utf-8"))
    assert own_homework(tmp_path, code) == 0
    homework = read_key(key_file(tmp_path / "week"))
    assert [q.kind for q in homework.questions] == ["number", "choice", "function", "written"]
    assert "def late_share(delays, limit):" in homework.students[0].items[2].solution
    assert own_homework(tmp_path, code.replace("six replications", "6 replications")) == 0
    assert "The question ferry has changed" in capsys.readouterr().out


def test_a_wrong_answer_can_be_corrected_after_the_sheets_are_out(tmp_path, capsys):
    code = (
        "from simout.course import *\ndef question_a(rng):\n    n = int(rng.integers(3, 99))\n"
        "    return Problem('t', f'Double {n}.', Question(3 * n), 's')"
    )
    right = code.replace("3 * n", "2 * n")
    assert own_homework(tmp_path, code) == own_homework(tmp_path, right) == 0
    assert "add --correct a" in capsys.readouterr().out
    before = contents(tmp_path / "week/students")
    assert own_homework(tmp_path, right.replace("99", "9999"), "--correct", "a") == 1
    assert own_homework(tmp_path, right, "--correct", "a") == 0
    items = [student.items[0] for student in read_key(key_file(tmp_path / "week")).students]
    assert all(item.text == f"Double {item.key['right'] / 2:g}." for item in items)
    assert contents(tmp_path / "week/students") == before


def test_another_column_of_ids_does_not_double_the_class(tmp_path, capsys):
    assert set_homework(tmp_path, TWO) == 0 and set_homework(tmp_path, {"ana@x": "Ana"}) == 1
    assert "Ana (a1) now seems to have the id ana@x" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", "question_a failed for the numbers of s001, with ZeroDivisionError"),
        ("return 3", "must return a Problem"),
        ("return Problem('t', 'q', 2.5, 's')", "Give a Question"),
        ("return Problem('t', 'q', Question(float('nan')), 's')", "not a finite number"),
        ("return Problem('t', 'q', None, 's', data={'a b': [1]})", "a name that Python allows"),
        ("return Problem('t', 'q', None, 's', data={'a': [[1]]})", "one list of finite numbers"),
        ("return Problem('t', 'q', Question.function(lambda x: 'a', [(1,)]), 's')", "numbers in"),
        ("return Problem('t', 'q', Question.function(lambda f: 1, [(len,)]), 's')", "arguments in"),
        ("return Problem('t', '$a \\times b$', None, 's')", "Put the letter r before"),
        ("pass\n%matplotlib inline", "Code cell 1 of"),
        ("pass\ndel question_a", "no function whose name starts with question_"),
    ],
)
def test_a_faulty_question_is_explained_and_nothing_is_written(tmp_path, capsys, body, message):
    code = f"from simout.course import *\ndef question_a(rng):\n    {body}"
    assert own_homework(tmp_path, code) == 1 and message in capsys.readouterr().err
    assert not (tmp_path / "week").exists()


def test_a_problem_shows_its_data_and_its_answer_to_its_author():
    problem = Problem("Title", "Ask.", Question(2.5), "Why.", data={"x": range(-1, 11)})
    shown = problem._repr_markdown_()
    assert "| `x` | −1 | 0 |" in shown and "| `x` | 9 | 10 |" in shown and "**2.5**" in shown
