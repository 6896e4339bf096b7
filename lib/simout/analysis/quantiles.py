"""Confidence intervals for a quantile, from replications or from one long run."""

import math

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simout.analysis.batching import split_batches
from simout.analysis.inputs import Array, as_sample, check_choice, check_count, check_probability
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.means import standard_error


def quantile_interval(x: ArrayLike, q: float, *, confidence: float = 0.95) -> Interval:
    """Return an interval for the `q` quantile of independent replications.

    The estimate is the ceil(n q)-th smallest value (Law and Kelton slides, 9.4.2). The ends are
    the order statistics that a binomial(n, q) count picks, which holds for any distribution.

    >>> quantile_interval(range(1, 101), 0.5)
    50.0, 95% interval [40.0, 61.0] (order statistics, n = 100)
    """
    sample, tail = np.sort(as_sample(x, minimum=1)), (1 - check_probability(confidence)) / 2
    n, rarer = len(sample), min(check_probability(q, "q"), 1 - q)
    if n < (fewest := math.ceil(math.log(tail) / math.log1p(-rarer))):
        raise ValueError(
            f"A {100 * confidence:g}% interval for the {q:g} quantile needs at least {fewest:,} "
            f"replications, and there are {n:,}. Make more, or ask for a less extreme quantile."
        )
    below = max(int(scipy.stats.binom.ppf(tail, n, q)), 1)
    above = min(int(scipy.stats.binom.ppf(1 - tail, n, q)) + 1, n)
    low, high = float(sample[below - 1]), float(sample[above - 1])
    estimate = float(sample_quantile(sample, q))
    return Interval(estimate, low, high, (high - low) / 2, confidence, n, "order statistics")


def steady_state_quantile(
    y: ArrayLike,
    q: float,
    *,
    batches: int = 10,
    confidence: float = 0.95,
    method: str = "sectioning",
) -> Interval:
    """Return an interval for the `q` quantile of one long run, after its warm-up.

    `"batching"` is the t interval of the batches' own quantiles (Park, Kim and Nelson).
    `"sectioning"` centres it on the whole run's quantile, which is less biased, and measures the
    spread from there (Asmussen and Glynn 2007).

    >>> steady_state_quantile(list(range(100)) * 10, 0.75).estimate
    74.0
    """
    check_choice(method, "method", ("sectioning", "batching"))
    rarer = min(check_probability(q, "q"), 1 - q)
    fewest = check_count(batches, "batches", minimum=2) * math.ceil(round(1 / rarer, 6))
    run = as_sample(y, "y", minimum=fewest)
    each = np.array([sample_quantile(batch, q) for batch in split_batches(run, batches)])
    centre = sample_quantile(run, q) if method == "sectioning" else each.mean()
    error = math.hypot(standard_error(each), (each.mean() - centre) / math.sqrt(batches - 1))
    half = t_quantile(check_probability(confidence), batches - 1) * error
    notes = () if error else ("Every batch has the same quantile, so the interval has no width.",)
    return Interval.around(
        float(centre), half, half, confidence=confidence, n=batches, method=method, warnings=notes
    )


def sample_quantile(x: Array, q: float) -> float:
    """Return the ceil(n q)-th smallest value."""
    rank = max(math.ceil(round(len(x) * q, 9)), 1) - 1
    return float(np.partition(x, rank)[rank])
