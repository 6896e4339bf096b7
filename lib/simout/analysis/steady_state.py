"""An automatic interval for the steady-state mean, which says when it cannot be trusted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.batching import CONSTANT_RUN, batch_averages
from simout.analysis.dependence import autocorrelation, lag_one_correlation
from simout.analysis.inputs import Array, as_sample, check_probability, standardise
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.means import skewness, standard_error

BATCHES = 20  # for the interval: few, so that each is long
FINE_BATCHES = 160  # for the checks: many, so that dependence and skewness can be measured
SHORTEST = 2 * FINE_BATCHES
MOST_CORRELATION = {FINE_BATCHES: 0.4, 40: 0.45}  # the second finds slow drift under noise
MOST_SKEWNESS = 6.0
FEWEST_EVENTS = 25  # fine batches in which a rare event must have happened


@dataclass(frozen=True, repr=False)
class SteadyState:
    """The result of `steady_state_mean`, with its evidence.

    `warmup` observations were deleted. `correlation` (at lag 1) and `skewness` describe 160
    batch means of the rest. Unless `reliable`, `warnings` says why and `suggested_length` is the
    total number of observations to try next.
    """

    interval: Interval
    warmup: int
    reliable: bool
    warnings: tuple[str, ...]
    suggested_length: int | None
    correlation: float
    skewness: float

    def __repr__(self) -> str:
        advice = f"NOT reliable: try a run of {self.suggested_length or 0:,} observations."
        verdict = "Reliable." if self.reliable else advice
        return f"{verdict} Deleted the first {self.warmup:,}.\n{self.interval}"


class _Doubt(NamedTuple):
    text: str
    growth: float  # how many times longer the next run should be


def steady_state_mean(y: ArrayLike, *, confidence: float = 0.95) -> SteadyState:
    """Return an interval for the long-run mean of one run, and say whether to trust it.

    It deletes a start that lies outside the range of the later run, takes 20 batch means, and
    lengthens the arm on the skewed side. It judges the run by 160 finer batches. Chapter 9 works
    through the steps. For time-persistent data, pass `time_batches(...)`.

    >>> steady_state_mean(np.random.default_rng(0).exponential(size=5000)).reliable
    True
    >>> steady_state_mean([1, 2, 3]).suggested_length
    1000
    """
    run, confidence = as_sample(y, "y", minimum=1), check_probability(confidence)
    settled = _settling_point(run) if len(run) >= SHORTEST else 0
    warmup = min(settled, len(run) // 2)
    kept = run[warmup:]
    fine = batch_averages(kept, min(FINE_BATCHES, len(kept)))
    correlation = float(lag_one_correlation(fine))
    skew = float(skewness(fine)) if len(fine) > 2 else 0.0
    doubt = next(_doubts(run, settled, fine, skew), None)
    notes = (doubt.text,) if doubt else ()
    interval = _interval(kept, correlation, skew, confidence, notes)
    length = _round_up(max(len(run) * doubt.growth, 1000)) if doubt else None
    return SteadyState(interval, warmup, not doubt, notes, length, correlation, skew)


def _settling_point(run: Array) -> int:
    """If the start is outside the later range, return thrice the time it takes to mid-range.

    Short blocks catch a brief, violent start, and long ones a gentle start under noise.
    """
    point = 0
    for blocks in (min(16 * FINE_BATCHES, len(run)), FINE_BATCHES):
        means = batch_averages(run, blocks)
        later = means[blocks // 2 :]
        if not later.min() <= means[0] <= later.max():
            side = np.sign(means - np.median(later))
            point = max(point, 3 * int(np.argmax(side != side[0])) * len(run) // blocks)
    return point


def _interval(
    kept: Array, correlation: float, skew: float, confidence: float, notes: tuple[str, ...]
) -> Interval:
    means = batch_averages(kept, min(BATCHES, len(kept)))
    below = above = math.inf
    if len(means) > 1:
        t = t_quantile(confidence, len(means) - 1)
        error = float(standard_error(means)) * math.sqrt(1 + abs(correlation))
        # The first Cornish-Fisher term, as if each batch were as skewed as a fine one.
        stretch = skew * (2 * t * t + 1) / (6 * math.sqrt(BATCHES))
        below, above = error * (t + max(-stretch, 0)), error * (t + max(stretch, 0))
    estimate = kept.mean() if above else means[0]
    return Interval.around(
        estimate,
        below,
        above,
        confidence=confidence,
        n=len(means),
        method="automatic batch means",
        warnings=notes,
    )


def _doubts(run: Array, settled: int, fine: Array, skew: float) -> Iterator[_Doubt]:
    """Yield reasons for distrust, the most specific first."""
    if len(fine) > 1 and fine.min() == fine.max():
        yield _Doubt(CONSTANT_RUN, 10)
    if len(run) >= 64 and _is_running_average(run):
        yield _Doubt(
            "The values change less and less, like a running average. Pass the raw observations: "
            "an average so far hides the variation that the interval needs.",
            2,
        )
    if len(fine) >= 40 and (direction := _trend(fine)):
        yield _Doubt(
            f"No steady state found: the output is still {direction}. The system may be "
            "overloaded or have a trend, and then no run is long enough; or it is warming up.",
            10,
        )
    if len(run) < SHORTEST:
        yield _Doubt(f"The run is too short: {len(run)} observation(s) cannot be checked.", 4)
    if settled > len(run) // 2:
        yield _Doubt("The run is too short: the warm-up takes over half of it.", 10)
    if (events := np.count_nonzero(fine != np.median(fine))) < FEWEST_EVENTS:
        yield _Doubt(
            f"The event is too rare to estimate: it happened in {events} of {len(fine)} batches.",
            4 * FEWEST_EVENTS / events,
        )
    for batches, most in MOST_CORRELATION.items():
        if (correlation := lag_one_correlation(batch_averages(fine, batches))) > most:
            yield _Doubt(
                "The run is too short for its memory: the means of neighbouring stretches are "
                f"still alike (correlation {correlation:.2f} among {batches}).",
                3 * _memory(fine),
            )
    if abs(skew) > MOST_SKEWNESS:
        yield _Doubt(
            f"The run is too short: a few rare peaks dominate it (skewness {skew:.1f}).", 4
        )


def _is_running_average(run: Array) -> bool:
    """The steps of a running average shrink like 1 / i, and are tiny beside its wanderings."""
    n = len(run)
    steps = [_steps(run[n // (2 * part) : n // part]) for part in (16, 4, 1)]
    early, middle, late = (part.mean() for part in steps)
    smooth = steps[1].max() < 0.5 * np.ptp(run[n // 32 :: max(n // 1000, 1)])
    return bool(smooth and early > 1.5 * middle > 1.5**2 * late and early > 6 * late)


def _steps(stretch: Array) -> Array:
    stride = max(len(stretch) // 1000, 1)
    return np.abs(stretch[1::stride] - stretch[:-1:stride])


def _trend(fine: Array) -> str:
    """Say whether 20 batch means lie on a slope that chance gives one run in a thousand."""
    z = standardise(batch_averages(fine, BATCHES))[0]
    r = np.corrcoef(z, np.arange(BATCHES))[0, 1] if z.any() else 0
    t = t_quantile(0.999, BATCHES - 2)
    return "" if r * r * (BATCHES - 2) <= t * t * (1 - r * r) else "rising" if r > 0 else "falling"


def _memory(fine: Array) -> float:
    """Return how many fine batches are worth one independent one."""
    correlations = autocorrelation(fine, lags=len(fine) // 2)[1:]
    return float(1 + 2 * np.sum(correlations * np.cumprod(correlations > 0)))


def _round_up(length: float) -> int:
    unit = 10 ** (math.floor(math.log10(length)) - 1)
    return math.ceil(length / unit) * unit
