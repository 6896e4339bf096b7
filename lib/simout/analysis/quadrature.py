"""Points and weights for averaging over a normal or chi-square variable."""

import numpy as np
import scipy
from scipy import special

from simout.analysis.inputs import Array


def normal_nodes() -> tuple[Array, Array]:
    """Return (z, weights) such that weights @ f(z) is the mean of f(Z)."""
    z, weights = special.roots_hermitenorm(96)
    return z, weights / weights.sum()


def chi_square_nodes(df: int) -> tuple[Array, Array]:
    """Return the same for a chi-square variable, as its quantiles at the normal nodes."""
    z, weights = normal_nodes()
    tail = special.ndtr(-np.abs(z))
    return np.where(z < 0, scipy.stats.chi2.ppf(tail, df), scipy.stats.chi2.isf(tail, df)), weights
