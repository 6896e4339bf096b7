"""From the columns' roles to a `Design`: rows in order, scenarios named, runs paired."""

from typing import Any

import numpy as np

from simout.files import names
from simout.files.design import wording
from simout.files.design.draft import Draft
from simout.files.design.grouping import Codes, starts, steps_within
from simout.files.design.pairing import any_result_varies, pair_runs
from simout.files.design.result import Design, Scenario
from simout.files.reading.table import describe_lines

_UNREMARKED = ("measure", "factor", "station", "run", "unused")


def arrange(draft: Draft, layout: str) -> Design:
    """Return the finished design. `layout` says how a wide table was turned."""
    _check_options(draft)
    rows, timed = draft.rows, draft.kind == "time-weighted"
    roles = [draft.roles[n] for n in dict.fromkeys([*rows.frame, *draft.roles]) if n in draft.roles]
    clock = draft.clock if timed or (draft.options.time and draft.kind != "replications") else None
    unused = [r.column for r in roles if r.role not in _UNREMARKED and r.column != clock]
    if unused and not draft.asked:
        draft.notes.append(f"Not measures (labels, clocks or constants): {', '.join(unused)}.")
    if clock in draft.table.dates and draft.options.warmup not in (0, "auto"):
        draft.notes.append(f"{clock!r} holds dates, so a warm-up period is measured in seconds.")
    scenario, run = rows.groups(*draft.by), draft.runs()
    doubts = [
        (text, range(scenario.max() + 1) if at is None else set(np.unique(scenario[at])))
        for text, at in draft.doubts
    ]
    paired, partner = pair_runs(draft, scenario, run)
    order = _order(draft, scenario, run)
    frame = rows.frame[list(dict.fromkeys([*draft.measures, *filter(None, [clock])]))].iloc[order]
    run = run if draft.kind == "replications" else run[order]  # each row its own, in any order
    partner = partner[order] if paired or draft.stations else run
    kept = scenario if len(frame) == len(rows) else scenario[order]
    edges = np.append(0, np.cumsum(sizes := np.bincount(kept)))[np.append(True, sizes > 0)]
    firsts = edges[:-1] if isinstance(order, slice) else order[edges[:-1]]
    cells = rows.frame[draft.by].iloc[firsts].to_dict("records") or [{}]
    scenarios = [
        Scenario(
            label,
            levels,
            tuple(str(levels[name]) for name in draft.by if name not in draft.stations),
            tuple(str(levels[name]) for name in draft.stations),
            slice(start, end),
            tuple(text for text, touched in doubts if number in touched),
        )
        for number, label, levels, start, end in zip(
            scenario[firsts], wording.labels(cells), cells, edges, edges[1:], strict=False
        )
    ]
    return Design(
        draft.kind,
        frame,
        draft.measures,
        clock,
        scenarios,
        run,
        partner,
        paired,
        wording.reading(
            draft,
            layout,
            len(frame),
            1 + int(np.count_nonzero(run[1:] != run[:-1])),
            len(scenarios),
        ),
        roles,
        wording.flags(draft, paired),
        draft.table.notes + draft.notes + [text for text, _ in draft.doubts],
        any_result_varies(draft, scenario, draft.runs()),
    )


def _check_options(draft: Draft) -> None:
    options, rows = draft.options, draft.rows
    runs = rows.count(*draft.by, draft.run)
    if rows.count(*draft.by) < runs < len(rows) and draft.kind in ("replications", "single-run"):
        raise ValueError(
            f"{draft.run!r} puts several rows in each of {runs} runs, which --design "
            f"{draft.kind} would pool; if it means something else, use --replication none."
        )
    if draft.kind == "replications" and options.warmup:
        raise ValueError(
            "Each row was read as a whole replication, so there is no warm-up to delete; "
            "if the rows are one run, add --design single-run."
        )
    if options.end is not None and draft.kind != "time-weighted":
        raise ValueError(
            "--end is the time at which a log of states ends. Name its clock with --time, and add "
            "--design time-weighted."
        )
    if (options.paired or options.best or options.control is not None) and not draft.by:
        raise ValueError("There is one scenario, so nothing to compare; use --by or --wide.")


def _order(draft: Draft, scenario: Codes, run: Codes) -> Any:
    """Return the rows in order of scenario, run and clock."""
    rows, timed = draft.rows, draft.kind == "time-weighted"
    counters = [name for name in draft.within if not rows.is_text(name)]
    steps = names.matching(names.STEP, counters) + names.matching(names.CLOCK, counters)
    along = draft.clock if timed else [*steps, *counters, draft.clock][0]
    if along and not (timed or steps):
        # Customers in order of leaving stay so; only shuffled ones are sorted.
        moves = steps_within(rows[along], run)
        along = along if np.sum(moves < 0) > 0.25 * len(moves) else None
    clock = rows[along] if along and draft.kind != "replications" else run
    blank = np.isnan(clock) if timed else np.zeros(1, bool)
    backwards = (clock[1:] < clock[:-1]) & (run[1:] == run[:-1])
    grouped = not any((codes[1:] < codes[:-1]).any() for codes in (scenario, run))
    if grouped and not (backwards.any() or blank.any()):
        return slice(None)
    if timed and 0 < backwards.mean() < 0.25 and len(starts(run)) < len(run) / 3:
        raise ValueError(
            f"{draft.table.name}, line {rows.frame.index[backwards.argmax() + 1]}: {along!r} goes "
            "back. If a new run starts there, number the runs in a column and name it with "
            "--replication; if a new day does, give dates; otherwise sort the rows by time."
        )
    keys = [scenario] if draft.kind == "replications" else [clock, run, scenario]
    small = (key.astype(np.uint16) for key in keys)  # NumPy sorts these many times faster
    order = np.lexsort([a if np.array_equal(a, b) else b for a, b in zip(small, keys, strict=True)])
    if along and (np.diff(order)[np.diff(run[order]) == 0] < 0).any():
        draft.notes.append(f"The rows of each run were put in order of {along!r}.")
    if blank.any():
        draft.notes.append(
            f"Left out {describe_lines(rows.frame.index[blank])}: the time is blank there."
        )
        return order[~blank[order]]
    return order
