"""From the columns' roles to a `Design`: rows in order, scenarios named, runs paired."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.files import names
from simout.files.design import periods, wording
from simout.files.design.grouping import Codes, starts, steps_within
from simout.files.design.pairing import any_result_varies, pair_runs
from simout.files.design.result import Design, Scenario
from simout.files.design.roles import Question, Reading
from simout.files.reading.table import describe_lines

_UNREMARKED = ("measure", "factor", "setting", "station", "period", "run", "unused")


def arrange(reading: Reading, kind: str, layout: str, sources: Sequence[Any]) -> Design:
    """Return the finished design. `layout` says how a wide table was turned."""
    _check_options(reading, kind)
    rows, options, measures = reading.rows, reading.options, reading.having("measure")
    position = {name: i for i, name in enumerate(rows.frame)}
    roles = sorted(reading.roles, key=lambda role: position[role.column])
    unclear = [name for question in reading.questions for name in question.about]
    roles = [replace(role, rule="guess") if role.column in unclear else role for role in roles]
    timed = kind == "time-weighted" or (options.time and not options.between)
    clock = reading.having("clock")[0] if timed and kind != "replications" else None
    unused = [r.column for r in roles if r.role not in _UNREMARKED and r.column != clock]
    if unused and not (options.column or options.between or reading.table.statistics):
        reading = reading.note(f"Not measures (labels, clocks or constants): {', '.join(unused)}.")
    if clock in reading.table.dates and options.warmup not in (0, "auto"):
        reading = reading.note(
            f"{clock!r} holds dates, so a warm-up period is measured in seconds."
        )
    scenario, run = rows.groups(*reading.by), reading.runs(kind)
    partner, pairing = pair_runs(reading, scenario, run)
    paired, is_random = partner is not None, any_result_varies(reading, scenario, run)
    if partner is None and reading.having("station", "period"):  # which are seen in the same runs
        partner = rows.groups(reading.run)
    order, sorting = _order(reading, kind, scenario, run)
    frame = rows.frame[list(dict.fromkeys([*measures, *filter(None, [clock])]))].iloc[order]
    run = run if kind == "replications" else run[order]  # each row its own, in any order
    warnings = {q: wording.warning(reading, q) for q in reading.questions}
    scenarios = _scenarios(reading, order, warnings)
    counts = len(frame), 1 + int(np.count_nonzero(run[1:] != run[:-1])), len(scenarios)
    notes = [*reading.table.notes, *reading.notes, pairing, *sorting, *warnings.values()]
    return Design(
        kind=kind,
        frame=frame,
        measures=measures,
        clock=clock,
        scenarios=scenarios,
        run=run,
        partner=run if partner is None else partner[order],
        paired=paired,
        reading=wording.first_line(reading, kind, layout, counts),
        roles=roles,
        flags=wording.same_reading(reading, kind, paired),
        commands=wording.commands(reading, sources),
        notes=list(filter(None, notes)),
        is_random=is_random,
        period=next(iter(reading.having("period")), None),
    )


def _scenarios(reading: Reading, order: Any, warnings: dict[Question, str]) -> list[Scenario]:
    """Return the scenarios of the rows in this order, each with the warnings that concern it."""
    rows, scenario = reading.rows, reading.rows.groups(*reading.by)
    edges = np.append(starts(ordered := scenario[order]), len(ordered))
    firsts = edges[:-1] if isinstance(order, slice) else order[edges[:-1]]
    cells = rows.frame[reading.by].iloc[firsts].to_dict("records") or [{}]
    touched = {q: set(np.unique(scenario[q.rows])) for q in warnings if q.rows is not None}
    period, named = next(iter(reading.having("period")), ""), bool(reading.table.plan)
    lasting = [{name: levels[name] for name in reading.lasting} for levels in cells]
    labels = zip(wording.labels(cells, named), wording.labels(lasting, named), strict=True)
    scenarios = [
        Scenario(
            *label,
            levels,
            tuple(str(levels[name]) for name in reading.having("factor")),
            tuple(str(levels[name]) for name in reading.having("station")),
            slice(start, end),
            tuple(text for q, text in warnings.items() if number in touched.get(q, [number])),
            levels.get(period),
        )
        for number, label, levels, start, end in zip(
            scenario[firsts], labels, cells, edges, edges[1:], strict=False
        )
    ]
    return periods.in_order(scenarios) if period else scenarios


def _check_options(reading: Reading, kind: str) -> None:
    options, rows = reading.options, reading.rows
    runs = rows.count(*reading.by, reading.run)
    if rows.count(*reading.by) < runs < len(rows) and kind in ("replications", "single-run"):
        raise ValueError(
            f"{reading.run!r} puts several rows in each of {runs} runs, which --design "
            f"{kind} would pool; if it means something else, use --replication none."
        )
    if kind == "replications" and options.warmup:
        raise ValueError(
            "Each row was read as a whole replication, so there is no warm-up to delete; "
            "if the rows are one run, add --design single-run."
        )
    if options.end is not None and kind != "time-weighted":
        raise ValueError(
            "--end is the time at which a log of states ends. Name its clock with --time, and add "
            "--design time-weighted."
        )
    if (options.paired or options.best or options.control is not None) and not reading.by:
        raise ValueError(
            "There is one scenario, so there is nothing to compare. Name the factors with --by, "
            "or if each column is a scenario, add --wide scenarios."
        )


def _order(reading: Reading, kind: str, scenario: Codes, run: Codes) -> tuple[Any, list[str]]:
    """Return the rows in order of scenario, run and clock, and notes on what was moved."""
    rows, timed = reading.rows, kind == "time-weighted"
    counters = [name for name in reading.within if not rows.is_text(name)]
    steps = names.matching(names.STEP, counters) + names.matching(names.CLOCK, counters)
    along = [*([] if timed else steps + counters), *reading.having("clock"), None][0]
    if along and not (timed or steps):
        # Customers in order of leaving stay so; only shuffled ones are sorted.
        moves = steps_within(rows[along], run)
        along = along if np.sum(moves < 0) > 0.25 * len(moves) else None
    clock = rows[along] if along and kind != "replications" else run
    blank = np.isnan(clock) if timed else np.zeros(1, bool)
    backwards = (clock[1:] < clock[:-1]) & (run[1:] == run[:-1])
    grouped = not any((codes[1:] < codes[:-1]).any() for codes in (scenario, run))
    if grouped and not (backwards.any() or blank.any()):
        return slice(None), []
    if timed and 0 < backwards.mean() < 0.25 and len(starts(run)) < len(run) / 3:
        line = rows.frame.index[backwards.argmax() + 1]
        raise ValueError(
            f"{reading.table.name}, line {line}: {along!r} goes back. If a new run starts there, "
            "number the runs in a column and name it with --replication. If a new day starts "
            "there, give dates. Otherwise sort the rows by time."
        )
    keys = [scenario] if kind == "replications" else [clock, run, scenario]
    small = (key.astype(np.uint16) for key in keys)  # NumPy sorts these many times faster
    order = np.lexsort([a if np.array_equal(a, b) else b for a, b in zip(small, keys, strict=True)])
    moved = along and (np.diff(order)[np.diff(run[order]) == 0] < 0).any()
    notes = [f"The rows of each run were put in order of {along!r}."] if moved else []
    if blank.any():
        notes.append(
            f"Left out {describe_lines(rows.frame.index[blank])}: the time is blank there."
        )
        order = order[~blank[order]]
    return order, notes
