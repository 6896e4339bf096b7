"""Giving every column its role, in the order in which each step needs the last."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simout.analysis.assumptions import dependence
from simout.files import names
from simout.files.design import doubts, events, factors, runs
from simout.files.design.clocks import find_clocks, holds_states, weights_by_time
from simout.files.design.draft import Draft
from simout.files.design.entities import find_entities
from simout.files.design.grouping import Rows
from simout.files.design.measures import find_measures, set_aside_indexes
from simout.files.options import Options
from simout.files.reading.table import Table, describe_lines

_SURE = 0.0002  # the chance that replications are taken for one run, by their dependence
_MANY_ROWS = 1000  # bare rows beyond this are more likely one run than replications


def assign_roles(table: Table, options: Options, *, copies: bool = False) -> Draft:
    """Work out the design. `copies` says that copies of runs have been taken out of the table."""
    draft = _find_key(*_as_told(table, options))
    doubts.refuse_summary(draft)
    clocks = [draft.clock] if draft.clock else []
    clocks += [] if draft.weighted or (clocks and options.between) else find_clocks(draft)
    if options.between:
        draft, clocks = events.durations(draft, clocks), []
    else:
        events.refuse_mean_of_clock(draft, clocks)
    for name in names.matching(names.CUSTOMER, draft.free()) if draft.weighted else []:
        draft.assign(name, "label", "its name")
    draft.measures = find_measures(draft)
    timed = draft.weighted if draft.clock else weights_by_time(draft, clocks)
    draft.clock = next(iter(clocks), None)
    for name in draft.measures + clocks[: int(timed or bool(options.time))]:
        draft.require_numbers(name)
    if draft.rows.is_unique(*draft.by) and not (copies or timed):
        each = f" for each scenario (by {draft.by})" * bool(draft.by)
        raise doubts.no_replications(f"there is only one row{each}")
    draft.kind = "time-weighted" if timed else _kind(draft)
    doubts.find_doubts(draft)
    return draft


def _as_told(table: Table, options: Options) -> tuple[Draft, list[str]]:
    """Return a draft with the roles that the flags give, and the columns named like runs."""
    columns, stated = list(table.frame), options.replication
    asked = [names.find(name, columns, "--column") for name in options.column]
    by = list(dict.fromkeys(names.find(n, columns, "--by") for n in options.by if n != "none"))
    clock = options.time and names.find(options.time, columns, "--time")
    run = names.find(stated, columns, "--replication") if stated and stated != "none" else None
    free = [name for name in columns if name not in (*asked, *by, clock, *table.statistics)]
    named = runs.named_runs(Rows(table.frame), free)
    table = _without_blanks(table, run if stated else next(iter(named), None), by)
    if table.frame.empty:
        raise ValueError(f"{table.name} has no rows left. Check --wide, --by and --replication.")
    draft = Draft(table, options, Rows(table.frame), asked, run=run, by=by, clock=clock)
    told: dict[str, Sequence[str | None]] = {
        "--column": asked,
        "--time": [clock],
        "--by": by,
        "--replication": [run],
    }
    for role, flag in zip(("measure", "clock", "factor", "run"), told, strict=True):
        for name in filter(None, told[flag]):
            draft.assign(name, role, flag)
    for name in [] if asked else table.statistics:
        draft.assign(name, "measure", "it is a row of a table of statistics")
    draft.asked = asked or table.statistics
    return draft, named


def _find_key(draft: Draft, named: list[str]) -> Draft:
    given = list(draft.by)
    factors.named_factors(draft)
    runs.choose_named_run(draft, [name for name in named if name not in draft.by])
    draft.weighted = holds_states(draft)
    if draft.table.statistics:
        return draft
    set_aside_indexes(draft)
    if not (named or draft.options.replication) and (trial := runs.try_unnamed_runs(draft)):
        draft = trial
    else:
        find_entities(draft)
        factors.find_factors(draft)
    runs.doubt_hidden_runs(draft)
    if "none" in draft.options.by:
        factors.pool_others(draft, given)
    if draft.seed and draft.run == draft.seed and not draft.rows.splits(draft.seed, draft.by):
        draft.run = draft.shared = None  # a seed that never changes in a scenario numbers nothing
    factors.find_stations(draft)
    for name in draft.by:
        if (
            name in draft.table.faults
            and not draft.rows.is_text(name)
            and draft.rows.frame[name].hasnans
        ):
            raise ValueError(draft.table.faults[name])
    return draft


def _without_blanks(table: Table, run: str | None, given: list[str]) -> Table:
    """Fill in a spreadsheet's merged cells, and leave out rows of no run or scenario."""
    frame, notes, columns = table.frame, list(table.notes), list(table.frame)
    needed = [*filter(None, [run]), *given, *names.matching(names.SCENARIO, columns)]
    leading = columns[: columns.index(run) if run else int(columns[0] not in table.numeric())]
    for name in dict.fromkeys(needed + leading):
        if not (blank := frame[name].isna().to_numpy()).any():
            continue
        if name in needed and name in table.faults and name in table.numeric():
            raise ValueError(table.faults[name])
        headings = np.sum(~blank) > 1 and np.all(blank[1:] | blank[:-1])
        if blank.mean() >= 0.5 and not blank[0] and (name in needed or headings):
            frame = frame.assign(**{name: frame[name].ffill()})
            notes.append(f"Blank cells of {name!r} were taken to repeat the one above.")
        elif name in needed and (name == run or blank.mean() < 0.5 / (frame[name].nunique() + 1)):
            notes.append(f"Left out {describe_lines(frame.index[blank])}: {name!r} is blank there.")
            frame = frame[~blank]
    return replace(table, frame=frame, notes=notes)


def _kind(draft: Draft) -> str:
    """Return the design of rows that count equally."""
    stated, rows = draft.options.design, draft.rows
    count, scenarios = rows.count(*draft.by, draft.run), rows.count(*draft.by)
    if draft.run:
        several = "observations" if count > scenarios else "single-run"
        return stated or ("replications" if count == len(rows) else several)
    if stated == "observations":
        raise ValueError("Name the column that numbers the replications with --replication.")
    if stated or draft.clock or draft.one_run or draft.in_sequence():
        return stated or "single-run"
    first = rows.groups(*draft.by) == 0
    series = (x[np.isfinite(x)] for x in (rows[name][first] for name in draft.measures))
    many = np.count_nonzero(first) > _MANY_ROWS
    one_run = many or any(dependence(x, _SURE) for x in series)
    return "single-run" if one_run else "replications"
