"""Confidence intervals for a standard deviation."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import first, looks_normal, sample_doubts
from simout.analysis.inputs import Array, as_sample, check_choice, check_probability, standardise
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.skew import likely_skewness, skewness_warning
from simout.analysis.summaries import kurtosis


def sd_interval(x: ArrayLike, *, confidence: float = 0.95, method: str = "chi-square") -> Interval:
    """Return a confidence interval for the standard deviation of independent replications.

    The limits of the chi-square interval are S sqrt((n - 1) / c), where c is the upper or the lower
    quantile of the chi-square distribution (Law and Kelton slides, 9.4.2).

    Parameters
    ----------
    x : array_like
        One result from each independent replication.
    confidence : float, default 0.95
        The confidence level.
    method : {"chi-square", "bonett"}, default "chi-square"
        The chi-square interval needs normal results, however large n is. Bonett's interval allows
        for heavy tails, and needs at least five replications (Bonett 2006).

    Returns
    -------
    Interval
        The sample standard deviation S and its confidence interval.

    Examples
    --------
    >>> sd_interval([1, 2, 3, 4, 5])
    1.58, 95% confidence interval [0.95, 4.54] (chi-square, n = 5)
    """
    check_choice(method, "method", ("chi-square", "bonett"))
    tail = (1 - check_probability(confidence)) / 2
    z_value = t_quantile(confidence, math.inf)
    fewest = max(5, math.floor(z_value) + 1) if method == "bonett" else 2
    sample = as_sample(x, minimum=fewest)
    z, _, scale = standardise(sample)
    n, squares, warnings = len(z), z @ z, first(_doubts(sample, method))
    if scale == 0:
        return Interval(0.0, 0.0, 0.0, 0.0, confidence, n, method, warnings)
    if method == "bonett":
        trim = int(n / (2 * math.sqrt(n - 4))) if n > 5 else 2
        tails = n * np.sum((z - np.sort(z)[trim : n - trim].mean()) ** 4) / squares**2
        c = n / (n - z_value)
        reach = z_value * c * math.sqrt((tails - (n - 3) / n) / (n - 1))
        ratios = c * np.exp([-reach, reach])
    else:
        ratios = (n - 1) / special.chdtri(n - 1, [tail, 1 - tail])
    sd = float(scale * math.sqrt(squares / (n - 1)))
    low, high = map(float, sd * np.sqrt(ratios))
    return Interval(sd, low, high, (high - low) / 2, confidence, n, method, warnings)


def _doubts(x: Array, method: str) -> Iterator[str]:
    yield from sample_doubts(x)
    normal = looks_normal(x) and abs(likely_skewness(x)) < 1.4
    if method == "chi-square" and not normal:
        yield (
            "The chi-square interval is valid only for normally distributed values, and these do "
            "not appear to be normal. Use method='bonett'."
        )
    # A small sample understates the excess kurtosis, which is 1.5 skewness² for gamma values.
    tails = max(kurtosis(x) - 3, 1.5 * float(likely_skewness(x)) ** 2)
    if method == "bonett" and not normal and len(x) < 12 * tails:
        yield skewness_warning("The distribution is too heavy-tailed or", len(x))
