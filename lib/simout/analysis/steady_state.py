"""An automatic interval for the steady-state mean, which says when it cannot be trusted."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.dependence import lag_one_correlation
from simout.analysis.inputs import Array, check_probability
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.ratios import ratio_and_error
from simout.analysis.run_length import (
    SHORTEST,
    Doubt,
    fine_batches,
    too_little,
    unusable,
)
from simout.analysis.several_runs import (
    SCALES,
    Rows,
    Start,
    as_runs,
    settling_point,
    unlike_replications,
)
from simout.analysis.summaries import batch_averages, skewness, standard_error

BATCHES = 20  # for the interval: few, so that each is long
FEWEST_RUNS = 10  # fewer run means say too little about the error, so batches are used
_SHORT_RUN = 2000  # below this, fine batches are too noisy to show a gentle start
_BOTH_SHORT = (
    "Longer runs are needed: there are too few observations for such strong autocorrelation. "
    "With more runs of this length, the initialization bias would be larger than the sampling "
    "error."
)


@dataclass(frozen=True, repr=False)
class SteadyState:
    """The result of `steady_state_mean`.

    Attributes
    ----------
    interval : Interval
        The estimate of the steady-state mean, and its confidence interval.
    warmup : int
        The number of observations that were deleted from the start of each run.
    reliable : bool
        Whether the output passed all the checks. If it did not, do not rely on the interval.
    warnings : tuple of str
        The reason why the result is not reliable, if it is not.
    suggested_length : int or None
        The number of observations to try in each run, if longer runs are needed.
    correlation, skewness : float
        The lag-1 autocorrelation and the skewness of 160 batch means of the observations that were
        kept.
    runs : int
        The number of runs that were used.
    suggested_runs : int or None
        The total number of runs to try, if more runs are needed.
    """

    interval: Interval
    warmup: int
    reliable: bool
    warnings: tuple[str, ...]
    suggested_length: int | None
    correlation: float
    skewness: float
    runs: int = 1
    suggested_runs: int | None = None

    def __repr__(self) -> str:
        several, verdict = self.runs > 1, "Reliable." if self.reliable else "NOT reliable."
        if self.suggested_length:
            what = "runs" if several else "a run"
            verdict = f"NOT reliable: try {what} of {self.suggested_length:,} observations."
        if self.suggested_runs:
            verdict = f"NOT reliable: try {self.suggested_runs:,} runs."
        each = f" of each of {self.runs:,} runs" * several
        return (
            f"{verdict} The first {self.warmup:,} observations{each} were deleted.\n{self.interval}"
        )


def steady_state_mean(
    y: ArrayLike | Sequence[ArrayLike], *, confidence: float = 0.95
) -> SteadyState:
    """Return a confidence interval for the steady-state mean, and say whether it is reliable.

    The function chooses the warm-up period itself, so give it the whole output.

    Parameters
    ----------
    y : array_like or list of array_like
        The observations of one run, a table with a row for each of several runs, or a list of runs
        of any lengths. For time-persistent data, pass the result of `time_batches`.
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    SteadyState
        The confidence interval, the warm-up period, and whether the result is `reliable`. If more
        output is needed, the result suggests how much.

    Notes
    -----
    From one run, it deletes a warm-up period that lies outside the later range of the output, and
    then uses 20 batch means. From several runs, it deletes more when the autocorrelation is
    stronger or there are more runs. With about ten runs or more, it estimates the standard error
    from the means of the runs. The interval extends further on the side to which the data are
    skewed. Finally, it checks the run length with 160 smaller batches. Chapter 9 explains the
    steps.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> steady_state_mean(rng.exponential(size=5000)).reliable
    True
    >>> steady_state_mean([1, 2, 3]).suggested_length
    1000
    >>> steady_state_mean(rng.exponential(size=(10, 500))).warmup
    50
    """
    runs, confidence = as_runs(y), check_probability(confidence)
    return _of_one(runs[0], confidence) if len(runs) == 1 else mean_of_several(runs, confidence)


def _of_one(run: Array, confidence: float) -> SteadyState:
    scales = SCALES if len(run) < _SHORT_RUN else SCALES[:-1]
    settled = settling_point(run, scales) if len(run) >= SHORTEST else 0
    warmup = min(settled, len(run) // 2)
    kept = run[warmup:]
    fine = fine_batches(kept)
    doubt = next(_too_short(run, settled, fine), None)
    notes = (doubt.text,) if doubt else ()
    correlation, skew = _evidence(fine)
    interval = _interval(kept, skew, *_batch_error(kept, fine), confidence, notes)
    length = _round_up(max(len(run) * doubt.growth, 1000)) if doubt else None
    return SteadyState(interval, warmup, not doubt, notes, length, correlation, skew)


def mean_of_several(runs: Rows, confidence: float) -> SteadyState:
    """Return `steady_state_mean` of two or more checked runs."""
    start = Start.of(runs)
    length = len(start.curve)
    warmup = min(start.warmup(), length // 2)
    pieces = [run[warmup:] for run in runs if len(run) > warmup]
    kept, sizes = np.concatenate(pieces), np.array([len(piece) for piece in pieces], float)
    fine = fine_batches(kept)
    error, n, method = _error_of_several(kept, sizes, fine, start.curve[warmup:])

    flaw = next(unlike_replications(runs), None)
    longer = None if flaw else next(start.doubts(), None)
    more = None if flaw or longer else next(_too_few(kept, fine), None)
    if more and start.forgetting_point(more.growth) > length // 2:  # more runs would be refused too
        longer, more = Doubt(_BOTH_SHORT, more.growth), None
    notes = tuple(doubt.text for doubt in (flaw, longer, more) if doubt)
    correlation, skew = _evidence(fine)
    # Long, rare bursts are what short runs miss most, so skewness with memory counts for more.
    lean = skew * (1 + 3 * np.clip(correlation, 0, 0.4))
    return SteadyState(
        _interval(kept, lean, error, n, method, confidence, notes),
        warmup,
        not notes,
        notes,
        _round_up(length * longer.growth) if longer else None,
        correlation,
        skew,
        runs=len(pieces),
        suggested_runs=_round_up(len(runs) * more.growth) if more else None,
    )


def _error_of_several(
    kept: Array, sizes: Array, fine: Array, curve: Array
) -> tuple[float, int, str]:
    """Return the standard error of runs of these `sizes`, which `kept` joins end to end."""
    if sizes.sum() ** 2 / (sizes @ sizes) > FEWEST_RUNS - 1:  # a short run counts for less
        sums = np.add.reduceat(kept, (sizes.cumsum() - sizes).astype(int))
        error, n, method = ratio_and_error(sums, sizes)[1], len(sizes), "replication and deletion"
    else:
        error, n, method = _batch_error(kept, fine)
    if (batches := min(BATCHES, len(curve))) > 1:
        # A cycle or a remnant of the start is alike in all runs, and shows only along the curve.
        error = max(error, float(standard_error(batch_averages(curve, batches))))
    return error if np.ptp(fine) else 0.0, n, method


def _too_short(run: Array, settled: int, fine: Array) -> Iterator[Doubt]:
    yield from unusable(run, fine)
    if settled > len(run) // 2:
        yield Doubt("The run is too short: the warm-up period may be more than half of it.", 10)
    yield from too_little(fine)


def _too_few(kept: Array, fine: Array) -> Iterator[Doubt]:
    verdict = "More runs are needed. So far the output is too short"
    if fine.min() == fine.max():
        yield Doubt(
            "There is no variation. If the output counts a rare event, more runs are needed.", 10
        )
    if len(kept) < SHORTEST:
        yield Doubt(f"{verdict} to be checked.", 2 * SHORTEST / len(kept))
    yield from too_little(fine, verdict)


def _batch_error(kept: Array, fine: Array) -> tuple[float, int, str]:
    """Return the standard error from batch means, with a margin for drift that they hide.

    A slow drift under noise shows as a larger error from 10 batches than from 20, or as
    correlation among 40. The constants are about the least that hold it to 6% of misses.
    """
    n = min(BATCHES, len(kept))
    if n < 2:
        return math.inf, n, "automatic batch means"
    error = max(standard_error(batch_averages(fine, b)) for b in (n, max(n // 2, 2)))
    correlation = lag_one_correlation(batch_averages(fine, min(2 * BATCHES, len(fine))))
    return (
        float(error * (1 + 3 * np.clip(correlation, 0, 0.25))),
        n,
        "automatic batch means",
    )


def _interval(
    kept: Array,
    skew: float,
    error: float,
    n: int,
    method: str,
    confidence: float,
    notes: tuple[str, ...],
) -> Interval:
    t = t_quantile(confidence, max(n - 1, 1))
    # The first Cornish-Fisher term, as if each of 20 batches were as skewed as a fine one.
    stretch = skew * (2 * t * t + 1) / (6 * math.sqrt(BATCHES))
    below, above = error * (t + max(-stretch, 0)), error * (t + max(stretch, 0))
    estimate = kept.mean() if error else batch_averages(kept, n)[0]
    return Interval.around(
        estimate, below, above, confidence=confidence, n=n, method=method, warnings=notes
    )


def _evidence(fine: Array) -> tuple[float, float]:
    return float(lag_one_correlation(fine)), float(skewness(fine))


def _round_up(size: float) -> int:
    unit = 10 ** max(math.floor(math.log10(size)) - 1, 0)
    return math.ceil(size / unit) * unit
