"""Tables in which the key does not identify each row: runs are appended, mixed or copied."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simout.files.design.clocks import has_one_clock
from simout.files.design.grouping import first_rows, means, numbered, starts, steps_within
from simout.files.design.key import entities_start_again, in_order_of_runs
from simout.files.design.roles import Question, Reading

_ADD_A_COLUMN = "Add a column that tells the experiments apart, and name it with --by."


def questions(reading: Reading, kind: str) -> list[Question]:
    """Ask about the scenarios in which a run number, an entity, a time or a seed comes again."""
    checks = _repeated_runs, _repeated_rows, _repeated_seeds
    return [question for check in checks for question in check(reading, kind)]


def copied_rows(reading: Reading) -> Any:
    """Mark the stretches of a run whose every row was seen before, with the same seed or number."""
    rows, seed = reading.rows, reading.seed
    renumbered = reading.having("index", "label") + (reading.having("run") if seed else [])
    compared = rows.frame[[name for name in rows.frame if name == seed or name not in renumbered]]
    content = numbered(pd.util.hash_pandas_object(compared, index=False).to_numpy())
    place = rows.groups(*reading.by, reading.run)
    # Without an entity or a clock, two rows of one run may honestly be equal.
    own_key = reading.having("entity or step", "clock") or content.max() <= place.max()
    first = np.arange(len(rows)) if own_key else starts(place)
    seen = np.append(-1, np.maximum.accumulate(content))[first]
    return np.repeat(np.maximum.reduceat(content, first) <= seen, np.diff(first, append=len(rows)))


def _repeated_runs(reading: Reading, kind: str) -> Iterator[Question]:
    rows, run, place = reading.rows, reading.run, [*reading.by, reading.run]
    if not run or rows.is_unique(*place) or entities_start_again(reading):
        return
    numbered_rows = reading.having("entity or step", "clock")
    answers: dict[str, dict] = {
        f"rows with the same {run!r} belong to one run": {"design": "observations"}
    }
    if not numbered_rows:
        answers["every row is a replication of one system"] = {"replication": "none"}
    ordered = in_order_of_runs(reading)
    pieces, runs = ordered.stretches(*place), rows.count(*place)
    interleaved = numbered_rows and 8 * runs <= len(rows) < 3 * pieces
    if pieces > runs and not (interleaved or has_one_clock(reading)):
        in_order = rows.groups(*place)[ordered.positions]
        broken = np.bincount(in_order[starts(in_order)]) > 1
        problem = f"The numbers in {run!r} start again, as if experiments had been appended."
        yield Question(f"{problem} {_ADD_A_COLUMN}", answers, broken[rows.groups(*place)])
    elif rows.sizes(*place).max() <= 3 and not numbered_rows:
        problem = f"Up to three rows share a number in {run!r}, and nothing tells them apart."
        yield Question(problem, answers)


def _repeated_rows(reading: Reading, kind: str) -> Iterator[Question]:
    rows, within, clocks = reading.rows, reading.within, reading.having("clock")
    if within and not rows.is_unique(*reading.by, reading.run, *within):
        # Some customers may come back, but hardly all of them.
        run, entity = reading.runs(kind), rows.groups(*reading.by, reading.run, *within)
        if (mixed := (means(np.bincount(entity)[entity] > 1, run) > 0.9)[run]).any():
            problem = (
                f"Each {within[0]!r} comes more than once in a run, as if stations or experiments "
                f"were mixed. {_ADD_A_COLUMN}"
            )
            yield Question(problem, {"the rows belong together": {"design": kind}}, mixed)
    elif kind == "single-run" and clocks and not within:
        steps = steps_within(rows[clocks[0]], reading.runs(kind), len(rows))
        if np.any(steps < -0.5 * np.ptp(rows[clocks[0]])) and np.mean(steps < 0) < 0.25:
            problem = f"{clocks[0]!r} starts again, as if runs had been appended."
            yield Question(f"{problem} Number the runs in a column named 'run'.", {})


def _repeated_seeds(reading: Reading, kind: str) -> Iterator[Question]:
    rows, seed = reading.rows, reading.seed
    # One seed for a whole scenario is the seed of all its streams, and does no harm.
    if not seed or rows.frame[seed].hasnans or not rows.splits(seed, reading.by):
        return
    place = rows.groups(*reading.by, seed)
    uses = np.bincount(place[first_rows(reading.runs(kind))], minlength=place.max() + 1)
    if uses.max() > 1:
        problem = (
            f"Runs of one scenario share a {seed!r} but differ, so something else was changed. "
            "Name its column with --by."
        )
        yield Question(problem, {"the runs are independent": {"design": kind}}, uses[place] > 1)
