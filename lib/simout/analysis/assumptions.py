"""Checks on what the methods for replications assume: independence, and a normal shape.

The section "The thresholds of the checks" in docs/methods.md gives the measured error rates, and
says what a larger or smaller value of each threshold would do.
"""

import math
from collections.abc import Collection, Iterator

import numpy as np
from scipy import special

from simout.analysis.dependence import lag_one_correlation
from simout.analysis.inputs import Array, standardise
from simout.analysis.interval import NOTHING_VARIES
from simout.analysis.skew import chance_skewness
from simout.analysis.summaries import kurtosis, rounding, skewness, split_batches, without_rounding

# The significance level of the test of independence, for one call. It is a judgement: at 5%,
# correct analyses would often get a warning, and a lower level misses more autocorrelation.
FALSE_ALARMS = 0.015
KNOWN_RUNS = 3  # divides that level for separate runs, which are seldom dependent; a judgement
LONG_SILENCE = 300  # an event of probability 1% is absent from so many with probability 0.049
_FEWEST = 10  # values in one test; even with ten, only a correlation above 0.6 is significant
_MOST = 5000  # these detect a correlation of 0.04, and a smaller one hardly lowers the coverage
# Means of batches show a slow drift that noise hides. Both are round numbers, by judgement: few
# enough tests to share the significance level, and enough batch means for each to have some power.
_BATCH, _FEWEST_BATCHES = 8, 20

# Limits for the sample kurtosis, in standard errors, and the squared skewness, in variances.
# They are a judgement. Together they reject 2 to 3% of normal samples of 10 to 100 values.
_KURTOSIS_ERRORS, _SKEWNESS_VARIANCES = 2.7, 6
# Smaller departures are harmless, even if they are significant: with an excess kurtosis of 0.2, a
# 95% chi-square interval covers about 94%. A gamma distribution of squared skewness 0.1 has 0.15.
_LEAST_KURTOSIS, _LEAST_SQUARED_SKEWNESS = 0.2, 0.1

_VARIANCE_RATIO = 1.75  # a 95% interval covers 86% if the true variance is this many times larger
_BARTLETT_LEVEL = 0.02  # a judgement, which keeps false alarms about as rare as FALSE_ALARMS does

# A table is refused with an error, so the evidence must be strong. Both limits are in standard
# errors, by judgement: the first for correlated rows, the second for columns that look like runs.
_ROW_ERRORS, _COLUMN_ERRORS = 5, 3
_FEWEST_ROWS = 25  # with fewer rows, five standard errors are a correlation of more than 1
_MOST_COLUMNS = 200  # a round number that limits the computing time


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
    """Return the lag-1 correlation if it is significant at the level `risk`, and otherwise 0.

    The test is von Neumann's (1941), on the values and on the means of batches of 8, 64 and so on,
    which show a slow drift under noise.
    """
    levels = []
    while len(x) >= _FEWEST:
        levels.append(x[:_MOST])
        batches = len(x) // _BATCH
        x = split_batches(x, batches).mean(axis=1) if batches >= _FEWEST_BATCHES else x[:0]
    for level in levels:
        n, z, point = len(level), standardise(level)[0], -special.ndtri(risk / len(levels))
        # Two rare large values can be neighbours by chance, so skewness raises the critical value.
        # This is the first Cornish-Fisher term: the statistic's skewness is about skew² / sqrt(n).
        point += (point**2 - 1) * skewness(z) ** 2 / (6 * math.sqrt(n))
        steps, squares = np.diff(z), z @ z
        correlation = 1 - steps @ steps / (2 * squares) if squares else 0
        if correlation > point * math.sqrt((n - 2) / (n * n - 1)):
            return float(correlation)
    return 0.0


def looks_normal(x: Array) -> bool:
    """Say whether the tails are about as light and as even as those of normal values."""
    if (n := len(x)) < 4:  # the sample kurtosis of fewer values is a constant
        return True
    usual = 3 * (n - 1) / (n + 1)
    chance = math.sqrt(24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5)))
    heavy = kurtosis(x) > usual + max(_KURTOSIS_ERRORS * chance, _LEAST_KURTOSIS)
    limit = max(_SKEWNESS_VARIANCES * chance_skewness(n), _LEAST_SQUARED_SKEWNESS)
    return not (heavy or skewness(x) ** 2 > limit)


def variances_differ(samples: Collection[Array]) -> bool:
    """Say whether pooling the variances of equal samples understates the error of some pair.

    The difference between the variances must be significant too, by Bartlett's (1937) test.
    With two or three samples, the mean of the two largest variances cannot reach `_VARIANCE_RATIO`
    times the pooled variance, so the answer is no unless a sample is constant.
    """
    k, df = len(samples), len(next(iter(samples))) - 1
    parts = [standardise(x) for x in samples]
    spreads = np.array([scale * z.std() for z, _, scale in parts])
    if not spreads.all():
        return bool(spreads.any())
    variances = (spreads / spreads.max()) ** 2
    if np.sort(variances)[-2:].mean() < _VARIANCE_RATIO * variances.mean():
        return False
    statistic = k * df * (np.log(variances.mean()) - np.log(variances).mean())
    return bool(special.chdtrc(k - 1, statistic / (1 + (k + 1) / (3 * k * df))) < _BARTLETT_LEVEL)


def check_rows_are_runs(table: Array) -> None:
    """Refuse a table whose columns seem to be the runs, because consecutive rows are correlated."""
    corner = table[:_MOST, :_MOST_COLUMNS]
    n = len(corner)
    if n < _FEWEST_ROWS or abs(lag_one_correlation(corner.mean(axis=1))) < _ROW_ERRORS / n**0.5:
        return
    down, along = (_likeness(x) for x in (corner.T, corner))
    if down > along + _COLUMN_ERRORS / math.sqrt(corner.size):
        raise ValueError(
            f"Each of the {len(table):,} rows is read as one replication, but consecutive rows "
            f"are correlated, like the observations of a single run. If the {table.shape[1]:,} "
            "columns are the replications, pass the transpose, y.T. If they are different "
            "measures, pass one column."
        )


def _likeness(rows: Array) -> float:
    """Return how far the rows' mean lag-1 correlation is from the -1/n of independent values."""
    varying = rows[np.ptp(rows, axis=1) > 0]
    return abs(lag_one_correlation(varying).mean() + 1 / rows.shape[1]) if len(varying) else 0.0


def first(doubts: Iterator[str]) -> tuple[str, ...]:
    """Return the first doubt, if there is one, as a result's warnings."""
    doubt = next(doubts, None)
    return (doubt,) if doubt else ()
