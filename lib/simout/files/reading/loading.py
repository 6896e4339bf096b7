"""From a file, stream or archive to bytes, and from bytes to UTF-8."""

import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from simout.files import names

MOST_BYTES = 2_000_000_000

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def load(source: Any, member: str | None) -> tuple[str, bytes, Path | None]:
    """Read a path, "-" for standard input, or an open file, and unpack it unless it is a workbook.

    Return its name, its content, and its path if that file holds just this content.
    """
    name, content = _read(source)
    try:
        if content.startswith(b"\x1f\x8b"):
            inner = _read_stream(f"{name}, unpacked,", gzip.GzipFile(fileobj=io.BytesIO(content)))
            name, content, source = name.removesuffix(".gz"), inner, None
        if content.startswith(b"PK") and content[2:4] in (b"\3\4", b"\5\6"):
            name, content, source = *_unzip(name, content, member), None
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as why:
        raise ValueError(
            f"{name} is not a readable xlsx workbook or archive ({why}). If it is cut short or has "
            "a password, save it again, or as CSV."
        ) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or encrypted Excel file; save it as plain xlsx or CSV.")
    on_disk = isinstance(source, str | os.PathLike) and source != "-" and Path(source).is_file()
    return name, content, Path(source) if on_disk else None


def _unzip(name: str, content: bytes, member: str | None) -> tuple[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if "[Content_Types].xml" in archive.namelist():
        return name, content
    files = [n for n in archive.namelist() if not re.search(r"(^|/)(\.\w|__MACOSX)|/$", n)]
    if len(files) != 1 and not (member and files):
        raise ValueError(
            f"{name} holds {len(files)} files {files[:10]}; choose one with --sheet, or unpack "
            "them and name each."
        )
    member = files[0] if len(files) == 1 else names.find(member or "", files, "--sheet")
    check_size(f"{name}, unpacked,", archive.getinfo(member).file_size, MOST_BYTES)
    inner = _read_stream(f"{name}, unpacked,", archive.open(member))
    if inner.startswith(b"PK\3\4"):
        raise ValueError(f"{name} holds a workbook or another archive; unpack it first.")
    return names.printable(Path(member).name), inner


def _read(source: Any) -> tuple[str, bytes]:
    if isinstance(source, str) and source == "-":
        return "standard input", _read_stream("standard input", sys.stdin.buffer)
    if hasattr(source, "read"):
        name = str(getattr(source, "name", "the data"))
        return name, _read_stream(name, source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"Cannot analyze {source!r:.60}; give a file name or a table.")
    path = Path(source)
    try:
        check_size(path.name, path.stat().st_size, MOST_BYTES)
        with path.open("rb") as file:
            return path.name, file.read() if path.is_file() else _read_stream(path.name, file)
    except OSError as error:
        locked = isinstance(error, PermissionError) and path.is_file()
        remedy = "Close any program that has it open" if locked else "Check the name"
        raise ValueError(f"Cannot read {path}: {error.strerror}. {remedy}.") from None


def _read_stream(name: str, stream: Any) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(1 << 24):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        check_size(name, content.tell(), MOST_BYTES)
    return content.getvalue()


def check_size(name: str, size: int, limit: int) -> None:
    """Refuse what would not fit in memory."""
    if size > limit:
        raise ValueError(
            f"{name} is over the limit of {limit / 1e6:,.0f} MB; save only the columns you need, "
            "or one summary for each replication, as CSV."
        )


def to_utf8(name: str, content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Return text in UTF-8, with a newline at the end of each line."""
    text = _recoded(name, content, encoding, notes).removesuffix(b"\x1a")
    bare_returns = b"\r" in text and re.search(rb"\r(?!\n)", text)
    return re.sub(rb"\r+\n|\r", b"\n", text) if bare_returns else text


def _recoded(name: str, content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    encoding = encoding or next((e for mark, e in _MARKS.items() if content.startswith(mark)), None)
    if encoding is None and b"\0" in (head := content[:4096]):
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 > min(even, odd) * 5:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    if encoding is not None:
        try:
            content = content.decode(encoding).removeprefix("\ufeff").encode()
        except (LookupError, UnicodeError) as error:
            raise ValueError(
                f"Cannot read {name} as {encoding}: {error}. Set --encoding."
            ) from None
    if b"\0" in content:
        raise ValueError(f"{name} is not a text file or workbook; unpack it, or save it as CSV.")
    if content.isascii():
        return content
    try:
        content.decode()
    except UnicodeDecodeError:
        encoding = _legacy_encoding(content)
        notes.append(f"{name} is not UTF-8, so it was read as {encoding}; --encoding changes that.")
        return content.decode(encoding, errors="replace").encode()
    return content


def _legacy_encoding(content: bytes) -> str:
    """Detectors go astray on a few scattered accents, which nearly always mean Western European."""
    from charset_normalizer import from_bytes

    sample = content[:100_000]
    best = from_bytes(sample).best() if re.search(rb"[\x80-\xff]{3}", sample) else None
    return best.encoding if best else "cp1252"
