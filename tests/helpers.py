"""Shared by the tests."""

import numpy as np
from scipy import stats


def assert_rate(hits, expected, *, or_more=False):
    """Fail if a share is further from `expected` than chance takes it once in 2,000 runs."""
    hits = np.asarray(hits)
    low, high = stats.binom.interval(0.9995, hits.size, expected)
    assert low <= hits.sum(), f"{hits.mean():.3f} is below {expected}"
    assert or_more or hits.sum() <= high, f"{hits.mean():.3f} is above {expected}"


def assert_mean(values, expected):
    """Fail if independent values average more than four standard errors from `expected`."""
    error = stats.sem(values, axis=0)
    assert np.all(np.abs(np.mean(values, axis=0) - expected) <= 4 * error + 1e-9)
