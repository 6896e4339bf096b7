"""Finding how much of a run's start to delete."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import check_rows_are_runs
from simout.analysis.inputs import Array, as_array, as_sample, check_count
from simout.analysis.standardized import bridge
from simout.analysis.summaries import batch_averages, standard_error


@dataclass(frozen=True)
class Truncation:
    """The result of `mser`.

    Attributes
    ----------
    cut : int
        The truncation point, which is the number of observations to delete from each run.
    found : bool
        Whether MSER found a truncation point. If it did not, the run is too short, and `cut` should
        not be used.
    statistic : ndarray
        The MSER statistic after deleting 0, 1, 2, ... batches, up to half of the run, divided by
        its value when nothing is deleted.
    """

    cut: int
    found: bool
    statistic: Array = field(repr=False, compare=False)


def welch_average(runs: ArrayLike | Iterable[ArrayLike], *, window: int) -> Array:
    """Return the moving average of Welch's method, for choosing a warm-up period from a graph.

    It averages the replications, observation by observation, and then smooths the result (Currie
    and Cheng, 3.1.1).

    Parameters
    ----------
    runs : array_like or list of array_like
        A table with a row for each replication, a list of runs, or one run. Runs of unequal lengths
        are cut to the length of the shortest, because the longer runs may be the busier ones.
    window : int
        The number of observations on each side of the centre of the moving average. It may be at
        most a quarter of the run length. Near the start, a smaller window is used.

    Returns
    -------
    ndarray
        The moving average at each observation, except the last `window` observations.

    Examples
    --------
    >>> welch_average([[0, 3, 3, 9, 3], [0, 3, 3, 9, 3, 7]], window=1).tolist()
    [0.0, 2.0, 5.0, 5.0]
    """
    average = _average_run(_cut_to_shortest(runs), minimum=2)
    window = check_count(window, "window", minimum=0)
    if window > len(average) // 4:
        raise ValueError(
            f"window={window} is over a quarter of the {len(average)} observations in the shortest "
            "run. Use a smaller window, or make the runs longer."
        )
    centres = np.arange(len(average) - window)
    reach = np.minimum(centres, window)
    sums = np.concatenate([[0], np.cumsum(average - average[0])])
    return average[0] + (sums[centres + reach + 1] - sums[centres - reach]) / (2 * reach + 1)


def mser(y: ArrayLike, *, batch_size: int = 5) -> Truncation:
    """Choose a truncation point by the marginal standard error rule (MSER).

    The run is divided into b batches. The statistic for deleting d of them is the sum of the
    squared deviations of the remaining batch means, divided by (b - d)². The rule chooses the d, up
    to b / 2, with the smallest statistic (Currie and Cheng, 3.1.2).

    Parameters
    ----------
    y : array_like
        The observations of one run, or a table with a row for each replication. The rows of a table
        are averaged first.
    batch_size : int, default 5
        The number of observations in each batch.

    Returns
    -------
    Truncation
        The number of observations to delete. Its `found` is False if the statistic is smallest at
        the middle of the run, or is even smaller in the third quarter.

    Examples
    --------
    >>> mser([100] + [5] * 9 + [1, -1] * 20)
    Truncation(cut=10, found=True)
    """
    batch_size = check_count(batch_size, "batch_size")
    run = _average_run(y, minimum=4 * batch_size)
    b = len(run) // batch_size
    # Summing from the end keeps a wild start from swamping the digits of the later scores.
    backwards = (run[: b * batch_size].reshape(b, -1) @ np.ones(batch_size))[::-1]
    backwards -= backwards[0]
    backwards /= np.abs(backwards).max() or 1
    left = np.arange(1.0, b + 1)
    squares = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / left
    scores = (squares / left**2)[::-1][: 3 * b // 4 + 1]
    best = int(np.argmin(scores[: b // 2 + 1]))
    found = best < b // 2 and scores[best] <= scores.min()
    return Truncation(best * batch_size, bool(found), scores[: b // 2 + 1] / (scores[0] or 1))


def cusum(runs: ArrayLike) -> Array:
    """Return the cumulative sums of (mean - Y_i), whose graph shows initialization bias.

    If the run starts too low, the graph rises steeply and then returns slowly to zero. Without
    bias, it varies around zero (Goldsman, section 3).

    Parameters
    ----------
    runs : array_like
        The observations of one run, or a table with a row for each replication. The rows of a table
        are averaged first.

    Returns
    -------
    ndarray
        The cumulative sum at each observation. The last one is zero.

    Examples
    --------
    >>> cusum([0, 4, 4, 4]).tolist()
    [3.0, 2.0, 1.0, 0.0]
    """
    return bridge(_average_run(runs, minimum=2))


def bias_test(runs: ArrayLike) -> float:
    """Test the null hypothesis that a run has no initialization bias.

    For m observations, the test statistic is sqrt(45) m^-1.5 sum (1 - i/m) cusum_i, divided by a
    standard deviation that is estimated from ten batches of the run's second half (Schruben, Singh
    and Tierney 1983). If the run is too short for those batches to be independent, the test rejects
    too often.

    Parameters
    ----------
    runs : array_like
        One run of at least 40 observations, or a table with a row for each replication. The rows of
        a table are averaged first.

    Returns
    -------
    float
        The two-sided p-value. A small value is evidence of initialization bias.

    Examples
    --------
    >>> bias_test([9] * 10 + [0, 1, 1] * 30) < 0.01
    True
    """
    run = _average_run(runs, minimum=40)
    n, later = len(run), run[len(run) // 2 :]
    deviation = float(standard_error(batch_averages(later, 10))) * math.sqrt(len(later))
    if deviation == 0:
        return float(np.ptp(run) == 0)
    k = min(n, 100_000)  # a finer grid would not change the integral
    sums = bridge(batch_averages(run, k))
    statistic = math.sqrt(45 * n) / k**2 * ((1 - np.arange(1, k + 1) / k) @ sums) / deviation
    return float(2 * special.stdtr(9, -abs(statistic)))


def _cut_to_shortest(runs: Any) -> Any:
    """Return a collection of runs with equal lengths. Anything else is returned as it is."""
    if isinstance(runs, Iterator) or getattr(runs, "dtype", None) == np.dtype(object):
        runs = list(runs)  # such as a pandas Series that holds one list for each run
    if not isinstance(runs, list | tuple) or not runs or not all(map(np.ndim, runs)):
        return runs
    rows = [as_sample(run, f"run {i}") for i, run in enumerate(runs)]
    shortest = min(map(len, rows))
    return [row[:shortest] for row in rows]


def _average_run(runs: ArrayLike, *, minimum: int) -> Array:
    table = as_array(runs, "y")
    if table.ndim == 2 and table.size:
        if table.shape[1] == 1:  # one run, held in a column
            table = table.T
        check_rows_are_runs(table)
        if table.shape[1] < minimum <= len(table):
            raise ValueError(
                f"y is too short: each of its rows is a run, of {table.shape[1]} values, and "
                f"{minimum} are needed. Simulate more; or, if the columns are the runs, pass y.T."
            )
        table = table.mean(axis=0)
    return as_sample(table, "y", minimum=minimum)
