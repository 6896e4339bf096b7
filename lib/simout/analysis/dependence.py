"""How strongly the observations of one run depend on each other."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from simout.analysis.inputs import Array, as_sample, check_count, standardise


def autocorrelation(y: ArrayLike, *, lags: int) -> Array:
    """Return the sample autocorrelations of one run.

    At lag h it is sum (Y_i - mean)(Y_{i+h} - mean) / sum (Y_i - mean)², computed by the fast
    Fourier transform (Law and Kelton slides, 9.5.3).

    Parameters
    ----------
    y : array_like
        The observations of one run, in order.
    lags : int
        The largest lag, which must be less than the number of observations.

    Returns
    -------
    ndarray
        The autocorrelations at lags 0, 1, ..., `lags`. The first is always 1.

    Examples
    --------
    >>> autocorrelation([1, 2, 3, 4, 5], lags=2).round(2).tolist()
    [1.0, 0.4, -0.1]
    """
    lags = check_count(lags, "lags", minimum=0)
    z, _, scale = standardise(as_sample(y, "y", minimum=max(lags + 1, 2)))
    if scale == 0:
        raise ValueError("y is constant, so it has no autocorrelation; check what was recorded.")
    products = lagged_products(z, lags)
    return products / products[0]


def lagged_products(z: Array, lags: int) -> Array:
    """Return sum z_i z_{i+j} for j = 0, ..., `lags`, along the last axis."""
    size = fft.next_fast_len(z.shape[-1] + lags, real=True)
    spectrum = fft.rfft(z, size)
    return fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[..., : lags + 1]


def lag_one_correlation(y: Array) -> Array:
    """Return the correlation of neighbours along the last axis; 0 where nothing varies."""
    z = standardise(y)[0]
    total = np.vecdot(z, z)
    return np.vecdot(z[..., 1:], z[..., :-1]) / np.where(total > 0, total, 1)
