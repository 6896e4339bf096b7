"""From a table of cells to columns of numbers and labels."""

import re
import warnings
from collections import Counter
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.options import Options
from simout.files.reading.cells import DATE, MISSING, SECONDS, is_text, is_unit, read_quantity
from simout.files.reading.rows import coded, data_rows, last_row_summarises
from simout.files.reading.table import Table

_OTHER_UNIT = "is not a number in the unit of the others"
_MANY_COLUMNS = 1000


def is_wide_array(cells: pd.DataFrame, options: Options) -> bool:
    """Say whether there is nothing to convert, and too many columns to visit one by one."""
    floats = all(kind == np.float64 for kind in cells.dtypes) and not options.missing
    wide = cells.shape[1] > _MANY_COLUMNS and len(cells) > 0
    return wide and floats and not np.isinf(cells).any(axis=None)


def read_columns(
    name: str, cells: dict[str, pd.Series], decimal: str, options: Options, notes: list[str]
) -> Table:
    """Convert the rows that hold data. Each column is taken out of `cells`, to free its memory."""
    table = Table(name, pd.DataFrame(), notes)
    cells |= {heading: coded(column) for heading, column in cells.items()}
    keep, lines = data_rows(pd.DataFrame(cells, copy=False), name, notes)
    advice = _header_advice(cells) if options.header is None else ""
    converted = {}
    for heading in list(cells):
        column = cells.pop(heading)
        if len(lines) < len(column):
            column = coded(pd.Series(column.array[keep], lines, copy=False))
        values = convert(heading, column, decimal, options, table)
        if values.iloc[:1].count() or values.count():
            converted[heading] = values
        elif not names.fits(names.IDENTIFIER, heading):
            notes.append(f"Column {heading!r} of {name} is empty.")
    table.faults = {heading: fault + advice for heading, fault in table.faults.items()}
    table.frame = pd.DataFrame(converted, copy=False)
    if table.frame.empty:
        raise ValueError(f"{name} has no rows of data. Check the file, or set --header.")
    if last_row_summarises(table.frame[table.numeric()]):
        line = table.frame.index[-1]
        notes.append(f"Left out line {line} of {name}: it is the mean or sum of the rest.")
        table.frame = table.frame.iloc[:-1]
    return table


def _header_advice(cells: dict[str, pd.Series]) -> str:
    """Point to a row of names among the data, which may be the real header below some settings."""
    if any(column.dtype.kind != "O" and column.iloc[:400].count() for column in cells.values()):
        return ""
    top = pd.DataFrame({heading: column.iloc[:400] for heading, column in cells.items()})
    for line, *row in reversed(list(top.itertuples())):
        words = [str(cell).strip() for cell in row if pd.notna(cell)]
        if len(words) > 1 and all(map(is_text, words)):
            return f" If the table begins with the names on line {line}, use --header {line}."
    return ""


def convert(
    name: str, column: pd.Series, decimal: str, options: Options, table: Table
) -> pd.Series:
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind in "iu" and names.is_identifier(name) and column.iloc[:1].ge(2**53).any():
        return _labels(*_words(column, decimal), column.index)  # as floats, near seeds would merge
    if column.dtype.kind in "biuf":
        marks = [read_quantity(str(mark), decimal) for mark in options.missing]
        absent = [q.value for q in marks if q]
        absent += [x for x in (np.inf, -np.inf) if str(x) in map(str, options.missing)]
        values = column.astype(float)
        values = values.mask(values.isin(absent)) if absent else values
        bad = np.isinf(values.to_numpy()[: None if column.dtype.kind == "f" else 0])
        why = "is not a finite number"
    else:
        values, bad, why = _read_words(name, column, decimal, options, table.dates, table.notes)
    if bad.any():
        line, cell = column.index[bad.argmax()], str(column.iloc[bad.argmax()])
        others = (
            f" ({np.count_nonzero(bad) - 1:,} more like it)" if np.count_nonzero(bad) > 1 else ""
        )
        table.faults[name] = (
            f"{table.name}, line {line}, column {name!r}: {cell[:60]!r} {why}{others}."
            " Correct it, mark it missing with --missing, or choose other columns with --column."
        )
    return values


def _read_words(
    name: str, column: pd.Series, decimal: str, options: Options, dates: set[str], notes: list[str]
) -> tuple[pd.Series, Any, str]:
    """Return a column of text as numbers or labels, which cells are not numbers, and why."""
    written, codes = _words(column, decimal)
    absent = MISSING | {str(mark).lower() for mark in options.missing}
    words = ["" if word.lower() in absent else word for word in written]
    remarks: list[str] = []
    if _mostly([bool(DATE.fullmatch(word)) for word in words[:200] if word]):
        numbers, why = _dates(words, options.dates)
        dates.add(name)
    else:
        numbers, why = _numbers(words, decimal, name, remarks)
    present, numbers = np.array([*map(bool, words), False]), np.append(numbers, np.nan)
    unread = present & np.isnan(numbers)
    if unread.all(where=present):
        share = float(present.any())
    else:
        share = unread[codes].sum() / max(present[codes].sum(), 1)
    # "1A, 1B" are labels, not numbers in two units.
    worded = share > (0.2 if why == _OTHER_UNIT else 0.5)
    is_factor = names.fits(names.SCENARIO, name) or name in options.by
    if name not in dates and (worded or is_factor or _are_levels(name, words, len(codes), options)):
        unlabelled = absent - {"none"}  # "none" is a fair name for a policy
        labels = ["" if word.lower() in unlabelled else word for word in written]
        return _labels(labels, codes, column.index), _among(unread, codes), why
    notes += remarks
    return (
        pd.Series(numbers[codes], column.index),
        _among(present & ~np.isfinite(numbers), codes),
        why,
    )


def _are_levels(name: str, words: list[str], rows: int, options: Options) -> bool:
    """Say whether a few repeated words such as 2x or 3A are labels, and not in an unknown unit."""
    asked = map(names.plain, [*options.column, options.time or ""])
    if (
        len(words) > min(20, rows / 2)
        or names.fits(names.OUTCOME, name)
        or names.plain(name) in asked
    ):
        return False
    parts = [re.fullmatch(r"[\d.,]+([^\W\d_]+)", word) for word in words if word]
    return _mostly([part is not None and not is_unit(part[1]) for part in parts])


def _among(chosen: Any, codes: Any) -> Any:
    """Say for each row whether its word is chosen; the last entry stands for a blank."""
    return codes >= 0 if chosen[:-1].all() else chosen[codes]


def _words(column: pd.Series, decimal: str) -> tuple[list[str], Any]:
    """Return a column's distinct cells as text, and which of them each row holds."""
    labels = pd.Categorical(column)
    codes, cells = labels.codes, labels.categories
    # A large file is read in pieces, and pieces without a bad cell arrive as numbers.
    texts = (str(c).replace(".", decimal) if isinstance(c, float) else str(c) for c in cells)
    return [text.strip() for text in texts], codes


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
    codes = codes if len(categories) == len(words) else np.append(merged, -1)[codes]
    return pd.Series(pd.Categorical.from_codes(codes, categories, validate=False), index)
