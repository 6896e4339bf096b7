"""Step 2: from tables to a `Design`, which gives each column's role and the rule that decided it.

The first of four rules that applies to a column decides its role: a flag, its name, the key of
the table, or a test of balance. Where none does, the likelier role is taken and the user is asked.
The results of `experiment` state their own plan, which then counts like flags.

Read `roles` first, and then the rules in `naming`, `key` and `balance`. `counters`, `factors`,
`clocks` and `measures` finish the roles, and `repeats` and `independence` check them. The other
modules turn a wide table or an event log into the usual layout, put the rows in order, and divide
the runs into periods.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analysis.assumptions import dependence
from simout.files import names
from simout.files.design import clocks, events, independence, periods, repeats
from simout.files.design.arranging import arrange
from simout.files.design.balance import by_balance
from simout.files.design.counters import with_unnamed_entity, with_unnamed_run
from simout.files.design.factors import finish_factors
from simout.files.design.key import by_key, set_aside_indexes
from simout.files.design.measures import find_measures
from simout.files.design.naming import by_flags, by_names, by_plan
from simout.files.design.reshaping import combine, reshape
from simout.files.design.result import Design
from simout.files.design.roles import Reading
from simout.files.options import Options
from simout.files.reading.table import Table, describe_lines

_SURE = 0.0002  # the chance that replications are taken for one run, by their dependence
_MANY_ROWS = 1000  # bare rows beyond this are more likely one run than replications


def find_design(tables: Sequence[Table], sources: Sequence[Any], options: Options) -> Design:
    """Return the design of one table, or of several that are stacked."""
    reshaped, layouts, ways = zip(*(reshape(table, options) for table in tables), strict=True)
    options = replace(options, wide=ways[0])
    reading, kind = _read(combine(reshaped, sources), options)
    if kind != "time-weighted":
        independence.refuse_one_run_each(reading, kind)
    if unexplained := repeats.questions(reading, kind):
        if once := _without_copies(reading):
            reading, kind = once
        elif not options.design:
            reading = reading.ask(*unexplained)
    reading = reading.ask(*independence.questions(reading, kind))
    reading = periods.with_period(reading, kind)
    return periods.with_arrays(arrange(reading, kind, layouts[0], sources), reading)


def _read(table: Table, options: Options) -> tuple[Reading, str]:
    """Return the role of every column, and the kind of design."""
    reading = by_names(by_plan(by_flags(table, options)))
    independence.refuse_summary(reading)
    reading, weighted = clocks.with_stated_clock(reading)
    if weighted:  # events and customers do not divide a log of states
        labels = [n for n in reading.free if names.names_entities(n) or names.fits(names.EVENT, n)]
        reading = reading.give(labels, "label", "name", "it names an event or an entity")
    if not (table.statistics or (table.plan and table.plan.complete)):
        reading = with_unnamed_entity(with_unnamed_run(set_aside_indexes(reading)))
        reading = finish_factors(by_balance(by_key(reading)))
    reading = reading if weighted else clocks.find_clocks(reading)
    reading = events.durations(reading) if options.between else events.checked(reading)
    reading = find_measures(reading)
    if not options.time:
        reading, weighted = clocks.with_found_clock(reading)
    used = reading.having("clock")[:1] if weighted or options.time else []
    for name in reading.having("measure") + used:
        reading.require_numbers(name)
    return reading, "time-weighted" if weighted else _kind(reading)


def _kind(reading: Reading) -> str:
    """Return the design of rows that count equally."""
    stated, rows, by = reading.options.design, reading.rows, reading.by
    if reading.run:
        runs = rows.count(*by, reading.run)
        several = "observations" if runs > rows.count(*by) else "single-run"
        return stated or ("replications" if runs == len(rows) else several)
    if stated == "observations":
        raise ValueError("Name the column that numbers the replications with --replication.")
    if stated or reading.having("clock") or reading.in_sequence():
        return stated or "single-run"
    first = rows.groups(*by) == 0
    # A run number that never changes says "one run" if it is 0 or 1. Otherwise it may be a setting.
    numbers = names.matching(names.REPLICATION, reading.having("label"))
    stuck = [n for n in numbers if rows.count(n) == 1 and not reading.options.replication]
    most = min([_MANY_ROWS, *(0 if rows[name][0] in (0, 1) else 100 for name in stuck)])
    series = (x[np.isfinite(x)] for x in (rows[name][first] for name in reading.having("measure")))
    one_run = np.count_nonzero(first) > most or any(dependence(x, _SURE) for x in series)
    return "single-run" if one_run else "replications"


def _without_copies(reading: Reading) -> tuple[Reading, str] | None:
    """Read the table again without the copies of runs, if they explain all the repeats."""
    if reading.options.between or not (copies := repeats.copied_rows(reading)).any():
        return None
    table = reading.table
    once, kind = _read(replace(table, frame=table.frame[~copies]), reading.options)
    if repeats.questions(once, kind):  # the equal rows are chance, in runs that differ
        return None
    lines = describe_lines(table.frame.index[copies])
    return once.note(f"Left out {lines}: the same runs again, which count once."), kind
