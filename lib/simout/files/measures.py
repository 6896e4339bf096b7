"""Telling measures from the clocks, counters and constants beside them."""

from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.columns import Columns
from simout.files.grouping import constant_within
from simout.files.options import Options


def require_numbers(table: Columns, name: str) -> None:
    if name in table.faults or name not in table.numeric():
        raise ValueError(table.faults.get(name, f"Column {name!r} holds labels; choose another."))


def is_moment(table: Columns, name: str, run: Any) -> bool:
    """A date, or a column named like a time that runs forward within each run."""
    if name in table.dates or not names.fits(names.MOMENT, name):
        return name in table.dates and run.max() + 1 < len(run)
    order = np.argsort(run[:100_000], kind="stable")
    steps = np.diff(table.frame[name].to_numpy()[order])[np.diff(run[order]) == 0]
    return len(steps) > 1 and np.mean(steps < 0) < 0.02 and np.mean(steps > 0) > 0.3


def guess_measures(table: Columns, candidates: list[str], scenario: Any) -> list[str]:
    """Drop identifiers; then row counters and constants, as long as something is left."""
    if table.statistics:
        return candidates

    def is_counter(name: str) -> bool:
        values = table.frame[name].to_numpy()
        if len(values) < 3 or _has_fractions(values[:1000]):
            return False
        counts = values[0] in (0, 1) and values[2] == values[0] + 2
        restarts_or_rises = counts and np.all((np.diff(values) == 1) | (values[1:] == values[0]))
        return names.fits(names.ENTITY, name) or bool(restarts_or_rises)

    def is_constant(name: str) -> bool:
        values = table.frame[name]
        return values.count() > scenario.max() + 1 and constant_within(values.to_numpy(), scenario)

    chosen = [n for n in candidates if not names.is_identifier(n) and n not in table.dates]
    for unwanted in (is_counter, is_constant):
        chosen = [name for name in chosen if not unwanted(name)] or chosen
    return chosen


def guess_clock(
    frame: pd.DataFrame,
    moments: list[str],
    measures: list[str],
    has_entities: bool,
    options: Options,
    notes: list[str],
) -> str | None:
    """Return the clock of a log of state changes: whole numbers, at uneven times."""
    clock = next(iter(names.matching(names.CLOCK, moments)), None)
    if options.design == "time-weighted" and not clock:
        raise ValueError("Name the column of times with --time.")
    if options.design or not moments:
        return clock if options.design == "time-weighted" else None
    head = frame.iloc[:5000]
    gaps = np.diff(head[clock or moments[0]].to_numpy())
    gaps = gaps[gaps > 0]
    if not len(gaps) or np.ptp(gaps) <= 1e-6 * gaps.max():
        return None
    whole = not _has_fractions(head[measures].to_numpy())
    if has_entities or not (clock and whole):
        if clock or whole:
            flag = f"--time {clock or moments[0]!r}"
            notes.append(f"Rows count equally. If they are changes of a state, use {flag}.")
        return None
    notes.append("If the rows are observations, not changes of a state, set --design.")
    return clock


def _has_fractions(values: Any) -> bool:
    return bool(np.any(values > np.floor(values)))
