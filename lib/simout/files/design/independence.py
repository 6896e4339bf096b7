"""Tables whose rows look like replications, but are summaries or different systems."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from simout.files import names
from simout.files.design.grouping import GLANCE, first_rows, is_sorted
from simout.files.design.roles import Question, Reading

_SUMMARY = (
    "{} is already a summary ({}), so its rows are not replications. Give the results of the "
    "single runs."
)
_REPLICATIONS = {"the rows are independent replications of one system": {"design": "replications"}}


def refuse_summary(reading: Reading) -> None:
    """Refuse a table without run numbers whose columns, or rows, are means and their errors."""
    rows, numeric = reading.rows, reading.table.numeric()
    if reading.run or reading.options.design or len(rows) > GLANCE:
        return
    labels = list(filter(rows.is_text, rows.frame))
    errors = names.matching(names.UNCERTAINTY, numeric)
    found = errors + [n for n in names.matching(names.HOW_MANY_RUNS, numeric) if rows[n].min() > 1]
    for name in labels:
        words = rows.frame[name].cat.categories[:100]
        statistics = names.matching(names.SUMMARY, words)
        found += statistics if len(statistics) > max(1, len(words) / 2) else []
    labelled = any(rows.is_unique(*reading.by, name) for name in [None, *labels])
    if (found and labelled) or (errors and names.matching(names.MEAN, numeric)):
        summary = _SUMMARY.format(reading.table.name, ", ".join(found[:4]))
        raise ValueError(f"No interval is possible: {summary}")


def refuse_one_run_each(reading: Reading, kind: str) -> None:
    """Refuse a table that has only one result for each scenario."""
    rows, by, run, options = reading.rows, reading.by, reading.run, reading.options
    if rows.is_unique(*by):
        each = f" for each scenario (by {', '.join(by)})" if by else ""
        counters = [n for n in reading.unnamed_factors if rows.counts_up(n) and rows.count(n) > 2]
        raise _no_replications(reading, f"it has only one row{each}", [] if run else counters)
    if by or options.design or options.by or options.replication or kind == "single-run":
        return
    if run and "iteration" in rows.frame and rows.count("iteration") == 1 and not reading.seed:
        why = "'iteration' never advances, so Mesa ran each scenario once"
        raise _no_replications(reading, why, [run])
    if rows.count(run) > GLANCE or (not run and len(rows) > GLANCE):
        return
    measures, runs = reading.having("measure"), rows.take(first_rows(reading.runs(kind)))
    # 1, 2, 3 may just number the rows, unless a result follows it all the way.
    followed = any(is_sorted(rows[name]) and rows.is_unique(name) for name in measures)
    indexes = [n for n in reading.having("index") if followed or names.fits(names.SETTING, n)]
    for name in [n for n in indexes if not names.is_identifier(n)] + measures[:-1]:
        if _is_swept(runs[name]) and rows.count(name) == len(runs):
            why = f"{name!r} changes in steps like a factor, with one run for each value"
            raise _no_replications(reading, why, [name])


def questions(reading: Reading, kind: str) -> Iterator[Question]:
    """Look for signs that the runs of a scenario are not replications of one system."""
    options = reading.options
    if options.design or len(reading.rows) > GLANCE:
        return
    if not reading.run and (signs := _signs_of_summary(reading, kind)):
        yield Question(f"It may be that {_SUMMARY.format('the table', signs[0])}", _REPLICATIONS)
    if not options.replication:
        yield from _labels_of_their_own(reading, kind)
        yield from _hidden_factors(reading, kind)
    if kind == "replications" and options.replication != "none":
        yield from _values_that_are_not_random(reading)


def _signs_of_summary(reading: Reading, kind: str) -> list[str]:
    """Return the columns that suggest a table of means, such as a standard deviation."""
    measures, numeric = reading.having("measure"), reading.table.numeric()
    signs = names.matching(names.UNCERTAINTY, numeric)
    if not reading.options.by and (kind == "replications" or names.matching(names.MEAN, measures)):
        signs += names.matching(names.SPREAD, measures)
    if not reading.options.by and kind == "replications":
        signs += names.matching(names.SUMMARY, measures)[1:]
        signs += [] if reading.by else names.matching(names.HOW_MANY_RUNS, numeric)
    return signs


def _labels_of_their_own(reading: Reading, kind: str) -> Iterator[Question]:
    rows, by, run = reading.rows, reading.by, reading.run
    for name in filter(rows.is_text, reading.having("label")):
        known = run or reading.options.by or names.is_identifier(name) or names.orders(name)
        each_run = rows.count(*by, name) == reading.runs(kind).max() + 1 > rows.count(*by)
        if each_run and (names.fits(names.INPUT, name) or not known):
            problem = f"Each run has its own {name!r}, so the runs may be of different systems."
            advice = (
                "" if run else " If they are replications, number them in a column named 'run'."
            )
            answer = {f"{run!r} numbers independent replications": {"replication": run}}
            yield Question(problem + advice, answer if run else {})


def _hidden_factors(reading: Reading, kind: str) -> Iterator[Question]:
    """A factor may look like an index, or be written into the labels of the runs."""
    rows, run = reading.rows, reading.run
    for name in reading.having("index") if kind == "replications" else []:
        if rows[name].min() > 1 and not (names.is_identifier(name) or reading.by):
            problem = f"Each row has its own {name!r}, which may be a factor with one run each."
            yield Question(
                problem, {f"{name!r} only numbers the replications": {"replication": name}}
            )
    if run and rows.is_text(run):
        labels = rows.frame[run].cat.categories
        stems = {re.sub(r"\d+\D*$", "", label) for label in labels}
        if 1 < len(stems) <= len(labels) / 2 and rows.count(*reading.by) < len(stems):
            problem = (
                f"The labels in {run!r}, such as {labels[0]!r}, seem to name a scenario as well as "
                "a run. Give each factor a column of its own."
            )
            yield Question(problem, {"all the runs are of one system": {"replication": run}})


def _values_that_are_not_random(reading: Reading) -> Iterator[Question]:
    rows, by, measures = reading.rows, reading.by, reading.having("measure")
    lone = len(measures) == 1 and by and not (reading.run or reading.options.column)
    if lone and rows.count(*measures) * rows.count(*by) == rows.count(*by, *measures) == len(rows):
        yield Question(
            f"Every scenario has the same values of {measures[0]!r}, like a factor. Check that the "
            "file has a column of results, and that its header was found.",
            {f"{measures[0]!r} is the result": {"column": measures}},
        )
    for inside in (rows.groups(*by) == each for each in range(min(rows.count(*by), 200))):
        for name in measures[:20]:
            x = rows[name][inside]
            if why := _copies(x := x[np.isfinite(x)]) or _jump(x):
                yield Question(f"The values of {name!r} {why}.", _REPLICATIONS, inside)


def _no_replications(reading: Reading, why: str, counters: list[str]) -> ValueError:
    advice = [
        f" But if {name!r} numbers independent replications, add --replication {name!r}."
        for name in counters
        if not names.fits(names.SETTING, name)
    ]
    return ValueError(
        f"No interval is possible from {reading.table.name}: {why}. One result cannot show the "
        f"sampling error, so run each scenario several times with different seeds.{''.join(advice)}"
    )


def _is_swept(values: Any) -> bool:
    """Say whether a column takes a new value in each row, at even steps or even ratios."""
    in_order, values = is_sorted(values), np.sort(values)
    if len(values) < (4 if in_order else 6) or not np.all(np.diff(values) > 0):
        return False
    steps = np.diff([values, np.log(np.abs(values) + 1e-300)])
    return any(np.ptp(step) <= 1e-9 * step[0] for step in steps)


def _copies(x: Any) -> str:
    """Counts, shares and rounded values repeat honestly: they lie on a lattice. Copies do not."""
    values, times = np.unique(x, return_counts=True)
    if np.sum(times > 1) < max(3, len(values) / 2) or np.all(values % 1 == 0):
        return ""
    gaps = np.diff(values) / np.diff(values).min()
    unusual = np.abs(gaps - gaps.round()).max() > 0.1 or gaps.sum() > 20 * len(x)
    return "repeat exactly, as if the same runs were listed again" if unusual else ""


def _jump(x: Any) -> str:
    """Find a row from which on all values lie far above, or below, all those before."""
    n = len(x)
    for y in (x, -x) if n >= 6 else ():
        apart = np.maximum.accumulate(y)[2:-3] < np.minimum.accumulate(y[::-1])[::-1][3:-2]
        for k in np.flatnonzero(apart)[:50] + 3:
            noise = (k * y[:k].var() + (n - k) * y[k:].var()) / (n - 2) * n / (k * (n - k))
            bound = -special.stdtrit(n - 2, 1e-4 / n) * noise**0.5
            if y[k:].mean() - y[:k].mean() > bound > 0:
                return f"jump after the first {k}, as if experiments had been appended"
    return ""
