"""Reading the files that were handed in, and finding the student of each."""

import io
import json
import re
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from simout.publishing.homework.key import Student
from simout.publishing.homework.statuses import Note

_MOST_BYTES = 50_000_000  # of one file; a notebook with hundreds of figures is smaller
_DEEPEST_ZIP = 2  # the platform's, and then a student's own
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX)")
_NOT_YOURS = "a file with your name seems to be the sheet of another student"
_CODE = re.compile(r"sheet-[a-z2-7]{10}")


@dataclass
class Submission:
    """One file. `cells` has the source of each code cell."""

    name: str
    cells: list[str]
    codes: Counter[str] = field(default_factory=Counter)
    notes: list[Note] = field(default_factory=list)
    own_sheet: bool = True


def read_submissions(source: Path) -> list[Submission]:
    """Return the files in a folder or a zip file, at any depth."""
    if not source.exists():
        raise ValueError(f"There is no {source}. Name the folder or zip file of the submissions.")
    if source.is_dir():
        paths = {path.relative_to(source).as_posix(): path for path in sorted(source.rglob("*"))}
    else:  # the name of the platform's zip file says nothing about a student
        paths = {"" if zipfile.is_zipfile(source) else source.name: source}
    found: list[Submission] = []
    for name, path in paths.items():
        if path.is_file() and not _HIDDEN.search(name):
            try:
                with path.open("rb") as file:
                    found += _unpacked(name, file, 0)
            except OSError as error:
                found.append(_unreadable(name, f"it cannot be opened ({error.strerror})"))
    if not found:
        raise ValueError(f"{source} has no files. Put the students' notebooks in it.")
    return found


def _unpacked(name: str, file: IO[bytes], depth: int) -> Iterator[Submission]:
    is_zip = file.read(4) == b"PK\3\4" and not re.search(r"(?i)\.(docx|xlsx|pptx|od.)$", name)
    file.seek(0)
    if not is_zip or depth == _DEEPEST_ZIP:
        yield _read(name, file.read(_MOST_BYTES + 1))
        return
    try:
        archive = zipfile.ZipFile(file)
    except Exception:  # zipfile raises many kinds for a damaged archive
        yield _unreadable(name, "it is a damaged zip file")
        return
    for member in archive.infolist():
        inside = f"{name}/{member.filename}".lstrip("/")
        if not member.is_dir() and not _HIDDEN.search(member.filename):
            try:
                content = archive.open(member).read(_MOST_BYTES + 1)
            except Exception:
                yield _unreadable(inside, "it cannot be unpacked")
            else:
                yield from _unpacked(inside, io.BytesIO(content), depth + 1)


def _unreadable(name: str, why: str) -> Submission:
    return Submission(_printable(name), [], notes=[Note("unreadable file", why)])


def _read(name: str, content: bytes) -> Submission:
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text, notes = content.decode(encoding, "replace"), []
    try:
        found = list(json.loads(text)["cells"])
    except (ValueError, LookupError, TypeError, RecursionError):
        found = list(_whole_cells(text))
        why = "it is over 50 MB" if len(content) > _MOST_BYTES else "it is not a complete notebook"
        notes = [Note("corrupt file", f"{why}, so only {len(found)} cells could be read")]
    cells = [(cell.get("cell_type"), _source(cell)) for cell in found if isinstance(cell, dict)]
    if not cells and PurePosixPath(name).suffix == ".py":  # Colab offers this download too
        cells, notes = [("code", _printable(text))], []
    if not cells:
        notes = [Note("unreadable file", "it is empty, corrupt or not a notebook")]
    code = [source for kind, source in cells if kind == "code"]
    return Submission(_printable(name), code, Counter(_CODE.findall(text)), notes)


def _whole_cells(text: str) -> Iterator[Any]:
    """Yield the cells that are still complete in a notebook that is cut short or damaged."""
    for start in re.finditer(r'\{\s*"(attachments|cell_type)"', text):
        with suppress(ValueError, RecursionError):
            yield json.JSONDecoder(strict=False).raw_decode(text[start.start() :][:1_000_000])[0]


def _source(cell: dict[str, Any]) -> str:
    source = cell.get("source", "")
    return _printable("".join(map(str, source)) if isinstance(source, list) else str(source))


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()


def assign(
    submissions: Sequence[Submission], students: Sequence[Student]
) -> tuple[dict[str, list[Submission]], dict[str, list[Note]], list[str]]:
    """Return each student's files, notes on students, and the names of the files of nobody.

    A file belongs to the student whose code it contains. It goes to a student that its name
    suggests only if it has no code, or if the owner of the code has handed in another file.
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
        if not owner and file.cells:
            why = "it was identified by its name, and it may be from another homework"
            file.notes.append(Note("no sheet code", why))
        # If both students have one sheet of their own, then only the file's name is wrong.
        if owner and sender and not (file.own_sheet and sender.id in with_sheet):
            said = f"{file.name} is the sheet of {owner.id}, but its name suggests {sender.id}"
            notes[sender.id].append(Note("classmate's sheet", said, _NOT_YOURS))
            notes[owner.id].append(Note("sheet under another name", said, for_student=""))
    return files, notes, strays


def _owner(submission: Submission, students: Sequence[Student]) -> Student | None:
    """Return the student whose code is in the file, and report the codes of any others."""
    present = [student for student in students if student.code in submission.codes]
    if not present:
        return None
    owner = max(present, key=lambda student: submission.codes[student.code])
    if others := ", ".join(student.id for student in present if student is not owner):
        said = f"it also contains the sheet code of {others}"
        submission.notes.append(Note("classmate's cells", said, for_student=""))
    return owner


def _sender(name: str, owner: Student | None, students: Sequence[Student]) -> Student | None:
    """Return the one student, apart from the owner, whose id or name is in a file's name."""
    if owner:  # or "Ana Silva" would be found in the folder of Ana Silva Costa
        rest = _words(name).replace(_words(owner.name), " ").replace(_words(owner.id), " ")
        named = [student for student in students if student is not owner and _names(rest, student)]
    else:
        named = [student for student in students if PurePosixPath(name).stem == student.file]
        named = named or [student for student in students if _names(name, student)]
    return named[0] if len(named) == 1 else None


def _names(text: str, student: Student) -> bool:
    """Return whether a text has the id or the full name. Short ones would match by chance."""
    labels = [student.name] * (" " in student.name)
    labels += [student.id] * (len(student.id) >= (5 if student.id.isdigit() else 2))
    return any(_words(label) in _words(text) for label in labels if _words(label).strip())


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", text.casefold())) + " "
