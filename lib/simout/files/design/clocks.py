"""Telling clocks from measures, and a log of states from a list of observations."""

from typing import Any

import numpy as np

from simout.files import names
from simout.files.design.draft import Draft
from simout.files.design.grouping import Codes, Rows, centred, steps_within


def rises(values: Any, run: Codes, *, whole: bool = False) -> bool:
    """Say whether values go forward within each run: near the top, or through the `whole` table."""
    steps = steps_within(values, run)
    if len(steps) < 2 or np.mean(steps > 0) <= 0.3 or np.mean(steps < 0) >= 0.02:
        return False
    return not whole or not np.any(steps_within(values, run, len(values)) < 0)


def find_clocks(draft: Draft) -> list[str]:
    """Return the columns that tell when a row happened, the likeliest first."""
    if draft.rows.is_unique(*draft.by, draft.run):
        return []
    rows, run = draft.some_runs()
    numbers = [name for name in draft.free() if not rows.is_text(name)]
    numbers = [name for name in numbers if names.is_moment(name) or not names.is_identifier(name)]
    counters = [name for name in (*draft.within, *draft.indexes()) if not rows.is_text(name)]
    orders = [slice(None), *(np.argsort(rows[name], kind="stable") for name in counters)]
    rising = _rising(rows, numbers, draft.by, run, orders)
    clocks = [n for n in numbers if n in draft.table.dates or (n in rising and names.is_moment(n))]
    # A total that grows rises too, so an unfamiliar name needs more rows and no rival.
    spare = bool(draft.asked) or len(numbers) > 1
    stepped = names.matching(names.STEP, draft.within) + names.matching(names.CLOCK, draft.within)
    if spare and not (clocks or stepped or draft.clock) and len(run) > 8 + 2 * run.max():
        rising = [name for name in rising if not (rows.is_whole(name) and draft.within)]
        clocks = sorted(rising, key=rows.is_whole)[:1]
    found = dict.fromkeys(clocks, "it rises through each run")
    for name in numbers if len(run) >= 4 * (run.max() + 1) else []:
        known = [*filter(None, [draft.clock]), *found]
        alone = spare and not (known or stepped)
        if name not in found and (why := _keeps_time(draft, rows, run, name, known, alone)):
            found[name] = why
    for name, why in found.items():
        draft.assign(name, "clock", why)
    return sorted(found, key=lambda name: not names.fits(names.CLOCK, name))


def clocks_along(draft: Draft, name: str, by: list[str], run: str | None) -> list[str]:
    """Return the outputs that rise with a column by random steps, as no effect of a factor does."""
    rows = draft.rows.some_groups(*by, run)
    order, place = np.argsort(rows[name], kind="stable"), rows.groups(*by, run)
    clocks = []
    for output in _rising(rows, draft.outputs(), by, place, [order]):
        noise = centred(rows[output], rows.groups(*by, name) if run else rows.groups(name))
        chance, steps = (steps_within(x[order], place[order]) for x in (noise, rows[output]))
        clocks += [output] * bool(chance.std() > 0.4 * steps.mean())
    return clocks


def _rising(rows: Rows, columns: list[str], by: list[str], run: Codes, orders: list) -> list[str]:
    """Customers overtake each other, so a clock may rise only at the first station."""
    views = [np.arange(len(run))[order] for order in orders]
    parts = [view[rows.groups(*by)[view] == k] for view in views for k in range(4 * bool(by))]
    views += [part for part in parts if len(part) >= 6 + 2 * len(set(run[part]))]
    return [n for n in columns if any(rises(rows[n][view], run[view]) for view in views)]


def grows_with_entities(draft: Draft, name: str, correlation: float) -> bool:
    """Say whether a column is this closely correlated with the numbers of a run's entities."""
    rows, run = draft.some_runs()
    own = centred(rows[name], run)
    others = (centred(rows[n], run) for n in draft.within if not rows.is_text(n))
    return any(own @ x > correlation * np.linalg.norm(own) * np.linalg.norm(x) for x in others)


def _keeps_time(
    draft: Draft, rows: Rows, run: Codes, name: str, clocks: list[str], alone: bool
) -> str:
    """Recognise a clock that does not quite rise: departures, or any clock in shuffled rows."""
    own, named = centred(rows[name], run), names.fits(names.EVENT_TIME, name)
    if names.fits(names.DATE, name):
        return "its name"
    for clock in clocks:
        gap = rows[name] - rows[clock]
        other = centred(rows[clock], run)
        close = own @ other > 0.5 * np.linalg.norm(own) * np.linalg.norm(other)
        close = close if named else centred(gap, run).std() < 0.3 * other.std()
        if close and not (np.any(gap < 0) and np.any(gap > 0)):
            return f"it moves with {clock!r}"
    if (
        alone
        and not rows.is_whole(name)
        and grows_with_entities(draft, name, 0.7 if named else 0.93)
    ):
        return "it grows with the entities' numbers"
    even = abs(own.max() + own.min()) < 0.25 * np.ptp(own) < 1.1 * own.std()
    return "its name, and it is spread evenly" * bool(alone and named and even and draft.shuffled())


def holds_states(draft: Draft) -> bool:
    """Say whether the clock that --time names belongs to a log of states, and not to customers."""
    options = draft.options
    if not draft.clock or options.between or options.design:
        return bool(draft.clock) and not options.between and options.design == "time-weighted"
    customers = names.matching(names.CUSTOMER, draft.free())
    results = [name for name in draft.asked or draft.results() if name not in customers]
    rows, run = draft.some_runs()
    states = any(is_state(rows, name, run) and rows.splits(name, [draft.run]) for name in results)
    durations = names.matching(names.DURATION, results)
    of_customers = customers or names.fits(names.CUSTOMER_TIME, draft.clock)
    # A column that moves like a queue length outweighs one sign of customers, but not both.
    if (durations and of_customers) if states else (durations or of_customers):
        draft.notes.append(
            "Each row was read as one customer, so the values were not weighted by time. If the "
            "rows are changes of a state, such as a queue length, add --design time-weighted."
        )
        return False
    if not states or durations or of_customers:
        draft.notes.append(
            "Each value was weighted by the time until the next row, which is correct for a state "
            "such as a queue length. If each row is one customer, add --design observations."
        )
    return True


def weights_by_time(draft: Draft, clocks: list[str]) -> bool:
    """Say whether the rows are changes of a state: whole numbers, at uneven times."""
    options, measures = draft.options, draft.measures
    if options.design == "time-weighted" and not clocks:
        raise ValueError("Name the column of times with --time.")
    if options.design or not clocks:
        return options.design == "time-weighted"
    rows, run = draft.some_runs()
    gaps = steps_within(rows[clocks[0]], run)
    if not len(gaps := gaps[gaps > 0]) or np.ptp(gaps) <= 1e-6 * gaps.max():
        return False
    whole, named = all(map(rows.is_whole, measures)), names.fits(names.CLOCK, clocks[0])
    states = any(is_state(rows, name, run) for name in measures)
    flag = f"--time {clocks[0]!r} --design time-weighted"
    durations = names.matching(names.DURATION, measures)
    if whole and (states or (named and not durations)) and not draft.within:
        draft.notes.append("If the rows are observations, not changes of a state, set --design.")
        return True
    if states and not draft.within:
        draft.doubt(
            f"Rows count equally, but some columns look like states. Weight them with {flag}, or "
            "confirm with --design."
        )
    elif named or whole:
        draft.notes.append(f"Rows count equally. If they are changes of a state, use {flag}.")
    return False


def is_state(rows: Rows, name: str, run: Codes) -> bool:
    """A state moves by one at a time, and far less than independent counts would."""
    moves = np.abs(steps_within(rows[name], run))
    if not rows.is_whole(name) or len(moves) < 10 or np.mean(moves <= 1) < 0.9:
        return False
    spread = centred(rows[name], run).var()
    return bool(np.mean(moves == 1) > 0.9 or np.mean(moves**2) < 0.8 * spread)
