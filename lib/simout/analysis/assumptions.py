"""Checks on what the methods for replications assume: independence, and a normal shape."""

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy import special

from simout.analysis.dependence import lag_one_correlation
from simout.analysis.inputs import Array, standardise
from simout.analysis.interval import NOTHING_VARIES
from simout.analysis.skew import chance_skewness
from simout.analysis.summaries import kurtosis, rounding, skewness, split_batches, without_rounding

FALSE_ALARMS = 0.015  # the chance that independent samples are called dependent, in one call
KNOWN_RUNS = 3  # that chance is so many times smaller for values known to be separate runs
LONG_SILENCE = 300  # an event that so many replications miss has a chance below 1%
_FEWEST, _MOST = 10, 5000  # values in one test; more would only find harmless dependence


def sample_doubts(*samples: Array, among: int | None = None) -> Iterator[str]:
    """Yield reasons to doubt that each sample holds independent values that vary.

    The risk of a false alarm is shared by these samples, or by `among` that are checked together.
    """
    for x in samples:
        if np.ptp(x) <= rounding(x):
            yield NOTHING_VARIES
        yield from dependence_doubts(x, among=among or len(samples))


def dependence_doubts(*samples: Array, among: int) -> Iterator[str]:
    """Yield a doubt for each sample whose values depend on their neighbours."""
    for x in samples:
        if correlation := dependence(without_rounding(x), FALSE_ALARMS / among):
            yield (
                f"The observations are autocorrelated (lag-1 correlation {correlation:.2f}), but "
                "this method assumes that they are independent. If they come from one run, the "
                "confidence interval is too narrow: use one value for each replication, or use "
                "steady_state_mean. If you have sorted them, pass them in their original order."
            )


def dependence(x: Array, risk: float = FALSE_ALARMS) -> float:
    """Return the correlation of neighbours if it is beyond chance, and otherwise 0.

    The test is von Neumann's (1941), on the values and on their means in eights, sixty-fours and
    so on, which show a slow drift under noise.
    """
    levels = []
    while len(x) >= _FEWEST:
        levels.append(x[:_MOST])
        x = split_batches(x, len(x) // 8).mean(axis=1) if len(x) >= 8 * 20 else x[:0]
    for level in levels:
        n, z, point = len(level), standardise(level)[0], -special.ndtri(risk / len(levels))
        # Two rare large values can be neighbours by luck, so skewness raises the bar.
        point += (point**2 - 1) * skewness(z) ** 2 / (6 * math.sqrt(n))
        steps, squares = np.diff(z), z @ z
        correlation = 1 - steps @ steps / (2 * squares) if squares else 0
        if correlation > point * math.sqrt((n - 2) / (n * n - 1)):
            return float(correlation)
    return 0.0


def looks_normal(x: Array) -> bool:
    """Say whether the tails are about as light and as even as those of normal values."""
    if (n := len(x)) < 4:
        return True
    usual = 3 * (n - 1) / (n + 1)
    chance = math.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5)))
    heavy = kurtosis(x) > usual + max(2.7 * chance, 0.2)
    return not (heavy or skewness(x) ** 2 > max(6 * chance_skewness(n), 0.1))


def variances_differ(samples: Collection[Array]) -> bool:
    """Say whether pooling the variances of equal samples understates the error of some pair.

    The difference between the variances must be significant too, by Bartlett's (1937) test.
    """
    k, df = len(samples), len(next(iter(samples))) - 1
    parts = [standardise(x) for x in samples]
    spreads = np.array([scale * z.std() for z, _, scale in parts])
    if not spreads.all():
        return bool(spreads.any())
    variances = (spreads / spreads.max()) ** 2
    if np.sort(variances)[-2:].mean() < 1.75 * variances.mean():
        return False
    statistic = k * df * (np.log(variances.mean()) - np.log(variances).mean())
    return bool(special.chdtrc(k - 1, statistic / (1 + (k + 1) / (3 * k * df))) < 0.02)


def check_rows_are_runs(table: Array) -> None:
    """Refuse a table in which time runs down the columns: independent runs are not alike."""
    corner = table[:_MOST, :200]
    if len(corner) < 25 or abs(lag_one_correlation(corner.mean(axis=1))) < 5 / len(corner) ** 0.5:
        return
    down, along = (_likeness(x) for x in (corner.T, corner))
    if down > along + 3 / math.sqrt(corner.size):
        raise ValueError(
            f"Each of the {len(table):,} rows is read as one replication, but consecutive rows "
            f"are correlated, like the observations of a single run. If the {table.shape[1]:,} "
            "columns are the replications, pass the transpose, y.T. If they are different "
            "measures, pass one column."
        )


def _likeness(rows: Array) -> float:
    """Return the rows' average correlation of neighbours, from the -1/n that chance gives."""
    varying = rows[np.ptp(rows, axis=1) > 0]
    return abs(lag_one_correlation(varying).mean() + 1 / rows.shape[1]) if len(varying) else 0.0


def first(doubts: Iterator[str]) -> tuple[str, ...]:
    """Return the first doubt, if there is one, as a result's warnings."""
    doubt = next(doubts, None)
    return (doubt,) if doubt else ()
