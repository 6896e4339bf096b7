"""Rule 3: the columns that together identify each row are the factors, the run and the entity.

An experiment is a grid, with a place for each run of each scenario. The right factors put one
row in each place. Too few make rows share places, and a measure among them leaves places empty.
"""

import numpy as np

from simout.files import names
from simout.files.design.clocks import has_one_clock
from simout.files.design.grouping import GLANCE, Codes, Rows, first_rows, starts
from simout.files.design.roles import Reading

_STARTS_AGAIN = "{!r} starts again when it changes"


def set_aside_indexes(reading: Reading) -> Reading:
    """A column that identifies each row by itself says nothing about the design."""
    results = reading.results()
    indexes = [n for n in reading.free if results != [n] and _numbers_all_rows(reading.rows, n)]
    return reading.give(indexes, "index", "key", "it gives each row a number of its own")


def by_key(reading: Reading) -> Reading:
    """Give roles to the columns that are needed to tell the rows apart."""
    named = reading.named_entities()
    if named and _number_the_rows(reading, named):
        reading = reading.give(named, "entity or step", "name", "it names entities or steps")
    rows, run, within = reading.rows, reading.run, reading.within
    if within:
        known = [*reading.by, *filter(None, [run]), *within[1:]]
        found = factors_in_key(rows, known, within[0], reading.candidates)
        reading = reading.give(found, "factor", "key", _STARTS_AGAIN.format(within[0]))
    if not run or entities_start_again(reading):
        return reading
    found = _factors_of_runs(reading, run)
    return reading.give(found, "factor", "key", _STARTS_AGAIN.format(run))


def factors_in_key(rows: Rows, known: list[str], counter: str, candidates: list[str]) -> list[str]:
    """Return the candidates with which `counter` starts again. They may not complete the key."""
    if not candidates or rows.is_unique(*known, counter):
        return []
    # A few values of the counter make a smaller grid, in any order of the rows.
    kept = max(10, rows.count(counter) * GLANCE // len(rows))
    rows = rows if kept >= rows.count(counter) else rows.take(rows.groups(counter) < kept)
    rank = _ranks(rows, known, counter)

    def empty_places(factors: list[str]) -> int:
        longest = np.zeros(rows.count(*known, *factors), int)
        np.maximum.at(longest, rows.groups(*known, *factors), rank + 1)
        return longest.sum() - rows.count(*known, *factors, counter)

    def is_needed(name: str, others: list[str]) -> bool:
        separated = rows.count(*known, *others, name, counter) - rows.count(
            *known, *others, counter
        )
        return separated > 1 + 2 * max(empty_places([*others, name]) - empty_places(others), 0)

    found: list[str] = []
    for name in sorted(candidates, key=rows.evenness, reverse=True):
        if is_needed(name, found):
            found.append(name)
    for name in found[::-1]:  # a later column may have made an earlier one needless
        if not is_needed(name, [other for other in found if other != name]):
            found.remove(name)
    return found


def rows_are_runs(reading: Reading, candidates: list[str]) -> bool:
    """Say whether some of the candidates give each run of a scenario exactly one row."""
    return _factors_of_rows(reading, candidates) is not None


def in_order_of_runs(reading: Reading) -> Rows:
    """Return the rows in the order that keeps each run's rows together best."""
    rows, by, place = reading.rows, reading.by, [*reading.by, reading.run]
    if rows.stretches(*place) == rows.count(*place):
        return rows
    serials = [n for n in reading.having("entity or step", "index") if rows.is_unique(*by, n)]
    orders = [np.argsort(rows.groups(*by), kind="stable")]
    orders += [np.lexsort((rows[name], rows.groups(*by))) for name in serials]
    return rows.take(min(orders, key=lambda order: len(starts(rows.groups(*place)[order]))))


def entities_start_again(reading: Reading) -> bool:
    """Say whether the runs number their entities alike, so that the rows' order does not matter."""
    rows, by, within = reading.rows, reading.by, reading.within
    return bool(within) and 1.5 * rows.count(*by, *within) <= rows.count(*by, reading.run, *within)


def _factors_of_rows(reading: Reading, candidates: list[str]) -> list[str] | None:
    """Return the factors that give each run exactly one row, or None if none do."""
    rows, by, run = reading.rows, reading.by, reading.run
    if not run or not rows.top.is_unique(*by, run, *candidates):
        return None
    found = factors_in_key(rows, by, run, candidates)
    return found if rows.is_unique(*by, run, *found) else None


def _number_the_rows(reading: Reading, named: list[str]) -> bool:
    """If the rows are whole runs, then a column such as "steps" is only a result."""
    rows, by, run = reading.rows, reading.by, reading.run
    if not run or not rows_are_runs(reading, [n for n in reading.candidates if n not in named]):
        return True
    needed = factors_in_key(rows, by, run, named)
    return rows.counts_up(named[0]) and rows.is_unique(*by, run, *needed) and bool(needed)


def _factors_of_runs(reading: Reading, run: str) -> list[str]:
    """With nothing to number its rows, a run is one row, or else an unbroken stretch of rows."""
    rows, by, candidates = reading.rows, reading.by, reading.candidates
    if (factors := _factors_of_rows(reading, candidates)) is not None:
        return factors
    if has_one_clock(reading):
        return []
    rows = in_order_of_runs(reading)
    steady = [name for name in candidates if rows.is_steady(name)]
    for dividers in steady, []:  # the next scenario may begin with the same run number
        first = starts(
            rows.groups(*by, run, *dividers) if rows.is_steady(run) else np.arange(len(rows))
        )
        runs = rows.take(first)
        constant = [name for name in candidates if np.isin(starts(rows.groups(name)), first).all()]
        found = factors_in_key(runs, by, run, constant)
        if runs.is_unique(*by, *found, run):
            return found
    return found if len(runs) < 3 * runs.count(*by, *found, run) else []


def _numbers_all_rows(rows: Rows, name: str) -> bool:
    """Recognise an index: 1, 2, 3, ... in any order, and if there are many, with a few lost."""
    known = names.orders(name) or names.is_identifier(name)
    if (known and not names.fits(names.ROW_NUMBER, name)) or len(rows) < 3:
        return False
    if not (rows.is_whole(name) and rows.is_unique(name)):
        return False
    span = np.ptp(rows[name]) + 1
    exact = span == len(rows) and rows[name].min() in (0, 1)
    return bool(exact or (len(rows) >= 10 and span <= 1.3 * len(rows)))


def _ranks(rows: Rows, known: list[str], counter: str) -> Codes:
    """Rank a counter's values, the commonest first, so that a shorter series leaves no gaps."""
    places = rows.groups(*known, counter)
    group = rows.groups(*known)[first_rows(places)]
    order = np.lexsort((-np.bincount(places), group))
    rank = np.empty(len(order), int)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return rank[places]
