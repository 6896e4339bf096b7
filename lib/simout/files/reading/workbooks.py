"""From an xlsx workbook to text."""

import csv
import io
import re
import warnings
import zipfile
from datetime import datetime, timedelta
from typing import IO, Any

from simout.files.reading.loading import check_size

MOST_UNPACKED_BYTES = 500_000_000  # a workbook is far slower to read than text


def sheet_text(name: str, file: IO[bytes], sheet: str | None, notes: list[str]) -> bytes:
    """Return the rows of the chosen or the fullest sheet as tab-separated lines."""
    from openpyxl import load_workbook

    damaged = f"{name} is not a readable xlsx workbook; save it again, or as CSV."
    unpacked = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
    check_size(f"{name}, unpacked,", unpacked, MOST_UNPACKED_BYTES)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(file, read_only=True, data_only=True)
            chosen = [s for s in book.worksheets if not sheet or s.title.lower() == sheet.lower()]
            texts = {s.title: _as_text(s) for s in chosen if sheet or s.sheet_state == "visible"}
    except MemoryError:
        raise
    except Exception:  # openpyxl raises many kinds for a damaged file
        raise ValueError(damaged) from None
    if not texts:
        raise ValueError(f"{name} has no such sheet; set --sheet to one of {book.sheetnames}.")
    title = max(texts, key=lambda key: len(re.findall(r"\d[\t\n]", texts[key][:100_000])))
    if sum(bool(text.strip()) for text in texts.values()) > 1:
        notes.append(
            f"Read sheet {title!r} of {list(texts)}, because it has the most data. To read "
            "another sheet, use --sheet."
        )
    return texts[title].encode()


def _as_text(sheet: Any) -> str:
    sheet.reset_dimensions()  # some programs record them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in sheet.iter_rows():
        writer.writerow(_cell_text(cell, sheet.parent.epoch) for cell in row)
        check_size("The sheet", text.tell(), MOST_UNPACKED_BYTES)
    return text.getvalue()


def _cell_text(cell: Any, epoch: datetime) -> str:
    value = cell.value
    # A duration of a day or more arrives as a date near the workbook's first day, unless it is
    # formatted as [h]:mm.
    if isinstance(value, datetime) and value.year < 1910 and "y" not in cell.number_format.lower():
        from openpyxl.utils.datetime import to_excel

        value = timedelta(days=to_excel(value, epoch))
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f} s"
    return "" if value is None else " ".join(str(value).splitlines())
