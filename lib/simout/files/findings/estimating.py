"""Applying the right method to one measure of one scenario."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analysis.assumptions import first, sample_doubts, skewness_matters
from simout.analysis.inputs import Array
from simout.analysis.interval import NOTHING_VARIES, Interval
from simout.analysis.means import interval_of_sample
from simout.analysis.precision import replications_needed
from simout.analysis.proportions import event_interval, is_event
from simout.analysis.quantiles import (
    SAME_QUANTILE,
    pooled_quantile,
    quantile_interval,
    sample_quantile,
    steady_state_quantile,
)
from simout.analysis.ratios import ratio_interval
from simout.analysis.steady_state import mean_of_several, steady_state_mean
from simout.analysis.summaries import rounding, skewness, without_rounding
from simout.files.findings.results import Finding, written
from simout.files.findings.runs import Runs
from simout.files.findings.warming import delete_warmup
from simout.files.options import Options

_ONE_REPLICATION = "One replication gives no interval: make more."
_OWN_STARTS = "The runs begin at different times, so time is counted from the start of each."


def estimate(
    blank: Finding, runs: Runs, options: Options, *, single: bool, among: int
) -> Iterator[Finding]:
    """Yield the mean, then each probability and quantile asked for, by filling in `blank`.

    This is one of `among` series in the file, which share the risk of a false alarm.
    """
    count, whole = len(runs), runs.lasting()
    if count > len(whole):
        blank = blank.warned(f"{count - len(whole)} run(s) take no time and were left out.")
    if not len(whole):
        yield replace(blank, reliable=False).warned("There are no values.")
        return
    if whole.staggered():
        whole = whole.from_own_starts()
        blank = blank.warned(_OWN_STARTS * bool(options.warmup))
    runs = whole
    if blank.design != "replications":
        blank, runs = delete_warmup(blank, whole, options.warmup, single=single)
    automatic = options.warmup == "auto" and blank.warmup > 0 and len(runs) > 1

    def mean(blank: Finding, threshold: float | None = None) -> Finding:
        kept, uncut = (r if threshold is None else r.exceeding(threshold) for r in (runs, whole))
        if single:
            return _one_run(blank, kept, options)
        if automatic:
            return _in_steady_state(blank, uncut, options)
        return _across_runs(blank, kept, options, among, share=threshold is not None)

    yield (found := mean(blank))
    blank = replace(blank, curve=None)
    if automatic and not found.reliable:
        blank = blank.doubted(*(found.interval.warnings if found.interval else ()))
    for threshold in options.exceeds:
        yield mean(replace(blank, measure=f"{blank.measure}: P(> {threshold:g})"), threshold)
    for q in options.quantile:
        named = replace(blank, measure=f"{blank.measure}: {q:g} quantile")
        if single or blank.design == "replications":
            yield _quantile(named, runs, q, options, single)
        else:
            yield _pooled_quantile(named, runs, q, options)


def interval_of(x: Array, confidence: float, among: int) -> tuple[Interval, bool]:
    """Return the t interval, or Willink's where skewness matters, and whether to trust it."""
    plain = interval_of_sample(x, confidence, among=among)
    if plain.warnings and first(sample_doubts(x, among=among)):
        return plain, False
    if not skewness_matters(x):
        return plain, True
    corrected = interval_of_sample(x, confidence, "willink", among=among)
    note = (
        f"The values are skewed ({skewness(x):.1f}), so this is Willink's skew-corrected interval; "
        f"the t interval would be [{plain.low:.4g}, {plain.high:.4g}]."
    ) + " Even so it may be too narrow: make more replications." * bool(corrected.warnings)
    return replace(corrected, warnings=(note,)), not corrected.warnings


def _across_runs(
    blank: Finding, runs: Runs, options: Options, among: int, *, share: bool
) -> Finding:
    x = runs.values if len(runs.values) == len(runs) else runs.means()
    found = replace(blank, n=len(x), estimate=float(x[0]), values=x, keys=runs.keys)
    if len(x) < 2:
        return found.doubted(_ONE_REPLICATION)
    if blank.design == "replications" and is_event(x) and (share or np.ptp(x)):
        interval = event_interval(x, options.confidence, among=among)
        found = _with_interval(found, interval, not interval.warnings)
    else:
        found = _with_interval(found, *interval_of(x, options.confidence, among))
    if blank.design != "replications":
        found = found.warned(_weighting_matters(found, x, runs.sizes()))
    if (options.absolute is None and options.relative is None) or np.ptp(x) <= rounding(x):
        return found
    target: dict[str, Any] = {"absolute": options.absolute, "relative": options.relative}
    try:
        needed = replications_needed({blank.measure: x}, confidence=options.confidence, **target)
    except ValueError as error:
        return found.warned(str(error))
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
    ).warned(_deleted(warmup, runs))
    return _with_interval(found, result.interval, result.reliable)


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
        found = found.warned(_deleted(found.warmup, runs))
    return _with_interval(found, result.interval, result.reliable)


def _deleted(warmup: float, runs: Runs) -> str:
    each = " of each run" * (len(runs) > 1)
    if runs.times is None or len(runs) == 1:
        return f"The first {warmup:,.8g}{each} were deleted as a warm-up."
    return f"The part{each} before time {warmup:,.8g} was deleted as a warm-up."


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
    return _with_interval(found, interval, set(interval.warnings) <= {SAME_QUANTILE})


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
    return _with_interval(replace(found, values=pulls), interval, not interval.warnings)


def _with_interval(finding: Finding, interval: Interval, sound: bool) -> Finding:
    found = replace(finding, estimate=interval.estimate, interval=interval)
    return replace(found.warned(*interval.warnings), reliable=finding.reliable and sound)
