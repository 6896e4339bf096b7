"""Intervals that use antithetic pairs or control variates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import first, sample_doubts
from simout.analysis.inputs import Array, as_array, as_sample, check_probability, standardise
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.means import mean_interval
from simout.analysis.skew import likely_skewness, skewness_warning, too_skewed
from simout.analysis.summaries import rounding, skewness, standard_error, without_rounding

# Replications. The bias from fitting a line falls like 1 / n, and a skewed control adds to it.
_ENOUGH_FOR_A_CURVE = 1000


def antithetic_interval(
    plain: ArrayLike, mirrored: ArrayLike, *, confidence: float = 0.95, method: str = "t"
) -> Interval:
    """Return a confidence interval for a mean, from antithetic pairs of replications.

    It is `mean_interval` of the averages of the pairs (Goldsman, section 5).

    Parameters
    ----------
    plain : array_like
        The result of the first replication of each pair.
    mirrored : array_like
        The result of the second replication of each pair. To make these, call `replicate` again
        with the same seed and `antithetic=True`.
    confidence : float, default 0.95
        The confidence level.
    method : {"t", "normal", "willink", "bootstrap-t"}, default "t"
        The kind of confidence interval, as in `mean_interval`.

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `n` is the number of pairs.

    Examples
    --------
    >>> antithetic_interval([1, 5, 2], [5, 2, 3])
    3.00 ± 1.24, 95% confidence interval [1.76, 4.24] (antithetic t, n = 3)
    """
    a, b = as_sample(plain, "plain"), as_sample(mirrored, "mirrored")
    if len(a) != len(b):
        raise ValueError(
            f"There are {len(a)} ordinary and {len(b)} antithetic replications. Give whole pairs."
        )
    interval = mean_interval(
        without_rounding((a + b) / 2, a, b), confidence=confidence, method=method
    )
    return replace(interval, method=f"antithetic {method}")


def control_variate_interval(
    y: ArrayLike, controls: ArrayLike, *, means: ArrayLike, confidence: float = 0.95
) -> Interval:
    """Return a confidence interval for a mean, adjusted by control variates.

    The estimate is the value at `means` of the linear regression of `y` on the control variates.
    With n replications and q control variates, t has n - q - 1 degrees of freedom (Lavenberg and
    Welch 1981).

    Parameters
    ----------
    y : array_like
        One result from each independent replication.
    controls : array_like
        The value of the control variate in each replication. For several control variates, give a
        table with a row for each replication and a column for each control variate.
    means : float or array_like
        The exact expected value of each control variate.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    Interval
        The adjusted estimate of the mean of `y`, and its confidence interval.

    Examples
    --------
    >>> control_variate_interval([2, 4, 5, 9], [1, 2, 3, 4], means=2)
    3.90 ± 2.24, 95% confidence interval [1.66, 6.14] (control variates, n = 4)
    """
    values = as_sample(y, "y", minimum=3)
    z, mean, scale = standardise(values)
    table, known = as_array(controls, "controls"), np.atleast_1d(as_array(means, "means"))
    table = table[:, None] if table.ndim == 1 else table
    n, q = len(z), known.size
    if table.shape != (n, q):
        raise ValueError(
            f"controls has shape {table.shape}; for {n} values of y and {q} known mean(s) it "
            f"must be ({n}, {q})."
        )
    if n < q + 2:
        raise ValueError(
            f"{q} control variates need {q + 2} replications, but there are only {n}. Use fewer "
            "controls."
        )
    centred, observed, sizes = standardise(table.T)
    if np.linalg.matrix_rank(centred) < q:
        raise ValueError(
            "A control variate is constant, or can be calculated exactly from the others. Leave "
            "it out."
        )
    solver, luck = np.linalg.pinv(centred.T), (observed - known) / sizes
    slopes = solver @ z
    residuals, df = z - slopes @ centred, n - q - 1
    variance = residuals @ residuals / df * (1 / n + np.sum((luck @ solver) ** 2))
    half = t_quantile(check_probability(confidence), df) * scale * math.sqrt(variance)
    return Interval.around(
        float(mean - scale * (slopes @ luck)),
        half,
        half,
        confidence=confidence,
        n=n,
        method="control variates",
        warnings=first(_doubts(values, scale * residuals, centred, luck)),
    )


def _doubts(y: Array, residuals: Array, controls: Array, luck: Array) -> Iterator[str]:
    """`luck` is how far each of the centred `controls` averaged above its stated mean."""
    n = len(y)
    if np.ptp(y) and np.ptp(residuals) <= 1e-12 * np.ptp(y) + rounding(y):
        yield (
            "There is no variation after the adjustment for the control variates, so the "
            "confidence interval has zero width. A rare event that they do not explain may not "
            "have happened yet."
        )
    yield from sample_doubts(residuals)
    if np.abs(luck / standard_error(controls)).max() > t_quantile(0.9999, n - 1):
        yield (
            "The average of a control variate is far from its stated mean. Check means=, which "
            "must hold the exact expected values."
        )
    few = n < _ENOUGH_FOR_A_CURVE * (1 + skewness(controls) ** 2)
    if any(_bends(residuals, control) for control in controls[few]):
        yield (
            "The relation between y and a control variate is a curve, not a straight line, so "
            "the true coverage may be below the stated confidence level. Make more replications."
        )
    if too_skewed(likely_skewness(residuals), n):
        yield skewness_warning("The residuals of the regression are", n)


def _bends(residuals: Array, control: Array) -> bool:
    """Say whether the control's square explains a fifth of the residuals, and beyond chance."""
    square = control**2 - np.mean(control**2)
    square -= control * (square @ control) / (control @ control)
    if len(control) < 5 or square @ square < 1e-12:  # a control with two values cannot bend
        return False
    share, df = np.corrcoef(standardise(residuals)[0], square)[0, 1] ** 2, len(control) - 3
    return bool(share > 0.2 and share * df > t_quantile(0.99, df) ** 2 * (1 - share))
