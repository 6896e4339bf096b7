"""Several intervals that must all hold at once."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import variances_differ
from simout.analysis.differences import (
    checked_summary,
    paired_of_samples,
    skewness_of_difference,
    summarise,
    welch_error,
    welch_of_summaries,
)
from simout.analysis.inputs import (
    Array,
    as_sample,
    check_choice,
    check_count,
    check_positive,
    check_probability,
)
from simout.analysis.interval import Interval
from simout.analysis.means import interval_of_sample
from simout.analysis.quadrature import chi_square_nodes, normal_nodes
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed
from simout.analysis.summaries import rounding, standard_error

Samples = Mapping[Any, ArrayLike]


def bonferroni_intervals(
    measures: Samples,
    *,
    confidence: float = 0.95,
    shares: Mapping[Any, float] | None = None,
    method: str = "t",
) -> dict[Any, Interval]:
    """Return simultaneous confidence intervals for the means of several performance measures.

    By the Bonferroni inequality, the error probability `1 - confidence` is divided among the
    intervals (Law and Kelton slides, 9.7).

    Parameters
    ----------
    measures : dict or DataFrame
        For each measure's name, its results, with one value for each replication.
    confidence : float, default 0.95
        The overall confidence level, with which all the intervals contain their true values.
    shares : dict, optional
        A positive weight for each measure. The error probability is divided in proportion to these
        weights, or equally if they are not given.
    method : {"t", "normal", "willink", "bootstrap-t"}, default "t"
        The kind of confidence interval, as in `mean_interval`.

    Returns
    -------
    dict of Interval
        The confidence interval for each measure. Its `confidence` is its individual confidence
        level, not the overall one.

    Examples
    --------
    >>> bonferroni_intervals({"a": [1, 2, 3], "b": [2, 4, 9]}, confidence=0.9)["a"].confidence
    0.95
    """
    samples = named_samples(measures, minimum=1)
    shares = shares or dict.fromkeys(samples, 1.0)
    if set(shares) != set(samples):
        raise ValueError(f"shares names {list(shares)}; give one for each of {list(samples)}.")
    total = sum(check_positive(share, f"shares[{name!r}]") for name, share in shares.items())
    risk = (1 - check_probability(confidence)) / total
    k = len(samples)
    return {
        name: interval_of_sample(x, 1 - risk * shares[name], method, among=k, together=k)
        for name, x in samples.items()
    }


def compare_all_pairs(
    systems: Samples, *, paired: bool = False, confidence: float = 0.95
) -> dict[tuple[Any, Any], Interval]:
    """Return simultaneous confidence intervals for the differences between all pairs of systems.

    The error probability is divided equally among the pairs, by the Bonferroni inequality (Currie
    and Cheng, 6.2).

    Parameters
    ----------
    systems : dict or DataFrame
        For each system's name, its results, with one value for each replication.
    paired : bool, default False
        Whether the systems used common random numbers. If so, the intervals are paired-t intervals,
        and the samples must have equal sizes. Otherwise they are Welch's intervals.
    confidence : float, default 0.95
        The overall confidence level, with which all the intervals contain their true values.

    Returns
    -------
    dict of Interval
        Under each pair of names `(a, b)`, the confidence interval for the mean of `a` minus the
        mean of `b`. Its `confidence` is its individual confidence level.

    Examples
    --------
    >>> list(compare_all_pairs({"x": [1, 2, 3], "y": [2, 4, 9], "z": [0, 1, 1]}))
    [('x', 'y'), ('x', 'z'), ('y', 'z')]
    """
    samples = named_samples(systems)
    return _differences(samples, list(combinations(samples, 2)), paired, confidence)


def compare_with_control(
    systems: Samples, control: Hashable, *, paired: bool = False, confidence: float = 0.95
) -> dict[Any, Interval]:
    """Return simultaneous confidence intervals for the difference of each system from a control.

    The error probability is divided equally among the comparisons, by the Bonferroni inequality
    (Currie and Cheng, 6.2).

    Parameters
    ----------
    systems : dict or DataFrame
        For each system's name, its results, with one value for each replication.
    control : str or other key
        The name of the system with which the others are compared.
    paired : bool, default False
        Whether the systems used common random numbers. If so, the intervals are paired-t intervals,
        and the samples must have equal sizes. Otherwise they are Welch's intervals.
    confidence : float, default 0.95
        The overall confidence level, with which all the intervals contain their true values.

    Returns
    -------
    dict of Interval
        For each other system, the confidence interval for its mean minus the mean of the control.
        Its `confidence` is its individual confidence level.

    Examples
    --------
    >>> compare_with_control({"old": [5, 7, 9], "new": [4, 5, 6]}, "old")["new"].estimate
    -2.0
    """
    samples = named_samples(systems)
    if control not in samples:
        raise ValueError(f"control must be one of {list(samples)}, not {control!r}.")
    pairs = [(name, control) for name in samples if name != control]
    return {a: each for (a, _), each in _differences(samples, pairs, paired, confidence).items()}


def compare_with_best(
    systems: Samples,
    *,
    best: str = "min",
    paired: bool = False,
    confidence: float = 0.95,
    method: str = "bonferroni",
) -> dict[Any, Interval]:
    """Return simultaneous confidence intervals for each system minus the best of the others.

    This is the method of multiple comparisons with the best (Hsu 1984). Every interval contains
    zero, sometimes as one of its limits. Suppose that the smallest mean is best. Then an interval
    whose lower limit is 0 shows that its system is no better than the best of the others, and an
    interval whose upper limit is 0 shows that its system is the best, or is tied for the best.

    Parameters
    ----------
    systems : dict or DataFrame
        For each system's name, its results, with one value for each replication.
    best : {"min", "max"}, default "min"
        Whether the smallest or the largest mean is best.
    paired : bool, default False
        Whether the systems used common random numbers. If so, the samples must have equal sizes.
    confidence : float, default 0.95
        The overall confidence level, with which all the intervals contain their true values.
    method : {"bonferroni", "dunnett"}, default "bonferroni"
        How the confidence level is adjusted for several comparisons. Dunnett's method is a little
        narrower, but it assumes independent samples with equal sizes and variances.

    Returns
    -------
    dict of Interval
        For each system, the confidence interval for its mean minus the best of the other means. Its
        `confidence` is the overall confidence level.

    Examples
    --------
    >>> compare_with_best({"x": [1, 2, 3], "y": [11, 12, 13]})["y"].low
    0.0
    """
    samples = named_samples(systems)
    sign = 1 if check_choice(best, "best", ("min", "max")) == "max" else -1
    means = np.array([sign * x.mean() for x in samples.values()])
    margin = one_sided_margins(list(samples.values()), paired, confidence, method)
    doubts = _doubts_of_the_race(list(samples.values()), means, paired, method)
    found = against_the_best(samples, sign, margin, confidence)
    return {name: replace(found[name], warnings=doubts[i]) for i, name in enumerate(samples)}


def against_the_best(
    samples: Mapping[Any, Array], sign: int, margin: Array, confidence: float
) -> dict[Any, Interval]:
    """Return Hsu's intervals. Mean i minus mean j, times `sign`, may be `margin[i, j]` too low."""
    means = np.array([sign * x.mean() for x in samples.values()])
    lead, others = means[:, None] - means, ~np.eye(len(means), dtype=bool)
    negligible = rounding(*samples.values())
    lead[np.abs(lead) <= negligible] = 0
    # Two systems that always give the same result may both be best, so neither limits the other.
    differ = others & ((lead != 0) | (margin > negligible))
    upper = np.min(lead + margin, axis=1, where=differ, initial=np.inf)
    upper = np.where(differ.any(axis=1), np.maximum(upper, 0), 0)
    estimate = np.min(lead, axis=1, where=others, initial=np.inf)
    rivals = differ & ((upper > 0) | (estimate >= 0))
    lower = np.min(lead - margin.T, axis=1, where=rivals, initial=0)
    intervals = {}
    for i, (name, x) in enumerate(samples.items()):
        low, high = sorted(float(sign * end) + 0.0 for end in (lower[i], upper[i]))
        centre, half = float(sign * estimate[i]) + 0.0, (high - low) / 2
        intervals[name] = Interval(centre, low, high, half, confidence, len(x), "with the best")
    return intervals


def one_sided_margins(
    samples: Sequence[Array], paired: bool, confidence: float, method: str = "bonferroni"
) -> Array:
    """Return how far chance may carry each difference of means, jointly over a system's rivals."""
    check_choice(method, "method", ("bonferroni", "dunnett"))
    k, sizes = len(samples), {len(x) for x in samples}
    if len(sizes) > 1 and (paired or method == "dunnett"):
        raise ValueError(f"The samples have sizes {sorted(sizes)}; this method needs them equal.")
    if method == "dunnett":
        if paired:
            raise ValueError(
                "Dunnett's procedure needs independent samples. Use method='bonferroni'."
            )
        error = np.sqrt(2 * np.mean([standard_error(x) ** 2 for x in samples]))
        value = dunnett_quantile(k - 1, k * (min(sizes) - 1), confidence=confidence)
        return np.full((k, k), value * error)
    risk = (1 - check_probability(confidence)) / (k - 1)
    margins, each = np.zeros((k, k)), [summarise(x) for x in samples]
    for (i, a), (j, b) in combinations(enumerate(samples), 2):
        error, df = (standard_error(a - b), len(a) - 1) if paired else welch_error(each[i], each[j])
        margins[i, j] = margins[j, i] = -special.stdtrit(df, risk) * error
    return margins


@lru_cache
def dunnett_quantile(comparisons: int, df: int, *, confidence: float = 0.95) -> float:
    """Return the one-sided quantile of the largest of t statistics with correlation 1/2.

    >>> round(dunnett_quantile(2, 9), 3)
    2.18
    """
    comparisons = check_count(comparisons, "comparisons")
    check_probability(confidence)
    z, z_weights = normal_nodes()
    squares, weights = chi_square_nodes(check_count(df, "df"))

    def shortfall(d: float) -> float:
        each = special.ndtr(z[:, None] + d * np.sqrt(2 * squares / df))
        return z_weights @ each**comparisons @ weights - confidence

    return scipy.optimize.brentq(shortfall, -1e6, 1e6)


def named_samples(named: Samples, *, minimum: int = 2) -> dict[Any, Array]:
    """Check a dict or DataFrame of samples."""
    if not hasattr(named, "items") or len(dict(named.items())) < minimum:
        raise ValueError(f"Give a dict of {minimum} or more samples, such as {{'a': x, 'b': y}}.")
    return {name: as_sample(values, repr(name)) for name, values in named.items()}


def _differences(
    samples: Mapping[Any, Array], pairs: list[tuple[Any, Any]], paired: bool, confidence: float
) -> dict[tuple[Any, Any], Interval]:
    each = 1 - (1 - check_probability(confidence)) / len(pairs)
    if paired:
        among = len(pairs)
        return {
            (a, b): paired_of_samples(samples[a], samples[b], each, among=among) for a, b in pairs
        }
    summaries = {name: checked_summary(x, among=len(samples)) for name, x in samples.items()}
    return {(a, b): welch_of_summaries(summaries[a], summaries[b], each) for a, b in pairs}


def _doubts_of_the_race(
    samples: list[Array], means: Array, paired: bool, method: str
) -> list[tuple[str, ...]]:
    """Return each system's warnings: those of its comparison with the best of the others."""
    if method == "dunnett" and variances_differ(samples):
        note = (
            "The variances differ, but Dunnett's procedure assumes that they are equal. Use "
            "method='bonferroni'."
        )
        return [(note,)] * len(samples)
    second, leader = np.argsort(means, kind="stable")[-2:]
    pairs = [(i, second if i == leader else leader) for i in range(len(samples))]
    found = _differences(dict(enumerate(samples)), pairs, paired, 0.95)
    doubts = []
    for i, j in pairs:
        a, b, n = samples[i], samples[j], min(len(samples[i]), len(samples[j]))
        skew = likely_skewness(a - b) if paired else skewness_of_difference(*map(summarise, (a, b)))
        # The margins are one-sided, so the two tails' errors do not cancel as in a t interval.
        skewed = too_skewed(skew, n / 2, together=len(samples) - 1)
        warning = skewness_warning("The difference from the best of the other systems is", n)
        doubts.append(found[i, j].warnings or (warning,) * skewed)
    return doubts
