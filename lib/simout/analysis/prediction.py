"""Where the next replication will fall, which is another question than where the mean lies."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import as_sample, check_choice, check_probability, standardise
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.summaries import standard_error


def prediction_interval(x: ArrayLike, *, confidence: float = 0.95, method: str = "t") -> Interval:
    """Return a prediction interval for the result of one new replication.

    As the number of replications grows, the width of a confidence interval approaches zero, but the
    width of a prediction interval does not.

    Parameters
    ----------
    x : array_like
        One result from each independent replication.
    confidence : float, default 0.95
        The probability that the interval contains the new result.
    method : {"t", "order-statistics"}, default "t"
        The t interval is mean ± t(n - 1) S sqrt(1 + 1/n), and assumes normal results.
        `"order-statistics"` is valid for any distribution, but needs at least 39 replications for a
        95% interval.

    Returns
    -------
    Interval
        The prediction interval. Its `estimate` is the sample mean for `"t"`, and the sample median
        for `"order-statistics"`.

    Notes
    -----
    The interval from order statistics extends from the j-th smallest result to the j-th largest.
    The new result is equally likely to take each of the n + 1 ranks, and 2j of those ranks lie
    outside the interval (Hahn and Meeker 1991).

    Examples
    --------
    >>> prediction_interval([1, 2, 3, 4, 5])
    3.00 ± 4.81, 95% prediction interval [-1.81, 7.81] (t, n = 5)
    """
    check_choice(method, "method", ("t", "order-statistics"))
    sample, tail = as_sample(x), (1 - check_probability(confidence)) / 2
    n, notes = len(sample), first(sample_doubts(sample))
    if method == "t":
        mean = float(standardise(sample)[1])
        half = t_quantile(confidence, n - 1) * standard_error(sample) * math.sqrt(n + 1)
        outside = int(np.sum(np.abs(sample - mean) > half))
        if not notes and half and special.bdtrc(outside - 1, n, 3 * tail) < 0.05:
            notes = (
                f"{outside:,} of the {n:,} values lie outside this prediction interval, which is "
                "too many for the normal distribution that it assumes. Use "
                "method='order-statistics'.",
            )
        return Interval.around(
            mean, half, half, confidence=confidence, n=n, method="prediction, t", warnings=notes
        )
    if (j := math.floor(round((n + 1) * tail, 9))) < 1:
        raise ValueError(
            f"A {100 * confidence:g}% prediction interval from order statistics needs at least "
            f"{math.ceil(round(1 / tail, 9)) - 1:,} replications, but there are only {n:,}. Make "
            "more replications."
        )
    low, median, high = map(float, np.sort(sample)[[j - 1, (n - 1) // 2, n - j]])
    name = "prediction, order statistics"
    return Interval(median, low, high, (high - low) / 2, confidence, n, name, notes)
