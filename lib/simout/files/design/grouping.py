"""Grouping a table's rows by its columns, fast enough to try many groupings."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

Codes = Any
"""A whole number for each row: 0, 1, ... in the order in which the groups appear."""

GLANCE = 10_000  # rows that are enough to see a pattern


class _Grouping:
    """A number below `size` for each row, or for each stretch that begins at one of `edges`.

    A long log changes its run seldom, and most groupings are only counted, so both are kept cheap.
    """

    def __init__(self, keys: Any, size: int, edges: Any, length: int) -> None:
        if not 0 < size <= 4 * len(keys):
            keys = numbered(keys)
            size = int(keys.max(initial=0)) + 1
        self.keys, self.size, self.edges, self.length = keys, size, edges, length

    @classmethod
    def of(cls, values: Any) -> Self:
        steady = np.count_nonzero(values[1:] != values[:-1]) < len(values) / 8
        if steady:
            return cls(values[edges := starts(values)], 0, edges, len(values))
        with np.errstate(invalid="ignore"):
            keys = values.astype(np.int32)
        small = np.array_equal(keys, values) and keys.min(initial=0) >= 0
        return cls(
            keys if small else values, int(keys.max(initial=0)) + 1 if small else 0, None, len(keys)
        )

    @cached_property
    def count(self) -> int:
        seen = np.zeros(self.size, bool)
        seen[self.keys] = True
        return int(np.count_nonzero(seen))

    @cached_property
    def codes(self) -> Codes:
        if self.count == self.length:
            return np.arange(self.length)
        return self._for_each_row(numbered(self.keys).astype(np.int32))  # to save memory

    @cached_property
    def sizes(self) -> Any:
        lengths = None if self.edges is None else np.diff(self.edges, append=self.length)
        sizes = np.bincount(self.keys, lengths)
        return sizes[sizes > 0]

    def cross(self, other: Self) -> Self:
        if 1 in (self.size, other.size):
            return self if other.size == 1 else other
        size = self.size * other.size
        if self.edges is None or other.edges is None:
            kind = np.int32 if size < 2**31 else np.int64
            pairs = self._for_each_row(self.keys.astype(kind) * other.size)
            pairs += other._for_each_row(other.keys)
            return type(self)(pairs, size, None, self.length)
        edges = np.union1d(self.edges, other.edges)
        a, b = (g.keys[np.searchsorted(g.edges, edges, "right") - 1] for g in (self, other))
        return type(self)(a * other.size + b, size, edges, self.length)

    def _for_each_row(self, values: Any) -> Any:
        if self.edges is None:
            return values
        return np.repeat(values, np.diff(self.edges, append=self.length))


class Rows:
    """A frame that remembers the groupings asked of it. A blank is a value like any other."""

    def __init__(self, frame: pd.DataFrame, positions: Any = slice(None)) -> None:
        self.frame, self.positions = frame, positions  # in the rows that these were taken from
        self._labels = {name for name, kind in frame.dtypes.items() if kind != np.float64}
        self._known: dict[frozenset[str], _Grouping] = {}

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, name: str) -> Any:
        """Return a column's numbers, or the numbers of its labels."""
        column = self.frame[name]
        return column.array.codes if self.is_text(name) else column.to_numpy()

    @cached_property
    def top(self) -> Self:
        """The first rows, which settle most questions cheaply."""
        return self if len(self) <= GLANCE else self.take(slice(GLANCE))

    def take(self, rows: Any) -> Self:
        """Return some of the rows."""
        return type(self)(self.frame.iloc[rows], rows)

    def sorted_by(self, name: str) -> Self:
        """Return the rows in the order of a column."""
        values = self[name]
        return self if np.all(values[1:] >= values[:-1]) else self.take(np.argsort(values))

    def is_text(self, name: str) -> bool:
        """Say whether a column holds labels."""
        return name in self._labels

    def is_whole(self, name: str) -> bool:
        """Say whether a column begins with whole numbers only."""
        return not self.is_text(name) and not np.any(self.top[name] > np.floor(self.top[name]))

    def counts_up(self, name: str) -> bool:
        """Say whether a column takes most of the whole numbers from 0 or 1 up."""
        if not self.is_whole(name):
            return False
        low, high = self[name].min(), self[name].max()
        return bool(0 <= low <= 1 + high / 20 and self.count(name) >= 0.6 * (high - low + 1))

    def is_evenly_spaced(self, name: str) -> bool:
        """Say whether a column's first values are like 0, 5, 10, in any order."""
        gaps = np.diff(np.unique(self.top[name]))
        return len(gaps) > 0 and bool(np.ptp(gaps) < 1e-6 * gaps.sum())

    def is_steady(self, name: str) -> bool:
        """Say whether a column's values come in stretches, of which few are a single row."""
        lengths = np.diff(starts(self.top.groups(name)), append=len(self.top))
        return bool(np.mean(lengths == 1) < 0.1)

    def is_unique(self, *names: str | None) -> bool:
        """Say whether no two rows agree on these columns."""
        return all(rows.count(*names) == len(rows) for rows in (self.top, self))

    def splits(self, name: str, by: Iterable[str | None]) -> bool:
        """Say whether a column tells apart rows that agree on `by`."""
        return any(rows.count(*by, name) > rows.count(*by) for rows in (self.top, self))

    def groups(self, *names: str | None) -> Codes:
        """Number the combinations of these columns' values."""
        return self._grouping(names).codes

    def count(self, *names: str | None) -> int:
        """Count the combinations of these columns' values."""
        return self._grouping(names).count

    def sizes(self, *names: str | None) -> Any:
        """Count the rows of each combination of these columns' values, in no particular order."""
        return self._grouping(names).sizes

    def evenness(self, name: str) -> float:
        """Return how often a column's average value comes, over how often its commonest does."""
        return len(self) / self.count(name) / self.sizes(name).max()

    def stretches(self, *names: str | None) -> int:
        """Count the unbroken stretches of rows that agree on these columns."""
        keys = self._grouping(names).keys
        return 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))

    def _grouping(self, names: tuple[str | None, ...]) -> _Grouping:
        if (key := frozenset(filter(None, names))) not in self._known:
            if len(key) > 1:  # the steady columns first, while their stretches are few
                *rest, last = sorted(
                    key, key=lambda n: (len((g := self._grouping((n,))).keys), g.size, n)
                )
                self._known[key] = self._grouping(tuple(rest)).cross(self._grouping((last,)))
            elif key:
                self._known[key] = _Grouping.of(self[min(key)])
            else:
                self._known[key] = _Grouping(np.zeros(1, int), 1, np.zeros(1, int), len(self))
        return self._known[key]


def numbered(values: Any) -> Codes:
    """Number the distinct values."""
    if np.all(values[1:] > values[:-1]):
        return np.arange(len(values))
    return pd.factorize(values, use_na_sentinel=False, size_hint=GLANCE)[0]


def starts(codes: Any) -> Any:
    """Return the rows at which a stretch of equal codes begins."""
    return np.append(0, np.flatnonzero(codes[1:] != codes[:-1]) + 1)


def is_sorted(values: Any) -> bool:
    """Say whether values only rise, or only fall."""
    steps = np.diff(values)
    return bool(len(steps) and (np.all(steps >= 0) or np.all(steps <= 0)) and np.any(steps))


def first_rows(codes: Codes) -> Any:
    """Return the first row of each group."""
    if len(codes) > GLANCE and codes[:GLANCE].max() == codes.max():
        codes = codes[:GLANCE]
    first = starts(codes)
    return first[starts(np.maximum.accumulate(codes[first]))]


def means(values: Any, groups: Codes) -> Any:
    """Return each group's mean, without its blanks."""
    first, present = starts(groups), np.isfinite(values)
    parts = (values if present.all() else np.where(present, values, 0)), present
    totals, sizes = (
        np.bincount(groups[first], np.add.reduceat(p, first, dtype=float)) for p in parts
    )
    return totals / np.maximum(sizes, 1)


def centred(values: Any, groups: Codes) -> Any:
    """Return each value minus its group's mean; a blank becomes 0."""
    return np.where(np.isfinite(values), values - means(values, groups)[groups], 0)


def steps_within(values: Any, groups: Codes, rows: int = 2 * GLANCE) -> Any:
    """Return the changes from each row to the next one of its group, among the first `rows`."""
    order = np.argsort(groups[:rows], kind="stable")
    steps = np.diff(values[order])[np.diff(groups[order]) == 0]
    return steps[~np.isnan(steps)]
