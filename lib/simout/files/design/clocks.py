"""Telling clocks from measures, and a log of states from a list of observations."""

from typing import Any

import numpy as np

from simout.files import names
from simout.files.design.grouping import Codes, Rows, centred, steps_within
from simout.files.design.roles import Question, Reading


def find_clocks(reading: Reading) -> Reading:
    """Give the role of clock to the columns that tell when a row of a run happened."""
    if reading.rows.is_unique(*reading.by, reading.run):
        return reading
    rows, run = reading.some_runs()
    numbers = [name for name in reading.free if not rows.is_text(name)]
    numbers = [name for name in numbers if names.is_moment(name) or not names.is_identifier(name)]
    numbers = [n for n in numbers if rows.count(n) > 1 or n in reading.table.dates]
    numbers = [name for name in numbers if not names.fits(names.MEAN, name)]
    serials = [name for name in reading.having("entity or step", "index") if not rows.is_text(name)]
    orders = [np.arange(len(rows)), *(np.argsort(rows[name], kind="stable") for name in serials)]
    rising = [n for n in numbers if any(rises(rows[n][order], run[order]) for order in orders)]
    clocks = [name for name in numbers if name in reading.table.dates]
    clocks += filter(names.is_moment, rising)
    spare = len(reading.results()) > 1 and len(rows) >= 4 * (run.max() + 1)
    for name in names.matching(names.EVENT_TIME, numbers) if spare else []:
        # Customers overtake each other, so the times at which they leave rise only roughly.
        clocks += [name] * any(correlation(rows[name], np.argsort(o), run) > 0.7 for o in orders)
    clocks += names.matching(names.DATE, numbers) if spare else []
    clocks.sort(key=lambda name: not names.fits(names.CLOCK, name))
    reading = reading.give(clocks, "clock", "name", "it names a time, and rises through each run")
    # A total rises too, so an unfamiliar name counts only if nothing else keeps the time.
    stepped = any(names.fits(names.STEP, n) or names.fits(names.CLOCK, n) for n in reading.within)
    if spare and not (reading.having("clock") or stepped) and len(rows) > 8 + 2 * run.max():
        rising = [name for name in rising if not (rows.is_whole(name) and reading.within)]
        first = sorted(rising, key=rows.is_whole)[:1]
        reading = reading.give(first, "clock", "key", "it rises through each run")
    for clock in reading.having("clock")[:1] if spare else []:
        spread = centred(rows[clock], run).std()
        later = [n for n in numbers if centred(rows[n] - rows[clock], run).std() < 0.3 * spread]
        reading = reading.give(later, "clock", "key", f"it moves with {clock!r}")
    return reading


def has_one_clock(reading: Reading) -> bool:
    """Say whether some column rises from the first row of each run to its last."""
    rows, place = reading.rows, [*reading.by, reading.run]
    if len(rows) < 5 * rows.count(*place):
        return False
    unnamed = [n for n in reading.results() if reading.run and not rows.is_whole(n)]
    times = [name for name in unnamed if name not in reading.candidates]
    times += [*filter(names.is_moment, reading.results()), *reading.having("clock")]
    run = rows.groups(*place)
    rising = (name for name in times if rises(rows[name], run))
    return any(not np.any(steps_within(rows[name], run, len(rows)) < 0) for name in rising)


def rises(values: Any, run: Codes) -> bool:
    """Say whether values go forward within each run, near the top of the table."""
    steps = steps_within(values, run)
    return bool(len(steps) > 1 and np.mean(steps > 0) > 0.3 and np.mean(steps < 0) < 0.02)


def correlation(x: Any, y: Any, run: Codes) -> float:
    """Return the correlation of two columns within the runs."""
    x, y = centred(x, run), centred(y, run)
    return float(x @ y / (np.linalg.norm(x) * np.linalg.norm(y) or 1))


def with_stated_clock(reading: Reading) -> tuple[Reading, bool]:
    """Say whether the clock that --time names belongs to a log of states, and not to customers."""
    options = reading.options
    if not options.time or options.between:
        return reading, False
    if options.design:
        return reading, options.design == "time-weighted"
    customers = names.matching(names.CUSTOMER, reading.free)
    results = [n for n in reading.having("measure") or reading.results() if n not in customers]
    rows, run = reading.some_runs()
    states = any(is_state(rows, name, run) and rows.splits(name, [reading.run]) for name in results)
    durations = names.matching(names.DURATION, results)
    of_customers = customers or names.matching(names.CUSTOMER_TIME, reading.having("clock"))
    # A column that moves like a queue length outweighs one sign of customers, but not both.
    if (durations and of_customers) if states else (durations or of_customers):
        return reading.note(
            "Each row was read as one customer, so the values were not weighted by time. If the "
            "rows are changes of a state, such as a queue length, add --design time-weighted."
        ), False
    if not states or durations or of_customers:
        reading = reading.note(
            "Each value was weighted by the time until the next row, which is correct for a state "
            "such as a queue length. If each row is one customer, add "
            f"--design {_unweighted(reading)}."
        )
    return reading, True


def with_found_clock(reading: Reading) -> tuple[Reading, bool]:
    """Say whether the rows are changes of a state: whole numbers, at uneven times."""
    clocks, measures = reading.having("clock"), reading.having("measure")
    design = reading.options.design
    if design == "time-weighted" and not clocks:
        raise ValueError("Name the column of times with --time.")
    if design or not clocks or reading.options.between:
        return reading, design == "time-weighted"
    rows, run = reading.some_runs()
    gaps = steps_within(rows[clocks[0]], run)
    if not len(gaps := gaps[gaps > 0]) or np.ptp(gaps) <= 1e-6 * gaps.max():
        return reading, False
    whole, named = all(map(rows.is_whole, measures)), names.fits(names.CLOCK, clocks[0])
    states = any(is_state(rows, name, run) for name in measures)
    durations = names.matching(names.DURATION, measures)
    if whole and (states or (named and not durations)) and not reading.within:
        return reading.note(
            "Each row was read as a change of a state, so the values were weighted by time. If "
            f"each row is one observation, add --design {_unweighted(reading)}."
        ), True
    if states and not reading.within:
        answers = {
            "each row is a change of a state": {"time": clocks[0], "design": "time-weighted"},
            "each row is one observation": {"design": _unweighted(reading)},
        }
        problem = "Every row has the same weight, but some columns look like queue lengths."
        return reading.ask(Question(problem, answers)), False
    if named or whole:
        flags = f"--time {clocks[0]!r} --design time-weighted"
        reading = reading.note(f"Rows count equally. If they are changes of a state, use {flags}.")
    return reading, False


def is_state(rows: Rows, name: str, run: Codes) -> bool:
    """A state moves by one at a time, and far less than independent counts would."""
    moves = np.abs(steps_within(rows[name], run))
    if not rows.is_whole(name) or len(moves) < 10 or np.mean(moves <= 1) < 0.9:
        return False
    spread = centred(rows[name], run).var()
    return bool(np.mean(moves == 1) > 0.9 or np.mean(moves**2) < 0.8 * spread)


def _unweighted(reading: Reading) -> str:
    return "observations" if reading.run else "single-run"
