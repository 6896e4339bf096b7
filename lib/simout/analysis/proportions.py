"""Confidence intervals for a probability."""

from dataclasses import replace

import numpy as np
import scipy

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import Array, check_choice, check_count, check_probability
from simout.analysis.interval import Interval

_FEW = 10


def proportion_interval(
    successes: int, trials: int, *, confidence: float = 0.95, method: str = "wilson"
) -> Interval:
    """Return a confidence interval for the probability of an event.

    Parameters
    ----------
    successes : int
        The number of replications in which the event happened.
    trials : int
        The total number of independent replications.
    confidence : float, default 0.95
        The confidence level.
    method : {"wilson", "exact"}, default "wilson"
        Wilson's interval contains every p that is within z sqrt(p (1 - p) / trials) of the observed
        proportion (Wilson 1927). The exact interval is usually wider, and its coverage is at least
        the confidence level (Clopper and Pearson 1934).

    Returns
    -------
    Interval
        The observed proportion and its confidence interval.

    Examples
    --------
    >>> proportion_interval(0, 50)
    0.0000, 95% confidence interval [0.0000, 0.0713] (wilson, n = 50)
    """
    successes = check_count(successes, "successes", minimum=0)
    trials = check_count(trials, "trials")
    if successes > trials:
        raise ValueError(f"{successes} successes in {trials} trials; give the successes first.")
    check_choice(method, "method", ("wilson", "exact"))
    test = scipy.stats.binomtest(successes, trials)
    low, high = map(float, test.proportion_ci(check_probability(confidence), method))
    return Interval(test.statistic, low, high, (high - low) / 2, confidence, trials, method)


def is_event(x: Array) -> bool:
    """Say whether every value is 0 or 1, so that the mean is a proportion."""
    return bool(np.all((x == 0) | (x == 1)))


def event_interval(x: Array, confidence: float, *, among: int = 1) -> Interval:
    """Return Wilson's interval for 0/1 values, or the exact one if an outcome is rare."""
    count = int(x.sum())
    method = "exact" if 0 < min(count, len(x) - count) < _FEW else "wilson"
    interval = proportion_interval(count, len(x), confidence=confidence, method=method)
    return replace(interval, warnings=first(sample_doubts(x, among=among)) if np.ptp(x) else ())
