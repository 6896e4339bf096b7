"""Finding the delimiter and the header, from a file's first lines."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, dropwhile, pairwise

from simout.files.options import Options
from simout.files.reading.cells import is_text, is_unit, is_value, read_quantity
from simout.files.reading.pivots import stacked_header

COMMENT = r"[ \t]*\"?(?:#(?![A-Z/0]+[!?A]\b|[A-Z/0]+[!?])|//|% |```)"  # but not #N/A or #DIV/0!
SPACES, NO_DELIMITER = " ", "\x1f"
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "none": NO_DELIMITER}
_SEARCHED = 60  # rows in which the header must lie


@dataclass(frozen=True)
class Shape:
    """How a file is laid out. `first_data` counts lines from 0."""

    delimiter: str
    names: list[str]
    first_data: int
    skipped: int
    sample: list[list[str]]


def sniff(lines: Sequence[str], options: Options, delimiter: str | None) -> Shape:
    """Return the shape of the table that `lines` begin."""
    live = {i: line for i, line in enumerate(lines) if line.strip() and not re.match(COMMENT, line)}
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        delimiter = delimiter or declared[1]
        del live[0]
    delimiter = delimiter or _given(options.delimiter) or _delimiter(list(live.values()), options)
    rows = {i: row for i, line in live.items() if any(row := split(line, delimiter))}
    if not any(is_value(cell) for row in rows.values() for cell in row):
        raise ValueError(
            "it holds no numbers. Check that it is the right file, or set --delimiter."
        )
    if options.header is None and (pivot := _pivot_table(rows, delimiter)):
        return pivot
    if options.header is None:
        header, start = _locate(rows)
        if header is None and _numbers_columns(*rows.values()):
            header, start = start, start + 1
    elif 0 <= options.header < len(lines):
        header, start = options.header - 1 if options.header else None, options.header
    else:
        raise ValueError(
            f"--header {options.header} is not a line above the data (0 is no header)."
        )
    sample = [row for i, row in rows.items() if i >= start]
    width = max(map(len, sample), default=0)
    if header is not None:
        names = split(lines[header].lstrip("#"), delimiter)
        if delimiter == SPACES and len(names) == _usual(sample) - 1:  # R leaves row names unnamed
            names.insert(0, "")
    else:
        names = _commented_header(lines[:start], delimiter, width) if options.header is None else []
    names = names or [f"column {i + 1}" for i in range(width)]
    return Shape(delimiter, names, start, sum(i < start and i != header for i in rows), sample)


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells."""
    line = line.replace("\t", " ").strip() if delimiter == SPACES else line.rstrip("\r")
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _given(delimiter: str | None) -> str | None:
    delimiter = _DELIMITER_NAMES.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter.encode()) != 1 or delimiter in '"\r\n'):
        raise ValueError(f"--delimiter takes one character, tab, space or none, not {delimiter!r}.")
    return delimiter


def _usual(rows: Sequence[Sequence[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0


def _delimiter(lines: list[str], options: Options) -> str:
    if lines[:1] == [",0"]:  # a pandas Series with its index
        return ","
    numbered = [line for line in lines if re.search(r"\d", line)]
    body = (numbered[len(numbered) // 3 :] or lines)[:200]  # past any preamble
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" \r") for line in body]

    def mostly(tests: list[bool]) -> bool:
        return sum(tests) > 0.6 * len(tests)

    for delimiter in "\t;|":
        if mostly([delimiter in line.strip() for line in bare]):
            return delimiter
    heading = next(
        (a for a, b in pairwise(lines) if is_text(a.strip()) and is_value(b.strip())),
        None,
    )
    if mostly([is_value(line) for line in bare]):  # each line could be one number
        return _one_column_or_two(bare, heading, options)
    words = [line.split() for line in bare]
    if mostly(["," in line for line in bare]):
        # "1 2,5 3,1" is three numbers with decimal commas, unless a header says otherwise.
        spaced = mostly([len(row) > 1 and all(map(is_value, row[1:])) for row in words])
        commas = {line.count(",") for line in bare} - {0}
        headed = any(line.count(",") in commas and not re.search(r"\d,\d", line) for line in lines)
        split_well = mostly([all(map(is_value, split(line, ","))) for line in bare])
        if headed or split_well or not spaced:
            return ","
    if mostly([len(row) > 1 for row in words]):
        return SPACES
    return (
        next((mark for mark in "\t;," if mark in lines[0].strip()), NO_DELIMITER) if lines else ","
    )


def _one_column_or_two(lines: list[str], heading: str | None, options: Options) -> str:
    """Settle lines like "3,25" or "1 250", which are one number or two."""
    for mark in "\t;":
        if heading and mark in heading.strip():  # columns of unequal length
            return mark
    if sum("," in line for line in lines) > len(lines) / 2:
        if options.decimal == "," or (heading and "," not in heading):
            return NO_DELIMITER
        if heading or options.decimal or not all(read_quantity(line, ",") for line in lines):
            return ","
        raise ValueError(
            f"{lines[0]!r} could be two columns or one number with a decimal comma; "
            "say which with --delimiter , or --decimal ,"
        )
    two_numbers = all(re.fullmatch(r"[-+\d.]+ [\d.]+", line) for line in lines)
    return SPACES if two_numbers and len((heading or "a b").split()) > 1 else NO_DELIMITER


def _pivot_table(rows: dict[int, list[str]], delimiter: str) -> Shape | None:
    lines = list(dropwhile(lambda i: not any(rows[i][1:]), rows))  # past any titles
    if (stacked := stacked_header([rows[i] for i in lines])) is None:
        return None
    names, depth = stacked
    sample = [rows[i] for i in lines[depth:]]
    return Shape(delimiter, names, lines[depth - 1] + 1, len(rows) - len(lines), sample)


def _locate(rows: dict[int, list[str]]) -> tuple[int | None, int]:
    """Return the header's line, if there is one, and the first line of data."""
    lines, table = list(rows), list(rows.values())
    body = [row for row in table if any(map(is_value, row))][-100:]
    width = max(map(len, body))
    columns = [[row[j] for row in body if j < len(row)] for j in range(width)]
    numeric = [
        j for j, cells in enumerate(columns) if sum(map(is_value, cells)) > sum(map(is_text, cells))
    ]

    def cells(row: list[str]) -> list[str]:
        return [row[j] for j in numeric if j < len(row)]

    def is_data(row: list[str]) -> bool:
        return any(map(is_value, cells(row))) and not _counts_up(row, table)

    def is_heading(row: list[str]) -> bool:
        filled = sum(map(bool, row))
        return not is_data(row) and filled >= min(2, len(numeric)) and len(row) >= _usual(body) - 1

    data = [k for k, row in enumerate(table) if is_data(row)] or [len(table) - 1]
    start = data[0]
    # A preamble may hold settings, which have text where the table has numbers, and a few rows of
    # numbers too. A full row of distinct names then ends it.
    numbers = [k for k in data if not any(map(is_text, cells(table[k])))] or data
    for k in range(start + 1, min(numbers[min(5, len(numbers) - 1)], _SEARCHED)):
        names = [cell for cell in table[k] if is_text(cell)]
        full = len(set(names)) == len(names) > max(1, len(numeric) / 2)
        if full and is_heading(table[k]) and table[k] not in table[:k]:
            start = next(d for d in data if d > k)
    above = [k for k in range(start) if is_heading(table[k]) and any(map(is_text, table[k]))]
    above += [k for k in range(start) if _counts_up(table[k], table)]
    if not above:  # pandas leaves the index of a Series unnamed, as in ",wait"
        named = cells(table[start - 1]) if start else []
        series = len(named) == 2 and not named[0] and is_text(named[1])
        return (lines[start - 1], lines[start - 1] + 1) if series else (None, lines[start])
    header = above[-1]
    if len(above) > 1 and width == 1 and re.search(r"^[#\d]|\d[.,]\d", table[header][0]):
        header = above[-2]  # that was a spoiled first value
    elif len(above) > 1 and _only_units(table[header]):
        header = above[-2]
    units = header + 1 < start and _only_units(table[header + 1])
    return lines[header], lines[header + units] + 1


def _counts_up(row: list[str], table: list[list[str]]) -> bool:
    """Say whether a row is a header such as "statistic, 1, 2, 3"."""
    if len(row) < 4 or is_value(row[0]) or row not in table[:5]:
        return False
    if not all(map(str.isdecimal, row[1:])) or any(int(a) >= int(b) for a, b in pairwise(row[1:])):
        return False
    consecutive = row[1] in ("0", "1") and int(row[-1]) - int(row[1]) == len(row) - 2
    return consecutive or all(is_value(other[0]) for other in table[table.index(row) + 1 :][:5])


def _numbers_columns(first: list[str], *below: list[str]) -> bool:
    """Say whether a first row "0", ",0" or "0,1" is pandas' header, and not data."""
    indexed = not first[0]
    if not below or first[indexed:] != list(map(str, range(len(first) - indexed))):
        return False
    columns = [[row[j] for row in below if j < len(row)] for j in range(len(first))]
    if indexed or columns[0] == list(map(str, range(1, len(below) + 1))):
        return indexed
    # Pandas writes a float zero as 0.0, so a lone bare 0 above floats is a name.
    floats = any(not any(cell.lstrip("-").isdecimal() for cell in cells) for cells in columns)
    return floats or len(first) > 3 or (len(first) > 1 and min(map(len, chain(*columns))) > 1)


def _only_units(row: list[str]) -> bool:
    return all(map(is_unit, row))


def _commented_header(lines: Sequence[str], delimiter: str, width: int) -> list[str]:
    """Return names written as a comment just above the data, as numpy.savetxt does."""
    # A wrapped heading such as "# of customers" is quoted, and is followed by blank lines.
    written = [line for line in lines if line]
    lines = written if written and written[-1].startswith('"') else lines
    if not lines or not re.match(COMMENT, lines[-1]):
        return []
    names = split(lines[-1].strip().lstrip("#%/").strip(" "), delimiter)
    return names if len(names) == width and not any(map(is_value, names)) else []
