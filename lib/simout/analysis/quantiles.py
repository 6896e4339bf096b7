"""Confidence intervals for a quantile, from replications or from one long run."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import KNOWN_RUNS, first, sample_doubts
from simout.analysis.inputs import Array, as_sample, check_choice, check_count, check_probability
from simout.analysis.interval import NOTHING_VARIES, Interval, t_quantile
from simout.analysis.ratios import ratio_and_error
from simout.analysis.run_length import plain_method_doubts
from simout.analysis.summaries import split_batches, standard_error

SAME_QUANTILE = "Every batch has the same quantile, so the confidence interval has zero width."
POOLED = "pooled quantile"
_FEWEST_BEYOND = 10  # independent values beyond a pooled quantile


def quantile_interval(x: ArrayLike, q: float, *, confidence: float = 0.95) -> Interval:
    """Return a confidence interval for a quantile, from independent replications.

    The estimate is the ceil(n q)-th smallest result (Law and Kelton slides, 9.4.2). The confidence
    limits are order statistics whose ranks come from the binomial(n, q) distribution, so the
    interval is valid for any distribution of the results.

    Parameters
    ----------
    x : array_like
        One result from each independent replication.
    q : float
        The level of the quantile, between 0 and 1. For example, 0.5 gives the median.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The sample quantile and its confidence interval.

    Raises
    ------
    ValueError
        If there are too few replications for this quantile. The message says how many are needed.

    Examples
    --------
    >>> quantile_interval(range(1, 101), 0.5)
    50.0, 95% confidence interval [40.0, 61.0] (order statistics, n = 100)
    """
    values, tail = as_sample(x, minimum=1), (1 - check_probability(confidence)) / 2
    sample = np.sort(values)
    n, rarer = len(sample), min(check_probability(q, "q"), 1 - q)
    if n < (fewest := math.ceil(math.log(tail) / math.log1p(-rarer))):
        raise ValueError(
            f"A {100 * confidence:g}% confidence interval for the {q:g} quantile needs at least "
            f"{fewest:,} replications, but there are only {n:,}. Make more replications, or ask "
            "for a less extreme quantile."
        )
    below = max(int(scipy.stats.binom.ppf(tail, n, q)), 1)
    above = min(int(scipy.stats.binom.ppf(1 - tail, n, q)) + 1, n)
    low, high = float(sample[below - 1]), float(sample[above - 1])
    estimate = float(sample_quantile(sample, q))
    # People often sort first, which hides the order. Ties, even of all values, do no harm.
    in_order = np.array_equal(values, sample) or np.array_equal(values[::-1], sample)
    notes = () if in_order else first(sample_doubts(values))
    return Interval(estimate, low, high, (high - low) / 2, confidence, n, "order statistics", notes)


def steady_state_quantile(
    y: ArrayLike,
    q: float,
    *,
    batches: int = 10,
    confidence: float = 0.95,
    method: str = "sectioning",
) -> Interval:
    """Return a confidence interval for a steady-state quantile, from one long run.

    A short run can miss the true quantile without a warning, so start with a long run.

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted.
    q : float
        The level of the quantile, between 0 and 1. For example, 0.5 gives the median.
    batches : int, default 10
        The number of batches.
    confidence : float, default 0.95
        The confidence level.
    method : {"sectioning", "batching"}, default "sectioning"
        Batching gives the t interval of the batches' own quantiles (Park, Kim and Nelson).
        Sectioning centres the interval on the quantile of the whole run, which is less biased, and
        measures the deviations from that value (Asmussen and Glynn 2007).

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `n` is the number of batches.

    Examples
    --------
    >>> steady_state_quantile(list(range(100)) * 10, 0.75).estimate
    74.0
    """
    check_choice(method, "method", ("sectioning", "batching"))
    rarer = min(check_probability(q, "q"), 1 - q)
    batches = check_count(batches, "batches", minimum=2)
    fewest = batches * math.ceil(round(1 / rarer, 6))
    run = as_sample(y, "y", minimum=fewest)
    each = np.array([sample_quantile(batch, q) for batch in split_batches(run, batches)])
    centre = sample_quantile(run, q) if method == "sectioning" else each.mean()
    error = math.hypot(standard_error(each), (each.mean() - centre) / math.sqrt(batches - 1))
    half = t_quantile(check_probability(confidence), batches - 1) * error
    notes = first(_run_doubts(run, q, each))
    return Interval.around(
        float(centre), half, half, confidence=confidence, n=batches, method=method, warnings=notes
    )


def pooled_quantile(
    values: Array, weights: Array | None, starts: Any, q: float, confidence: float
) -> tuple[Interval, Array]:
    """Return an interval for the `q` quantile of all observations, whose runs begin at `starts`.

    The runs' shares below the estimate show how many independent values the data are worth. An
    interval for that share (Korn and Graubard 1998) is then read off the pooled distribution
    (Woodruff 1952). Also returns each run's pull on the estimate, for comparing scenarios.
    """
    held = np.ones(len(values)) if weights is None else weights
    options: dict[str, Any] = {"weights": weights, "method": "inverted_cdf"}
    point = sample_quantile(values, q) if weights is None else np.quantile(values, q, **options)
    sizes = np.add.reduceat(held, starts)
    worth, misses = float(len(values)), np.zeros(len(sizes))
    for below in values <= point, values < point:  # they differ where values are tied
        counts = np.add.reduceat(held * below, starts)
        share, error = ratio_and_error(counts, sizes)
        misses += share * sizes - counts
        worth = min(worth, share * (1 - share) / error**2) if error else worth
    runs, tail = sizes.sum() ** 2 / (sizes @ sizes), (1 - confidence) / 2
    t = t_quantile(confidence, max(runs - 1, 1))
    n = worth * (t_quantile(confidence, math.inf) / t) ** 2
    shares = special.betaincinv(
        [n * q, n * q + 1], [n * (1 - q) + 1, n * (1 - q)], [tail, 1 - tail]
    )
    low, high = map(float, np.quantile(values, shares, **options))
    notes = first(sample_doubts(misses, among=KNOWN_RUNS)) if np.ptp(misses) else ()
    if values.min() == values.max():
        notes = (NOTHING_VARIES,)
    elif (beyond := n * min(q, 1 - q)) < _FEWEST_BEYOND:
        notes = (
            "Too few observations lie beyond this quantile. They are equivalent to about "
            f"{beyond:.1f} independent values, and at least {_FEWEST_BEYOND} are needed. Make "
            "more replications.",
        )
    point = float(point)
    interval = Interval(point, low, high, (high - low) / 2, confidence, len(sizes), POOLED, notes)
    scale = max(high - point, point - low) / (t * (standard_error(misses) or 1))
    return interval, point + scale * misses


def sample_quantile(x: Array, q: float) -> float:
    """Return the ceil(n q)-th smallest value."""
    rank = max(math.ceil(round(len(x) * q, 9)), 1) - 1
    return float(np.partition(x, rank)[rank])


def _run_doubts(run: Array, q: float, each: Array) -> Iterator[str]:
    # A quantile is as well known as the share of the run that lies beyond it.
    point = sample_quantile(run, q)
    beyond = run > point if point < run.max() else run >= point
    yield from plain_method_doubts(beyond.astype(float), len(each), "use fewer batches")
    if each.min() == each.max():
        yield SAME_QUANTILE
