"""Batch means: one long run, cut into pieces that are nearly independent."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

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
from simout.analysis.means import standard_error

CONSTANT_RUN = (
    "Nothing varies: every batch has the same mean, so the interval has zero width. If the "
    "output counts a rare event, none happened: run much longer."
)
_SPACER = 0.2  # the share of each batch that the spaced method leaves out
_FINEST = 2000  # overlapping batches slide in at most about twice this many steps a batch


def batch_means(
    y: ArrayLike, *, batches: int = 20, confidence: float = 0.95, method: str = "plain"
) -> Interval:
    """Return an interval for the steady-state mean from one run, after its warm-up.

    `"plain"` is the t interval of the means of equal batches; observations left over are dropped
    from the start (Law and Kelton slides, 9.5.3). `"spaced"` leaves out the first fifth of each
    batch, and `"weighted"` weights each by a parabola. `"overlapping"` uses a batch starting at
    every observation, and gains half as many degrees of freedom again (Goldsman, section 4).

    >>> batch_means([3.2, 4.3, 5.1, 4.2, 4.6], batches=5)
    4.280 ± 0.867, 95% interval [3.413, 5.147] (batch means, n = 5)
    """
    check_choice(method, "method", ("plain", "overlapping", "spaced", "weighted"))
    run = as_sample(y, "y", minimum=check_count(batches, "batches", minimum=2))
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
    interval = run_interval(float(standardise(means)[1]), error, df, confidence, batches, name)
    if (correlation := lag_one_correlation(means)) > 2 / math.sqrt(batches):
        note = (
            f"Neighbouring batch means are correlated ({correlation:.2f}), so this interval is "
            "too narrow: use fewer batches, or run longer."
        )
        return replace(interval, warnings=(note,))
    return interval


def choose_batches(y: ArrayLike, *, threshold: float = 0.1) -> int | None:
    """Return the most batches, of 1280, 640, ..., 10, with a lag-1 correlation under `threshold`.

    None means that no choice passes (the rule that Park, Kim and Nelson describe).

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


def split_batches(run: Array, batches: int) -> Array:
    """Return a row for each of `batches` equal batches, dropping the remainder from the start."""
    return run[len(run) % batches :].reshape(batches, -1)


def batch_averages(run: Array, batches: int) -> Array:
    """Return the means of `batches` batches that use every value; sizes differ by one at most."""
    edges = np.arange(batches + 1) * len(run) // batches
    means = np.add.reduceat(run, edges[:-1]) / np.diff(edges)
    # Sums of different lengths round differently, which must not pass for variation.
    flat = np.ptp(means) <= 8 * np.spacing(abs(means[0]))
    return np.full(batches, means[0]) if flat else means


def run_interval(
    mean: float, error: float, df: float, confidence: float, n: int, method: str
) -> Interval:
    """Return mean ± t error, the last step of every method for one run."""
    half = t_quantile(check_probability(confidence), df) * error
    notes = () if error else (CONSTANT_RUN,)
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
