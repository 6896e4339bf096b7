"""From a table of cells to columns of numbers and labels."""

import re
import warnings
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.cells import DATE, MISSING, SECONDS, read_quantity
from simout.files.options import Options
from simout.files.rows import data_rows, last_row_summarises
from simout.files.tables import Table

_OTHER_UNIT = "is not a number in the unit of the others"


@dataclass
class Columns:
    """A table whose columns are floats or categories.

    `faults` says what is wrong with a column. It becomes an error only if the column is used.
    """

    name: str
    frame: pd.DataFrame
    faults: dict[str, str] = field(default_factory=dict)
    dates: set[str] = field(default_factory=set)
    statistics: bool = False  # every column is known to be a measure

    def numeric(self) -> list[str]:
        """Return the names of the columns of numbers."""
        return [name for name, kind in self.frame.dtypes.items() if kind == np.float64]


def read_columns(table: Table, options: Options, notes: list[str]) -> Columns:
    """Convert every column, after setting aside the rows that are not data."""
    cells = data_rows(table, notes)
    result = Columns(table.name, pd.DataFrame(index=cells.index))
    converted = {}
    for name, column in cells.items():
        values = _convert(name, column, table, options, result, notes)
        if values.notna().any():
            converted[name] = values
        elif not names.fits(names.IDENTIFIER, name):
            notes.append(f"Column {name!r} of {table.name} is empty.")
    result.frame = pd.DataFrame(converted, copy=False)
    if result.frame.empty:
        raise ValueError(f"{table.name} has no rows of data. Check the file, or set --header.")
    if last_row_summarises(result.frame[result.numeric()]):
        line = result.frame.index[-1]
        notes.append(f"Left out line {line} of {table.name}: it is the mean or sum of the rest.")
        result.frame = result.frame.iloc[:-1]
    return result


def _convert(
    name: str, column: pd.Series, table: Table, options: Options, result: Columns, notes: list[str]
) -> pd.Series:
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind in "biuf":
        marks = [read_quantity(str(mark), table.decimal) for mark in options.missing]
        values = column.astype(float)
        values = values.mask(values.isin([q.value for q in marks if q])) if marks else values
        bad, why = np.isinf(values.to_numpy()), "is not a finite number"
    else:
        values, bad, why = _read_words(name, column, table.decimal, options, result.dates, notes)
    if bad.any():
        line = column.index[bad.argmax()]
        others = f" ({bad.sum() - 1:,} more like it)" if bad.sum() > 1 else ""
        result.faults[name] = (
            f"{table.name}, line {line}, column {name!r}: {str(column[line])[:60]!r} {why}{others}."
            " Correct it, mark it missing with --missing, or choose other columns with --column."
        )
    return values


def _read_words(
    name: str, column: pd.Series, decimal: str, options: Options, dates: set[str], notes: list[str]
) -> tuple[pd.Series, Any, str]:
    """Return a column of text as numbers or labels, which cells are not numbers, and why."""
    codes, uniques = pd.factorize(column)
    # A large file is read in pieces, and pieces without a bad cell arrive as numbers.
    written = [u.strip() if isinstance(u, str) else _as_text(u, decimal) for u in uniques]
    absent = MISSING | {str(mark).lower() for mark in options.missing}
    words = ["" if word.lower() in absent else word for word in written]
    remarks: list[str] = []
    if _mostly([bool(DATE.fullmatch(word)) for word in words[:200] if word]):
        numbers, why = _dates(words, options.dates)
        dates.add(name)
    else:
        numbers, why = _numbers(words, decimal, name, remarks)
    present = np.array([*map(bool, words), False])[codes]
    values = np.append(numbers, np.nan)[codes]
    unread = present & np.isnan(values)
    # "1A, 1B" are labels, not numbers in two units.
    is_text = unread.sum() > present.sum() * (0.2 if why == _OTHER_UNIT else 0.5)
    if name not in dates and (is_text or names.fits(names.SCENARIO, name) or name in options.by):
        unlabelled = absent - {"none"}  # "none" is a fair name for a policy
        labels = ["" if word.lower() in unlabelled else word for word in written]
        return _labels(labels, codes, column.index), unread, why
    notes += remarks
    return pd.Series(values, column.index), present & ~np.isfinite(values), why


def _as_text(value: Any, decimal: str) -> str:
    return str(value).replace(".", decimal) if isinstance(value, float) else str(value)


def _mostly(tests: list[bool]) -> bool:
    return sum(tests) > len(tests) / 2


def _numbers(words: list[str], decimal: str, name: str, notes: list[str]) -> tuple[Any, str]:
    """Return each word's value in the column's usual unit, and why any has none."""
    read = [read_quantity(word, decimal) for word in words]
    units = Counter(q.unit for q in read if q and q.value)
    unit = max(units, key=lambda u: (units[u], not u), default="")
    scales = {unit: 0.01 if unit == "%" else 1.0}
    if unit in SECONDS:
        scales = {other: seconds / SECONDS[unit] for other, seconds in SECONDS.items()}
    values = [q.value and q.value * scales.get(q.unit, np.nan) if q else np.nan for q in read]
    readable = _mostly([q is not None for q, word in zip(read, words, strict=True) if word])
    if unit and readable:
        meaning = "percent, and was divided by 100" if unit == "%" else unit
        notes.append(f"Column {name!r} is in {meaning}.")
    mixed = readable and len(set(units) - set(scales)) > 0
    return values, _OTHER_UNIT if mixed else "is not a number"


def _dates(words: list[str], order: str | None) -> tuple[Any, str]:
    """Return each date in seconds after the earliest, and why any has none."""

    def parse(**options: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):
            moments = pd.to_datetime(words, errors="coerce", utc=True, **options)
        return (moments - moments.min()).total_seconds().to_numpy()

    parts = [re.match(r"(\d\d?)[-/.](\d\d?)[-/.]", word) for word in words if word]
    firsts, seconds = ([int(p[k]) for p in parts if p] for k in (1, 2))
    if not firsts:
        iso = parse(format="ISO8601")
        every_one = np.isfinite(iso).sum() == len(parts)
        return iso if every_one else parse(format="mixed"), "is not a date"
    several_days = len(set(zip(firsts, seconds, strict=True))) > 1
    if order is None and several_days and max(firsts + seconds) <= 12:
        return np.full(len(words), np.inf), "could be day-first or month-first; set --dates"
    day_first = order == "day-first" if order else max(firsts) > 12
    return parse(format="mixed", dayfirst=day_first), "is not a date"


def _labels(words: list[str], codes: Any, index: pd.Index) -> pd.Series:
    """Return categories in order of appearance; spellings that differ only in case are one."""
    spelling: dict[str, str] = {}
    labels = [
        spelling.setdefault(normalize("NFKC", w).casefold(), names.printable(w)) if w else None
        for w in words
    ]
    merged, categories = pd.factorize(np.array(labels, object))
    return pd.Series(pd.Categorical.from_codes(np.append(merged, -1)[codes], categories), index)
