"""Reading the files that were handed in, whatever state they are in."""

import io
import json
import re
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from simout.publishing.homework.cells import Cell, numbered
from simout.publishing.homework.statuses import Note

_MOST_BYTES = 50_000_000  # of one file; a notebook with hundreds of figures is smaller
_DEEPEST_ZIP = 2  # the platform's, and then a student's own
_HIDDEN = re.compile(r"(^|/)(\.[^./]|__MACOSX)")
_CODE = re.compile(r"\bsheet-[a-z2-7]{10}\b")


@dataclass
class Submission:
    """One file. `codes` counts the sheet codes in it."""

    name: str
    cells: list[Cell]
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
    cells = [(c.get("cell_type") == "code", _source(c)) for c in found if isinstance(c, dict)]
    if not cells and PurePosixPath(name).suffix == ".py":  # Colab offers this download too
        cells, notes = [(True, _printable(text))], []
    if not cells:
        notes = [Note("unreadable file", "it is empty, corrupt or not a notebook")]
    return Submission(_printable(name), numbered(cells), Counter(_CODE.findall(text)), notes)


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
