"""One class, in which nearly every submission has something wrong, marked through Otter."""

import re

import pytest

from tests.homework.classroom import Sheet, grade, rows_of, set_homework

pytestmark = pytest.mark.slow
SCRIPT = "<script>alert(1)</script>"
CATCHING = "import time\nwhile True:\n  try: time.sleep(99)\n  except: pass"
# For each student: the code of an extra cell at the top, and the start of the status.
EXTRA_CELLS = {
    "raises": ("x = 1 / 0", "error: a cell above the questions raised ZeroDivisionError"),
    "misspells": ("def f(:", "error: a cell above the questions raised SyntaxError"),
    "loops": ("while True: print('again' * 100)", "time limit: a cell above the questions"),
    "sleeps": ("import time; time.sleep(1000)", "time limit: a cell above the questions"),
    "asks": ("name = input('Your name?')", "input: a cell above the questions"),
    "exits": ("exit()", "error: a cell above the questions raised SystemExit"),
    "crashes": ("import os; os._exit(1)", "stopped: "),
    "catches": (CATCHING, "stopped: "),
    "shadows": ("open = json = print = results = 3\n%time x = 1", "no answer: question 5"),
}
OTHERS = ["good", "absent", "twice", "copier", "cut", "empty", "deletes", "reverses", "boasts"]
OTHERS += ["edits", "forges", "slips", "stuck", "installs", "drafts", "misplaces"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class é")
    names = dict.fromkeys([*EXTRA_CELLS, *OTHERS], "") | {"slips": f"=1+1 {SCRIPT}"}
    assert set_homework(folder, names) == 0
    for number, (student, (code, _)) in enumerate(EXTRA_CELLS.items()):
        Sheet(folder, student).solve().insert(2, code).hand_in(f"upload {number}.ipynb")
    hand_in_files(folder)
    hand_in_edited_sheets(folder)
    hand_in_misplaced_work(folder)
    return folder


def hand_in_files(folder):
    good = Sheet(folder, "good").solve().answer(5, "answer_5 = 'They are autocorrelated.'")
    good.hand_in("a/b/Untitled.ipynb")
    good.hand_in("copier_1234_homework.ipynb")
    Sheet(folder, "twice").solve().hand_in("first.ipynb")
    Sheet(folder, "twice").solve().answer(1, "answer_1 = 0").hand_in("second.ipynb")
    text = Sheet(folder, "cut").solve().text()
    (folder / "in/x.ipynb").write_text(text[: text.index("def answer_4")], "utf-8")
    (folder / "in/empty.ipynb").touch()
    (folder / "in/receipt.txt").write_bytes(b"\xff\x00 received")


def hand_in_edited_sheets(folder):
    sheet = Sheet(folder, "deletes").solve()
    for words in "# Homework", "Run this cell first", "# Data for question 1", "answer_2 =":
        sheet.cells.remove(sheet.cell(words))
    sheet.hand_in("1.ipynb")
    sheet = Sheet(folder, "reverses").solve().insert(2, "z = 1").insert(3, "y = z")
    sheet.replace("t * stats.sem", "y * t * stats.sem").cells.reverse()
    sheet.hand_in("2.ipynb")
    Sheet(folder, "boasts").answer(1, "answer_1 = 1e9").insert(99, 'print("Right.")').hand_in(
        "3.ipynb"
    )
    Sheet(folder, "edits").solve().replace("cars = np.array([", "cars = np.array([1, ").hand_in(
        "4.ipynb"
    )
    sheet, other = Sheet(folder, "forges").solve(), Sheet(folder, "good")
    own, others = (s.notebook["metadata"]["simout"]["sheet"] for s in (sheet, other))
    sheet.cells[0]["source"] = sheet.cells[0]["source"].replace(own, others)
    sheet.insert(2, "seed = 1").hand_in("5.ipynb")
    sheet = Sheet(folder, "slips").solve().replace("t * stats.sem", "2 * t * stats.sem")
    sheet.replace("stats.sem(x)", "stats.sem(x, ddof=0)").answer(2, f"answer_2 = '{SCRIPT}'")
    sheet.answer(5, f"answer_5 = '=HYPERLINK(1) {SCRIPT} \\ud800'").hand_in("6.ipynb")
    looping = "def answer_4(x, confidence):\n    while True: pass"
    Sheet(folder, "stuck").solve().answer(4, looping).hand_in("7.ipynb")
    command = f'!echo installed > "{folder / "installed"}"\n%pip --version'
    Sheet(folder, "installs").solve().insert(2, command).hand_in("8.ipynb")


def hand_in_misplaced_work(folder):
    Sheet(folder, "drafts").solve().hand_in("draft.ipynb")
    final = Sheet(folder, "drafts").solve().answer(3, "").answer(5, "answer_5 = 'My essay'")
    final.hand_in("complete.ipynb")
    sheet = Sheet(folder, "misplaces").solve().replace("answer_1 = t *", "answer_1 = h\\nh = t *")
    sheet.answer(2, "h = 8.8\nprint(h)").answer(3, "answer_3 = b").insert(2, "import absent")
    sheet.insert(3, "  def :").cells.append({"cell_type": "markdown", "source": "In *Markdown*."})
    sheet.hand_in("9.ipynb")


@pytest.fixture(scope="module")
def rows(folder):
    return grade(folder, "--time-limit", "4")


def marks(row):
    """Return 1 for each of the first four questions that has full marks, and 0 for no marks."""
    return "".join({full: "1", "0": "0"}[row[f"q{n}"]] for n, full in enumerate("2212", 1))


def feedback(folder, student):
    return (folder / f"week/feedback/{student}.html").read_text("utf-8")


def test_there_is_a_row_and_a_page_for_each_student(folder, rows):
    assert list(rows) == [*EXTRA_CELLS, *OTHERS]
    assert list(rows["good"]) == ["id", "name", "q1", "q2", "q3", "q4", "q5", "total", "status"]
    assert {path.stem for path in (folder / "week/feedback").iterdir()} == set(rows)


@pytest.mark.parametrize("student", EXTRA_CELLS)
def test_a_bad_cell_is_explained_and_loses_no_mark(rows, student):
    assert (marks(rows[student]), rows[student]["total"]) == ("1111", "7")
    assert rows[student]["status"].startswith(EXTRA_CELLS[student][1])


@pytest.mark.parametrize(
    ("student", "expected", "status"),
    [
        ("absent", "0000", "^missing: this sheet was not handed in$"),
        (
            "good",
            "1111",
            "^sheet under another name: .* suggests copier; not yet marked: question 5$",
        ),
        ("copier", "00.1", "^classmate's sheet: copier_1234_homework.ipynb is the sheet of good"),
        ("twice", "1111", "^several files: .*first.ipynb can earn 7, second.ipynb can earn 5"),
        ("cut", "1110", "^corrupt file: "),
        ("empty", "0000", "^unreadable file: "),
        ("deletes", "1011", "^changed data: .*; deleted cells: .* for question 2;"),
        ("reverses", "1111", "^reordered cells: "),
        ("boasts", "0000", '^prints "Right.": .*; no answer: questions 2, 3, 4;'),
        ("edits", "0111", "^changed data: the data of question 1 "),
        ("forges", "1111", "^classmate's cells: the file also contains the sheet code of good;"),
        ("stuck", "1110", "^time limit: the function answer_4 "),
        ("drafts", "1101", "^several files: complete.ipynb was used"),
        ("misplaces", "1001", "ModuleNotFound.*SyntaxError.*under question 3 raised NameError"),
        ("misplaces", "1001", "answer not stored: questions 2, 3; not yet marked: question 5$"),
        ("slips", "0010", "^not yet marked: question 5$"),
    ],
)
def test_each_gets_a_status_and_credit_for_what_can_be_marked(rows, student, expected, status):
    assert re.fullmatch(expected, marks(rows[student])), rows[student]
    assert re.search(status, rows[student]["status"])


def test_shell_commands_are_not_run(folder, rows):
    assert marks(rows["installs"]) == "1111" and not (folder / "installed").exists()


def test_the_mistake_is_named_for_the_student_and_for_the_lecturer(folder, rows):
    summary = (folder / "week/private/summary.html").read_text("utf-8")
    for mistake in "ave the full width, not the half-width", "ivided by n in the sample variance":
        assert mistake in feedback(folder, "slips") and mistake not in feedback(folder, "good")
        assert re.search(rf"<td>1</td><td>\d</td><td>.{mistake}", summary)
    assert "<li>receipt.txt</li>" in summary


def test_names_and_answers_stay_text(folder, rows):
    assert rows["slips"]["name"] == f"'=1+1 {SCRIPT}"
    assert f"'=HYPERLINK(1) {SCRIPT} ?" in (folder / "week/private/written.csv").read_text("utf-8")
    assert feedback(folder, "slips").count("&lt;script&gt;") == 3
    for page in (folder / "week").rglob("*.html"):
        assert "<script" not in page.read_text("utf-8")


def test_a_page_names_no_classmate(folder, rows):
    assert "copier" not in feedback(folder, "good")
    assert "good" not in feedback(folder, "copier") + feedback(folder, "forges")


def test_an_essay_in_the_wrong_cell_is_gathered(folder, rows):
    gathered = {row["id"]: row["answer"] for row in rows_of(folder / "week/private/written.csv")}
    assert gathered["misplaces"] == "In *Markdown*." and "raises" not in gathered


def test_a_classmates_sheet_is_not_counted_as_a_mistake(folder, rows):
    assert "It looks as if" not in feedback(folder, "copier")
    assert "Chose: " not in (folder / "week/private/summary.html").read_text("utf-8")
