"""Confidence intervals for a probability."""

import scipy

from simout.analysis.inputs import check_choice, check_count, check_probability
from simout.analysis.interval import Interval


def proportion_interval(
    successes: int, trials: int, *, confidence: float = 0.95, method: str = "wilson"
) -> Interval:
    """Return an interval for the probability of an event seen in `successes` of `trials` runs.

    `"wilson"` (Wilson 1927) holds every p within z sqrt(p (1 - p) / trials) of the observed
    share. `"exact"` (Clopper and Pearson 1934) is wider, and never covers less than it says.

    >>> proportion_interval(0, 50)
    0.0000, 95% interval [0.0000, 0.0713] (wilson, n = 50)
    """
    if check_count(successes, "successes", minimum=0) > check_count(trials, "trials"):
        raise ValueError(f"{successes} successes in {trials} trials; give the successes first.")
    check_choice(method, "method", ("wilson", "exact"))
    test = scipy.stats.binomtest(int(successes), int(trials))
    low, high = map(float, test.proportion_ci(check_probability(confidence), method))
    return Interval(test.statistic, low, high, (high - low) / 2, confidence, int(trials), method)
