"""The warm-up period of several runs: long enough that the bias is small beside the standard error.

The thresholds below were chosen by judgement, and tested in the study of docs/steady-state.md.
Its section "The thresholds for several runs" says what a larger or smaller value would do.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from simout.analysis.assumptions import check_rows_are_runs
from simout.analysis.dependence import lagged_products
from simout.analysis.inputs import Array, as_array, as_sample, standardise
from simout.analysis.run_length import FINE_BATCHES, Doubt, running_average, trend
from simout.analysis.summaries import batch_averages, rounding, standard_error, without_rounding

# The length of the warm-up period.
ALWAYS_DELETED = 0.1  # of a run: reduces a bias too small to detect, and widens an interval by 5%
_SETTLING_MARGIN = 3  # noise hides the end of a transient, so the visible part is not enough
_GIVEN_MARGIN = 2  # smaller, so that a warm-up period that the user chose with care is accepted
_MEMORIES = 2  # after two correlation times, exp(-2) = 14% of an exponential bias is left
# Numbers of batches. Short batches show a brief, large transient, and long ones a slow, small one.
SCALES = (16 * FINE_BATCHES, FINE_BATCHES, 40)
_ENOUGH_RUNS = 100  # only this many are examined one by one, which limits the computing time
_LEFT_OUT = 1 / 4  # of the observations at most, so that a short run does not shorten the curve

# Runs that are too short.
SHORTEST_OF_SEVERAL = 20  # leaves ten observations to show the range of the second half
_LENGTH_TO_TRY = 200  # for such runs: a round number that fills all the fine batches
_WARMUPS_IN_A_RUN = 4  # a suggested length is twice the least, as the warm-up period may grow
_TREND_MEMORIES = 4  # batches of so many correlation times have a lag-1 correlation of about 0.16
# Numbers of batches in the test for a trend: 2 degrees of freedom at least, and at most as many
# batches as for one run.
_TREND_FEWEST, _TREND_MOST = 4, 20

# Patterns that all the runs have in common.
_START_BATCHES = (FINE_BATCHES, 40, 10)  # compare the first 0.6%, 2.5% and 10% with the later half
_START_ERRORS = 3.5  # standard errors; independent normal values exceed it in about 0.5% or less
_CYCLE_RATIO = 3  # well above the variance ratio of about 1 that sampling error alone gives
_FADING_RATIO = 4  # of variances, which means that the oscillation has halved in size
_FEWEST_FOR_A_CYCLE = 10  # batches, so that each half has five from which to estimate a variance
# Copies are found by comparing this many observations, which must change this often, because two
# independent runs that are almost constant can be equal by chance.
_COPY_LENGTH, _COPY_CHANGES = 200, 30

Rows = Sequence[Array] | Array


@dataclass(frozen=True)
class Start:
    """What several runs show about their initial transient, over the length that most reach.

    `curve` is their average at each position. `cells` has a row of fine batch means for each of
    the first `_ENOUGH_RUNS` runs.
    """

    curve: Array
    cells: Array
    runs: int

    @classmethod
    def of(cls, runs: Rows) -> Self:
        """Lay two or more runs side by side."""
        if not isinstance(runs, np.ndarray):
            lengths = np.sort([len(run) for run in runs])
            # Leave out the shortest runs, as long as three quarters of the observations stay.
            shortest = np.argmax(lengths.cumsum() > _LEFT_OUT * lengths.sum())
            length = min(lengths[shortest], lengths[-2])
            runs = np.array([run[:length] for run in runs if len(run) >= length])
        cells = batch_averages(runs[:_ENOUGH_RUNS], min(FINE_BATCHES, runs.shape[1]))
        return cls(runs.mean(axis=0), cells, len(runs))

    @cached_property
    def memory(self) -> int:
        """The correlation time: the lag at which the autocorrelation falls to 1/e.

        If the autocorrelation decays like exp(-lag / T), this is the time constant T.
        """
        later = self.cells[:, self.cells.shape[1] // 2 :]
        z = standardise(later.ravel())[0].reshape(later.shape)
        deviations = without_rounding(z - z.mean(axis=0), z)
        lags = deviations.shape[1] - 1
        products = lagged_products(deviations, lags).sum(axis=0) / np.arange(lags + 1, 0, -1)
        alike = int(np.cumprod(products[1:] > products[0] / math.e).sum())
        return math.ceil((alike + 1) * len(self.curve) / self.cells.shape[1]) if alike else 0

    def forgetting_point(self, growth: float = 1) -> int:
        """Return a warm-up period for initialization bias that the curve does not show.

        Suppose that the bias decays like exp(-t / memory). With n runs, this warm-up period leaves
        exp(-2) / n of it, so the bias falls faster than the standard error, which is proportional
        to 1 / sqrt(n). `growth` asks about that many times as many runs.
        """
        return math.ceil(self.memory * (_MEMORIES + math.log(growth * self.runs)))

    @cached_property
    def settling_point(self) -> int:
        """A warm-up period for the initial transient that the curve shows."""
        return settling_point(self.curve, SCALES)

    def warmup(self) -> int:
        """Return how much to delete from each run."""
        least = math.ceil(ALWAYS_DELETED * len(self.curve))
        return max(self.settling_point, self.forgetting_point(), least)

    def differs(self) -> bool:
        """Say whether the start of the runs differs significantly from their second half."""
        for blocks in {min(count, self.cells.shape[1]) for count in _START_BATCHES}:
            means, each = batch_averages(self.curve, blocks), batch_averages(self.cells, blocks)
            later = means[blocks // 2 :]
            along = standard_error(later) * math.sqrt(len(later) + 1)
            gaps = each[:, 0] - each[:, blocks // 2 :].mean(axis=1)
            across = standard_error(gaps) * math.sqrt(len(gaps) / self.runs)
            if abs(means[0] - later.mean()) > _START_ERRORS * max(along, across) + rounding(means):
                return True
        return False

    def doubts(self) -> Iterator[Doubt]:
        """Yield reasons why these runs are too short, however many there are."""
        length, warmup = len(self.curve), self.warmup()
        if length < SHORTEST_OF_SEVERAL:
            text = f"Longer runs are needed: {length} observation(s) cannot be checked."
            yield Doubt(text, _LENGTH_TO_TRY / length)
        # The second half is taken to show the steady state, so the warm-up must end before it.
        if self.settling_point > length // 2:
            yield Doubt(
                "Longer runs are needed: the warm-up period may be more than half of each run, so "
                "more runs would not help. If the output never settles to a constant level, the "
                "system may be overloaded.",
                max(_WARMUPS_IN_A_RUN * warmup / length, 2),
            )
        if warmup > length // 2:
            yield Doubt(
                "Longer runs are needed: the output stays autocorrelated for about "
                f"{self.memory / length:.0%} of a run, so initialization bias affects over half "
                "of each run. More runs would not help.",
                _WARMUPS_IN_A_RUN * warmup / length,
            )
        yield from self._trend_after(warmup)

    def is_long_enough(self) -> bool:
        """Say whether the runs are long enough for their warm-up period."""
        return next(self.doubts(), None) is None

    def is_past(self, warmup: int) -> bool:
        """Say whether the user's warm-up period is long enough, with a smaller margin than ours."""
        shown = max(_return_times(self.curve, blocks)[0] for blocks in SCALES)
        needed = max(self.forgetting_point(), _GIVEN_MARGIN * shown * self.differs())
        earlier, later = self._swings(warmup)
        dying_down = earlier > _FADING_RATIO * max(later, 1)
        return warmup >= needed and not dying_down and not any(self._trend_after(warmup))

    def has_cycle(self, warmup: int) -> bool:
        """Say whether all the runs keep rising and falling at the same times."""
        return bool(min(self._swings(warmup)) > _CYCLE_RATIO)

    def _swings(self, warmup: int) -> list[float]:
        """Return a variance ratio for each half of what follows `warmup`.

        It is the variance along the curve, divided by the variance that sampling error would give.
        """
        left = self.cells[:, math.ceil(warmup * self.cells.shape[1] / len(self.curve)) :]
        if left.shape[1] < _FEWEST_FOR_A_CYCLE:
            return [1, 1]
        z = standardise(left.ravel())[0].reshape(left.shape)
        chance = max(z.var(axis=0, ddof=1).mean() / len(z), 1e-20)
        return [half.var() / chance for half in np.array_split(z.mean(axis=0), 2)]

    def _trend_after(self, warmup: int) -> Iterator[Doubt]:
        if (left := len(self.curve) - warmup) >= _TREND_FEWEST:
            fitting = left // (_TREND_MEMORIES * self.memory + 1)
            batches = min(max(fitting, _TREND_FEWEST), _TREND_MOST)
            yield from trend(batch_averages(self.curve[warmup:], batches))


def as_runs(y: Any) -> Rows:
    """Return one run, a table with a row for each, or a list of runs, as a sequence of runs."""
    y = list(y) if isinstance(y, Iterator) else y
    listed = isinstance(y, list | tuple) or np.asarray(y).dtype.kind == "O"
    if listed and np.iterable(y) and np.ndim(next(iter(y), 0)) == 1:
        y = [as_sample(run, f"run {i}", minimum=1) for i, run in enumerate(y)]
        if len({len(run) for run in y}) > 1:
            return y
    table = as_array(y, "y")
    if table.ndim != 2 or 1 in table.shape or not table.size:
        return [as_sample(table.ravel() if table.ndim == 2 else table, "y", minimum=1)]
    check_rows_are_runs(table)
    return table


def settling_point(run: Array, scales: Sequence[int]) -> int:
    """Return a warm-up period for a visible transient, or 0 if the run starts in its later range.

    It is `_SETTLING_MARGIN` times the time that the batch means take to reach the median of the
    second half. `scales` are the numbers of batches to try, and the longest time is used.
    """
    return _SETTLING_MARGIN * max(_return_times(run, blocks)[1] for blocks in scales)


def _return_times(run: Array, blocks: int) -> tuple[int, int]:
    """Return when block means that start outside the later range first reach it, and its middle."""
    means = batch_averages(run, blocks := min(blocks, len(run)))
    later, slack = means[blocks // 2 :], rounding(means)
    if later.min() - slack <= means[0] <= later.max() + slack:
        return 0, 0
    side = np.sign(means[0] - later[0])
    edge, middle = (np.argmax(side * means <= f(side * later) + slack) for f in (np.max, np.median))
    return int(edge) * len(run) // blocks, int(middle) * len(run) // blocks


def unlike_replications(runs: Rows) -> Iterator[Doubt]:
    """Yield signs that the runs are not the raw output of separate replications."""
    if any(running_average(runs[0])):  # one short run can look like that by chance
        yield from running_average(runs[1])
    seen: dict[bytes, int] = {}
    some = runs[:_ENOUGH_RUNS]
    end = sorted(map(len, some))[(len(some) - 1) // 2]
    for i, run in enumerate(some):
        stretch = run[max(end - _COPY_LENGTH, 0) : end]
        busy = np.count_nonzero(stretch[1:] != stretch[:-1]) >= _COPY_CHANGES
        if busy and (twin := seen.setdefault(stretch.tobytes(), i)) != i:
            yield Doubt(
                f"Runs {twin} and {i} are copies of each other. Give each replication its own "
                "random numbers.",
                1,
            )
