"""Applying the right method to one measure of one scenario."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analysis.assumptions import dependence_doubts
from simout.analysis.corrected import corrected_interval, too_few, within_limits
from simout.analysis.inputs import Array
from simout.analysis.interval import NOTHING_VARIES, Interval
from simout.analysis.means import interval_of_sample
from simout.analysis.precision import allowed_half_widths, replications_needed, smallest_n
from simout.analysis.proportions import event_interval
from simout.analysis.quantiles import (
    SAME_QUANTILE,
    pooled_quantile,
    quantile_interval,
    sample_quantile,
    steady_state_quantile,
)
from simout.analysis.ratios import ratio_interval
from simout.analysis.skew import likely_skewness
from simout.analysis.steady_state import mean_of_several, steady_state_mean
from simout.analysis.summaries import rounding, without_rounding
from simout.files.findings.results import CONSTANT, Finding, written
from simout.files.findings.runs import Runs
from simout.files.findings.warming import delete_warmup
from simout.files.options import Options

_ONE_REPLICATION = "One replication gives no interval. Make more replications."
_CONSTANT = (
    "There is no variation: every replication gave the same value, so the confidence interval "
    "has zero width. If a rare event would change the value, make more replications. If every "
    "measure is constant, check that each replication uses its own random numbers."
)
_OWN_STARTS = "The runs begin at different times, so time is counted from the start of each."


def estimate(
    blank: Finding, runs: Runs, options: Options, *, single: bool, event: bool, among: int
) -> Iterator[Finding]:
    """Yield the mean, then each probability and quantile asked for, by filling in `blank`.

    `event` says that the measure is 0 or 1. This is one of `among` series in the file, which
    share the risk of a false alarm.
    """
    count, whole = len(runs), runs.lasting()
    if count > len(whole):
        blank = blank.noted(f"{count - len(whole)} run(s) take no time and were left out.")
    if not len(whole):
        yield blank.doubted("There are no values.")
        return
    if whole.staggered():
        whole = whole.from_own_starts()
        blank = blank.noted(_OWN_STARTS * bool(options.warmup))
    if options.warmup == "auto" and whole.until is None:
        whole = replace(whole, times=None)  # the automatic rule counts observations
    blank, runs = replace(blank, by_clock=whole.times is not None), whole
    if blank.design != "replications":
        blank, runs = delete_warmup(blank, whole, options.warmup, single=single)
    automatic = options.warmup == "auto" and blank.warmup > 0 and len(runs) > 1

    def mean(blank: Finding, threshold: float | None = None) -> Finding:
        kept, uncut = (r if threshold is None else r.exceeding(threshold) for r in (runs, whole))
        probability = event or threshold is not None
        if single:
            found = _one_run(blank, kept, options)
        elif automatic:
            found = _in_steady_state(blank, uncut, options)
        else:
            found = _across_runs(blank, kept, options, among, probability=probability)
        if found.interval is None or (options.method == "t" and not probability):
            return found
        cut = within_limits(found.interval, uncut.values, probability=probability)
        return replace(found, interval=cut)

    yield (found := mean(blank))
    blank = replace(blank, curve=None)
    if automatic and not found.reliable:
        blank = blank.doubted(*(found.interval.warnings if found.interval else ()))
    for threshold in options.exceeds:
        yield mean(_of_exceeding(blank, threshold), threshold)
    for q in options.quantile:
        named = _of_quantile(blank, q)
        if single or blank.design == "replications":
            yield _quantile(named, runs, q, options, single)
        else:
            yield _pooled_quantile(named, runs, q, options)


def known_values(blank: Finding, runs: Runs, options: Options) -> Iterator[Finding]:
    """Yield what `estimate` would, for a measure that is not random and so has no error."""
    value, n = float(runs.values[0]), len(runs) if len(runs) > 1 else len(runs.values)
    asked = [(blank, value)]
    asked += [(_of_exceeding(blank, x), float(value > x)) for x in options.exceeds]
    asked += [(_of_quantile(blank, q), value) for q in options.quantile]
    for named, exact in asked:
        interval = Interval(exact, exact, exact, 0.0, options.confidence, n, CONSTANT)
        values = np.full(len(runs), exact) if len(runs) > 1 else None
        yield _with_interval(replace(named, n=n, values=values, keys=runs.keys), interval)


def _of_exceeding(blank: Finding, threshold: float) -> Finding:
    return replace(blank, measure=f"{blank.measure}: P(> {threshold:g})")


def _of_quantile(blank: Finding, q: float) -> Finding:
    return replace(blank, measure=f"{blank.measure}: {q:g} quantile")


def _across_runs(
    blank: Finding, runs: Runs, options: Options, among: int, *, probability: bool
) -> Finding:
    x = runs.values if len(runs.values) == len(runs) else runs.means()
    found = replace(blank, n=len(x), estimate=float(x[0]), values=x, keys=runs.keys)
    if len(x) < 2:
        return found.doubted(_ONE_REPLICATION)
    found, constant = found.doubted(*dependence_doubts(x, among=among)), np.ptp(x) <= rounding(x)
    if proportion := probability and blank.design == "replications":
        interval = event_interval(x, options.confidence, among=among)
    elif options.method == "t" or constant:
        interval = interval_of_sample(x, options.confidence, among=among)
    else:
        interval = corrected_interval(x, options.confidence)
    doubts = () if proportion else (_CONSTANT,) if constant else tuple(too_few(x))
    found = replace(found, estimate=interval.estimate, interval=interval)
    found = found.warned(*(doubts or interval.warnings))
    if blank.design != "replications":
        found = found.noted(_weighting_matters(found, x, runs.sizes()))
    if constant or (options.absolute is None and options.relative is None):
        return found
    return _planned(found, x, options, corrected=options.method != "t" and not proportion)


def _planned(found: Finding, x: Array, options: Options, *, corrected: bool) -> Finding:
    """Add the number of replications that the precision asked for takes."""
    target: dict[str, Any] = {"absolute": options.absolute, "relative": options.relative}
    try:
        needed = replications_needed({found.measure: x}, confidence=options.confidence, **target)
    except ValueError as error:
        return found.noted(str(error))
    if corrected:
        (allowed,) = allowed_half_widths({found.measure: x}, **target).values()
        needed = smallest_n(x, allowed, options.confidence, float(likely_skewness(x)))
    return replace(found, replications_needed=needed)


def _weighting_matters(found: Finding, means: Array, sizes: Array) -> str:
    """Give the ratio of means too, where it is plainly not the mean of the runs' means."""
    assert found.interval is not None
    gap = abs(np.average(means, weights=sizes) - means.mean())
    if gap <= found.interval.half_width / 2 + rounding(means):
        return ""
    pooled = ratio_interval(means * sizes, sizes, confidence=found.interval.confidence)
    estimate, ends = written(replace(found, interval=pooled))
    return (
        "Each run counts equally here, whatever its length. If every observation or moment counts "
        f"equally, the mean is {estimate}, in {ends}."
    )


def _in_steady_state(blank: Finding, runs: Runs, options: Options) -> Finding:
    series = runs.series()
    result = mean_of_several(series.runs, options.confidence)
    kept = runs.after(warmup := series.position(result.warmup))
    needed = result.suggested_runs
    if result.reliable and (growth := _growth(result.interval, options)):
        needed = math.ceil(len(kept) * growth)
    found = replace(
        blank,
        n=len(kept),
        values=kept.means(),
        keys=kept.keys,
        warmup=warmup,
        suggested_length=result.suggested_length and series.position(result.suggested_length),
        replications_needed=needed,
    ).noted(_deleted(warmup, runs))
    return _with_interval(found, result.interval)


def _one_run(blank: Finding, runs: Runs, options: Options) -> Finding:
    (run,), origin, step = runs.series()
    result = steady_state_mean(run, confidence=options.confidence)
    length: float | None = result.suggested_length
    if result.reliable and (growth := _growth(result.interval, options)):
        length = math.ceil(len(run) * growth)
    begins = blank.warmup if runs.times is None else origin
    found = replace(
        blank,
        n=len(runs.values),
        warmup=blank.warmup + float(result.warmup * step),
        suggested_length=length and math.ceil(blank.warmup + length * step),
        curve=(begins + step * np.arange(len(run), dtype=float), run),
    )
    if result.warmup:
        found = found.noted(_deleted(found.warmup, runs))
    return _with_interval(found, result.interval)


def _deleted(warmup: float, runs: Runs) -> str:
    each = " of each run" * (len(runs) > 1)
    if runs.times is None:
        return f"The first {warmup:,.8g} observations{each} were deleted as the warm-up period."
    return f"The part{each} before time {warmup:,.8g} was deleted as the warm-up period."


def _growth(interval: Interval, options: Options) -> float:
    """Return how many times more output the precision asked for takes; 0 if none was."""
    allowed = options.absolute or (options.relative or 0) * abs(interval.estimate)
    return allowed and max(interval.half_width / allowed, 1) ** 2


def _quantile(blank: Finding, runs: Runs, q: float, options: Options, single: bool) -> Finding:
    x = runs.snapshots()
    x = x[steady_state_mean(x).warmup :] if single else x
    found = replace(blank, n=len(runs.values), estimate=sample_quantile(x, q))
    method = steady_state_quantile if single else quantile_interval
    try:
        interval = method(x, q, confidence=options.confidence)
    except ValueError as refusal:
        return found.doubted(str(refusal))
    if interval.warnings == (SAME_QUANTILE,):  # usual for a count, and harmless
        found, interval = found.noted(SAME_QUANTILE), replace(interval, warnings=())
    return _with_interval(found, interval)


def _pooled_quantile(blank: Finding, runs: Runs, q: float, options: Options) -> Finding:
    found = replace(blank, n=len(runs), keys=runs.keys)
    if len(runs) < 2:
        point = float(np.quantile(runs.values, q, weights=runs.weights(), method="inverted_cdf"))
        return replace(found, estimate=point, values=np.array([point])).doubted(_ONE_REPLICATION)
    if np.ptp(without_rounding(runs.means(), runs.values)) == 0:
        found = found.doubted(NOTHING_VARIES)
    interval, pulls = pooled_quantile(
        runs.values, runs.weights(), runs.edges[:-1], q, options.confidence
    )
    return _with_interval(replace(found, values=pulls), interval)


def _with_interval(finding: Finding, interval: Interval) -> Finding:
    found = replace(finding, estimate=interval.estimate, interval=interval)
    return found.doubted(*interval.warnings)
