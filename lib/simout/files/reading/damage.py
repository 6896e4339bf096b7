"""Rows of the wrong length: a last line that was cut short, and two kinds of row in one file."""

import io
from collections import Counter
from typing import IO

import pandas as pd

from simout.files import names
from simout.files.reading.cells import is_value
from simout.files.reading.sniffing import Shape, split

_TAIL = 100_000  # bytes
_COMPARED = 100  # rows above the last


def without_cut_line(
    cells: pd.DataFrame, file: IO[bytes], shape: Shape, name: str, notes: list[str]
) -> pd.DataFrame:
    """Name a last line that seems to be cut short, and leave it out if that is nearly certain.

    Such a line has no line break, and has fewer cells than the rows above or a shorter last cell.
    Either sign alone may be honest, as when one column is longer than the others.
    """
    file.seek(max(0, file.seek(0, io.SEEK_END) - _TAIL))
    *lines, last = file.read().decode(errors="ignore").split("\n")
    count = min(_COMPARED, len(cells) - 1, len(lines) - 1)  # not the header, nor part of a line
    above = [split(line, shape.delimiter) for line in lines[len(lines) - count :] if line.strip()]
    stub = split(last, shape.delimiter)
    if not any(stub) or len(above) < 2 or len(lengths := set(map(len, above))) > 1:
        return cells
    width = lengths.pop()
    if len(stub) > width or names.fits(names.SUMMARY, stub[0]):
        return cells
    shortest = min(len(row[len(stub) - 1]) for row in above)
    whole_cell = is_value(stub[-1]) and len(stub[-1]) >= shortest
    where = f"line {cells.index[-1]} of {name}"
    if len(stub) < width and not whole_cell:
        notes.append(
            f"Left out {where}, because it seems to be cut short: it has {len(stub)} of the "
            f"{width} cells, and no line break. If it is complete, add a line break at its end."
        )
        return cells.iloc[:-1]
    if len(stub) < width or (len(above) >= 10 and is_value(stub[-1]) and not whole_cell):
        notes.append(
            f"Check {where}, which may be cut short: it is shorter than the lines above it, and "
            "has no line break. It was analysed, so remove it if it is not complete."
        )
    return cells


def refuse_two_kinds_of_row(rows: list[list[str]]) -> None:
    """Refuse rows without a header that have two lengths, since their columns need not match."""
    lengths = [len(row) for row in rows if not names.fits(names.SUMMARY, row[0])]
    usual = sorted(length for length, count in Counter(lengths).items() if count > 1)
    if len(usual) != 2 or lengths == sorted(lengths, reverse=True):  # columns of unequal length
        return
    short, long = usual
    # One more cell, or a remark, is an optional part of a row. Very long rows are whole runs.
    extra = min(sum(map(is_value, row[short:])) for row in rows if len(row) == long)
    if extra > 1 and long < max(20, len(rows)):
        raise ValueError(
            f"its rows have two lengths, {short} and {long} cells, so it seems to mix two kinds of "
            "row. Write each kind to its own file. If the columns do match, add a header that "
            "names them all. If each row holds the observations of one run, use --wide rows."
        )
