"""Finishing the factors: which columns name the scenarios best, and which are stations."""

from dataclasses import replace

import numpy as np

from simout.files import names
from simout.files.design.balance import with_stations
from simout.files.design.grouping import first_rows
from simout.files.design.roles import Question, Reading


def finish_factors(reading: Reading) -> Reading:
    """Return the reading with its final factors and stations."""
    reading = with_stations(_simplest(reading))
    rows, faults = reading.rows, reading.table.faults
    factors = [r.column for r in reading.roles if r.role == "factor" and r.rule != "plan"]
    reading = reading.rename([name for name in factors if _is_station(reading, name)], "station")
    if "none" in reading.options.by:
        reading = _only_stated(reading)
    for name in reading.by:
        if name in faults and not rows.is_text(name) and rows.frame[name].hasnans:
            raise ValueError(faults[name])
    return reading


def _simplest(reading: Reading) -> Reading:
    """A load that is calculated from two factors divides the rows as they do. Prefer the two."""
    found = {r.column: r for r in reading.roles if r.column in reading.unnamed_factors}
    if not found:
        return reading
    rows, known = reading.rows, [name for name in reading.by if name not in found]
    equal = [name for name in reading.candidates if not rows.splits(name, reading.by)]
    same = [name for name in rows.frame if name in found or name in equal]
    cells = rows.take(first_rows(rows.groups(*reading.by)))

    def pruned(order: list[str]) -> list[str]:
        kept = list(same)
        for name in sorted(order, key=rows.is_text):  # words make better names than numbers
            if cells.count(*known, *(other for other in kept if other != name)) == len(cells):
                kept.remove(name)
        return kept

    # Derived columns stand to the right, or, like a load or a scenario number, have many values.
    choices = pruned(same[::-1]), pruned(sorted(same, key=cells.count)[::-1])
    best = min(choices, key=lambda c: (np.prod([float(cells.count(n)) for n in c]), -len(c)))
    best.sort(key=lambda name: not rows.is_text(name))
    dropped = next((role for name, role in found.items() if name not in best), found[min(found)])
    factors = [found.get(name) or replace(dropped, column=name) for name in best]
    return replace(reading, roles=(*(r for r in reading.roles if r.column not in found), *factors))


def _is_station(reading: Reading, name: str) -> bool:
    """One run passes through the stations, whereas a factor divides the runs."""
    rows, run, runs = reading.rows, reading.run, reading.rows.count(*reading.by, reading.run)
    if not run or not rows.splits(name, [run]):
        return False
    plan = reading.table.plan
    if names.fits(names.STATION, name) or (plan and not plan.complete and name in plan.outputs):
        return True
    changes_within_runs = rows.stretches(run) <= runs < rows.stretches(name) / 2
    own_numbers = run != reading.seed and not all(rows.splits(n, [run]) for n in reading.by)
    return runs < len(rows) and (changes_within_runs or own_numbers)


def _only_stated(reading: Reading) -> Reading:
    """With --by none, only the factors that were named are kept apart. Say what that pools."""
    rows, run = reading.rows, reading.run
    others = [r.column for r in reading.roles if r.column in reading.by and r.rule != "flag"]
    stated = [name for name in reading.by if name not in others]
    for name in others:
        if rows.splits(name, stated):
            reading = reading.note(f"All values of {name!r} were pooled, as --by none asks.")
        divides_runs = (
            run and name in reading.having("factor") and rows.splits(name, [*stated, run])
        )
        if divides_runs and not reading.options.design:
            answers: dict[str, dict] = {
                "they are different scenarios": {"by": others},
                f"rows with the same {run!r} belong to one run": {"design": "observations"},
            }
            problem = f"The numbers in {run!r} start again with each value of {name!r}."
            reading = reading.ask(Question(problem, answers))
    kept = [role for role in reading.roles if role.column not in others]
    return replace(reading, roles=tuple(kept)).give(others, "pooled", "flag", "--by none")
