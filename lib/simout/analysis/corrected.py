"""The intervals that `analyze` and `replicate_until` choose: textbook ones, corrected for skewness.

Each contains the textbook interval, and equals it unless the output is skewed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analysis.differences import Summary, summarise, welch_error
from simout.analysis.inputs import Array, standardise
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.skew import LEAST_VARIATION, likely_skewness, upper_multiplier
from simout.analysis.summaries import rounding, standard_error

METHODS = ("auto", "t")
CORRECTED = "modified Willink"
FEWEST = 3  # replications, or occurrences of a rare event


def corrected_interval(x: Array, confidence: float, skew: Any = None) -> Interval:
    """Return the t interval, with the limit on the side of the long tail moved outwards."""
    n, skew = len(x), likely_skewness(x) if skew is None else skew
    t, error = t_quantile(confidence, n - 1), standard_error(x)
    below, above = upper_multiplier(t, np.array([-skew, skew]), n)
    return Interval.around(
        float(standardise(x)[1]),
        below * error,
        above * error,
        confidence=confidence,
        n=n,
        method="t" if below == above else CORRECTED,
    )


def skewness_of_pairs(differences: Array, either_is_skewed: Any) -> Array:
    """Return `likely_skewness` of paired differences.

    Differences between two normal systems often all have one sign, simply because one system is
    better. So unless a system is itself skewed, they must vary twice as much to count as skewed.
    """
    return likely_skewness(differences, LEAST_VARIATION * np.where(either_is_skewed, 1, 2))


def corrected_welch(a: Summary, b: Summary, confidence: float) -> Interval:
    """Return Welch's interval for a - b, in which each sample's long tail extends one limit."""
    error, df = welch_error(a, b)
    t = t_quantile(confidence, df)
    below, above = (welch_multiplier(t, *pair) for pair in ((b, a), (a, b)))
    return Interval.around(
        a.mean - b.mean,
        float(below * error),
        float(above * error),
        confidence=confidence,
        n=a.n + b.n,
        method="Welch" if below == above == t else f"Welch, {CORRECTED}",
    )


def welch_multiplier(t: Any, a: Summary, b: Summary) -> Array:
    """Return `upper_multiplier` for a - b. A sample counts by its part in the standard error."""
    error = np.maximum(np.hypot(a.error, b.error), np.finfo(float).tiny)
    return np.maximum(
        upper_multiplier(t, (a.error / error) ** 3 * a.skewness, a.n),
        upper_multiplier(t, -((b.error / error) ** 3) * b.skewness, b.n),
    )


def corrected_margins(samples: Sequence[Array], paired: bool, confidence: float) -> Array:
    """Return `one_sided_margins`, corrected. Entry [i, j] is added to mean i minus mean j."""
    level, rows = 1 - 2 * (1 - confidence) / (len(samples) - 1), []
    each = [summarise(x) for x in samples]
    means, errors, sizes, skews = np.array([summary[:4] for summary in each]).T
    rivals = Summary(means, errors, sizes, skews)
    table = np.array(samples) if paired else None
    for x, own in zip(samples, each, strict=True):
        if table is None:
            error, df = welch_error(own, rivals)
            rows.append(error * welch_multiplier(t_quantile(level, df), own, rivals))
        else:
            skew = skewness_of_pairs(x - table, (own.skewness != 0) | (rivals.skewness != 0))
            t = t_quantile(level, len(x) - 1)
            rows.append(standard_error(x - table) * upper_multiplier(t, skew, len(x)))
    return np.array(rows)


def too_few(x: Array, what: str = "value") -> Iterator[str]:
    """Yield a doubt if values that vary hold too little information for any correction."""
    usual = np.median(x[:5])  # if all but two values are equal, this is their value
    unusual = np.count_nonzero(np.abs(x - usual) > rounding(x))
    if len(x) < FEWEST:
        yield (
            "Two replications cannot show the shape of the distribution, so the confidence level "
            "is uncertain. Make at least 10 replications."
        )
    elif 0 < unusual < FEWEST <= len(x) - unusual:
        yield (
            f"All but {unusual} of the {len(x):,} replications gave the same {what}. That is too "
            "little variation to estimate the variance, so the confidence interval may be too "
            "narrow. Make more replications."
        )


def within_limits(interval: Interval, values: Array, *, probability: bool = False) -> Interval:
    """Cut an interval off at 0 if no value is negative, and at 1 if the values are proportions."""
    if values.min() < 0:
        return interval
    # A few values of some other kind can all be below 1 by chance.
    bounded = values.max() == 1 or (values.max() < 1 and len(values) >= 10)
    proportions = probability or (bounded and interval.estimate > 0.5)
    low, high = max(interval.low, 0.0), min(interval.high, 1.0 if proportions else np.inf)
    if (low, high) == (interval.low, interval.high):
        return interval
    return replace(interval, low=low, high=high, half_width=(high - low) / 2)
