"""Tests of whether a sample could be normal."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simout.analysis.inputs import as_sample, check_count, standardise

_EDF_TESTS = {"Anderson-Darling": "ad", "Kolmogorov-Smirnov": "ks", "Cramér-von Mises": "cvm"}
_MOST_VALUES = 5000  # the limit of SciPy's Shapiro-Wilk p-value


def normality_tests(x: ArrayLike, *, seed: int = 0) -> dict[str, float]:
    """Return the p-values of four tests of normality (Currie and Cheng, 5.1).

    A small p-value is evidence that the results are not normal.

    Parameters
    ----------
    x : array_like
        One result from each of 3 to 5,000 independent replications.
    seed : int, default 0
        The seed of the simulated samples from which the p-values are calculated.

    Returns
    -------
    dict
        The p-values, under the keys `"Shapiro-Wilk"`, `"Anderson-Darling"`, `"Kolmogorov-Smirnov"`
        and `"Cramér-von Mises"`.

    Notes
    -----
    Tables for the last three tests assume a known mean and variance. Here both are estimated, so
    those p-values come from 1,999 simulated normal samples, and are never below 0.0005.

    Examples
    --------
    >>> max(normality_tests([1, 1, 1, 2, 2, 3, 5, 9, 40, 200]).values()) < 0.01
    True
    """
    z, _, scale = standardise(as_sample(x, minimum=3))
    if scale == 0:
        raise ValueError(
            "x is constant, so its distribution cannot be tested. Check that the model uses its "
            "random number streams."
        )
    if len(z) > _MOST_VALUES:
        raise ValueError(
            f"x has {len(z):,} values, but the tests accept at most {_MOST_VALUES:,}. With so "
            "many values, they reject normality even when the difference is too small to matter. "
            "Look at a normal probability plot instead."
        )
    p_values = {"Shapiro-Wilk": float(scipy.stats.shapiro(z).pvalue)}
    for name, statistic in _EDF_TESTS.items():
        rng = np.random.default_rng(check_count(seed, "seed", minimum=0))
        fit = scipy.stats.goodness_of_fit(
            scipy.stats.norm, z, statistic=statistic, n_mc_samples=1999, rng=rng
        )
        p_values[name] = float(fit.pvalue)
    return p_values
