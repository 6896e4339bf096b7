"""Finding the student of each file, with no kernel."""

import io
import json
import secrets
import zipfile

import pytest

from simout.publishing.homework.cells import code_of
from simout.publishing.homework.identifying import assign
from simout.publishing.homework.key import key_file, read_key
from simout.publishing.homework.submissions import read_submissions
from tests.homework.classroom import Sheet, set_homework

CLASS = {"s101": "Ana Silva", "s102": "Ana Silva Costa", "s103": "Bo Lí", "7": "", "8": ""}


@pytest.fixture
def folder(tmp_path):
    set_homework(tmp_path, CLASS)
    return tmp_path


def assigned(folder, source="in"):
    students = read_key(key_file(folder / "week")).students
    files, notes, strays = assign(read_submissions(folder / source), students)
    labels = {student: [note.label for note in found] for student, found in notes.items()}
    return {student: [f.name for f in found] for student, found in files.items()}, labels, strays


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


@pytest.mark.parametrize(
    "names",
    [
        {"s101": "s103.ipynb", "s103": "s101.ipynb"},
        {"s102": "Ana Silva Costa_55_assignsubmission_file/Untitled.ipynb"},
        {"7": "upload_8.ipynb", "s101": "no extension"},
    ],
)
def test_contents_decide_and_misleading_names_raise_no_suspicion(folder, names):
    for student, name in names.items():
        Sheet(folder, student).hand_in(name)
    assert assigned(folder) == ({student: [name] for student, name in names.items()}, {}, [])


@pytest.mark.parametrize(
    "copy", ["x_s103_99_s101.ipynb", "Bo Li\u0301_55_file/s101.ipynb", "libo_45_1_s101.ipynb"]
)
def test_a_copy_goes_to_its_sender_only_if_the_owner_has_another_file(folder, copy):
    labels = {"s103": ["classmate's sheet"], "s101": ["sheet under another name"]}
    Sheet(folder, "s101").hand_in(copy)
    assert assigned(folder) == ({"s101": [copy]}, labels, [])
    Sheet(folder, "s101").hand_in("a.ipynb")
    assert assigned(folder) == ({"s101": ["a.ipynb"], "s103": [copy]}, labels, [])


def test_pasted_answer_cells_do_not_change_the_owner(folder):
    sheet, other = Sheet(folder, "s101"), Sheet(folder, "s103")
    for number in range(1, 6):
        words = f"# Answer to question {number} "
        sheet.cell(words)["source"] = other.cell(words)["source"]
    sheet.hand_in("a.ipynb")
    assert assigned(folder)[0] == {"s101": ["a.ipynb"]}


def test_a_file_with_no_code_goes_by_its_name(folder):
    (folder / "in").mkdir()
    for name in "7.ipynb", "s103 final.ipynb", "upload 8.ipynb":
        (folder / "in" / name).write_text(json.dumps({"cells": [{"cell_type": "code"}]}))
    files = {"7": ["7.ipynb"], "s103": ["s103 final.ipynb"]}
    assert assigned(folder) == (files, {}, ["upload 8.ipynb"])


def test_last_weeks_sheet_is_not_marked(folder, monkeypatch):
    monkeypatch.setattr("simout.publishing.homework.sheets.secrets", secrets)  # not the fixed one
    (last_week := folder / "last").mkdir()
    set_homework(last_week, CLASS)
    Sheet(last_week, "s101").solve().hand_in("s101.ipynb")
    students = read_key(key_file(folder / "week")).students
    (file,) = assign(read_submissions(last_week / "in"), students)[0]["s101"]
    assert file.cells == [] and [note.label for note in file.notes] == ["wrong homework"]


def test_zip_files_are_read_without_unpacking_them(folder):
    files = {
        "../a.ipynb": Sheet(folder, "s101").text().encode("utf-16"),
        "b.zip": zipped({"x/b.ipynb": Sheet(folder, "s102").text(), "__MACOSX/x/._b": "junk"}),
        "s103.zip": zipped({"c.ipynb": "text"})[:-30],
        "d/.ipynb_checkpoints/d.ipynb": Sheet(folder, "7").text(),
    }
    (folder / "s102 download.zip").write_bytes(zipped(files))
    expected = {"s101": ["../a.ipynb"], "s102": ["b.zip/x/b.ipynb"], "s103": ["s103.zip"]}
    assert assigned(folder, "s102 download.zip") == (expected, {}, [])


@pytest.mark.parametrize(
    "text",
    ["null", "[]", '{"cells": 3}', '{"cells": [1, {"source": 2}]}', "[" * 10**5, "\0"],
    ids=lambda text: ascii(text[:20]),
)
def test_nonsense_is_a_file_with_no_code(tmp_path, text):
    (tmp_path / "a.ipynb").write_text(text)
    assert [code_of(submission.cells) for submission in read_submissions(tmp_path)] == [[]]


def test_a_notebook_that_is_cut_anywhere_keeps_its_whole_cells(folder):
    sheet = Sheet(folder, "s101").solve()
    path, text = sheet.hand_in("a.ipynb"), sheet.text()
    whole = [cell["source"] for cell in sheet.cells if cell["cell_type"] == "code"]
    counts = set()
    for length in range(0, len(text), 53):
        path.write_text(text[:length], "utf-8")
        (cells,) = (submission.cells for submission in read_submissions(folder / "in"))
        cells = code_of(cells)
        assert cells == whole[: len(cells)]
        counts.add(len(cells))
    assert counts == set(range(len(whole) + 1))
