"""From text to a table of cells, indexed by line number."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd

from simout.files.cells import choose_decimal
from simout.files.loading import Text, load
from simout.files.names import printable
from simout.files.options import Options
from simout.files.sniffing import COMMENT, SPACES, Shape, sniff

_SNIFFED_LINES = 400


@dataclass(frozen=True)
class Table:
    """A file's cells: a column holds numbers if pandas could read them all, else text."""

    name: str
    cells: pd.DataFrame
    decimal: str = "."


def read_table(source: Any, options: Options, notes: list[str]) -> Table:
    """Return the table in a file, or in a DataFrame, dict or array."""
    if isinstance(source, pd.DataFrame | pd.Series | Mapping | np.ndarray | list | tuple | range):
        return _from_memory(source)
    text = load(source, options, notes)
    if not text.content or text.content.isspace():
        raise ValueError(f"{text.name} is empty. Check that the simulation wrote its output.")
    try:
        return _from_text(text, options, notes)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{text.name}: {error}") from None


def describe_lines(lines: Iterable[Any]) -> str:
    """Return "line 7" or "lines 7, 9, 12, ... (40 in all)"."""
    numbers = list(lines)
    listed = ", ".join(map(str, numbers[:5]))
    more = f", ... ({len(numbers):,} in all)" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {listed}{more}"


def _from_memory(data: Any) -> Table:
    frame = pd.DataFrame(data)
    if any(frame.index.names):
        frame = frame.reset_index()
    names = [f"column {n + 1}" if isinstance(n, int) else str(n) for n in frame.columns]
    frame = frame.set_axis(_distinct(names), axis=1).set_axis(range(1, len(frame) + 1))
    return Table("the data", frame)


def _from_text(text: Text, options: Options, notes: list[str]) -> Table:
    head = list(islice(io.BytesIO(text.content), _SNIFFED_LINES + (options.header or 0)))
    shape = sniff([line.decode().rstrip("\r\n") for line in head], options, text.delimiter)
    if shape.skipped:
        notes.append(
            f"Skipped {shape.skipped} line(s) above the table in {text.name}; see --header."
        )
    cells = islice(chain.from_iterable(shape.sample), 5000)
    decimal = options.decimal or choose_decimal(cells, shape.delimiter, notes)
    start, content = sum(map(len, head[: shape.first_data])), text.content
    if any(content.find(mark, start) >= 0 for mark in (b"#", b"%", b"/", b"`")):
        content, start = _without_comments(content[start:], text.name, notes), 0
    # One spare column catches a row with too many cells, which pandas would otherwise cut short.
    width = max(len(shape.names), *map(len, shape.sample), 0) + 1
    spaced = any(b' "' in line for line in head)
    read = partial(_read_csv, shape=shape, width=width, decimal=decimal, skipinitialspace=spaced)
    frame = None
    if text.path and content is text.content and not any(line.count(b'"') % 2 for line in head):
        with suppress(pd.errors.ParserError):  # explained below
            frame = read(
                text.path.resolve(), skiprows=shape.first_data
            )  # pandas shares it among cores
    frame = _parse(read, content, start, shape) if frame is None else frame
    frame.index = _line_numbers(frame, content, start, shape)
    for _, spare in frame.iloc[:, len(shape.names) :].items():
        if len(filled := spare.dropna().astype(str).str.strip().loc[lambda cells: cells != ""]):
            raise _too_many_cells(filled.index[0], len(shape.names))
    frame = frame.iloc[:, : len(shape.names)].set_axis(_distinct(shape.names), axis=1)
    return Table(text.name, frame, decimal)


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


def _line_numbers(frame: pd.DataFrame, content: bytes, start: int, shape: Shape) -> Any:
    """Count from the top of the file, allowing for quoted cells that span lines."""
    numbers = pd.RangeIndex(shape.first_data + 1, shape.first_data + 1 + len(frame))
    if b'"' not in content or content.count(b"\n", start, -1) < len(frame):
        return numbers
    texts = frame.select_dtypes(exclude="number").astype(str)
    breaks = sum((texts[c].str.count("\n").fillna(0) for c in texts), pd.Series(0, frame.index))
    return numbers + (breaks.cumsum() - breaks).to_numpy(int)


def _too_many_cells(line: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has more cells than the {width} of the header. Look there for a stray "
        "delimiter or an unquoted comma in a number, or set --delimiter or --header."
    )


def _distinct(names: Iterable[str]) -> list[str]:
    result: dict[str, None] = {}
    for i, name in enumerate(map(printable, names), 1):
        name = name or f"unnamed {i}"
        result[f"{name} (column {i})" if name in result else name] = None
    return list(result)
