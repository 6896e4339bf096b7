"""Finding the student of each file that was handed in."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import PurePosixPath

from simout.publishing.homework.key import Student
from simout.publishing.homework.statuses import Note
from simout.publishing.homework.submissions import Submission

_NOT_YOURS = "a file with your name seems to be the sheet of another student"


def assign(
    submissions: Sequence[Submission], students: Sequence[Student]
) -> tuple[dict[str, list[Submission]], dict[str, list[Note]], list[str]]:
    """Return each student's files, notes on students, and the names of the files of nobody.

    A file belongs to the student whose code it contains. It goes to a student that its name
    suggests only if it has no such code, or if the owner of the code has handed in another file.
    """
    owners = [_owner(submission, students) for submission in submissions]
    senders = [_sender(s.name, o, students) for s, o in zip(submissions, owners, strict=True)]
    with_sheet = {owner.id for owner in owners if owner}
    undisputed = {o.id for o, sender in zip(owners, senders, strict=True) if o and not sender}
    files: dict[str, list[Submission]] = defaultdict(list)
    notes: dict[str, list[Note]] = defaultdict(list)
    strays = []
    for file, owner, sender in zip(submissions, owners, senders, strict=True):
        file.own_sheet = bool(owner and not (sender and owner.id in undisputed))
        if not (student := owner if file.own_sheet else sender):
            strays.append(file.name)
            continue
        files[student.id].append(file)
        # If both students have one sheet of their own, then only the file's name is wrong.
        if owner and sender and not (file.own_sheet and sender.id in with_sheet):
            said = f"{file.name} is the sheet of {owner.id}, but its name suggests {sender.id}"
            notes[sender.id].append(Note("classmate's sheet", said, _NOT_YOURS))
            notes[owner.id].append(Note("sheet under another name", said, for_student=""))
    return files, notes, strays


def _owner(file: Submission, students: Sequence[Student]) -> Student | None:
    """Return the student whose code is in the file most often, and note anything unusual."""
    present = [student for student in students if student.code in file.codes]
    owner = max(present, key=lambda student: file.codes[student.code], default=None)
    if others := ", ".join(student.id for student in present if student is not owner):
        said = f"the file also contains the sheet code of {others}"
        file.notes.append(Note("classmate's cells", said, for_student=""))
    if not owner and file.codes:
        file.cells = []
        file.notes = [Note("wrong homework", "the file is a sheet of another homework")]
    elif not owner and file.cells:
        file.notes.append(Note("no sheet code", "only the file's name shows whose work it is"))
    return owner


def _sender(name: str, owner: Student | None, students: Sequence[Student]) -> Student | None:
    """Return the one student, apart from the owner, whose id or name is in a file's name."""
    words = _words(name)
    for label in _labels(owner.id, owner.name) if owner else ():
        words = words.replace(label, " ")  # or the folder of Ana Silva Costa would name Ana Silva
    named = [s for s in students if not owner and PurePosixPath(name).stem == s.file]
    named = named or [s for s in students if any(x in words for x in _labels(s.id, s.name))]
    return named[0] if len(named) == 1 else None


@cache
def _labels(student_id: str, name: str) -> list[str]:
    """Return the ways to write a student in a file's name. A short id would match by chance."""
    parts = _words(name).split()
    orders = [parts[i:] + parts[:i] for i in range(len(parts)) if len(parts) > 1]
    labels = [space.join(order) for order in orders for space in (" ", "")]  # Canvas joins them
    labels += [student_id] * (len(student_id) >= (5 if student_id.isdigit() else 2))
    return [_words(label) for label in labels if _words(label).strip()]


def _words(text: str) -> str:
    """Return a text's words in lower case, without accents, and with a space on each side."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return " " + " ".join(re.findall(r"[^\W_]+", bare.casefold())) + " "
