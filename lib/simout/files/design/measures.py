"""The columns that no rule has taken: each is a measure, unless it says nothing of its own."""

import numpy as np

from simout.files import names
from simout.files.design.grouping import Rows
from simout.files.design.reshaping import is_average
from simout.files.design.roles import MOST_LEVELS, Reading


def find_measures(reading: Reading) -> Reading:
    """Give each remaining column its role."""
    rows, asked, plan = reading.rows, reading.having("measure"), reading.table.plan
    more_wanted = plan and not reading.options.column  # such as a column added later
    left = [n for n in reading.results() if n not in asked and n not in reading.table.dates]
    numbers = [name for name in (*left, *asked) if not rows.is_text(name)]
    bystanders = {
        ("index", "it counts the rows"): lambda name: _counts_rows(rows[name]),
        ("label", "it names periods"): lambda n: bool(plan) and names.fits(names.TIME_OF_DAY, n),
        ("constant", "it never changes"): lambda name: _is_fixed(rows, name, []),
        ("derived", "it follows from the factors"): lambda name: _is_fixed(rows, name, reading.by),
        ("derived", "it is a running average"): lambda name: _runs_along(reading, name, numbers),
        ("derived", "it averages the other measures"): lambda n: _averages(rows, n, left + asked),
    }
    for (role, evidence), fits in bystanders.items() if not (plan and plan.complete) else ():
        unwanted = list(filter(fits, left))
        if asked or unwanted != left:  # a counter or a constant is a measure if nothing else is
            reading = reading.give(unwanted, role, "default", evidence)
            left = [name for name in left if name not in unwanted]
    if asked and not more_wanted:
        reading = reading.give(left, "unused", "flag", "--column names others")
    elif not (left or asked):
        raise ValueError(f"No column of {reading.table.name} looks like a measure; use --column.")
    reading = reading.give(left, "measure", "default", "it holds numbers, and has no other role")
    fixed = [name for name in reading.free if not rows.splits(name, reading.by)]
    reading = reading.give(fixed, "derived", "default", "it is the same throughout a scenario")
    for name in filter(rows.is_text, reading.free):
        if rows.count(name) <= min(MOST_LEVELS, len(rows) / 2) and not names.fits(
            names.OUTCOME, name
        ):
            reading = reading.note(
                f"All values of {name!r} were pooled. To keep them apart, use --by {name!r}."
            )
    return reading.give(reading.free, "label", "default", "it holds labels, and has no other role")


def _counts_rows(values: np.ndarray) -> bool:
    """Recognise 0, 1, 2, ..., which may start again."""
    begins = len(values) > 2 and values[0] in (0, 1) and values[2] == values[0] + 2
    return bool(begins and np.all((np.diff(values) == 1) | (values[1:] == values[0])))


def _is_fixed(rows: Rows, name: str, by: list[str]) -> bool:
    present = (
        Rows(rows.frame[[*by, name]].dropna(subset=name)) if rows.frame[name].hasnans else rows
    )
    return len(present) > rows.count(*by) and not present.splits(name, by)


def _averages(rows: Rows, name: str, measures: list[str]) -> bool:
    measures = [other for other in measures if not rows.is_text(other)]
    if not 2 < len(measures) <= 50:
        return False
    fractions = [other for other in measures if not rows.is_whole(other)]
    return any(is_average(rows.frame, name, others) for others in (measures, fractions))


def _runs_along(reading: Reading, name: str, others: list[str]) -> bool:
    """Recognise the average of another column so far, whose values are far from independent."""
    rows = reading.rows.top
    first = np.flatnonzero(rows.groups(*reading.by) == 0)[:6]
    own, count = rows[name][first], np.arange(1, len(first) + 1)
    sources = [rows[other][first] for other in others[:30]] if len(first) > 3 else []
    fits = (np.abs(x.cumsum() / count - own).max() < 0.02 * np.ptp(x) for x in sources)
    return np.ptp(own) > 0 and any(fits)
