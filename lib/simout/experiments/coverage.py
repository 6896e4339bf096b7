"""How often an interval method contains the true value."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, repr=False)
class Coverage:
    """The result of `coverage`.

    Attributes
    ----------
    rate : float
        The proportion of the intervals that contain the true value, which estimates the coverage
        probability.
    too_low, too_high : float
        The proportions that lie completely below, and completely above, the true value.
    trials : int
        The number of intervals.
    """

    rate: float
    too_low: float
    too_high: float
    trials: int

    @property
    def standard_error(self) -> float:
        """The binomial standard error of `rate`."""
        return math.sqrt(self.rate * (1 - self.rate) / self.trials)

    def __repr__(self) -> str:
        return (
            f"{self.rate:.1%} of {self.trials:,} intervals cover the true value; "
            f"{self.too_low:.1%} are too low and {self.too_high:.1%} too high"
        )


def coverage(low: ArrayLike, high: ArrayLike, *, truth: float) -> Coverage:
    """Estimate a coverage probability from the confidence intervals of many studies.

    It counts the intervals that contain the true value (Law and Kelton slides, 9.4.1).

    Parameters
    ----------
    low, high : array_like
        The lower and upper confidence limits from each study, as `mean_bounds` returns them.
    truth : float
        The true value that the intervals should contain.

    Returns
    -------
    Coverage
        The proportions of the intervals that contain the true value, are too low, and are too high.

    Examples
    --------
    >>> coverage([0, 1, 3, 0], [2, 3, 4, 5], truth=2.5)
    50.0% of 4 intervals cover the true value; 25.0% are too low and 25.0% too high
    """
    lows, highs = np.asarray(low, float), np.asarray(high, float)
    if lows.shape != highs.shape or not lows.size or not np.all(lows <= highs):
        raise ValueError("Give one or more intervals, each with low <= high and no NaN.")
    if not math.isfinite(truth):
        raise ValueError(f"truth must be a finite number, not {truth!r}.")
    below, above = int(np.sum(highs < truth)), int(np.sum(lows > truth))
    trials = lows.size
    return Coverage((trials - below - above) / trials, below / trials, above / trials, trials)
