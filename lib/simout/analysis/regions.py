"""Confidence ellipses for several means at once."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import Array, as_array, check_choice, check_count, check_probability
from simout.analysis.run_length import plain_method_doubts
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed
from simout.analysis.spectral import long_run_variance
from simout.analysis.summaries import batch_averages

_VAR_LENGTH = 1000  # a longer run is averaged down to this many rows before the fit


@dataclass(frozen=True, repr=False, eq=False)
class Region:
    """A confidence region for several means, which is an ellipse if there are two.

    It consists of the points p for which (p - estimate)' covariance⁻¹ (p - estimate) is at most
    `threshold`. `point in region` says whether it contains `point`.

    Attributes
    ----------
    estimate : ndarray
        The point estimate of each mean, which is the centre of the region.
    covariance : ndarray
        The estimated covariance matrix of those point estimates.
    threshold : float
        The critical value that sets the size of the region.
    confidence : float
        The confidence level.
    method : str
        The name of the method that gave the region.
    warnings : tuple of str
        The reasons to doubt the region, if any were found.
    """

    estimate: Array
    covariance: Array
    threshold: float
    confidence: float
    method: str
    warnings: tuple[str, ...] = ()

    def __contains__(self, point: ArrayLike) -> bool:
        if (where := as_array(point, "point")).shape != self.estimate.shape:
            raise ValueError(
                f"Give a point with {len(self.estimate)} values, one for each measure."
            )
        gap = where - self.estimate
        return bool(gap @ np.linalg.solve(self.covariance, gap) <= self.threshold)

    @property
    def volume(self) -> float:
        """The area of the region for two measures, or its volume for more."""
        k = len(self.estimate)
        ball = (math.pi * self.threshold) ** (k / 2) / math.gamma(k / 2 + 1)
        return float(ball * np.sqrt(np.linalg.det(self.covariance)))

    def outline(self) -> Array:
        """Return the boundary of the region's projection on the first two measures.

        Returns
        -------
        ndarray
            Two rows, with the x and y coordinates of 200 points to plot.
        """
        angles = np.linspace(0, 2 * math.pi, 200)
        stretch = np.linalg.cholesky(self.threshold * self.covariance[:2, :2])
        return self.estimate[:2, None] + stretch @ [np.cos(angles), np.sin(angles)]

    def __repr__(self) -> str:
        centre = ", ".join(f"{value:.4g}" for value in self.estimate)
        level = f"{100 * self.confidence:.6g}%"
        summary = (
            f"{level} confidence region around ({centre}), of size {self.volume:.4g} "
            f"({self.method})"
        )
        return "\n".join([summary, *(f"Warning: {text}" for text in self.warnings)])


def mean_region(x: ArrayLike, *, confidence: float = 0.95) -> Region:
    """Return Hotelling's confidence region for several means, from independent replications.

    For K measures and n replications, the threshold is K (n - 1) / (n - K) F(K, n - K) (Law and
    Kelton slides, 9.7). The method assumes that the measures are jointly normal.

    Parameters
    ----------
    x : array_like
        A table with a row for each replication, and a column for each of two or more performance
        measures. It needs more rows than columns.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Region
        The sample means and their confidence region.

    Examples
    --------
    >>> (2, 3) in mean_region([[1, 2], [2, 5], [3, 3], [2, 2]])
    True
    """
    table = _as_table(x, "x")
    return replace(_hotelling(table, confidence, "Hotelling"), warnings=first(_doubts(table)))


def steady_state_region(
    y: ArrayLike, *, method: str = "batch-means", batches: int = 20, confidence: float = 0.95
) -> Region:
    """Return a confidence region for several steady-state means, from one long run.

    Parameters
    ----------
    y : array_like
        A table with a row for each observation after the warm-up period, and a column for each of
        two or more performance measures.
    method : {"batch-means", "spectral", "var"}, default "batch-means"
        How the covariance matrix of the means is estimated: from batch means, from a lag window
        that is one batch long, or from a vector autoregression (Law and Kelton slides, 9.7).
    batches : int, default 20
        The number of batches, which must exceed the number of measures. With `"var"`, the batches
        are used only to check the run length.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Region
        The estimates and their confidence region.

    Examples
    --------
    >>> run = np.random.default_rng(0).normal(size=(2000, 2))
    >>> (9, 9) in steady_state_region(run, method="spectral")
    False
    """
    check_choice(method, "method", ("batch-means", "spectral", "var"))
    run = _as_table(y, "y")
    n, k = run.shape
    batches = check_count(batches, "batches", minimum=k + 1)
    if n < (fewest := 10 * max(batches, k * k)):
        raise ValueError(f"y is too short: it has {n} rows and {fewest} are needed. Run longer.")
    if method == "batch-means":
        region = _hotelling(_averaged(run, batches), confidence, method)
    else:
        covariance, df = _spectral(run, batches) if method == "spectral" else _autoregressive(run)
        region = _region(run.mean(axis=0), covariance, df, confidence, method)
    doubts = (text for y in run.T for text in plain_method_doubts(y, batches, "use fewer batches"))
    return replace(region, warnings=first(doubts))


def _doubts(table: Array) -> Iterator[str]:
    yield from sample_doubts(*table.T)
    for j, x in enumerate(table.T):
        if too_skewed(likely_skewness(x), len(x), together=table.shape[1]):
            yield skewness_warning(f"The measure in column {j} is", len(x))


def _hotelling(table: Array, confidence: float, method: str) -> Region:
    n = len(table)
    return _region(table.mean(axis=0), np.cov(table.T) / n, n - 1, confidence, method)


def _region(mean: Array, covariance: Array, df: float, confidence: float, method: str) -> Region:
    k = len(mean)
    _require_full_rank(covariance)
    f = special.fdtri(k, df - k + 1, check_probability(confidence))
    return Region(mean, covariance, float(k * df / (df - k + 1) * f), confidence, method)


def _require_full_rank(covariance: Array) -> None:
    sd = np.sqrt(np.diag(covariance))
    if not sd.all() or np.linalg.eigvalsh(covariance / np.outer(sd, sd))[0] < 1e-10:
        raise ValueError(
            "A measure is constant, or can be calculated exactly from the others. Leave it out."
        )


def _spectral(run: Array, batches: int) -> tuple[Array, float]:
    """Get covariances from variances: Cov(a, b) = (Var(a + b) - Var(a - b)) / 4."""
    coarse = _averaged(run, min(len(run), 200 * batches))
    _require_full_rank(np.cov(coarse.T))
    sd, n = coarse.std(axis=0), len(coarse)
    columns = (coarse / sd).T

    def variance(series: Array) -> float:
        return long_run_variance(series - series.mean(), n // batches, "bartlett")[0] / n

    matrix = np.array([[variance(a + b) - variance(a - b) for a in columns] for b in columns]) / 4
    return matrix * np.outer(sd, sd), 1.5 * (batches - 1)


def _autoregressive(run: Array) -> tuple[Array, float]:
    from statsmodels.tsa.vector_ar.var_model import VAR

    coarse = _averaged(run, min(len(run), _VAR_LENGTH))
    _require_full_rank(np.cov(coarse.T))
    (n, k), sd = coarse.shape, coarse.std(axis=0)
    model = VAR((coarse - coarse.mean(axis=0)) / sd)
    fit = model.fit(max(model.select_order(4).bic, 1))
    gain = np.linalg.inv(np.eye(k) - fit.coefs.sum(axis=0))
    matrix = gain @ fit.sigma_u @ gain.T
    df = max(n / (1 + 2 * fit.k_ar * max(np.diag(matrix).max(), 1)), k + 1)  # as in arma_interval
    return matrix * np.outer(sd, sd) / n, df


def _averaged(run: Array, rows: int) -> Array:
    return np.column_stack([batch_averages(column, rows) for column in run.T])


def _as_table(values: ArrayLike, name: str) -> Array:
    table = as_array(values, name)
    if table.ndim != 2 or not 2 <= table.shape[1] < len(table):
        raise ValueError(
            f"{name} has shape {table.shape}; give a column for each of two or more measures, and "
            "more rows than columns."
        )
    if any(0 < spread < 1e-150 or spread > 1e150 for spread in np.ptp(table, axis=0)):
        raise ValueError(
            f"The variances of {name} are too large or too small for floating point numbers. "
            "Change its units."
        )
    return table
