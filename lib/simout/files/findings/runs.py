"""One scenario's values of one measure, grouped into runs."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from simout.analysis.inputs import Array
from simout.analysis.several_runs import Rows
from simout.analysis.time_weighted import time_batches

_MOST_SLICES = (50_000, 2560)  # of time, for one long run and for each of several


class Series(NamedTuple):
    """Runs as plain series, whose item i begins at `origin` + i `step`."""

    runs: Rows
    origin: float
    step: float

    def position(self, index: float) -> float:
        """Return an index as a number of observations, or as a time."""
        return float(self.origin + index * self.step)


@dataclass(frozen=True)
class Runs:
    """Values sorted by run, then by time. Run k is `values[edges[k]:edges[k + 1]]`.

    `keys` identify the runs. `times` says when each value was recorded. If there is `until` too,
    the values are states, and each is weighted by how long it held.
    """

    values: Array
    edges: Any
    keys: Any
    times: Array | None = None
    until: Array | None = None

    def __len__(self) -> int:
        return len(self.edges) - 1

    def exceeding(self, threshold: float) -> Self:
        """Return the same runs, with 1 where a value is above `threshold` and 0 elsewhere."""
        return replace(self, values=(self.values > threshold).astype(float))

    def after(self, warmup: float) -> Self:
        """Delete the first `warmup` observations of each run, or everything before that time."""
        lengths = np.diff(self.edges)
        if self.times is None:
            keep = np.arange(len(self.values)) - np.repeat(self.edges[:-1], lengths) >= warmup
            times = until = None
        elif self.until is None:
            keep = self.times >= warmup
            times, until = self.times[keep], None
        else:
            keep = self.until > np.maximum(self.times, warmup)
            times, until = np.maximum(self.times[keep], warmup), self.until[keep]
        kept = np.add.reduceat(keep, self.edges[:-1], dtype=np.intp)
        edges = np.append(0, np.cumsum(kept[kept > 0]))
        return type(self)(self.values[keep], edges, self.keys[kept > 0], times, until)

    def lasting(self) -> Self:
        """Drop runs that take no time, and records that come after their run's end."""
        if self.times is None or self.until is None:
            return self
        starts, lasts = self.edges[:-1], self.edges[1:] - 1
        whole = (self.times[starts] < self.until[lasts]) & (self.times[lasts] <= self.until[lasts])
        return self if whole.all() else self.after(-np.inf)

    def staggered(self) -> bool:
        """Say whether the runs follow one another on one clock, and do not start together."""
        if self.times is None:
            return False
        starts = np.minimum.reduceat(self.times, self.edges[:-1])  # customers may be in any order
        ends = np.maximum.reduceat(
            self.times if self.until is None else self.until, self.edges[:-1]
        )
        # The first of a few customers can arrive late by chance, but not after other runs end.
        least = np.median(ends - starts) / 2 if self.until is not None else np.max(ends - starts)
        return bool(np.ptp(starts) > least)

    def from_own_starts(self) -> Self:
        """Return the timed runs, with each one's clock starting at 0."""
        assert self.times is not None
        starts = np.repeat(np.minimum.reduceat(self.times, self.edges[:-1]), np.diff(self.edges))
        until = None if self.until is None else self.until - starts
        return replace(self, times=self.times - starts, until=until)

    def means(self) -> Array:
        """Return each run's average, over time if the values are states."""
        starts, base = self.edges[:-1], self.values[0]
        above, held = self.values - base, self.weights()
        return (
            base + np.add.reduceat(above if held is None else above * held, starts) / self.sizes()
        )

    def weights(self) -> Array | None:
        """Return how long each value held, if the values are states."""
        return None if self.times is None or self.until is None else self.until - self.times

    def sizes(self) -> Array:
        """Return each run's number of observations, or its duration."""
        held = self.weights()
        return np.diff(self.edges) * 1.0 if held is None else np.add.reduceat(held, self.edges[:-1])

    def series(self, most: int | None = None) -> Series:
        """Return the first `most` runs as plain series: averages over equal times, if timed."""
        starts, ends = self.edges[:-1][:most], self.edges[1:][:most]
        if self.times is None or self.until is None:
            if np.ptp(ends - starts) == 0:
                return Series(self.values[: ends[-1]].reshape(len(starts), -1), *self._pace())
            return Series(np.split(self.values[: ends[-1]], starts[1:]), *self._pace())
        origin = float(self.times[starts].max())
        durations = self.until[ends - 1] - origin
        slices = min(int(np.median(ends - starts)), _MOST_SLICES[len(self) > 1])
        if (step := float(np.median(durations)) / slices) <= 0:
            return Series([], origin, 1)
        runs = [
            time_batches(
                self.times[a:b], self.values[a:b], batches=n, start=origin, end=origin + n * step
            )
            for a, b, n in zip(starts, ends, (durations / step + 1e-6).astype(int), strict=True)
            if n > 0
        ]
        return Series(runs, origin, step)

    def _pace(self) -> tuple[float, float]:
        """Return when the observations begin, and the average time from one to the next."""
        if self.times is None:
            return 0, 1
        first, last = (f.reduceat(self.times, self.edges[:-1]) for f in (np.minimum, np.maximum))
        step = np.sum(last - first) / max(len(self.values) - len(self), 1)
        return float(first.mean()), float(step) or 1.0

    def snapshots(self) -> Array:
        """Return the one run's values, or its state at evenly spaced times."""
        if self.times is None or self.until is None:
            return self.values
        (run,), origin, step = self.series()
        moments = origin + step * np.arange(len(run))
        return self.values[np.searchsorted(self.times, moments, side="right") - 1]


def group_runs(
    values: Array, run: Any, keys: Any, times: Array | None, weighted: bool, end: float | None
) -> Runs:
    """Group rows that are already sorted. Missing values drop out; the state before them holds."""
    until = None
    if times is not None and weighted:
        lasts = np.flatnonzero(np.append(run[1:] != run[:-1], True))
        finish = np.zeros(run[-1] + 1)
        finish[run[lasts]] = times[lasts]
    elif times is not None:  # a customer who has not left has no time of departure
        times = pd.Series(times).ffill().bfill().to_numpy()
    if not (present := ~np.isnan(values)).all():
        values, run, keys = values[present], run[present], keys[present]
        times = None if times is None else times[present]
    starts = np.flatnonzero(np.append(len(run) > 0, run[1:] != run[:-1]))
    edges = np.append(starts, len(values))
    if times is not None and weighted and len(values):
        until = np.append(times[1:], 0)
        until[edges[1:] - 1] = finish[run[starts]] if end is None else end
        until = until if end is None else np.minimum(until, end)
    return Runs(values, edges, keys[starts], times, until)
