"""Tables that have no key, or whose rows are not replications."""

from typing import Any

import numpy as np
from scipy import special

from simout.files import names
from simout.files.design.draft import Draft
from simout.files.design.grouping import GLANCE, first_rows, means, steps_within

_SUMMARY = (
    "the table is already a summary ({}), so its rows are not replications. Give the results of "
    "the single runs; if each row is one, use --design replications"
)


def no_replications(why: str) -> ValueError:
    """Return the error for a table with one result for each scenario."""
    return ValueError(
        f"No interval is possible: {why}, and the sampling error cannot be estimated from one "
        "result. Run each scenario several times with different seeds. If these rows are "
        "replications of one scenario, use --by none. If a column numbers the replications, name "
        "it with --replication."
    )


def refuse_summary(draft: Draft) -> None:
    """Refuse a table without runs whose columns, or rows, are statistics such as a half-width."""
    rows = draft.rows
    named = draft.run and (draft.options.replication or names.is_identifier(draft.run))
    if named or draft.options.design or len(rows) > GLANCE:
        return
    found = names.matching(names.UNCERTAINTY, draft.table.numeric())
    for name in filter(rows.is_text, rows.frame):
        labels = rows.frame[name].cat.categories[:100]
        statistics = names.matching(names.SUMMARY, labels)
        found += statistics if len(statistics) > max(1, len(labels) / 2) else []
    if not found:
        return
    summary = _SUMMARY.format(", ".join(found[:4]))
    if any(rows.is_unique(*draft.by, name) for name in [None, *filter(rows.is_text, rows.frame)]):
        raise ValueError(f"No interval is possible: {summary}.")
    draft.doubt(f"It may be that {summary}.")


def find_doubts(draft: Draft) -> None:
    """Check the finished design against the table."""
    if draft.kind == "replications":
        _check_rows_are_runs(draft, draft.measures)
    _check_key(draft, draft.kind)
    _check_seeds(draft)


def _check_rows_are_runs(draft: Draft, measures: list[str]) -> None:
    """Look for signs that the rows of a scenario are not replications of one system."""
    rows, options = draft.rows, draft.options
    if options.design or len(rows) > GLANCE:
        return
    if not (draft.by or options.by):
        # 1, 2, 3 may just number the rows, unless a result follows it all the way.
        followed = any(len(set(np.sign(np.diff(rows[name])))) == 1 for name in measures)
        numbers = [n for n in draft.indexes() if followed or names.fits(names.SETTING, n)]
        for name in [n for n in numbers if not names.is_identifier(n)] + measures[:-1]:
            if _is_swept(draft, name):
                raise no_replications(
                    f"{name!r} changes in steps like a parameter, with one row for each value"
                )
    lone, cells = measures[0], rows.count(*draft.by)
    if (
        len(measures) == 1 < cells
        and not (draft.run or draft.asked)
        and rows.count(lone) * cells == rows.count(*draft.by, lone) == len(rows)
    ):
        draft.doubt(
            f"Every scenario has the same values of {lone!r}, like a factor. Name the measure with "
            "--column, and check --header."
        )
    if not draft.run and not options.by:
        statistics = names.matching(names.SUMMARY, measures)
        if spreads := names.matching(names.SPREAD, measures) or statistics[1:]:
            draft.doubt(f"It may be that {_SUMMARY.format(spreads[0])}.")
        for name in filter(rows.is_text, rows.frame):
            if (
                name not in draft.by
                and not names.is_identifier(name)
                and not names.orders(name)
                and rows.is_unique(*draft.by, name)
            ):
                draft.doubt(
                    f"Each row has its own {name!r}, so the rows may be different things. If they "
                    f"are replications of one system, use --replication {name!r}."
                )
    if options.replication == "none":
        return
    scenario = rows.groups(*draft.by)
    for inside in (scenario == each for each in range(min(rows.count(*draft.by), 200))):
        for name in measures[:20]:
            x = rows[name][inside]
            if why := _copies(x := x[np.isfinite(x)]) or _jump(x):
                draft.doubt(
                    f"The values of {name!r} {why}. Correct the file. If they really are "
                    "independent replications of one system, use --design replications.",
                    inside,
                )


def _check_key(draft: Draft, kind: str) -> None:
    """Doubt the scenarios in which the key does not identify each row."""
    rows, place = draft.rows, [*draft.by, draft.run]
    mend = "Add a column that tells them apart, and name it with --by"
    text, touched = "", None
    if draft.shared is not None and not (draft.clock and draft.shuffled()):
        touched = draft.shared
        text = (
            f"The numbers in {draft.run!r} start again, as if experiments had been appended. "
            f"{mend}. If every row is a run of one system, use --replication none; if rows "
            "with one number are one run, --design observations."
        )
    elif draft.within and not rows.is_unique(*place, *draft.within):
        # Some customers may come back, but hardly all of them.
        run, entity = draft.runs(), rows.groups(*place, *draft.within)
        touched = (means(np.bincount(entity)[entity] > 1, run) > 0.9)[run]
        text = bool(touched.any()) * (
            f"Each {draft.within[0]!r} comes more than once in a run, as if stations or "
            f"experiments were mixed. {mend}, or confirm with --design {kind}."
        )
    elif draft.within:
        return
    elif kind == "observations" and not draft.clock and np.bincount(draft.runs()).max() <= 3:
        text = (
            f"Up to three rows share a number in {draft.run!r}, and nothing tells them apart. If "
            "they are one run, use --design observations; if separate runs, --replication none."
        )
    elif kind == "single-run" and draft.clock:
        steps = steps_within(rows[draft.clock], draft.runs(), len(rows))
        if np.any(steps < -0.5 * np.ptp(rows[draft.clock])) and np.mean(steps < 0) < 0.25:
            text = f"{draft.clock!r} starts again, as if runs had been appended. {mend}."
    draft.repeats = bool(text)
    if text and not draft.options.design:
        draft.doubt(text, touched)


def _check_seeds(draft: Draft) -> None:
    rows, seed = draft.rows, draft.seed
    if not seed or rows.frame[seed].hasnans:
        return
    place, run = rows.groups(*draft.by, seed), draft.runs()
    if (uses := np.bincount(place[first_rows(run)], minlength=place.max() + 1)).max() > 1:
        draft.repeats = True
        # One seed for a whole scenario is the seed of all its streams, and does no harm.
        if rows.splits(seed, draft.by) and not draft.options.design:
            draft.doubt(
                f"Runs of one scenario share a {seed!r} but differ, so something else was changed. "
                "Name its column with --by, or if the runs are independent, confirm with --design.",
                uses[place] > 1,
            )


def _is_swept(draft: Draft, name: str) -> bool:
    """Say whether a column takes a new value in each row, at even steps or even ratios."""
    values = np.sort(draft.rows[name])
    in_order = len(set(np.sign(np.diff(draft.rows[name])))) == 1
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
