"""From a file, workbook or stream to UTF-8 text."""

import codecs
import csv
import io
import os
import re
import sys
import warnings
import zipfile
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

from simout.files.options import Options

MOST_BYTES = 2_000_000_000
MOST_UNPACKED_BYTES = 500_000_000  # a workbook is far slower to read than text

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Text:
    """A file's content in UTF-8. A workbook's rows become tab-separated lines."""

    name: str
    content: bytes
    delimiter: str | None = None
    path: Path | None = None  # set if that file holds just this content


def load(source: Any, options: Options, notes: list[str]) -> Text:
    """Read a path, "-" for standard input, or an open file."""
    name, original = _read(source)
    content = original
    if content.startswith(b"PK\x03\x04"):
        return Text(name, _workbook(name, content, options.sheet, notes), "\t")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or encrypted Excel file; save it as plain xlsx or CSV.")
    content = _to_utf8(name, content, options.encoding, notes).removesuffix(b"\x1a")
    if b"\r" in content and re.search(rb"\r(?!\n)", content):
        content = re.sub(rb"\r+\n|\r", b"\n", content)
    on_disk = content is original and isinstance(source, str | os.PathLike) and source != "-"
    return Text(name, content, path=Path(source) if on_disk and Path(source).is_file() else None)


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
        _check_size(path.name, path.stat().st_size, MOST_BYTES)
        with path.open("rb") as file:
            return path.name, file.read() if path.is_file() else _read_stream(path.name, file)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}. Check the name.") from None


def _read_stream(name: str, stream: Any) -> bytes:
    content = io.BytesIO()
    while piece := stream.read(1 << 24):
        content.write(piece.encode() if isinstance(piece, str) else piece)
        _check_size(name, content.tell(), MOST_BYTES)
    return content.getvalue()


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"{name} is over the limit of {limit / 1e6:,.0f} MB; save only the columns you need, "
            "or one summary for each replication, as CSV."
        )


def _to_utf8(name: str, content: bytes, encoding: str | None, notes: list[str]) -> bytes:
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


def _workbook(name: str, content: bytes, sheet: str | None, notes: list[str]) -> bytes:
    from openpyxl import load_workbook

    damaged = f"{name} is not a readable xlsx workbook; save it again, or as CSV."
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except zipfile.BadZipFile:
        raise ValueError(damaged) from None
    _check_size(f"{name}, unpacked,", unpacked, MOST_UNPACKED_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            chosen = [s for s in book.worksheets if not sheet or s.title.lower() == sheet.lower()]
            texts = {s.title: _sheet_text(s) for s in chosen if sheet or s.sheet_state == "visible"}
    except Exception:  # openpyxl raises many kinds for a damaged file
        raise ValueError(damaged) from None
    if not texts:
        raise ValueError(f"{name} has no such sheet; set --sheet to one of {book.sheetnames}.")
    title = max(texts, key=lambda key: len(re.findall(r"\d[\t\n]", texts[key][:100_000])))
    if sum(bool(text.strip()) for text in texts.values()) > 1:
        notes.append(f"Read sheet {title!r} of {list(texts)}, the fullest; --sheet changes that.")
    return texts[title].encode()


def _sheet_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs record them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        writer.writerow(map(_cell_text, row))
        _check_size("The sheet", text.tell(), MOST_UNPACKED_BYTES)
    return text.getvalue()


def _cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else " ".join(str(value).splitlines())
