"""Deciding whether the scenarios used common random numbers, and matching their runs."""

from typing import Any

import numpy as np

from simout.files.design.grouping import Codes, first_rows, means
from simout.files.design.roles import Reading

_COMPARED = 30  # runs and scenarios, which are enough to recognise a copy


def pair_runs(reading: Reading, scenario: Codes, run: Codes) -> tuple[Codes | None, str]:
    """Return for each row the number that pairs its run, or None if there is none, and a note."""
    rows, wanted, seed = reading.rows, reading.planned_pairs or reading.options.paired, reading.seed
    if not reading.lasting or run.max() == scenario.max() or wanted is False:
        return None, ""
    firsts = run if run[-1] == len(run) - 1 else first_rows(run)
    if _matches(reading, seed, firsts):
        note = f"Scenarios were paired by their equal {seed!r}; --no-paired undoes that."
        return rows.groups(seed), note
    if not (wanted or reading.having("factor")):
        return None, ""
    numbered = reading.table.plan or _matches(reading, reading.run, firsts)
    partner = rows.groups(reading.run)[firsts] if numbered else _by_order(scenario[firsts])
    order = "" if numbered else "Runs were paired by their order within each scenario."
    if partner is None and wanted:
        counts = np.bincount(scenario[firsts])
        raise ValueError(
            f"The scenarios have {counts.min()} to {counts.max()} replications and no shared "
            "numbers to pair them by; name that column with --replication, or leave out --paired."
        )
    if wanted:
        return partner[run], order
    if partner is None or not (shared := _shared_result(reading, scenario[firsts], partner, run)):
        return None, (
            "The scenarios were treated as independent. If they used common random numbers, "
            "add --paired."
        )
    return partner[run], (
        f"The replications were paired, because {shared!r} has the same values in different "
        "scenarios, which shows that they used common random numbers. To treat the scenarios "
        f"as independent, add --no-paired. {order}"
    )


def any_result_varies(reading: Reading, scenario: Codes, run: Codes) -> bool:
    """Say whether the model is seen to be random: some result differs within a scenario."""
    rows = reading.rows
    if run.max() in (scenario.max(), len(run) - 1):
        return any(rows.splits(name, reading.by) for name in reading.having("measure", "unused"))
    own = scenario[first_rows(run)]
    averages = (means(rows[name], run) for name in reading.having("measure", "unused"))
    return any(not np.allclose(x, means(x, own)[own], rtol=1e-12, atol=0) for x in averages)


def _matches(reading: Reading, column: str | None, firsts: Any) -> bool:
    """Say whether a column gives each run of a scenario a number that most scenarios have."""
    rows = reading.rows
    if column is None or rows.frame[column].hasnans:
        return False
    one_each = rows.count(*reading.by, column) == len(firsts)
    if reading.having("period"):  # a run need not have rows in every period
        firsts = first_rows(rows.groups(*reading.lasting, column))
    scenarios = rows.count(*reading.lasting)
    shared = np.bincount(rows.groups(column)[firsts]) >= max(2, 0.75 * scenarios)
    return bool(one_each and shared.sum() >= max(2, len(shared) / 2))


def _by_order(scenario_of_run: Codes) -> Any:
    """Return each run's position in its scenario, or None if the scenarios differ in size."""
    counts = np.bincount(scenario_of_run)
    if counts.min() != counts.max():
        return None
    position = np.empty(len(scenario_of_run), int)
    position[np.argsort(scenario_of_run, kind="stable")] = np.arange(len(position)) % counts[0]
    return position


def _shared_result(
    reading: Reading, scenario_of_run: Codes, partner: Codes, run: Codes
) -> str | None:
    """Return a result that varies from run to run, but is the same in two of the scenarios."""
    some = partner < _COMPARED
    rows = slice(None) if some.all() else np.flatnonzero(some[run])
    among_them = run if some.all() else (np.cumsum(some) - 1)[run[rows]]
    for name in reading.having("measure", "unused"):
        table = np.full((scenario_of_run.max() + 1, _COMPARED), np.nan)
        table[scenario_of_run[some], partner[some]] = means(reading.rows[name][rows], among_them)
        for i, x in enumerate(table[:_COMPARED]):
            for y in table[i + 1 :][np.nanmax(abs(table[i + 1 :] - x), axis=1, initial=0) <= 0]:
                # Two short columns of small counts can be equal by chance.
                if len(np.unique(x[~np.isnan(x + y)])) >= (3 if np.any(x % 1 > 0) else 4):
                    return name
    return None
