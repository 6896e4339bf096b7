"""A column that counts 1, 2, 3, ... under an unfamiliar name may number the runs, or the
customers of a run, or it may be a factor. No rule can always tell which, so the user is asked.
"""

import numpy as np

from simout.analysis.assumptions import dependence
from simout.files import names
from simout.files.design.balance import by_balance
from simout.files.design.grouping import Rows, centred, is_sorted, means
from simout.files.design.key import by_key, factors_in_key, in_order_of_runs, rows_are_runs
from simout.files.design.roles import FEWEST_STEPS, MOST_LEVELS, Question, Reading


def with_unnamed_run(reading: Reading) -> Reading:
    """If no column is known to number the runs, try each one that counts up."""
    if reading.run or reading.options.replication:
        return reading
    rows = reading.rows
    counters = [name for name in reading.candidates if _could_be_run(rows, name)]
    counters.sort(key=rows.count, reverse=True)
    # Of two long counters, the run stays the same for many rows, and the entity does not.
    counters.sort(key=lambda name: rows.count(name) < FEWEST_STEPS or not rows.is_steady(name))
    for name in counters:
        guess = reading.give([name], "run", "guess", "it counts up in each scenario")
        trial = by_balance(by_key(with_unnamed_entity(guess)))
        if not _makes_runs(trial, name):
            continue
        nested = any(not rows.splits(factor, [name]) for factor in trial.by)
        if nested or not any(_results_follow(trial, name, trial.by)[:1]):
            return guess.ask(_run_or_factor(trial, name))
        if rows.count(name) < FEWEST_STEPS:  # a few means may rise steadily by chance
            return reading.ask(_run_or_factor(trial, name))
    return reading


def with_unnamed_entity(reading: Reading) -> Reading:
    """If no column is known to number the rows of a run, try each one that counts up."""
    rows, run = reading.rows, reading.run
    if not run or reading.named_entities():
        return reading
    counters = [name for name in reading.free if _could_be_entity(reading, name)]
    for name in sorted(counters, key=lambda n: (names.orders(n), rows.count(n)), reverse=True)[:3]:
        others = [other for other in reading.candidates if other != name]
        by = reading.by + factors_in_key(rows, [*reading.by, run], name, others)
        numbers_rows = rows.is_unique(*by, run, name) and len(rows) >= 3 * rows.count(*by, run)
        period = names.fits(names.PERIOD, name)
        if numbers_rows and (period or not rows_are_runs(reading, others)):
            return _entity_or_factor(reading, name, by)
    return reading


def _could_be_run(rows: Rows, name: str) -> bool:
    known = names.names_entities(name) and not names.fits(names.MAYBE_A_RUN, name)
    if known or names.fits(names.SETTING, name) or names.fits(names.CLOCK, name):
        return False
    return rows.count(name) >= 3 and rows.top.evenness(name) > 0.4 and rows.counts_up(name)


def _could_be_entity(reading: Reading, name: str) -> bool:
    rows = reading.rows
    if rows.is_text(name):
        return rows.count(name) > MOST_LEVELS and not rows.is_unique(name)
    periods = names.fits(names.PERIOD, name) and rows.is_evenly_spaced(name)
    counts = (periods or rows.counts_up(name)) and rows.count(name) >= FEWEST_STEPS
    return counts and reading.results() != [name]


def _makes_runs(trial: Reading, run: str) -> bool:
    """Say whether each scenario has several runs, and the rows of each run belong together."""
    rows, place = trial.rows, [*trial.by, run]
    if rows.count(*place) < 2 * rows.count(*trial.by):
        return False
    if rows.is_unique(*place):
        return not names.orders(run)  # "day" with one row each is a step
    if trial.within:
        return rows.is_unique(*place, *trial.within)
    unbroken = in_order_of_runs(trial).stretches(*place) == rows.count(*place) <= len(rows) / 3
    return unbroken and rows.count(run) >= 4


def _run_or_factor(trial: Reading, run: str) -> Question:
    rivals = [name for name in trial.by + trial.within if _could_be_run(trial.rows, name)]
    answers: dict[str, dict] = {
        f"{name!r} numbers independent replications": {"replication": name}
        for name in [run, *rivals]
    }
    answers[f"{run!r} is a factor"] = {"replication": "none", "by": [run]}
    if trial.rows.is_unique(*trial.by, run):
        one_run = {"replication": "none", "by": ["none"], "design": "single-run"}
        answers[f"{run!r} numbers the observations of one long run"] = one_run
    return Question(
        f"{run!r} counts up, but its name does not say what it counts.", answers, about=[run]
    )


def _entity_or_factor(reading: Reading, name: str, by: list[str]) -> Reading:
    rows, period, sizes = reading.rows, names.fits(names.PERIOD, name), reading.rows.sizes(name)
    holds_runs = 2 * rows.stretches(name) <= rows.stretches(reading.run)
    if holds_runs and not period:
        return reading
    many, stated = len(sizes) > MOST_LEVELS, "none" in reading.options.by
    uneven = sizes.min() < sizes.max() / 2 or len(sizes) > 100  # some runs have more customers
    follow = not (uneven or period) and all(_results_follow(reading, name, by))
    if not holds_runs and (period or uneven or (many and not follow)):
        return reading.give([name], "entity or step", "key", "it numbers the rows of each run")
    if stated or many or not (follow or holds_runs):
        reading = reading.give([name], "entity or step", "guess", "it counts up in each run")
    answers = {
        f"{name!r} is a factor": {"by": [name]},
        f"{name!r} numbers the rows of a run": {"by": ["none"]},
    }
    problem = f"{name!r} could be a factor, or could number the customers or steps of each run."
    return reading if stated else reading.ask(Question(problem, answers, about=[name]))


def _results_follow(reading: Reading, name: str, by: list[str]) -> list[bool]:
    """Say for a few results whether their means change smoothly with a column, as with a factor."""
    rows = reading.rows
    results = [n for n in reading.results() if rows.splits(n, by) and n != name]
    results = sorted(results, key=lambda n: (names.is_moment(n), -rows.top.count(n)))[:2]
    level = np.unique(rows[name], return_inverse=True)[1]
    curves = (means(centred(rows[result], rows.groups(*by)), level) for result in results)
    return [is_sorted(y) or dependence(y, 0.002) > 0 for y in curves]
