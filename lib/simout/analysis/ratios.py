"""Confidence intervals for a ratio of two means."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import Array, as_sample, check_probability
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed
from simout.analysis.summaries import rounding, standard_error, without_rounding


def ratio_interval(totals: ArrayLike, counts: ArrayLike, *, confidence: float = 0.95) -> Interval:
    """Return a confidence interval for a ratio of two means, mean(totals) / mean(counts).

    For example, the total wait divided by the total number of customers is the mean wait of a
    customer. The mean of the daily averages is a different number, because it gives a quiet day the
    same weight as a busy day.

    Parameters
    ----------
    totals : array_like
        The numerator from each independent replication, such as the total wait on each day.
    counts : array_like
        The denominator from each replication, such as the number of customers on each day. None may
        be negative.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The ratio and its confidence interval.

    Notes
    -----
    The standard error is that of the residuals, `totals - ratio * counts`, divided by the mean
    count. Each residual is measured as if its own replication were left out (the jackknife; Cochran
    1977, chapter 6).

    Examples
    --------
    >>> ratio_interval([10, 60, 24, 50], [10, 30, 16, 24])
    1.800 ± 0.598, 95% confidence interval [1.202, 2.398] (ratio of means, n = 4)
    """
    top, bottom = as_sample(totals, "totals"), as_sample(counts, "counts")
    if len(top) != len(bottom):
        raise ValueError(
            f"There are {len(top)} totals and {len(bottom)} counts; give one of each for every "
            "replication."
        )
    if bottom.min() < 0:
        raise ValueError(f"counts holds {bottom.min():g}; a denominator must be zero or more.")
    if np.count_nonzero(bottom > rounding(bottom)) < 2:
        raise ValueError("Fewer than two counts are above zero; make more replications.")
    ratio, error = ratio_and_error(top, bottom)
    half = t_quantile(check_probability(confidence), len(top) - 1) * error
    notes = first(_doubts(residuals(top, bottom), bottom))
    return Interval.around(
        ratio,
        half,
        half,
        confidence=confidence,
        n=len(top),
        method="ratio of means",
        warnings=notes,
    )


def residuals(totals: Array, counts: Array) -> Array:
    """Return how far each total lies from what the overall ratio predicts."""
    return without_rounding(totals - totals.sum() / counts.sum() * counts, totals)


def ratio_and_error(totals: Array, counts: Array) -> tuple[float, float]:
    """Return the ratio of the sums, and its jackknife standard error."""
    misses = residuals(totals, counts)
    error = standard_error((len(totals) - 1) * misses / (counts.sum() - counts))
    return float(totals.sum() / counts.sum()), float(error) if np.ptp(misses) else 0.0


def _doubts(misses: Array, counts: Array) -> Iterator[str]:
    yield from sample_doubts(misses)
    weights = counts / counts.max()  # unequal counts are worth fewer replications
    if too_skewed(likely_skewness(misses), weights.sum() ** 2 / (weights @ weights)):
        yield skewness_warning("The residuals, totals - ratio * counts, are", len(misses))
    if standard_error(counts) > 0.3 * counts.mean():
        yield (
            "A few replications have much larger counts than the others, so the true coverage "
            "may be below the stated confidence level. Make more replications."
        )
