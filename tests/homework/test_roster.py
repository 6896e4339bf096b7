import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from simout.publishing.homework.roster import read_roster

BOTH = {"007": "Ana Sé", "12": "Bo Li"}


def read(tmp_path, content, column="id"):
    (path := tmp_path / "class.csv").write_bytes(content)
    return read_roster(path, column, None, notes := []), notes


@pytest.mark.parametrize(
    "content",
    [
        "id,name\n007,Ana Sé\n12,Bo Li\n".encode(),
        "Name;ID\r\nAna Sé;007\r\nBo Li;12\r\n;\r\n".encode("cp1252"),
        '"Last Name"\t"First Name"\t"Id"\nSé\tAna\t007\nLi\tBo\t12'.encode("utf-16"),
        "\ufeffClass list, 2027\n\n id , Full name\n 007 , Ana  Sé\n12,Bo Li\n".encode(),
        "id,student\n007,Ana Sé\nid,student\n12,Bo Li\n".encode(),
    ],
)
def test_exports_give_the_same_class(tmp_path, content):
    assert read(tmp_path, content)[0] == BOTH


def test_a_workbook_keeps_text_and_whole_numbers(tmp_path):
    book = Workbook()
    for row in ("First name", "Surname", "ID number"), ("Ana", "Sé", "007"), ("Bo", "Li", 12):
        book.active.append(row)
    book.save(path := tmp_path / "class.xlsx")
    assert read_roster(path, "id number", None, []) == BOTH


def test_empty_and_duplicate_ids_are_reported(tmp_path):
    content = b'Student,ID\n"    Points Possible",\n"Li, Bo",ab1\n"Li, Bo",AB1\n'
    roster, (empty, duplicate) = read(tmp_path, content)
    assert roster == {"ab1": "Li, Bo"}
    assert empty.startswith("Line 2 ") and "empty id" in empty and "Points Possible" in empty
    assert duplicate.startswith("Line 4 ") and "duplicate id, 'AB1'" in duplicate


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"id,name\n1,Ana\n1,Bo\n", "Line 3 .* duplicate id, '1', which is also on line 2"),
        (b"Username;Name\na;Ana\n", r"no column 'id'.*\['Username', 'Name'\].*--id-column"),
        (b"", "no column 'id'"),
        (b"id,name\n,Ana\n", "has no ids"),
        (b"id\n1.23457E+11\n", "a spreadsheet has rounded the ids"),
        (b"name,id\nLi, Bo,12\n", "Line 2 .* more cells than the header"),
        (b'id,name\n"1,Ana\n2,Bo\n', "quotation marks"),
        (b'id,name\n1,"Ana\n2,Bo\n', "quotation marks"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


words = st.text("abé01.,;\"'=/|", min_size=1, max_size=8)


@given(st.dictionaries(words, words, min_size=1), st.sampled_from(",;\t"))
def test_any_ids_and_names_come_back_as_they_were_written(tmp_path_factory, students, delimiter):
    with (path := tmp_path_factory.mktemp("list") / "a.csv").open("w", encoding="utf-8") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerows([("id", "name"), *students.items()])
    assert read_roster(path, "id", None, []) == students
