"""Event logs: rows of entity, event and time, whose result is the time between two events."""

import shlex
from dataclasses import replace

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.design.clocks import grows_with_entities
from simout.files.design.draft import Draft
from simout.files.design.grouping import Rows


def refuse_mean_of_clock(draft: Draft, clocks: list[str]) -> None:
    """Refuse a log that has nothing else to measure; otherwise only mention --between."""
    rows = draft.rows
    if not draft.within or draft.options.time:
        return
    named = sorted(names.matching(names.EVENT, rows.frame), key=rows.count)
    results = [name for name in draft.results() if rows.splits(name, draft.by)]
    alone = len(results) == 1 and not (clocks or draft.asked)
    timelike = alone and named and names.fits(names.CLOCK, results[0])
    if timelike or (alone and grows_with_entities(draft, results[0], 0.85)):
        clocks, results = results, []
    columns = named or ([] if results else list(filter(rows.is_text, draft.by)))
    if clocks and columns and not results:
        raise ValueError(
            f"{draft.table.name} is a log of events, so the mean of its times would have no "
            "meaning. " + _offer(rows, columns[-1])
        )
    draft.notes += [_offer(rows, name) for name in columns[-1:] if clocks]


def durations(draft: Draft, clocks: list[str]) -> Draft:
    """Return a draft with a row for each first event, and the time until its second."""
    rows = draft.rows
    event, start, end = _find_events(draft)
    clock = next(iter(names.matching(names.CLOCK, draft.results()) + clocks + draft.results()), "")
    if not (clock := draft.clock or clock) or not draft.within:
        raise ValueError("--between needs a column of entities, such as 'id', and one of times.")
    draft.require_numbers(clock)
    by = [name for name in draft.by if name != event and rows.splits(name, [event])]
    order = np.argsort(rows[clock], kind="stable")
    happens = [order[(rows.frame[event] == each).to_numpy()[order]] for each in (start, end)]
    # The two events are matched at one station, unless they never meet at any.
    for key in by, [name for name in by if name not in draft.stations]:
        who = rows.groups(*key, draft.run, *draft.within)
        first, second = (
            pd.Series(rows[clock][at], [who[at], pd.Series(at).groupby(who[at]).cumcount()])
            for at in happens
        )
        if not np.isnan(spans := (second.reindex(first.index) - first).to_numpy()).all():
            break
    if np.any(spans < 0) or np.isnan(spans).all():
        raise ValueError(
            f"{draft.table.name}, line {rows.frame.index[happens[0][np.argmax(spans < 0)]]}: no "
            f"{end!r} follows this {start!r}. Give --between the earlier event first, and name "
            "the runs and factors with --replication and --by."
        )
    if unfinished := int(np.isnan(spans).sum()):
        draft.notes.append(
            f"{unfinished:,} of {len(spans):,} never reached {end!r}. If the run ended before "
            "they finished, the longest times are the ones that are missing, so the estimate is "
            "too low."
        )
    draft.notes += ["The times are in seconds."] * (clock in draft.table.dates)
    measure, kept = " to ".join(map(names.printable, draft.options.between)), happens[0]
    draft.assign(event, "event", "--between")
    draft.assign(clock, "clock", "it is the time of an event")
    draft.assign(measure, "measure", "--between")
    return replace(
        draft,
        rows=Rows(rows.frame.iloc[kept].assign(**{measure: spans})),
        asked=[measure],
        by=key,
        stations=[name for name in key if name in draft.stations],
        clock=None,
        one_run=not draft.run,
        shared=None if draft.shared is None else draft.shared[kept],
    )


def _find_events(draft: Draft) -> tuple[str, object, object]:
    """Return the column that holds both events of --between, and the two as it writes them."""
    rows, wanted = draft.rows, draft.options.between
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
