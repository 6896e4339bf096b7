"""Simulating until an interval is narrow enough, or the budget is spent."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.assumptions import KNOWN_RUNS, LONG_SILENCE, first, sample_doubts
from simout.analysis.corrected import METHODS, corrected_interval, too_few, within_limits
from simout.analysis.inputs import Array, as_sample, check_choice, check_count, check_probability
from simout.analysis.interval import Interval
from simout.analysis.means import interval_of_sample
from simout.analysis.precision import Target, allowed_half_widths, check_one_target
from simout.analysis.proportions import event_interval, is_event
from simout.analysis.skew import likely_skewness
from simout.analysis.steady_state import steady_state_mean
from simout.analysis.summaries import rounding
from simout.experiments.failures import ReplicationError, keeping
from simout.experiments.outcomes import UNNAMED, Results, apply, count_results, named
from simout.experiments.progress import progress_bar
from simout.experiments.replications import Replications
from simout.experiments.streams import Seed, StreamBlock
from simout.experiments.tasks import Model

_FEWEST_TO_STOP = 30
_RESTARTED = (
    "the function returned the same observations twice, so it starts again from the same seed "
    "each time that it is called. It must continue one run. Create the random number generator "
    "and the state of the system once, outside the function, and keep them between calls."
)


@dataclass(frozen=True, repr=False, eq=False)
class Stopped:
    """The result of `replicate_until` or `extend_until`.

    Attributes
    ----------
    intervals : dict of Interval
        The final confidence interval for each performance measure. If the output has no name, the
        key is `"result"`.
    n : int
        The number of replications that were made, or of observations for `extend_until`.
    met : bool
        Whether the target was met within the budget.
    results : ndarray or dict of ndarray
        Everything that was simulated: the results of the replications, or the whole run.
    warnings : tuple of str
        The warnings about the procedure. Each interval also has its own `warnings`.
    """

    intervals: Mapping[Any, Interval]
    n: int
    met: bool
    results: Results = field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def interval(self) -> Interval:
        """The confidence interval, if there is only one performance measure."""
        if len(self.intervals) > 1:
            raise ValueError(f"Choose one of .intervals: {list(self.intervals)}.")
        return next(iter(self.intervals.values()))

    def __repr__(self) -> str:
        heading = f"Target {'met' if self.met else 'NOT met'} with a sample size of {self.n:,}."
        rows = [f"{k}: {c}".removeprefix(f"{UNNAMED}: ") for k, c in self.intervals.items()]
        return "\n".join([heading, *rows, *(f"Warning: {text}" for text in self.warnings)])


def replicate_until(
    model: Model,
    *,
    absolute: Target = None,
    relative: Target = None,
    confidence: float = 0.95,
    method: str = "auto",
    minimum: int = 30,
    budget: int = 10_000,
    seed: Seed = 1,
    n_jobs: int | None = None,
    progress: bool = True,
    earlier: Results = None,
) -> Stopped:
    """Make replications until the confidence interval for the mean is narrow enough.

    This sequential procedure starts with `minimum` replications, and then adds 10% more at a time
    (Law and Kelton slides, 9.4.1). It stops when both confidence limits are within the target of
    the estimate. Give either `absolute` or `relative`.

    Parameters
    ----------
    model : callable
        The model, in any form that `replicate` accepts.
    absolute : float or dict, optional
        The largest acceptable half-width, in the units of the output. One number applies to every
        performance measure, and a dict gives targets for the measures that it names.
    relative : float or dict, optional
        The largest acceptable relative error γ, such as 0.05 for 5%, as one number or a dict. The
        target for the half-width is then abs(mean) γ / (1 + γ).
    confidence : float, default 0.95
        The confidence level of each interval. It is not an overall confidence level.
    method : {"auto", "t"}, default "auto"
        With `"auto"`, the interval is corrected for skewness, as in `analyze`. `"t"` gives the
        textbook procedure. In both cases, a measure of 0s and 1s gets a confidence interval for a
        probability.
    minimum : int, default 30
        The number of replications to start with.
    budget : int, default 10000
        The largest number of replications to make.
    seed : int or tuple, default 1
        The seed of the random number streams, as in `Streams`.
    n_jobs : int, optional
        The number of worker processes, as in `replicate`.
    progress : bool, default True
        Whether to show a progress bar if the work takes more than two seconds.
    earlier : ndarray or dict of ndarray, optional
        The results of the first replications of the same model and seed, which are then not made
        again. To continue after an interruption, give the exception's `finished`. The result is
        the same as without the interruption. To continue with a larger budget, give `results`.

    Returns
    -------
    Stopped
        The confidence intervals, all the results, and whether the target was `met`.

    Notes
    -----
    A measure that has never varied may count a rare event, so the procedure then makes at least 300
    replications. With `method="auto"`, it also does so if only one or two results differ from the
    rest. If no measure with a target ever varies, it uses the whole budget.

    A measure with a target must be one number in every replication. Other measures may be arrays
    or have missing values, but they then get no confidence interval.

    Examples
    --------
    >>> replicate_until(lambda streams: streams["x"].normal(), absolute=0.2).met
    True
    """
    check_one_target(absolute, relative)
    check_probability(confidence)
    check_choice(method, "method", METHODS)
    minimum = check_count(minimum, "minimum", minimum=2)
    budget = check_count(budget, "budget", minimum=minimum)
    made, n = Replications(model, n_jobs, _checked(earlier)), minimum
    budget, target = max(budget, len(made)), absolute or relative
    advice = "To continue, repeat the call with earlier= set to those results."
    with keeping(made.results, advice), progress_bar(None, progress) as bar:
        while n < len(made):  # look at the same sample sizes as without an interruption
            n = _next_size(n, budget)
        while True:
            if len(made) < n:
                made.add(StreamBlock(seed, n - len(made), len(made)), bar)
            samples = _samples(made, target)
            allowed = allowed_half_widths(samples, absolute, relative)
            intervals = {
                k: _interval(x, confidence, method, len(samples)) for k, x in samples.items()
            }
            silent = [k for k in allowed if np.ptp(samples[k]) <= rounding(samples[k])]
            met = all(_longer_arm(intervals[k]) <= allowed[k] for k in allowed)
            rare = silent or (method == "auto" and any(_is_rare(samples[k]) for k in allowed))
            met = met and (not rare or (n >= LONG_SILENCE and len(silent) < len(allowed)))
            if met or n == budget:
                break
            n = _next_size(n, budget)
    for text in made.doubts():
        warnings.warn(text, stacklevel=2)
    notes = [] if met else [_out_of_budget(budget)]
    notes += [
        f"{name!r} was the same in all {n:,} replications. If it depends on a rare event, that "
        "event may not have happened yet."
        for name in silent
    ]
    if met and n < _FEWEST_TO_STOP:
        notes.append(
            f"The procedure stopped after only {n} replications. It tends to stop early when "
            "the sample variance happens to be too small, so the confidence interval may be too "
            f"narrow. Set minimum={_FEWEST_TO_STOP}."
        )
    return Stopped(intervals, n, met, made.results(), tuple(notes))


def _next_size(n: int, budget: int) -> int:
    return min(n + max(n // 10, 1), budget)


def _checked(earlier: Results) -> Results:
    """Return the results of earlier replications as arrays, or None if there are none."""
    if earlier is None:
        return None
    results = apply(np.asarray, earlier)
    columns = named(results).values()
    numbers = all(x.ndim and x.dtype.kind in "biuf" for x in columns)
    if not numbers or len(set(map(len, columns))) != 1:
        raise ValueError(
            "earlier must be an array with a result for each replication, or a dict of such "
            "arrays. Give an exception's `finished`, or the `results` of an earlier call."
        )
    return results if count_results(results) else None


def _samples(made: Replications, target: Target) -> dict[Any, Array]:
    """Return the measures that have a target, and those others that are always one number."""
    results = named(made.results())
    wanted = target if isinstance(target, Mapping) else results
    return {
        name: made.measure(name).astype(float)
        for name, x in results.items()
        if name in wanted or (x.ndim == 1 and not np.isnan(x).any())
    }


def _interval(x: Array, confidence: float, method: str, measures: int) -> Interval:
    among = KNOWN_RUNS * measures
    if is_event(x):
        return event_interval(x, confidence, among=among)
    if method == "t":
        return interval_of_sample(x, confidence, among=among)
    notes = first(sample_doubts(x, among=among)) or first(too_few(x))
    # The rule tends to stop on samples that lack large values, and those understate the skewness.
    interval = corrected_interval(x, confidence, 1.5 * likely_skewness(x))
    return replace(within_limits(interval, x), warnings=notes)


def _is_rare(x: Array) -> bool:
    """Say whether only one or two values differ. An interval for a proportion allows for that."""
    return not is_event(x) and any(too_few(x))


def _longer_arm(interval: Interval) -> float:
    return max(interval.high - interval.estimate, interval.estimate - interval.low)


def extend_until(
    more: Callable[[int], ArrayLike],
    *,
    absolute: float | None = None,
    relative: float | None = None,
    confidence: float = 0.95,
    minimum: int = 2000,
    budget: int = 10_000_000,
    estimator: Callable[..., Interval] | None = None,
    progress: bool = True,
) -> Stopped:
    """Lengthen one run until the confidence interval for its steady-state mean is narrow enough.

    This sequential procedure stops when the interval meets the target and has no warning. Give
    either `absolute` or `relative`.

    Parameters
    ----------
    more : callable
        A function for which `more(k)` returns the next k observations of the run. It must keep the
        state of the system and of the random numbers between calls.
    absolute : float, optional
        The largest acceptable half-width, in the units of the output.
    relative : float, optional
        The largest acceptable half-width as a proportion of the estimate, such as 0.05 for 5%.
        Unlike `replicate_until`, it does not adjust this target to γ / (1 + γ).
    confidence : float, default 0.95
        The confidence level.
    minimum : int, default 2000
        The number of observations to start with.
    budget : int, default 10000000
        The largest number of observations to simulate.
    estimator : callable, optional
        A function such as `batch_means`, to use in place of `steady_state_mean`. It is called as
        `estimator(y, confidence=confidence)` on the whole run, including any warm-up period, and
        must return an `Interval`.
    progress : bool, default True
        Whether to show a progress bar if the work takes more than two seconds.

    Returns
    -------
    Stopped
        The confidence interval, the whole run, and whether the target was `met`.

    Raises
    ------
    ReplicationError
        If `more` fails, returns the wrong number of observations, or starts the same run again.

    Examples
    --------
    >>> extend_until(np.random.default_rng(0).standard_exponential, relative=0.02).met
    True
    """
    check_one_target(absolute, relative)
    check_probability(confidence)
    minimum = check_count(minimum, "minimum", minimum=2)
    budget = check_count(budget, "budget", minimum=minimum)
    run, n = np.empty(0), minimum
    with keeping(lambda: run), progress_bar(None, progress, "observations") as bar:
        while len(run) < n:
            # A function that starts again repeats itself when it is asked for equal amounts. So a
            # first extension that is shorter than the run is requested in two equal parts.
            if len(run) == minimum and (half := (n - minimum) // 2) and n < 2 * minimum:
                for _ in range(2):
                    run = _extended(run, more, half)
            if len(run) < n:
                run = _extended(run, more, n - len(run))
            bar.update(n - bar.n)
            if estimator is None:
                interval = steady_state_mean(run, confidence=confidence).interval
            else:
                interval = estimator(run, confidence=confidence)
            allowed = absolute or (relative or 0) * abs(interval.estimate)
            met = not interval.warnings and interval.half_width <= allowed
            far = interval.warnings or interval.half_width > 2 * allowed
            n = n if met else min(math.ceil(n * (2 if far else 1.05)), budget)
    return Stopped({UNNAMED: interval}, n, met, run, () if met else (_out_of_budget(budget),))


def _extended(run: Array, more: Callable[[int], ArrayLike], count: int) -> Array:
    try:
        extra = as_sample(more(count), f"more({count})", minimum=0)
        if len(extra) != count:
            raise ValueError(
                f"more({count}) gave {len(extra)} observations. It must return exactly the number "
                "that is asked for."
            )
        if _repeats(run, extra):
            raise ValueError(_RESTARTED)
    except (Exception, SystemExit) as error:
        kept = (
            f"The {len(run):,} observations so far are kept in this exception's `finished` field."
        )
        raise ReplicationError(f"The run failed: {error} {kept}", finished=run) from error
    return np.concatenate([run, extra])


def _repeats(run: Array, extra: Array) -> bool:
    """Say whether new observations copy the start of the run, or the stretch just before them."""
    varied = int(np.count_nonzero(np.diff(extra))) >= 6  # a quiet stretch can recur by chance
    return varied and any(np.array_equal(extra, x) for x in (run[: len(extra)], run[-len(extra) :]))


def _out_of_budget(budget: int) -> str:
    return (
        f"The budget of {budget:,} was used up before the target was met. Increase the budget, or "
        "accept a wider interval."
    )
