"""The regenerative method: a run that starts afresh now and then is a sample of cycles."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simout.analysis.assumptions import dependence, first
from simout.analysis.batching import run_interval
from simout.analysis.inputs import Array, as_sample, check_choice
from simout.analysis.interval import Interval
from simout.analysis.ratios import residuals
from simout.analysis.skew import too_skewed
from simout.analysis.summaries import rounding, skewness, standard_error

_FEW_CYCLES = 100


def regenerative_interval(
    y: ArrayLike,
    starts: ArrayLike,
    *,
    durations: ArrayLike | None = None,
    confidence: float = 0.95,
    method: str = "classical",
) -> Interval:
    """Return a confidence interval for the steady-state mean, by the regenerative method.

    Only complete regenerative cycles are used. With cycle sums Z and cycle lengths N, the estimate
    is mean(Z) / mean(N), and the half-width is z sd(Z - estimate N) / (mean(N) sqrt(cycles)) (Law
    and Kelton slides, 9.5.3).

    Parameters
    ----------
    y : array_like
        The observations of one run, in order. No warm-up period needs to be deleted.
    starts : array_like of bool
        One value for each observation, which is True if that observation begins a cycle.
    durations : array_like, optional
        For time-persistent data, the time for which each value of `y` lasted.
    confidence : float, default 0.95
        The confidence level.
    method : {"classical", "jackknife"}, default "classical"
        The estimator of the ratio. The jackknife removes most of the classical estimator's bias.

    Returns
    -------
    Interval
        The estimate and its confidence interval. Its `n` is the number of complete cycles.

    Examples
    --------
    >>> delays = np.array([0, 2, 1, 0, 0, 3, 0])
    >>> regenerative_interval(delays, delays == 0).estimate
    1.0
    """
    check_choice(method, "method", ("classical", "jackknife"))
    run, flags = as_sample(y, "y"), np.asarray(starts)
    if flags.dtype != bool or flags.shape != run.shape:
        raise ValueError(f"starts must be True or False for each of the {len(run)} observations.")
    begins = np.flatnonzero(flags)
    if (n := len(begins) - 1) < 2:
        raise ValueError(
            f"The run has {max(n, 0)} complete cycle(s), but the regenerative method needs many. "
            "Make the run longer."
        )
    base = run[begins[0]]
    sums, lengths = _cycles(run, base, begins, durations)
    ratio = sums.sum() / lengths.sum()
    if method == "jackknife":
        pseudo = (n - 1) * (sums - ratio * lengths) / (lengths.sum() - lengths)
        ratio, error = ratio + pseudo.mean(), standard_error(pseudo)
    else:
        error = standard_error(sums - ratio * lengths) / lengths.mean()
    if np.abs(sums).max() <= rounding(base * lengths):
        ratio, error = 0.0, 0 * error  # a constant run, whose sums differ only by rounding
    name = f"regenerative, {method}"
    notes = first(_doubts(residuals(sums, lengths)))
    return run_interval(base + ratio, float(error), np.inf, confidence, n, name, notes)


def _doubts(misses: Array) -> Iterator[str]:
    if (n := len(misses)) < _FEW_CYCLES:
        yield (
            f"With only {n} cycles, this confidence interval is probably too narrow. Make the run "
            "longer."
        )
    if correlation := dependence(misses):
        yield (
            f"Consecutive cycles are correlated (lag-1 correlation {correlation:.2f}), so these "
            "starts are probably not regeneration points. Choose other points, or use "
            "steady_state_mean."
        )
    if too_skewed(1.4 * skewness(misses), n):  # a short run underestimates this skewness
        yield (
            f"The run is too short: a few of its {n:,} cycles dominate the result, so the true "
            "coverage is probably well below the stated confidence level. Make the run longer."
        )


def _cycles(
    run: Array, base: float, begins: NDArray[np.intp], durations: ArrayLike | None
) -> tuple[Array, Array]:
    """Return each complete cycle's sum above `base`, and its length."""
    if durations is None:
        lengths = np.diff(begins).astype(float)
        return np.add.reduceat(run, begins)[:-1] - base * lengths, lengths
    weights = as_sample(durations, "durations")
    if weights.shape != run.shape or weights.min() < 0:
        raise ValueError(f"durations must be zero or more for each of the {len(run)} observations.")
    lengths = np.add.reduceat(weights, begins)[:-1]
    if np.count_nonzero(lengths) < 2:
        raise ValueError(
            "Fewer than two cycles have a length above zero. Check durations, or make the run "
            "longer."
        )
    return np.add.reduceat((run - base) * weights, begins)[:-1], lengths
