"""Tables with several rows of headings, such as pandas writes for a pivot table."""

from collections.abc import Sequence
from typing import Any

from simout.files.reading.cells import is_text, is_unit, is_value

_MOST_LEVELS = 4


def joined_name(parts: Sequence[Any], levels: Sequence[Any]) -> str:
    """Return one name for a column with several headings: "wait FIFO", or "wait clerks=2"."""
    return " ".join(
        f"{level}={part}" if level and is_value(part) else part
        for part, level in zip(map(str, parts), levels, strict=True)
        if part
    )


def stacked_header(rows: list[list[str]]) -> tuple[list[str], int] | None:
    """If the first rows name the columns only together, return the names and the rows' number."""
    top = rows[: _MOST_LEVELS + 2]
    width = max((j + 1 for row in top for j, cell in enumerate(row) if cell), default=0)
    top = [(row + [""] * width)[:width] for row in top]
    return _above_index_names(top) or (_two_rows(*top[:3]) if len(top) > 2 else None)


def _above_index_names(top: list[list[str]]) -> tuple[list[str], int] | None:
    """pandas ends the headings with a row that holds only the names of the index."""
    for depth, row in enumerate(top[2:-1], 2):
        lead = sum(map(bool, row))
        if not (0 < lead < len(row) and all(map(is_text, row[:lead]))):
            continue
        levels = [above[lead - 1] or above[0] for above in top[:depth]]
        headings = [above[lead:] for above in top[:depth]]
        one_measure = len(set(headings[-1])) == 1 and is_text(headings[-1][0])
        spans = one_measure or _repeats(_unmerged(headings[0]))
        if spans and all(headings[-1]) and not any(map(is_value, levels)):
            return row[:lead] + _names(headings, levels), depth + 1
    return None


def _two_rows(upper: list[str], lower: list[str], below: list[str]) -> tuple[list[str], int] | None:
    """Without that row, two rows of headings show themselves by repeating."""
    level = lower[0] if not upper[0] and is_text(lower[0]) and below[0] == "0" else ""
    lead = int(bool(level) or not (upper[0] or lower[0]))  # a column of row numbers
    upper, lower = upper[lead:], lower[lead:]
    names = _names([upper, lower], ["", level])
    if _repeats(names) or not _repeats(_unmerged(upper)) or any(map(is_value, upper)):
        return None
    if any(map(is_value, lower)):  # numbers are data, unless the same lie below every heading
        grid = _repeats(lower) and len(set(_unmerged(upper))) * len(set(lower)) == len(names)
        stacked = grid or bool(level)
    else:
        stacked = _repeats(list(filter(is_text, lower))) and not all(map(is_unit, lower))
    return ([""] * lead + names, 2) if stacked else None


def _names(headings: list[list[str]], levels: list[str]) -> list[str]:
    columns = zip(*map(_unmerged, headings[:-1]), headings[-1], strict=True)
    return [joined_name(parts, levels) for parts in columns]


def _unmerged(row: list[str]) -> list[str]:
    """Fill the blanks that a workbook leaves when it merges equal headings."""
    filled = row[:1]
    for cell in row[1:]:
        filled.append(cell or filled[-1])
    return filled


def _repeats(cells: list[str]) -> bool:
    filled = list(filter(None, cells))
    return len(set(filled)) < len(filled)
