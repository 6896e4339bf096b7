"""Standardized time series: the variance of a run's mean, from how its partial sums wander."""

import math

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first
from simout.analysis.batching import run_interval
from simout.analysis.inputs import Array, as_sample, check_choice, check_count, standardise
from simout.analysis.interval import Interval
from simout.analysis.run_length import plain_method_doubts
from simout.analysis.summaries import split_batches

_PARTS = {"area": 8, "maximum": 200}  # a batch must hold this many independent stretches
_FEWER = "use fewer batches"


def sts_interval(
    y: ArrayLike, *, batches: int = 10, confidence: float = 0.95, method: str = "area"
) -> Interval:
    """Return a confidence interval for the steady-state mean, by standardized time series.

    In a batch of k observations, let S_j be the sum of (batch mean - Y_i) over the first j
    observations. Each batch gives an estimate of the variance parameter from these sums.

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted.
    batches : int, default 10
        The number of batches. Any observations that are left over are dropped from the start.
    confidence : float, default 0.95
        The confidence level.
    method : {"area", "maximum"}, default "area"
        The area estimator is 12 (sum S_j)² / (k³ - k), with one degree of freedom for each batch
        (Law and Kelton slides, 9.5.3). The maximum estimator is k S_j² / (3 j (k - j)) at the j
        where S_j is largest (Schruben 1983). It has three degrees of freedom for each batch, but it
        needs much longer batches.

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `n` is the number of batches.

    Examples
    --------
    >>> sts_interval([1, 2, 3, 4, 8, 6, 4, 2], batches=2).estimate
    3.75
    """
    check_choice(method, "method", ("area", "maximum"))
    batches = check_count(batches, "batches")
    run = as_sample(y, "y", minimum=2 * batches)
    rows = split_batches(run, batches)
    k = rows.shape[1]
    roots = [_root(bridge(row)[:-1], method) for row in rows]
    error = math.hypot(*roots) / math.sqrt(batches * batches * k)
    df = batches if method == "area" else 3 * batches
    mean = float(standardise(rows.mean(axis=1))[1])
    notes = first(plain_method_doubts(run, min(_PARTS[method] * batches, len(run)), _FEWER))
    return run_interval(
        mean, error, df, confidence, batches, f"standardized series, {method}", notes
    )


def bridge(run: Array) -> Array:
    """Return the partial sums of (mean - y_i), which start and end at zero."""
    deviations = run[0] - run
    deviations -= deviations.mean()
    return np.cumsum(deviations, out=deviations)


def _root(sums: Array, method: str) -> float:
    """Return the square root of one batch's estimate, which cannot underflow as a square can."""
    k = len(sums) + 1
    if method == "area":
        return float(sums.sum()) * math.sqrt(12 / (k**3 - k))
    j = int(np.argmax(sums)) + 1
    return float(sums[j - 1]) * math.sqrt(k / (3 * j * (k - j)))
