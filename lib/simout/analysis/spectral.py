"""The variance of a run's mean, from its autocovariances."""

import math

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first
from simout.analysis.batching import run_interval
from simout.analysis.dependence import lagged_products
from simout.analysis.inputs import Array, as_sample, check_choice, check_count, standardise
from simout.analysis.interval import Interval
from simout.analysis.run_length import plain_method_doubts
from simout.analysis.summaries import batch_averages

WINDOWS = {
    "bartlett": lambda u: 1 - u,
    "parzen": lambda u: np.where(u < 0.5, 1 - 6 * u**2 + 6 * u**3, 2 * (1 - u) ** 3),
    "tukey-hanning": lambda u: (1 + np.cos(np.pi * u)) / 2,
}
_FINEST = 2000  # a window over twice this long is applied to averages, which barely changes it


def spectral_interval(
    y: ArrayLike, *, lags: int | None = None, window: str = "bartlett", confidence: float = 0.95
) -> Interval:
    """Return a confidence interval for the steady-state mean, by the spectral method.

    The variance parameter is estimated by R_0 + 2 sum w(h / lags) R_h, where R_h is the sample
    autocovariance at lag h and w is the lag window (Law and Kelton slides, 9.5.3). This estimate is
    then corrected for the bias that comes from using the run's own mean.

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted.
    lags : int, optional
        The length of the lag window, which may be at most half of the run. The default is a
        twentieth of the run.
    window : {"bartlett", "parzen", "tukey-hanning"}, default "bartlett"
        The shape of the lag window.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `n` is one more than its degrees of freedom,
        after rounding.

    Examples
    --------
    >>> 0 in spectral_interval(np.sin(np.arange(1000)))
    True
    """
    run = as_sample(y, "y", minimum=20)
    lags = len(run) // 20 if lags is None else check_count(lags, "lags")
    if lags > len(run) // 2:
        raise ValueError(
            f"lags={lags} is over half the run of {len(run)}; use fewer or run longer."
        )
    check_choice(window, "window", WINDOWS)
    notes = first(plain_method_doubts(run, len(run) // lags, "use more lags"))
    if (step := lags // _FINEST) > 1:
        run, lags = batch_averages(run, len(run) // step), lags // step
    z, mean, scale = standardise(run)
    variance, df = long_run_variance(z, lags, window)
    if variance < 0:
        raise ValueError("This window gave a negative variance; use window='bartlett'.")
    error = float(scale * math.sqrt(variance / len(z)))
    name = f"spectral, {window}"
    return run_interval(float(mean), error, df, confidence, round(df) + 1, name, notes)


def long_run_variance(z: Array, lags: int, window: str) -> tuple[float, float]:
    """Return the estimate of n Var(mean) for a centred series, and its degrees of freedom."""
    n = len(z)
    weights = WINDOWS[window](np.arange(1, lags + 1) / lags)
    covariances = lagged_products(z, lags) / n
    kept = 1 - (1 + 2 * weights.sum()) / n  # centring on the run's own mean removes the rest
    variance = (covariances[0] + 2 * weights @ covariances[1:]) / kept
    return float(variance), float(kept * n / (1 + 2 * weights @ weights))
