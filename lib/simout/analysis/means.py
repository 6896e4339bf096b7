"""Confidence intervals for the mean of independent values."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.dependence import lag_one_correlation
from simout.analysis.inputs import (
    Array,
    as_array,
    as_sample,
    check_choice,
    check_count,
    check_probability,
    standardise,
)
from simout.analysis.interval import NOTHING_VARIES, Interval, t_quantile

METHODS = ("t", "normal", "willink", "bootstrap-t")
_RESAMPLES = 1999
_BLOCK = 500_000  # numbers held at once while bootstrapping


def mean_interval(
    x: ArrayLike, *, confidence: float = 0.95, method: str = "t", seed: int = 0
) -> Interval:
    """Return a confidence interval for the mean of independent replications.

    The default is mean ± t(n - 1) s / sqrt(n) (Law and Kelton slides, 9.4.1). `"normal"` puts
    the normal quantile in place of t. `"willink"` (Willink 2005) and `"bootstrap-t"` (Efron and
    Tibshirani 1993) lengthen the arm on the side to which the data are skewed. `seed` fixes the
    bootstrap's resamples.

    >>> mean_interval([1, 2, 3, 4, 5])
    3.00 ± 1.96, 95% interval [1.04, 4.96] (t, n = 5)
    """
    sample = as_sample(x)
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
        warnings=tuple(_doubts(sample, method)),
    )


def mean_bounds(
    samples: ArrayLike, *, confidence: float = 0.95, method: str = "t", seed: int = 0
) -> tuple[Array, Array]:
    """Return (low, high) of `mean_interval` for every row of `samples` at once.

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
    """Return the mean and the interval's lower and upper arm, along the last axis."""
    check_probability(confidence)
    check_choice(method, "method", METHODS)
    n = x.shape[-1]
    if n < (fewest := 3 if method == "willink" else 2):
        raise ValueError(f"The {method} interval needs {fewest} values, not {n}. Simulate more.")
    z, mean, scale = standardise(x)
    error = scale * _centred_error(z)
    t = t_quantile(confidence, math.inf if method == "normal" else n - 1)
    if method == "willink":
        a = skewness(z) / (6 * math.sqrt(n))
        below, above = _willink_transform(t, a), -_willink_transform(-t, a)
    elif method == "bootstrap-t":
        below, above = _bootstrap_multipliers(z, confidence, check_count(seed, "seed", minimum=0))
    else:
        below = above = t
    return mean, below * error, above * error


def standard_error(x: Array) -> Array:
    """Return s / sqrt(n) along the last axis."""
    z, _, scale = standardise(x)
    return scale * _centred_error(z)


def skewness(x: Array) -> Array:
    """Return the bias-adjusted sample skewness along the last axis; 0 where nothing varies."""
    z = standardise(x)[0]
    n = z.shape[-1]
    variance = np.vecdot(z, z) / (n - 1)
    third_moment = n * np.vecdot(z * z, z) / ((n - 1) * (n - 2))
    return third_moment / np.where(variance > 0, variance, 1) ** 1.5


def skewness_matters(x: Array) -> bool:
    """Say whether the skewness g is both beyond chance and harmful (Cochran's rule, n < 25 g²)."""
    n = len(x)
    if n < 4:
        return False
    variance_if_normal = 6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3))
    return bool(skewness(x) ** 2 > max(4 * variance_if_normal, n / 25))


def looks_dependent(x: Array) -> bool:
    """Say whether neighbouring values are more alike than independent ones plausibly are."""
    return bool(lag_one_correlation(x) > max(0.1, 3.5 / math.sqrt(len(x))))


def _willink_transform(r: float, a: Array) -> Array:
    """Return G(r) = (cbrt(1 + 6a(r - a)) - 1) / (2a), rearranged to hold at a = 0 too."""
    root = np.cbrt(1 + 6 * a * (r - a))
    return 3 * (r - a) / (root**2 + root + 1)


def _centred_error(z: Array) -> Array:
    n = z.shape[-1]
    return np.sqrt(np.vecdot(z, z) / (n * (n - 1)))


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


def _doubts(x: Array, method: str) -> Iterator[str]:
    if x.min() == x.max():
        yield NOTHING_VARIES
    elif looks_dependent(x):
        yield (
            f"Neighbouring values are correlated ({lag_one_correlation(x):.2f}). If they come from "
            "one run, this interval is too narrow: use one value for each replication, or "
            "steady_state_mean."
        )
    elif method in ("t", "normal") and skewness_matters(x):
        yield (
            f"The values are skewed ({skewness(x):.1f}), so this interval may cover less often "
            "than it says: make more replications, or use method='willink'."
        )
