"""From text to a table of cells, indexed by line number."""

import io
import re
import warnings
from collections.abc import Iterator
from itertools import chain, islice
from typing import IO

import numpy as np
import pandas as pd

from simout.files.names import distinct
from simout.files.options import Options
from simout.files.reading.cells import choose_decimal
from simout.files.reading.damage import refuse_two_kinds_of_row, without_cut_line
from simout.files.reading.loading import blocks, temporary_file
from simout.files.reading.reports import (
    has_open_quote,
    one_table,
    refuse_netlogo_spreadsheet,
    unquote_lines,
    unwrap_cells,
    without_arena_preamble,
)
from simout.files.reading.sniffing import COMMENT, SPACES, Shape, sniff

_SNIFFED_LINES = 400
_LONGEST_REPORT = 5_000_000  # bytes; a longer file is data, and is not searched for more tables
_LONG_ROW = 1000  # cells; pandas is slow with more columns than this
_COMMENT_LINE = re.compile(rb"\n" + COMMENT.encode() + rb"[^\n]*")


def from_text(
    name: str, file: IO[bytes], delimiter: str | None, options: Options, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """Return the cells and the decimal mark. A column holds numbers if pandas could read all."""
    if (options.header or options.decimal) is None and (rows := _long_rows(file)):
        return _from_rows(rows, options), "."
    small = file.seek(0, io.SEEK_END) <= _LONGEST_REPORT
    text = b""
    for block in _records(file, 0):  # all of a small file, or the top of a large one
        text += block
        if not small and text.lstrip().count(b"\n") > _SNIFFED_LINES + (options.header or 0):
            break
    if options.header is None:
        refuse_netlogo_spreadsheet(text)
    content = without_arena_preamble(unquote_lines(unwrap_cells(text), notes))
    content = one_table(content, options.header, notes) if small else content
    blank = len(content) - len(content.lstrip(b"\n"))
    head = list(islice(io.BytesIO(content), _SNIFFED_LINES + (options.header or blank)))
    shape = sniff([line.decode().rstrip("\r\n") for line in head], options, delimiter)
    if shape.names[:1] == ["column 1"] and not options.wide:
        refuse_two_kinds_of_row(shape.sample)
    if shape.skipped:
        notes.append(f"Skipped {shape.skipped} line(s) above the table in {name}; see --header.")
    if shape.names == ["0"] and options.header is None:
        notes.append(
            "The first line, 0, was taken for pandas' header; if it is data, use --header 0."
        )
    cells = islice(chain.from_iterable(shape.sample), 5000)
    decimal = options.decimal or choose_decimal(cells, shape.delimiter, notes)
    start = sum(map(len, head[: shape.first_data]))
    body = chain([content[start:]], blocks(file, len(text)))
    if content is not text or has_open_quote(text[:start]) or not all(map(_is_plain, body)):
        rest = (unquote_lines(unwrap_cells(block), []) for block in _records(file, len(text)))
        body = chain([b"\n" * shape.first_data, content[start:]], rest)
        file = temporary_file(name, _without_comments(body, name, notes))
    with file:
        frame = _parse(file, shape, decimal, spaced=any(b' "' in line for line in head))
        frame = without_cut_line(frame, file, shape, name, notes)
    for _, spare in frame.iloc[:, len(shape.names) :].items():
        if len(filled := spare.dropna().astype(str).str.strip().loc[lambda cells: cells != ""]):
            raise _too_many_cells(filled.index[0], len(shape.names))
    return frame.iloc[:, : len(shape.names)].set_axis(distinct(shape.names), axis=1), decimal


def _long_rows(file: IO[bytes]) -> dict[int, np.ndarray] | None:
    """Return rows of thousands of bare numbers, as numpy.savetxt writes them, if they are that."""
    file.seek(0)
    lines = ((i, line) for i, line in enumerate(file, 1) if line.strip()[:1] not in b"#")
    number, first = next(lines, (0, b""))
    mark = next((mark for mark in (b"\t", b";", b" ", b",") if mark in first.strip()), b",")
    mark = b"," if b", " in first else mark
    if first.count(mark) < _LONG_ROW:
        return None
    indexed = first.startswith(mark + b"0" + mark)  # by pandas
    try:
        rows = {
            i: np.array(
                line.rstrip(mark + b" \r\n").split(None if mark == b" " else mark)[indexed:], float
            )
            for i, line in chain([(number, first)], lines)
        }
    except ValueError:
        return None  # rows with labels or gaps go the slow way
    if len(rows) > 1 and np.array_equal(rows[number], np.arange(len(rows[number]))):
        del rows[number]  # pandas' header
    *others, last = map(len, rows.values())
    file.seek(-1, io.SEEK_END)
    if others and last < min(others) == max(others) and file.read() != b"\n":
        raise ValueError(
            f"line {max(rows)} is cut short. Write the file again, or remove that line."
        )
    return rows


def _from_rows(rows: dict[int, np.ndarray], options: Options) -> pd.DataFrame:
    if len(rows) == 1 and not options.wide:  # one series, which is far quicker as a column
        ((line, series),) = rows.items()
        return pd.DataFrame({"value": series}, np.full(len(series), line))
    values = np.full((len(rows), max(map(len, rows.values()))), np.nan)
    for row, cells in zip(values, rows.values(), strict=True):
        row[: len(cells)] = cells
    return pd.DataFrame(values, list(rows), [f"column {j + 1}" for j in range(values.shape[1])])


def _records(file: IO[bytes], start: int) -> Iterator[bytes]:
    """Yield a file in blocks that do not end inside a quoted cell."""
    for block in blocks(file, start):
        most = 100 if block.count(b'"') % 2 else 0  # lines, since a stray mark is never closed
        for line in islice(file, most):
            block += line
            if line.count(b'"') % 2:
                break
        yield block


def _is_plain(block: bytes) -> bool:
    """Say whether pandas can take these lines as they are."""
    marked = any(mark in block for mark in (b"#", b"%", b"/", b"`"))  # far quicker than the search
    return not (marked and _COMMENT_LINE.search(b"\n" + block)) and not has_open_quote(block)


def _without_comments(body: Iterator[bytes], name: str, notes: list[str]) -> Iterator[bytes]:
    """Blank out comment lines, so that the other lines keep their numbers."""
    count = 0
    for block in body:
        blanked, found = _COMMENT_LINE.subn(b"\n", b"\n" + block)
        count += found
        yield blanked[1:]
    if count:
        notes.append(f"Skipped {count} comment line(s) below the header of {name}.")


def _parse(file: IO[bytes], shape: Shape, decimal: str, spaced: bool) -> pd.DataFrame:
    # One spare column catches a row with too many cells, which pandas would otherwise cut short.
    spare = max(len(shape.names), *map(len, shape.sample), 0)
    file.seek(0)
    # Given a file's name, pandas shares the work among the cores. A stream takes half the memory
    # if it is read in parts.
    path = file.name if isinstance(file, io.BufferedReader) else None
    try:
        with warnings.catch_warnings(action="ignore"):  # about mixed types, which are read as text
            read = pd.read_csv(
                path or file,
                chunksize=None if path else 1_000_000,
                sep=r"\s+" if shape.delimiter == SPACES else shape.delimiter,
                skiprows=shape.first_data,
                names=range(spare + 1),
                dtype={spare: "category"},
                index_col=False,
                compression=None,
                decimal=decimal if decimal != shape.delimiter else "\x1e",
                skipinitialspace=spaced,
                skip_blank_lines=False,
                keep_default_na=False,
                na_values=["", "NA", "NaN", "nan"],
            )
            frame = read if path else _joined(list(read))
    except pd.errors.ParserError as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _too_many_cells(int(found[1]), len(shape.names)) from None
        found = re.search(r"starting at row (\d+)", str(error))
        where = f" on line {int(found[1]) + 1}" if found else ""
        raise ValueError(f"a quotation mark{where} is never closed; remove or close it.") from None
    frame.index += shape.first_data + 1
    return frame


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    """Join the parts of a table column by column, so that it is never in memory twice."""
    if len(parts) == 1:
        return parts[0]
    columns = {j: pd.concat([part.pop(j) for part in parts]) for j in parts[0].columns}
    return pd.DataFrame(columns, copy=False)


def _too_many_cells(line: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has more cells than the {width} of the header. Look there for a stray "
        "delimiter or an unquoted comma in a number, or set --delimiter or --header."
    )
