"""From text to a table of cells, indexed by line number."""

import io
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simout.files.names import distinct
from simout.files.options import Options
from simout.files.reading.cells import choose_decimal
from simout.files.reading.reports import (
    one_table,
    unquote_lines,
    unwrap_cells,
    without_arena_preamble,
)
from simout.files.reading.sniffing import COMMENT, SPACES, Shape, sniff

_SNIFFED_LINES = 400
_LONG_ROW = 1000  # cells; pandas is slow with more columns than this


def from_text(
    name: str,
    text: bytes,
    path: Path | None,
    delimiter: str | None,
    options: Options,
    notes: list[str],
) -> tuple[pd.DataFrame, str]:
    """Return the cells and the decimal mark. A column holds numbers if pandas could read all."""
    if (options.header or options.decimal) is None and (rows := _long_rows(text)) is not None:
        return rows, "."
    content = unquote_lines(unwrap_cells(text), notes)
    content = one_table(without_arena_preamble(content), options.header, notes)
    blank = len(content) - len(content.lstrip(b"\n"))
    head = list(islice(io.BytesIO(content), _SNIFFED_LINES + (options.header or blank)))
    shape = sniff([line.decode().rstrip("\r\n") for line in head], options, delimiter)
    if shape.skipped:
        notes.append(f"Skipped {shape.skipped} line(s) above the table in {name}; see --header.")
    if shape.names == ["0"] and options.header is None:
        notes.append(
            "The first line, 0, was taken for pandas' header; if it is data, use --header 0."
        )
    cells = islice(chain.from_iterable(shape.sample), 5000)
    decimal = options.decimal or choose_decimal(cells, shape.delimiter, notes)
    start = sum(map(len, head[: shape.first_data]))
    if any(content.find(mark, start) >= 0 for mark in (b"#", b"%", b"/", b"`")):
        content, start = _without_comments(content[start:], name, notes), 0
    # One spare column catches a row with too many cells, which pandas would otherwise cut short.
    width = max(len(shape.names), *map(len, shape.sample), 0) + 1
    spaced = any(b' "' in line for line in head)
    read = partial(_read_csv, shape=shape, width=width, decimal=decimal, skipinitialspace=spaced)
    frame = None
    if path and content is text and not any(line.count(b'"') % 2 for line in head):
        with suppress(pd.errors.ParserError):  # explained below
            frame = read(path.resolve(), skiprows=shape.first_data)  # pandas shares it among cores
    frame = _parse(read, content, start, shape) if frame is None else frame
    frame.index += shape.first_data + 1
    for _, spare in frame.iloc[:, len(shape.names) :].items():
        if len(filled := spare.dropna().astype(str).str.strip().loc[lambda cells: cells != ""]):
            raise _too_many_cells(filled.index[0], len(shape.names))
    return frame.iloc[:, : len(shape.names)].set_axis(distinct(shape.names), axis=1), decimal


def _long_rows(text: bytes) -> pd.DataFrame | None:
    """Return rows of thousands of bare numbers, as numpy.savetxt writes them, if they are that."""
    lines = (
        (i, line) for i, line in enumerate(io.BytesIO(text), 1) if line.strip()[:1] not in b"#"
    )
    number, first = next(lines, (0, b""))
    mark = next((mark for mark in (b"\t", b";", b" ", b",") if mark in first.strip()), b",")
    mark = b"," if b", " in first else mark
    if first.count(mark) < _LONG_ROW:
        return None
    indexed = first.startswith(mark + b"0" + mark)  # by pandas
    try:
        rows = {
            i: np.array(line.split(None if mark == b" " else mark)[indexed:], float)
            for i, line in chain([(number, first)], lines)
        }
    except ValueError:
        return None  # rows with labels or gaps go the slow way
    if len(rows) > 1 and np.array_equal(rows[number], np.arange(len(rows[number]))):
        del rows[number]  # pandas' header
    *others, last = map(len, rows.values())
    if others and last < min(others) == max(others) and not text.endswith(b"\n"):
        raise ValueError(
            f"line {max(rows)} is cut short. Write the file again, or remove that line."
        )
    values = np.full((len(rows), max(map(len, rows.values()))), np.nan)
    for row, cells in zip(values, rows.values(), strict=True):
        row[: len(cells)] = cells
    return pd.DataFrame(values, list(rows), [f"column {j + 1}" for j in range(values.shape[1])])


def _without_comments(body: bytes, name: str, notes: list[str]) -> bytes:
    """Blank out comment lines, so that the other lines keep their numbers."""
    comment = re.compile(rb"\n" + COMMENT.encode() + rb"[^\n]*")
    blanked, count = comment.subn(b"\n", b"\n" + body)
    if count:
        notes.append(f"Skipped {count} comment line(s) below the header of {name}.")
    return blanked[1:]


def _read_csv(
    source: Any, *, shape: Shape, width: int, decimal: str, **options: Any
) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):  # about mixed types, which are read as text
        return pd.read_csv(
            source,
            sep=r"\s+" if shape.delimiter == SPACES else shape.delimiter,
            names=range(width),
            index_col=False,
            compression=None,
            decimal=decimal if decimal != shape.delimiter else "\x1e",
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=["", "NA", "NaN", "nan"],
            **options,
        )


def _parse(
    read: Callable[[Any], pd.DataFrame], content: bytes, start: int, shape: Shape
) -> pd.DataFrame:
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        return read(stream)
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _too_many_cells(int(found[1]) + shape.first_data, len(shape.names)) from None
        found = re.search(r"starting at row (\d+)", str(error))
        where = f" on line {int(found[1]) + shape.first_data + 1}" if found else ""
        raise ValueError(f"a quotation mark{where} is never closed; remove or close it.") from None


def _too_many_cells(line: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has more cells than the {width} of the header. Look there for a stray "
        "delimiter or an unquoted comma in a number, or set --delimiter or --header."
    )
