"""Grouping a table's rows, and guessing which columns tell its scenarios apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.columns import Columns
from simout.files.reshaping import FILE

_MOST_SCENARIOS = 1000
_MOST_CYCLED = 12  # more values than this, repeated in each run, number its observations
_GLANCE = 5000  # rows that are enough to tell a measure from a setting


def group_codes(frame: pd.DataFrame, keys: Sequence[str | None]) -> Any:
    """Number the combinations of `keys` from 0, in order of appearance."""
    codes = np.zeros(len(frame), np.intp)
    for i, key in enumerate(filter(None, keys)):
        column = frame[key]
        own = _codes(column.to_numpy() if column.dtype == float else column.cat.codes.to_numpy())
        codes = _codes(codes * (own.max() + 1) + own) if i else own
    return codes


def _codes(values: Any) -> Any:
    """Factorize only the rows where the value changes, which in a long log are few."""
    starts = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    codes = pd.factorize(values[starts], use_na_sentinel=False)[0]
    return np.repeat(codes, np.diff(starts, append=len(values)))


def constant_within(values: Any, groups: Any) -> bool:
    """Say whether each group has one value, ignoring missing ones."""
    if len(values) > _GLANCE and not constant_within(values[:_GLANCE], groups[:_GLANCE]):
        return False
    present = ~np.isnan(values)
    one_of_each = np.empty(groups.max() + 1)
    one_of_each[groups[present]] = values[present]
    return bool(np.array_equal(one_of_each[groups[present]], values[present]))


def guess_scenarios(
    table: Columns, candidates: list[str], keys: list[str], *, measure_known: bool
) -> list[str]:
    """Return the columns that name scenarios: by their names, as labels, or as parameters.

    `keys` are the columns that might number the replications, the likeliest first.
    """
    frame, numeric = table.frame, table.numeric()
    by = [name for name in candidates if name == FILE or names.fits(names.SCENARIO, name)]
    by = [name for name in by if frame[name].nunique() > 1]
    if table.statistics:
        return by
    others = [name for name in candidates if name not in by and not names.is_identifier(name)]
    step = next((i for i, name in enumerate(frame) if name.lower() == "[step]"), 0)
    swept = list(frame)[:step]  # a NetLogo sweep lists its parameters before the step
    for name in sorted(others, key=lambda name: name in numeric):
        if frame[name].iloc[:_GLANCE].nunique() > _MOST_SCENARIOS or name in table.dates:
            continue
        if name in swept:
            chosen = True
        elif name not in numeric:
            chosen = _is_label(frame, name, next(iter(keys), None))
        else:
            left = [
                n for n in others if n in numeric and n not in (*by, name) and not names.orders(n)
            ]
            settings = (_is_setting(frame, name, by, key) for key in keys or [""])
            chosen = bool(left or measure_known) and not names.orders(name) and any(settings)
        if chosen and group_codes(frame, [*by, name]).max() > group_codes(frame, by).max():
            by.append(name)
    return by


def swept_parameter(frame: pd.DataFrame, columns: list[str]) -> str | None:
    """Return a column that takes a new, evenly spaced value in each row, as in a sweep."""
    if not 3 <= len(frame) <= _MOST_SCENARIOS:
        return None
    steps = {name: np.diff(frame[name].to_numpy()) for name in columns}
    one_way = [name for name, step in steps.items() if (step > 0).all() or (step < 0).all()]
    for name in one_way:
        even = np.allclose(steps[name], steps[name][0], rtol=1e-9, atol=0)
        # 1, 2, 3 may just number the rows, unless an output follows it all the way.
        numbers_rows = frame[name].iloc[0] in (0, 1) and steps[name][0] == 1
        telling = (len(one_way) > 1 and len(frame) > 3) if numbers_rows else len(frame) > 3
        if even and telling and name != columns[-1] and not names.orders(name):
            return name
    return None


def _is_label(frame: pd.DataFrame, name: str, replication: str | None) -> bool:
    """Text names scenarios unless it labels single runs, or changes within a run."""
    labels, named_so = frame[name], names.fits(names.ALTERNATIVE, name)
    if labels.hasnans and (labels.isna().mean() < 0.5 or pd.isna(labels.iloc[0])):
        return named_so  # otherwise, remarks
    if labels.is_unique or named_so:
        return named_so
    if replication is None:
        return _in_blocks(group_codes(frame.ffill(), [name])) or _has_rhythm(labels)
    coded = frame.assign(**{name: pd.factorize(labels.ffill())[0] + 0.0})
    runs = group_codes(frame, [replication])
    if constant_within(coded[name].to_numpy(), runs):
        planned = _in_blocks(group_codes(coded, [name])) or _is_setting(
            coded, name, [], replication
        )
        return planned and labels.nunique() <= (runs.max() + 1) / 2
    return _is_setting(coded, name, [], replication)


def _is_setting(frame: pd.DataFrame, name: str, by: list[str], replication: str | None) -> bool:
    """A parameter holds still within a run, and its values follow a plan that chance would not."""
    values = frame[name]
    if values.hasnans:
        return False
    glance = _codes(values.to_numpy()[:_GLANCE])
    if len(values) > _GLANCE and glance.max() >= _MOST_CYCLED and not _in_blocks(glance):
        return False  # saves grouping a long log by every measure
    if not replication:
        return _is_planned(values)
    run = group_codes(frame, [*by, replication])
    if constant_within(values.to_numpy(), run):
        firsts = frame.iloc[np.unique(run, return_index=True)[1]]
        in_order = firsts.sort_values([*by, replication])
        return _is_planned(firsts[name]) or _is_planned(in_order[name])
    # Otherwise the replication numbers must start again for each of its values.
    cells = group_codes(frame, [*by, name, replication])
    crossed = 4 * (cells.max() + 1) >= 3 * (run.max() + 1) * values.nunique()
    planned = not _in_blocks(run) or (_has_rhythm(values) and values.nunique() <= _MOST_CYCLED)
    return bool(crossed and planned and _in_blocks(cells))


def _is_planned(values: pd.Series) -> bool:
    codes = _codes(values.to_numpy())
    sorted_blocks = _in_blocks(codes) and np.bincount(codes).min() >= 3 and values.min() > 0
    return _has_rhythm(values) or bool(sorted_blocks and codes.max())


def _in_blocks(codes: Any) -> bool:
    """Say whether each group's rows are all together."""
    return bool(np.count_nonzero(np.diff(codes)) == codes.max())


def _has_rhythm(values: pd.Series) -> bool:
    """Say whether the values repeat like aabbcc or abcabc."""
    codes, levels = pd.factorize(values)
    block = int(np.argmax(codes != 0))
    if len(codes) < max(4, 2 * len(levels)) or not block or len(codes) % block:
        return False
    return bool(np.array_equal(codes, np.arange(len(codes)) // block % len(levels)))
