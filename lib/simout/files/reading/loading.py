"""From a file, stream or archive to an open file, and from any encoding to UTF-8.

A file is handled in blocks, and a large copy goes to disk, so that only its table fills the memory.
"""

import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from simout.files import names

MOST_BYTES = 2_000_000_000
_BLOCK = 200_000  # bytes; with far larger blocks, freed memory is not given back to the system

_DAMAGED = OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@contextmanager
def load(source: Any, member: str | None) -> Iterator[tuple[str, IO[bytes]]]:
    """Open a path, "-" for standard input, or a stream, and unpack it unless it is a workbook."""
    name, file = _open(source)
    with ExitStack() as stack:
        stack.enter_context(file)
        try:
            if peek(file).startswith(b"\x1f\x8b"):
                packed = gzip.GzipFile(fileobj=file, mode="rb")
                file = stack.enter_context(_copy(f"{name}, unpacked,", packed))
                name = name.removesuffix(".gz")
            if peek(file).startswith((b"PK\3\4", b"PK\5\6")):
                name, file = _unzip(name, file, member)
                stack.enter_context(file)
        except _DAMAGED as why:
            raise ValueError(
                f"{name} is not a readable xlsx workbook or archive ({why}). If it is cut short or "
                "has a password, save it again, or as CSV."
            ) from None
        if peek(file).startswith(b"\xd0\xcf\x11\xe0"):
            raise ValueError(
                f"{name} is an old or encrypted Excel file; save it as plain xlsx or CSV."
            )
        yield name, file


def _unzip(name: str, file: IO[bytes], member: str | None) -> tuple[str, IO[bytes]]:
    archive = zipfile.ZipFile(file)
    if "[Content_Types].xml" in archive.namelist():
        return name, file
    files = [n for n in archive.namelist() if not re.search(r"(^|/)(\.\w|__MACOSX)|/$", n)]
    if len(files) != 1 and not (member and files):
        raise ValueError(
            f"{name} holds {len(files)} files {files[:10]}; choose one with --sheet, or unpack "
            "them and name each."
        )
    member = files[0] if len(files) == 1 else names.find(member or "", files, "--sheet")
    check_size(f"{name}, unpacked,", archive.getinfo(member).file_size, MOST_BYTES)
    if archive.open(member).read(4) == b"PK\3\4":
        raise ValueError(f"{name} holds a workbook or another archive; unpack it first.")
    return names.printable(Path(member).name), _copy(f"{name}, unpacked,", archive.open(member))


def _open(source: Any) -> tuple[str, IO[bytes]]:
    if isinstance(source, str) and source == "-":
        return "standard input", _copy("standard input", sys.stdin.buffer)
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "the data"))
        return name, _copy(name, source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(
            f"Cannot analyze an object of type {type(source).__name__}; give a file name or a "
            "table. For the result of replicate_until, give its `results`."
        )
    path = Path(source)
    try:
        check_size(path.name, path.stat().st_size, MOST_BYTES)
        if path.is_file():
            return path.name, path.resolve().open("rb")
        with path.open("rb") as pipe:
            return path.name, _copy(path.name, pipe)
    except OSError as error:
        locked = isinstance(error, PermissionError) and path.is_file()
        remedy = "Close any program that has it open" if locked else "Check the name"
        raise ValueError(f"Cannot read {path}: {error.strerror}. {remedy}.") from None


def _copy(name: str, stream: Any) -> IO[bytes]:
    def pieces() -> Iterator[bytes]:
        while piece := stream.read(_BLOCK):
            yield piece.removeprefix("\ufeff").encode() if isinstance(piece, str) else piece

    return temporary_file(name, pieces())


def temporary_file(name: str, pieces: Iterable[bytes]) -> IO[bytes]:
    """Return a file of these pieces, which is kept in memory only while it is small."""
    with ExitStack() as on_error:
        file = on_error.enter_context(SpooledTemporaryFile(2 * _BLOCK))
        for piece in pieces:
            check_size(name, file.tell() + len(piece), MOST_BYTES)
            try:
                file.write(piece)
            except OSError as error:
                raise ValueError(
                    f"Cannot make a temporary copy of {name.rstrip(',')}: {error.strerror}. Free "
                    "some disk space, or name another folder in the environment variable TMPDIR."
                ) from None
        on_error.pop_all()
    file.seek(0)
    return file


def peek(file: IO[bytes], size: int = 4) -> bytes:
    """Return the first bytes of a file, and go back to its start."""
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def blocks(file: IO[bytes], start: int = 0) -> Iterator[bytes]:
    """Yield a file in blocks of whole lines."""
    file.seek(start)
    while block := file.read(_BLOCK) + file.readline():
        yield block


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse what would not fit in memory."""
    if size > limit:
        raise ValueError(
            f"{name} is over the limit of {limit / 1e6:,.0f} MB; save only the columns you need, "
            "or one summary for each replication, as CSV."
        )


def to_utf8(name: str, file: IO[bytes], encoding: str | None, notes: list[str]) -> IO[bytes]:
    """Return text in UTF-8, with a newline at the end of each line; the same file if it is so."""
    if encoding in (None, "utf-16"):  # which leaves the order of the bytes open
        encoding = _unicode_encoding(peek(file, 4096)) or encoding
    errors = "strict"
    if encoding is None and not all(map(_is_utf8, blocks(file))):
        encoding, errors = _legacy_encoding(peek(file, 100_000)), "replace"
        notes.append(f"{name} is not UTF-8, so it was read as {encoding}; --encoding changes that.")
    if encoding is not None:
        try:
            file.seek(0)
            with io.TextIOWrapper(file, encoding, errors, newline="") as text:
                file = _copy(name, text)
        except (LookupError, UnicodeError) as error:
            raise ValueError(
                f"Cannot read {name} as {encoding}: {error}. Set --encoding."
            ) from None
    if all(_tidy(name, block) == block for block in blocks(file)):
        return file
    with file:
        return temporary_file(name, (_tidy(name, block) for block in blocks(file)))


def _tidy(name: str, block: bytes) -> bytes:
    if block.startswith(b"SQLite format 3\0"):
        raise ValueError(
            f"{name} is a database. If it is a store, repeat the call of simout.experiment that "
            "made it, and analyse the table that it returns. Otherwise export a table as CSV."
        )
    if b"\0" in block:
        raise ValueError(f"{name} is not a text file or workbook; unpack it, or save it as CSV.")
    block = block.removesuffix(b"\x1a")
    bare_returns = b"\r" in block and re.search(rb"\r(?!\n)", block)
    return re.sub(rb"\r+\n|\r", b"\n", block) if bare_returns else block


def _is_utf8(block: bytes) -> bool:
    return block.isascii() or block.decode(errors="ignore").encode() == block


def _unicode_encoding(head: bytes) -> str | None:
    """Return the encoding that a byte order mark shows, or a zero in every other byte."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if not marked and max(even, odd) > len(head) / 4 > min(even, odd) * 5:
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def _legacy_encoding(sample: bytes) -> str:
    """Detectors go astray on a few scattered accents, which nearly always mean Western European."""
    from charset_normalizer import from_bytes

    best = from_bytes(sample).best() if re.search(rb"[\x80-\xff]{3}", sample) else None
    return best.encoding if best else "cp1252"
