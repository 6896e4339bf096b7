"""Event logs: rows of entity, event and time, whose result is the time between two events."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.design.clocks import correlation
from simout.files.design.grouping import Rows
from simout.files.design.result import Role
from simout.files.design.roles import Reading


def checked(reading: Reading) -> Reading:
    """Refuse a log that has nothing to measure but its clock. Otherwise only mention --between."""
    rows, clocks = reading.rows, reading.having("clock")
    if not reading.within or reading.options.time:
        return reading
    named = sorted(names.matching(names.EVENT, rows.frame), key=rows.count)
    results = [name for name in reading.results() if rows.splits(name, reading.by)]
    if len(results) == 1 and not (clocks or reading.options.column):
        some, run = reading.some_runs()
        rising = correlation(some[results[0]], some[reading.within[0]], run) > 0.85
        if rising or (named and names.fits(names.CLOCK, results[0])):
            clocks, results = results, []
    columns = named or ([] if results else list(filter(rows.is_text, reading.by)))
    if clocks and columns and not results:
        raise ValueError(
            f"{reading.table.name} is a log of events, so the mean of its times would have no "
            "meaning. " + _offer(rows, columns[-1])
        )
    return reading.note(*(_offer(rows, name) for name in columns[-1:] if clocks))


def durations(reading: Reading) -> Reading:
    """Return a reading with a row for each first event, and the time until its second."""
    rows, results = reading.rows, reading.results()
    event, start, end = _find_events(reading)
    clocks = reading.having("clock") + names.matching(names.CLOCK, results) + results
    if not clocks or not reading.within:
        raise ValueError("--between needs a column of entities, such as 'id', and one of times.")
    reading.require_numbers(clock := clocks[0])
    by = [name for name in reading.by if name != event and rows.splits(name, [event])]
    order = np.argsort(rows[clock], kind="stable")
    happens = [order[(rows.frame[event] == each).to_numpy()[order]] for each in (start, end)]
    # The two events are matched at one station, unless they never meet at any.
    for key in by, [name for name in by if name in reading.having("factor")]:
        who = rows.groups(*key, reading.run, *reading.within)
        first, second = (
            pd.Series(rows[clock][at], [who[at], pd.Series(at).groupby(who[at]).cumcount()])
            for at in happens
        )
        if not np.isnan(spans := (second.reindex(first.index) - first).to_numpy()).all():
            break
    if np.any(spans < 0) or np.isnan(spans).all():
        raise ValueError(
            f"{reading.table.name}, line {rows.frame.index[happens[0][np.argmax(spans < 0)]]}: no "
            f"{end!r} follows this {start!r}. Give --between the earlier event first, and name "
            "the runs and factors with --replication and --by."
        )
    if unfinished := int(np.isnan(spans).sum()):
        reading = reading.note(
            f"{unfinished:,} of {len(spans):,} never reached {end!r}. If the run ended before "
            "they finished, the longest times are the ones that are missing, so the estimate is "
            "too low."
        )
    measure = " to ".join(map(names.printable, reading.options.between))
    stated = {event: "event", clock: "clock", measure: "measure"}
    roles = [role for role in reading.roles if role.column not in stated]
    roles += [Role(name, role, "--between", "flag") for name, role in stated.items()]
    rows = Rows(rows.frame.iloc[happens[0]].assign(**{measure: spans}))
    reading = replace(reading, rows=rows, roles=tuple(roles))
    reading = reading.rename([name for name in reading.by if name not in key], "label")
    return reading.note(*["The times are in seconds."] * (clock in reading.table.dates))


def _find_events(reading: Reading) -> tuple[str, object, object]:
    """Return the column that holds both events of --between, and the two as it writes them."""
    rows, wanted = reading.rows, reading.options.between
    labels = [n for n in rows.frame if rows.is_text(n) or names.fits(names.EVENT, n)]
    labels.sort(key=lambda name: (not names.fits(names.EVENT, name), -rows.count(name)))
    for name in labels:
        values = rows.frame[name].dropna().unique()[:1000]
        events = {names.plain(_written(v)): v for v in values}
        if all(names.plain(event) in events for event in wanted):
            return name, events[names.plain(wanted[0])], events[names.plain(wanted[1])]
    offer = _offer(rows, labels[0]) if labels else "It is for logs of entity, event and time."
    raise ValueError(f"--between: no column holds both of {list(wanted)}. {offer}")


def _written(event: object) -> str:
    return event if isinstance(event, str) else f"{event:g}"


def _offer(rows: Rows, column: str) -> str:
    events = list(map(_written, rows.frame[column].dropna().unique()[:20]))
    return (
        f"The events in {column!r} are {events}. For the time from one to another, use --between, "
        f"as in --between {shlex.join([events[0], events[-1]])}."
    )
