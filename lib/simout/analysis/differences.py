"""Confidence intervals for the difference between two systems' means."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import dependence_doubts, first, sample_doubts
from simout.analysis.inputs import Array, as_sample, check_probability, standardise
from simout.analysis.interval import NOTHING_VARIES, Interval, t_quantile
from simout.analysis.means import interval_of_sample
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed
from simout.analysis.summaries import rounding, standard_error, without_rounding

SAME_DIFFERENCE = (
    "There is no variation: the difference is the same in every replication, so the confidence "
    "interval has zero width. If a rare event would change the difference, make more "
    "replications."
)
ONE_IS_CONSTANT = (
    "There is no variation in one of the samples, so its mean is treated as exact. If it counts "
    "a rare event that has not happened yet, make more replications."
)


class Summary(NamedTuple):
    """What comparing a sample with many others takes, or arrays of that for several samples."""

    mean: Any
    error: Any
    n: Any
    skewness: Any
    doubts: tuple[str, ...] = ()


def summarise(x: Array) -> Summary:
    """Return the summary of a sample, without checking it."""
    error = float(standard_error(without_rounding(x)))
    return Summary(float(standardise(x)[1]), error, len(x), float(likely_skewness(x)))


def checked_summary(x: Array, *, among: int) -> Summary:
    """Return the summary with its doubts. It is one of `among` that share the false alarms."""
    return summarise(x)._replace(doubts=first(sample_doubts(x, among=among)))


def paired_interval(
    a: ArrayLike, b: ArrayLike, *, confidence: float = 0.95, method: str = "t", seed: int = 0
) -> Interval:
    """Return the paired-t confidence interval for the difference between two means.

    It is `mean_interval` of the differences `a - b`, and it is valid with common random numbers
    (Goldsman, section 5).

    Parameters
    ----------
    a, b : array_like
        The results of the two systems, in equal numbers. Replication j of `a` is paired with
        replication j of `b`.
    confidence : float, default 0.95
        The confidence level.
    method : {"t", "normal", "willink", "bootstrap-t"}, default "t"
        The kind of confidence interval, as in `mean_interval`.
    seed : int, default 0
        The seed of the bootstrap's resamples.

    Returns
    -------
    Interval
        The confidence interval for the mean of `a` minus the mean of `b`. Its `n` is the number of
        pairs.

    Examples
    --------
    >>> paired_interval([11, 23, 32], [10, 20, 30])
    2.00 ± 2.48, 95% confidence interval [-0.48, 4.48] (paired t, n = 3)
    """
    return paired_of_samples(as_sample(a, "a"), as_sample(b, "b"), confidence, method, seed)


def paired_of_samples(
    a: Array, b: Array, confidence: float, method: str = "t", seed: int = 0, *, among: int = 1
) -> Interval:
    """Return `paired_interval` of checked samples, one of `among` that share the false alarms."""
    interval = interval_of_sample(differences(a, b), confidence, method, seed, among=2 * among)
    notes = (SAME_DIFFERENCE,) if interval.warnings == (NOTHING_VARIES,) else interval.warnings
    notes = first(dependence_doubts(a, b, among=4 * among)) or notes
    return replace(interval, method=f"paired {method}", warnings=notes)


def differences(a: Array, b: Array) -> Array:
    """Return a - b, in which rounding does not pass for variation."""
    if len(a) != len(b):
        raise ValueError(
            f"a has {len(a)} values and b has {len(b)}, so they cannot be paired. For independent "
            "samples, use welch_interval."
        )
    gaps = without_rounding(a - b, a, b)
    return np.where(np.abs(gaps) <= rounding(a, b), 0.0, gaps)


def welch_interval(a: ArrayLike, b: ArrayLike, *, confidence: float = 0.95) -> Interval:
    """Return Welch's confidence interval for the difference between two means.

    The half-width is t sqrt(S_a²/n_a + S_b²/n_b), with Welch's degrees of freedom (Goldsman,
    section 5). The two samples must be independent, so use `paired_interval` if the systems used
    common random numbers.

    Parameters
    ----------
    a, b : array_like
        The results of the two systems, with one value for each replication. The sample sizes and
        the variances may differ.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The confidence interval for the mean of `a` minus the mean of `b`. Its `n` is the total size
        of the two samples.

    Examples
    --------
    >>> welch_interval([11, 23, 32], [10, 20, 30])
    2.0 ± 23.3, 95% confidence interval [-21.3, 25.3] (Welch, n = 6)
    """
    x, y = as_sample(a, "a"), as_sample(b, "b")
    interval = welch_of_summaries(
        checked_summary(x, among=2), checked_summary(y, among=2), confidence
    )
    return replace(interval, warnings=interval.warnings or first(_opposed(x, y)))


def welch_of_summaries(a: Summary, b: Summary, confidence: float) -> Interval:
    """Return `welch_interval` of two samples that are already summarised."""
    error, df = welch_error(a, b)
    half = t_quantile(check_probability(confidence), df) * error
    return Interval.around(
        a.mean - b.mean,
        half,
        half,
        confidence=confidence,
        n=a.n + b.n,
        method="Welch",
        warnings=first(welch_doubts(a, b)),
    )


def welch_error(a: Summary, b: Summary) -> tuple[Any, Any]:
    """Return the standard error of the difference of means, and its degrees of freedom."""
    error = np.hypot(a.error, b.error)
    share_a, share_b = ((x.error / np.where(error > 0, error, 1)) ** 2 for x in (a, b))
    with np.errstate(divide="ignore"):  # two constants have infinite degrees of freedom
        return error, 1 / (share_a**2 / (a.n - 1) + share_b**2 / (b.n - 1))


def welch_doubts(a: Summary, b: Summary) -> Iterator[str]:
    """Yield reasons to distrust the difference of two independent samples."""
    if not (a.error and b.error):
        yield ONE_IS_CONSTANT if a.error or b.error else NOTHING_VARIES
        return
    yield from a.doubts + b.doubts
    if too_skewed(skewness_of_difference(a, b), n := min(a.n, b.n)):
        yield skewness_warning("The difference between the two means is", n)


def skewness_of_difference(a: Summary, b: Summary) -> float:
    """Return the size of the skewness of a - b. It comes from the sample with the larger error.

    Equal skews cancel. In theory both weights are cubed, but one large value makes the errors of
    two similar systems look very different, so the smaller weight is left as it is.
    """
    a, b = sorted((a, b), key=lambda x: -x.error)
    error = math.hypot(a.error, b.error) or 1
    cancelled = b.error / error * b.skewness * (a.skewness * b.skewness > 0)
    return max((a.error / error) ** 3 * abs(a.skewness) - abs(cancelled), 0)


def _opposed(a: Array, b: Array) -> Iterator[str]:
    """Samples that rise together only make Welch's interval too wide. Opposed ones do harm."""
    if (n := len(a)) == len(b) and n > 4:
        r = np.corrcoef(standardise(a)[0], standardise(b)[0])[0, 1]
        if r < -0.04 and r * r * (n - 2) > t_quantile(0.99, n - 2) ** 2 * (1 - r * r):
            yield (
                f"The samples are not independent (correlation {r:.2f}), so this confidence "
                "interval is too narrow. Use paired_interval instead."
            )
