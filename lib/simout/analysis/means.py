"""Confidence intervals for the mean of independent values."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import (
    Array,
    as_array,
    as_sample,
    check_choice,
    check_count,
    check_probability,
    standardise,
)
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed, willink_transform
from simout.analysis.summaries import skewness, standard_error

METHODS = ("t", "normal", "willink", "bootstrap-t")
_REMEDY = "Make more replications, or use analyze, which adjusts the interval for skewness."
_RESAMPLES = 1999
_BLOCK = 500_000  # numbers held at once while bootstrapping


def mean_interval(
    x: ArrayLike, *, confidence: float = 0.95, method: str = "t", seed: int = 0
) -> Interval:
    """Return a confidence interval for the mean of independent replications.

    The t interval is mean ± t(n - 1) S / sqrt(n), where S is the sample standard deviation of the n
    results (Law and Kelton slides, 9.4.1).

    Parameters
    ----------
    x : array_like
        One result from each independent replication.
    confidence : float, default 0.95
        The confidence level.
    method : {"t", "normal", "willink", "bootstrap-t"}, default "t"
        The kind of confidence interval. `"normal"` puts the normal quantile in place of t.
        `"willink"` (Willink 2005) and `"bootstrap-t"` (Efron and Tibshirani 1993) extend the
        interval further on the side to which the data are skewed.
    seed : int, default 0
        The seed of the bootstrap's resamples.

    Returns
    -------
    Interval
        The sample mean and its confidence interval. It has a warning if the results are constant,
        autocorrelated, or too skewed for the method.

    Examples
    --------
    >>> mean_interval([1, 2, 3, 4, 5])
    3.00 ± 1.96, 95% confidence interval [1.04, 4.96] (t, n = 5)
    """
    return interval_of_sample(as_sample(x), confidence, method, seed)


def interval_of_sample(
    sample: Array,
    confidence: float,
    method: str = "t",
    seed: int = 0,
    *,
    among: int = 1,
    together: int = 1,
) -> Interval:
    """Return `mean_interval` of a checked sample, one of `among` that share the false alarms.

    `together` is the number of intervals that must all hold.
    """
    mean, below, above = mean_arms(sample, confidence=confidence, method=method, seed=seed)
    if method == "bootstrap-t" and not np.isfinite(below + above):
        raise ValueError(
            f"x has too few distinct values ({len(np.unique(sample))} among {len(sample)}) for the "
            "bootstrap; make more replications or use method='willink'."
        )
    return Interval.around(
        float(mean),
        float(below),
        float(above),
        confidence=confidence,
        n=len(sample),
        method=method,
        warnings=first(_doubts(sample, method, confidence, among, together)),
    )


def mean_bounds(
    samples: ArrayLike, *, confidence: float = 0.95, method: str = "t", seed: int = 0
) -> tuple[Array, Array]:
    """Return the confidence limits of `mean_interval` for many samples at once.

    Use it in a coverage experiment. It does not check the method's assumptions, so it gives no
    warnings.

    Parameters
    ----------
    samples : array_like
        A table with a row for each study and a column for each replication.
    confidence : float, default 0.95
        The confidence level.
    method : {"t", "normal", "willink", "bootstrap-t"}, default "t"
        The kind of confidence interval, as in `mean_interval`.
    seed : int, default 0
        The seed of the bootstrap's resamples.

    Returns
    -------
    low : ndarray
        The lower confidence limit for each row.
    high : ndarray
        The upper confidence limit for each row.

    Examples
    --------
    >>> low, high = mean_bounds([[1, 2, 3, 4, 5], [2, 4, 6, 8, 10]])
    >>> high.round(2).tolist()
    [4.96, 9.93]
    """
    rows = np.atleast_1d(as_array(samples, "samples"))
    mean, below, above = mean_arms(rows, confidence=confidence, method=method, seed=seed)
    return mean - below, mean + above


def mean_arms(
    x: Array, *, confidence: float, method: str = "t", seed: int = 0
) -> tuple[Array, Array, Array]:
    """Return the mean and the distances to the lower and upper limits, along the last axis."""
    check_probability(confidence)
    check_choice(method, "method", METHODS)
    n = x.shape[-1]
    if n < (fewest := 3 if method == "willink" else 2):
        raise ValueError(f"The {method} interval needs {fewest} values, not {n}. Simulate more.")
    z, mean, _ = standardise(x)
    error = standard_error(x)
    t = t_quantile(confidence, math.inf if method == "normal" else n - 1)
    if method == "willink":
        a = skewness(z) / (6 * math.sqrt(n))
        below, above = willink_transform(t, a), -willink_transform(-t, a)
    elif method == "bootstrap-t":
        below, above = _bootstrap_multipliers(z, confidence, check_count(seed, "seed", minimum=0))
    else:
        below = above = t
    return mean, below * error, above * error


def _bootstrap_multipliers(z: Array, confidence: float, seed: int) -> tuple[Array, Array]:
    rows = z.reshape(-1, z.shape[-1])
    # Extreme confidence needs more resamples for its tail to hold any.
    resamples = max(_RESAMPLES, min(round(20 / (1 - confidence)), 200_000))
    tails = [(1 - confidence) / 2, (1 + confidence) / 2]
    step = max(_BLOCK // resamples, 1)
    pivots = (_pivots(rows[i : i + step], resamples, seed) for i in range(0, len(rows), step))
    lower, upper = np.hstack([np.quantile(p, tails, axis=1, method="nearest") for p in pivots])
    return upper.reshape(z.shape[:-1]), -lower.reshape(z.shape[:-1])


def _pivots(rows: Array, resamples: int, seed: int) -> Array:
    """Return the t statistic of each resample of each centred row."""
    n = rows.shape[1]
    rng = np.random.default_rng(seed)
    step = max(_BLOCK // n, 1)
    pivots = []
    for done in range(0, resamples, step):
        weights = rng.multinomial(n, np.full(n, 1 / n), min(step, resamples - done)).T / n
        mean, square = rows @ weights, rows**2 @ weights
        variance = np.where(square - mean**2 > 1e-12 * square, square - mean**2, 0)
        with np.errstate(divide="ignore", invalid="ignore"):  # a resample of one repeated value
            pivots.append(np.where(mean == 0, 0, mean / np.sqrt(variance / (n - 1))))
    return np.hstack(pivots)


def _doubts(x: Array, method: str, confidence: float, among: int, together: int) -> Iterator[str]:
    yield from sample_doubts(x, among=among)
    n, skew = len(x), likely_skewness(x)
    # Willink's interval and the bootstrap withstand about half as much skewness again.
    if too_skewed(skew if method in ("t", "normal") else skew / 1.5, n, together):
        yield skewness_warning("The distribution of the values is", n, _REMEDY)
    # The normal interval is a t interval with less confidence: here, a fifth more risk.
    cautious = t_quantile(1 - 1.2 * (1 - confidence), n - 1)
    if method == "normal" and cautious > t_quantile(confidence, math.inf):
        yield (
            f"With only {n} values, the normal quantile makes the confidence interval too narrow. "
            "Use method='t'."
        )
