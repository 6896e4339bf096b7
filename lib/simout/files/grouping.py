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
        own, levels = pd.factorize(frame[key], use_na_sentinel=False)
        codes = pd.factorize(codes * len(levels) + own)[0] if i else own
    return codes


def constant_within(values: Any, groups: Any) -> bool:
    """Say whether each group has one value, ignoring missing ones."""
    if len(values) > _GLANCE and not constant_within(values[:_GLANCE], groups[:_GLANCE]):
        return False
    present = ~np.isnan(values)
    one_of_each = np.empty(groups.max() + 1)
    one_of_each[groups[present]] = values[present]
    return bool(np.array_equal(one_of_each[groups[present]], values[present]))


def guess_scenarios(
    table: Columns, candidates: list[str], replication: str | None, *, measure_known: bool
) -> list[str]:
    """Return the columns that name scenarios: by their names, as labels, or as parameters."""
    frame, numeric = table.frame, table.numeric()
    by = [name for name in candidates if name == FILE or names.fits(names.SCENARIO, name)]
    by = [name for name in by if frame[name].nunique() > 1]
    if table.statistics:
        return by
    others = [name for name in candidates if name not in by and not names.is_identifier(name)]
    numbers = [name for name in others if name in numeric]
    step = next((i for i, name in enumerate(frame) if name.lower() == "[step]"), 0)
    swept = list(frame)[:step]  # a NetLogo sweep lists its parameters before the step
    # The last column of numbers must be the measure, unless the user has named another.
    settings = numbers if measure_known else numbers[:-1]
    for name in [name for name in others if name not in numeric] + settings:
        if frame[name].iloc[:_GLANCE].nunique() > _MOST_SCENARIOS or name in table.dates:
            continue
        if name in numeric:
            chosen = name in swept or _is_setting(frame, name, by, replication)
        else:
            chosen = name in swept or _is_label(frame, name, replication)
        if chosen and group_codes(frame, [*by, name]).max() > group_codes(frame, by).max():
            by.append(name)
    return by


def _is_label(frame: pd.DataFrame, name: str, replication: str | None) -> bool:
    """Text names scenarios unless it labels single runs, or changes within a run."""
    labels, named_so = frame[name], names.fits(names.ALTERNATIVE, name)
    if labels.hasnans and (labels.isna().mean() < 0.5 or pd.isna(labels.iloc[0])):
        return named_so  # otherwise, remarks
    if labels.is_unique or named_so:
        return named_so
    if replication is None:
        return _in_blocks(group_codes(frame.ffill(), [name])) or _has_rhythm(labels)
    runs = group_codes(frame, [replication])
    if labels.nunique() == runs.max() + 1 and constant_within(pd.factorize(labels)[0] + 0.0, runs):
        return False
    return _is_setting(
        frame.assign(**{name: pd.factorize(labels.ffill())[0] + 0.0}), name, [], replication
    )


def _is_setting(frame: pd.DataFrame, name: str, by: list[str], replication: str | None) -> bool:
    """A parameter holds still within a run, and its values follow a plan that chance would not."""
    values = frame[name]
    if values.hasnans or names.fits(names.ENTITY, name) or names.fits(names.CLOCK, name):
        return False
    if replication is None:
        return _has_rhythm(values) and not names.fits(names.MOMENT, name)
    run = group_codes(frame, [*by, replication])
    if constant_within(values.to_numpy(), run):
        firsts = frame.iloc[np.unique(run, return_index=True)[1]]
        return _has_rhythm(firsts[name]) or _has_rhythm(
            firsts.sort_values([*by, replication])[name]
        )
    # Otherwise the replication numbers must start again for each of its values.
    cells = group_codes(frame, [*by, name, replication])
    crossed = 4 * (cells.max() + 1) >= 3 * (run.max() + 1) * values.nunique()
    planned = not _in_blocks(run) or (_has_rhythm(values) and values.nunique() <= _MOST_CYCLED)
    return bool(crossed and planned and _in_blocks(cells))


def _in_blocks(codes: Any) -> bool:
    """Say whether each group's rows are all together."""
    return bool(np.count_nonzero(np.diff(codes)) == codes.max())


def _has_rhythm(values: pd.Series) -> bool:
    """Say whether the values repeat like aabbcc or abcabc."""
    codes, levels = pd.factorize(values)
    block = int(np.argmax(codes != 0))
    if len(codes) < max(4, 2 * len(levels)) or not block or len(codes) % (block * len(levels)):
        return False
    return bool(np.array_equal(codes, np.arange(len(codes)) // block % len(levels)))
