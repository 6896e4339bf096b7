"""The variance of a run's mean, from an ARMA model fitted to it."""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first
from simout.analysis.batching import run_interval
from simout.analysis.dependence import lagged_products
from simout.analysis.inputs import Array, as_sample, check_count, standardise
from simout.analysis.interval import Interval
from simout.analysis.run_length import plain_method_doubts
from simout.analysis.summaries import batch_averages, standard_error

_LONGEST = 1000  # averages of an ARMA series are ARMA too, and a low order then spans its memory


@dataclass(frozen=True)
class _Fit:
    ar: Array
    ma: Array
    noise_variance: float
    bic: float


def arma_interval(
    y: ArrayLike, *, max_ar: int = 3, max_ma: int = 1, confidence: float = 0.95
) -> Interval:
    """Return a confidence interval for the steady-state mean, from a fitted ARMA model.

    It chooses the model with the lowest Bayesian information criterion (BIC). The variance
    parameter of that model is σ² (1 + sum θ)² / (1 - sum φ)², where φ and θ are its autoregressive
    and moving-average coefficients, and σ² is the variance of its random terms (Law and Kelton
    slides, 9.5.3).

    Parameters
    ----------
    y : array_like
        The observations of one run, in order, after the warm-up period has been deleted. A run of
        more than 1,000 observations is first reduced to 1,000 batch means.
    max_ar : int, default 3
        The largest autoregressive order to try. The smallest is always 1.
    max_ma : int, default 1
        The largest moving-average order to try. With 0, the model is purely autoregressive.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `method` names the chosen model, and its `n`
        is one more than its degrees of freedom, after rounding.

    Notes
    -----
    The degrees of freedom come from the delta method for an AR(1) model. For higher orders, they
    are a cautious approximation.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=1000)
    >>> arma_interval(scipy.signal.lfilter([1], [1, -0.8], noise)).method
    'ARMA(1, 0)'
    """
    max_ar, max_ma = check_count(max_ar, "max_ar"), check_count(max_ma, "max_ma", minimum=0)
    if (terms := max_ar + max_ma) > 50:
        raise ValueError(f"{terms} terms are too many to fit; keep max_ar + max_ma within 50.")
    run = as_sample(y, "y", minimum=max(50, 10 * terms))
    z, mean, scale = standardise(batch_averages(run, min(len(run), _LONGEST)))
    n = len(z)
    if scale == 0:
        return run_interval(float(mean), 0, n - 1, confidence, n, "ARMA(0, 0)", ())
    # White noise is no candidate: choosing it by mistake makes the interval too narrow.
    fits = [_fit(z, p, q) for p, q in product(range(1, max_ar + 1), range(max_ma + 1))]
    best = min(filter(None, fits), key=lambda fit: fit.bic)
    variance = best.noise_variance * ((1 + best.ma.sum()) / (1 - best.ar.sum())) ** 2
    p, q = len(best.ar), len(best.ma)
    df = max(n / (1 + 2 * (p + q) * max(variance / z.var(), 1)), 1)
    error = float(scale * math.sqrt(variance / n))
    notes = first(_doubts(run, error))
    return run_interval(float(mean), error, df, confidence, round(df) + 1, f"ARMA({p}, {q})", notes)


def _doubts(run: Array, error: float) -> Iterator[str]:
    yield from plain_method_doubts(run, 20, "allow more terms")
    if (ratio := standard_error(batch_averages(run, 20)) / error) > 1.3:
        yield (
            "The fitted model may have missed a slow change in the output, because batch means "
            f"give a standard error that is {ratio:.1f} times as large. Use steady_state_mean "
            "instead."
        )


def _fit(z: Array, p: int, q: int) -> _Fit | None:
    """Fit by Yule-Walker, or by Hannan-Rissanen where there are moving-average terms."""
    if not (coefficients := _hannan_rissanen(z, p, q) if q else _yule_walker(z, p)):
        return None
    ar, ma = coefficients
    noise = scipy.signal.lfilter(np.append(1, -ar), np.append(1, ma), z)
    variance = float(np.mean(noise**2))
    return _Fit(ar, ma, variance, len(z) * math.log(variance) + (p + q) * math.log(len(z)))


def _yule_walker(z: Array, p: int) -> tuple[Array, Array]:
    products = lagged_products(z, p)
    return scipy.linalg.solve_toeplitz(products[:-1], products[1:]), np.empty(0)


def _hannan_rissanen(z: Array, p: int, q: int) -> tuple[Array, Array] | None:
    from statsmodels.tsa.arima.estimators.hannan_rissanen import hannan_rissanen

    # A candidate that cannot be fitted, or that has no steady state, simply drops out.
    with warnings.catch_warnings(action="ignore"), suppress(ValueError, np.linalg.LinAlgError):
        fit, _ = hannan_rissanen(z, p, q, demean=False, unbiased=False)
        if fit.is_stationary and fit.is_invertible:
            return fit.ar_params, fit.ma_params
    return None
