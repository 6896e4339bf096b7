"""How skewed the output probably is, and what that does to a confidence interval for its mean.

The sample skewness alone is a poor guide. A small sample that contains none of the rare large
values looks symmetric, and that is the sample whose t interval misses the true mean.
"""

import math
from typing import Any

import numpy as np

from simout.analysis.inputs import Array, standardise
from simout.analysis.summaries import skewness

LEAST_VARIATION = 0.3  # normal values with a smaller coefficient of variation are rarely negative


def likely_skewness(x: Array, least_variation: Any = LEAST_VARIATION) -> Array:
    """Return the skewness to allow for, along the last axis; 0 if the values could be normal.

    Values that are never negative, and whose coefficient of variation (s / mean) exceeds
    `least_variation`, are taken to be at least as skewed as a gamma distribution with that
    coefficient. Values that are never positive are the mirror image. For other values it is the
    sample skewness, if that is significant at about the 1% level.
    """
    n, sample, (z, mean, scale) = x.shape[-1], skewness(x), standardise(x)
    low, high = x.min(axis=-1), x.max(axis=-1)
    side = 1.0 * (low >= -1e-9 * high) - (high <= -1e-9 * low)  # rounding may cross zero
    sd = scale * np.sqrt(np.vecdot(z, z) / (n - 1))
    counts = np.abs(x - np.round(x)).max(axis=-1) <= 1e-9 * sd
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        variation = side * sd / mean
        # Binomial, Poisson and negative binomial counts are all less skewed, by exactly 1 / sd.
        of_gamma = np.maximum(2 * variation - counts / sd, 0)
    significant = sample**2 > 2.6**2 * chance_skewness(n)
    bounded = side * np.fmax(side * sample, of_gamma)
    return np.where(variation > least_variation, bounded, sample * significant)


def chance_skewness(n: int) -> float:
    """Return the variance of the sample skewness of n normal values."""
    return 6 * n * (n - 1) / ((n - 2) * (n + 1) * (n + 3)) if n > 2 else 0.0


def too_skewed(skew: Any, n: float, together: int = 1) -> bool:
    """Say whether a 95% t interval from n values this skewed covers about 85% or less.

    The shortfalls add up when several intervals must hold `together`.
    """
    return bool(skew**2 > max(0.3 * n / math.sqrt(together), 2.5))


def skewness_warning(what: str, n: int, remedy: str = "Make more replications.") -> str:
    """Return the warning of a textbook method that `too_skewed` applies to."""
    return (
        f"{what} too skewed for this method with only {n:,} replications, so the true coverage is "
        f"probably well below the stated confidence level. {remedy}"
    )


def willink_transform(r: Any, a: Any) -> Array:
    """Return G(r) = (cbrt(1 + 6a(r - a)) - 1) / (2a), rearranged to hold at a = 0 too."""
    root = np.cbrt(1 + 6 * a * (r - a))
    return 3 * (r - a) / (root**2 + root + 1)


def upper_multiplier(t: Any, skew: Any, n: Any) -> Array:
    """Return the number of standard errors from the mean to the upper confidence limit.

    It is t if n >= 25 skew² (Cochran's rule), or if the long tail is on the left. Otherwise it is
    Willink's (2005) multiplier, which overshoots in small samples and so is limited to
    (1 + 0.8 skew) t. For the lower limit, pass -skew.
    """
    skew = np.maximum(skew, 0)
    willink = -willink_transform(-t, skew / (6 * np.sqrt(n)))
    return np.where(n < 25 * skew**2, np.maximum(np.minimum(willink, (1 + 0.8 * skew) * t), t), t)
