"""Batch means: one long run, cut into pieces that are nearly independent."""

import math

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first
from simout.analysis.dependence import lag_one_correlation
from simout.analysis.inputs import (
    Array,
    as_sample,
    check_choice,
    check_count,
    check_probability,
    standardise,
)
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.run_length import CONSTANT_RUN, plain_method_doubts
from simout.analysis.summaries import batch_averages, split_batches, standard_error

_SPACER = 0.2  # the share of each batch that the spaced method leaves out
_FINEST = 2000  # overlapping batches slide in at most about twice this many steps a batch


def batch_means(
    y: ArrayLike, *, batches: int = 20, confidence: float = 0.95, method: str = "plain"
) -> Interval:
    """Return a confidence interval for the steady-state mean, by the method of batch means.

    The run is divided into batches of equal size. The plain method is the t interval of the batch
    means (Law and Kelton slides, 9.5.3).

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted.
    batches : int, default 20
        The number of batches. Any observations that are left over are dropped from the start.
    confidence : float, default 0.95
        The confidence level.
    method : {"plain", "overlapping", "spaced", "weighted"}, default "plain"
        How the batches are used. `"overlapping"` starts a batch at every observation, and has 1.5
        times as many degrees of freedom (Goldsman, section 4). `"spaced"` leaves out the first
        fifth of each batch. `"weighted"` weights the observations by a parabola, so that the middle
        of each batch counts most.

    Returns
    -------
    Interval
        The estimate and its confidence interval, with a warning if the run appears to be too short.
        Its `n` is the number of batches.

    Examples
    --------
    >>> batch_means([3.2, 4.3, 5.1, 4.2, 4.6], batches=5)  # doctest: +ELLIPSIS
    4.280 ± 0.867, 95% confidence interval [3.413, 5.147] (batch means, n = 5)
    Warning: The run is too short: 5 observation(s) cannot be checked. ...
    """
    check_choice(method, "method", ("plain", "overlapping", "spaced", "weighted"))
    batches = check_count(batches, "batches", minimum=2)
    run = as_sample(y, "y", minimum=batches)
    rows = split_batches(run, batches)
    size = rows.shape[1]
    if method == "weighted":
        weights = np.arange(1.0, size + 1) * np.arange(size, 0.0, -1)
        means = np.vecdot(rows, weights / weights.sum())
    else:
        means = rows[:, int(_SPACER * size) if method == "spaced" else 0 :].mean(axis=1)
    error, df = float(standard_error(means)), batches - 1.0
    if method == "overlapping":
        error, df = _overlapping_error(rows.ravel(), size), 1.5 * df
    name = "batch means" if method == "plain" else f"{method} batch means"
    notes = first(plain_method_doubts(run, batches, "use fewer batches"))
    return run_interval(float(standardise(means)[1]), error, df, confidence, batches, name, notes)


def choose_batches(y: ArrayLike, *, threshold: float = 0.1) -> int | None:
    """Return the largest number of batches whose means have a small lag-1 autocorrelation.

    It tries 1280, 640, ..., 10 batches in turn (the rule that Park, Kim and Nelson describe). A run
    can pass this test and still be too short.

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted.
    threshold : float, default 0.1
        The lag-1 autocorrelation of the batch means must be below this value.

    Returns
    -------
    int or None
        The number of batches, or None if no choice passes the test.

    Examples
    --------
    >>> choose_batches(range(5000)) is None
    True
    """
    run = as_sample(y, "y", minimum=10)
    for batches in (10 * 2**doublings for doublings in range(7, -1, -1)):
        if batches <= len(run):
            means = split_batches(run, batches).mean(axis=1)
            if lag_one_correlation(means) < check_probability(threshold, "threshold"):
                return batches
    return None


def run_interval(
    mean: float,
    error: float,
    df: float,
    confidence: float,
    n: int,
    method: str,
    notes: tuple[str, ...],
) -> Interval:
    """Return mean ± t error, the last step of every method for one run."""
    half = t_quantile(check_probability(confidence), df) * error
    notes = notes if error else (CONSTANT_RUN,)
    return Interval.around(
        mean, half, half, confidence=confidence, n=n, method=method, warnings=notes
    )


def _overlapping_error(run: Array, size: int) -> float:
    if size >= 2 * _FINEST:
        run, size = batch_averages(run, len(run) // size * _FINEST), _FINEST
    z, _, scale = standardise(run)
    sums = np.concatenate([[0], np.cumsum(z)])
    means = (sums[size:] - sums[:-size]) / size
    return float(scale * math.sqrt(np.mean(means**2) * size / (len(z) - size)))
