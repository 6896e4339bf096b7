"""Differences between the scenarios of a file, with simultaneous confidence."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import chain, combinations
from typing import Any

import numpy as np

from simout.analysis.assumptions import KNOWN_RUNS, dependence_doubts, first
from simout.analysis.corrected import (
    corrected_interval,
    corrected_margins,
    corrected_welch,
    skewness_of_pairs,
    too_few,
)
from simout.analysis.differences import (
    SAME_DIFFERENCE,
    Summary,
    differences,
    summarise,
    welch_of_summaries,
)
from simout.analysis.inputs import Array
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.means import interval_of_sample
from simout.analysis.simultaneous import against_the_best, one_sided_margins
from simout.files import names
from simout.files.design.result import Design
from simout.files.findings.results import CONSTANT, Comparison, Finding, Standing, by_measure
from simout.files.options import Options

_ENOUGH_TO_BE_CONSTANT = 5  # fewer small counts can all differ by one amount by chance


def find_control(wanted: str, design: Design) -> str:
    """Return the scenario that the user means, with or without its factors' names."""
    found = [s.without_period for s in design.scenarios] + [s.label for s in design.scenarios]
    labels = [label for label in dict.fromkeys(found) if label]
    bare = {re.sub(r"[^,=]*=", " ", label).replace(" ", ""): label for label in labels}
    if wanted not in labels and wanted.replace(" ", "") in bare:
        return bare[wanted.replace(" ", "")]
    return names.find(wanted, labels, "--control")


def compare(
    findings: Sequence[Finding], design: Design, control: str | None, options: Options
) -> Iterator[Comparison]:
    """Yield each measure's differences: all pairs, or each scenario minus `control`."""
    systems = {scenario.label: scenario.system for scenario in design.scenarios}
    periods = {scenario.label: scenario.period for scenario in design.scenarios}
    by_period = periods.get(control) is None  # periods are rivals only if the control is one
    summaries = _summaries(findings) if len(systems) > 1 else {}
    for group in _comparable(findings):
        together: dict[Any, list[Finding]] = {}
        for finding in filter(lambda f: f.interval, group):
            together.setdefault(by_period and periods[finding.scenario], []).append(finding)
        pairs = [pair for rivals in together.values() for pair in _pairs(rivals, control)]
        for a, b in pairs:
            # Two stations of one system are seen in the same runs.
            paired = design.paired or systems[a.scenario] == systems[b.scenario]
            each = 1 - (1 - options.confidence) / len(pairs)
            yield _difference(a, b, paired, each, options.method, summaries)


def _pairs(rivals: list[Finding], control: str | None) -> list[tuple[Finding, Finding]]:
    if control is None:
        return list(combinations(rivals, 2))
    controls = [b for b in rivals if control in (b.scenario, b.without_period)]
    return [(a, b) for b in controls for a in rivals if a is not b]


def with_the_best(
    findings: Sequence[Finding], design: Design, options: Options
) -> Iterator[Standing]:
    """Yield each scenario's distance from the best of the others, in its station and period."""
    scenarios = {scenario.label: scenario for scenario in design.scenarios}
    apart = len({scenario.system for scenario in design.scenarios}) > 1
    summaries = _summaries(findings)
    directions = _directions(findings, options.best)
    for group in _comparable([f for f in findings if f.measure in directions]):
        places: dict[Any, list[Finding]] = {}
        for finding in group:
            own = scenarios[finding.scenario]
            places.setdefault(apart and (own.station, own.period), []).append(finding)
        periods = len({scenarios[f.scenario].period for f in group}) if apart else 1
        each = options.confidence if periods == 1 else 1 - (1 - options.confidence) / periods
        asked = replace(options, best=directions[group[0].measure], confidence=each)
        for candidates in places.values():
            yield from _standings(candidates, design.paired, asked, summaries)


def _directions(findings: Sequence[Finding], best: Any) -> dict[str, str]:
    """Return "min" or "max" for each measure that has one. "wait: P(> 20)" follows "wait"."""
    measures = list(dict.fromkeys(finding.measure for finding in findings))
    if isinstance(best, str):
        return dict.fromkeys(measures, best)
    stated = {names.find(name, measures, "--best"): direction for name, direction in best.items()}
    return {m: way for m in measures if (way := stated.get(m, stated.get(m.rpartition(": ")[0])))}


def _standings(
    candidates: list[Finding], paired: bool, options: Options, summaries: dict[Finding, Summary]
) -> list[Standing]:
    if all(f.values is None and f.interval for f in candidates):
        raise ValueError("--best needs several runs of each scenario; for one each, use --control.")
    entered = [f for f in candidates if f in summaries]
    notes: tuple[str, ...] = ()
    shared = _shared(entered)
    if paired and len(shared) < max(2, 0.5 * max((f.n for f in entered), default=0)):
        paired, notes = (
            False,
            ("Too few replications appear in every scenario, so pairing was not used.",),
        )
    sign = 1 if options.best == "max" else -1
    gaps = _gaps(entered, shared if paired else None, sign, options) if len(entered) > 1 else {}
    order = sorted(gaps, key=lambda f: -sign * gaps[f].estimate)
    standings = []
    for f in order:
        gap, rival = gaps[f], order[1] if f is order[0] else order[0]
        lead, largest_lead = sign * gap.estimate, max(sign * gap.low, sign * gap.high)
        versus = _difference(f, rival, paired, options.confidence, options.method, summaries)
        contends = bool(largest_lead > 0 or lead >= 0)
        # A scenario that has no interval could still beat a contender, but cannot save the others.
        reliable = versus.reliable and (len(gaps) == len(candidates) or not contends)
        reliable = reliable or (not contends and versus.is_obvious and 0 not in versus.interval)
        said = (f.measure, str(f.scenario), paired, gap.estimate, gap, contends, reliable)
        standings.append(Standing(*said, notes + versus.warnings * (not reliable)))
    standings += [
        Standing(f.measure, str(f.scenario), paired, None, None, True, False, notes)
        for f in candidates
        if f not in gaps
    ]
    if len(standings) > 1 and all(standing.ruled_out for standing in standings[1:]):
        standings[0] = replace(standings[0], reliable=True, warnings=notes, is_best=True)
    return standings


def _gaps(
    entered: list[Finding], shared: Any, sign: int, options: Options
) -> dict[Finding, Interval]:
    """Return each scenario minus the best of the others, paired on the `shared` runs if any."""
    paired = shared is not None
    samples: dict[Finding, Any] = {f: _values(f, shared) if paired else f.values for f in entered}
    values = list(samples.values())
    if options.method == "t":
        margins = one_sided_margins(values, paired, options.confidence)
    else:
        margins = corrected_margins([sign * x for x in values], paired, options.confidence)
    return against_the_best(samples, sign, margins, options.confidence)


def _summaries(findings: Sequence[Finding]) -> dict[Finding, Summary]:
    return {f: summarise(f.values) for f in findings if f.values is not None and len(f.values) > 1}


def _comparable(findings: Sequence[Finding]) -> list[list[Finding]]:
    """Group the findings by measure. Quantiles of replications have no values to difference."""
    return by_measure(
        f for f in findings if f.values is not None or f.design != "replications" or not f.n
    )


def _shared(findings: Sequence[Finding]) -> Any:
    """Return the runs that all these findings have."""
    keys = [np.empty(0) if f.keys is None else f.keys for f in findings]
    return reduce(np.intersect1d, keys) if keys else np.empty(0)


def _values(finding: Finding, keys: Any) -> Any:
    assert finding.values is not None
    return finding.values[np.intersect1d(finding.keys, keys, return_indices=True)[1]]


def _difference(
    a: Finding,
    b: Finding,
    paired: bool,
    confidence: float,
    method: str,
    summaries: dict[Finding, Summary],
) -> Comparison:
    """Return a minus b. Its warnings are its own: those of a and b are not repeated."""
    notes: tuple[str, ...] = ()
    sound = a.roughly_right and b.roughly_right
    paired = paired and a in summaries and b in summaries and len(_shared([a, b])) > 1
    if a not in summaries or b not in summaries:
        interval, reliable = _of_single_runs(a, b, confidence), a.reliable and b.reliable
    elif paired:
        _, i, j = np.intersect1d(a.keys, b.keys, return_indices=True)
        if unmatched := a.n + b.n - 2 * len(i):
            notes = (
                f"{unmatched} replication(s) had no partner in the other scenario, so they were "
                "left out.",
            )
        order, among = np.argsort(i), KNOWN_RUNS * len(summaries) ** 2
        gaps = differences(*(np.asarray(f.values)[k[order]] for f, k in ((a, i), (b, j))))
        interval = _of_pairs(gaps, summaries[a], summaries[b], confidence, method, among)
        if dependent := first(dependence_doubts(gaps, among=among)):
            interval, sound = replace(interval, warnings=dependent), False
        reliable = not interval.warnings
    else:
        interval = _of_independent(summaries[a], summaries[b], confidence, method)
        # A constant is no obstacle to a comparison, as long as the other scenario varies.
        doubted = [np.asarray(f.values) for f in (a, b) if summaries[f].error and not f.reliable]
        reliable = not (interval.warnings or any(chain(*map(too_few, doubted))))
    if not interval.half_width:
        varies = paired and summaries[a].error and min(a.n, b.n) >= _ENOUGH_TO_BE_CONSTANT
        identical = paired and not interval.estimate
        reliable = bool(identical or varies or (a.is_known and b.is_known))
        interval = replace(interval, method=CONSTANT, warnings=(SAME_DIFFERENCE,) * (not reliable))
    said = (a.measure, str(a.scenario), str(b.scenario), paired, interval.estimate, interval)
    return Comparison(*said, reliable and sound, interval.warnings, notes, sound)


def _of_pairs(
    gaps: Array, a: Summary, b: Summary, confidence: float, method: str, among: int
) -> Interval:
    if method == "t":
        interval = interval_of_sample(gaps, confidence, among=among)
    else:
        skew = skewness_of_pairs(gaps, bool(a.skewness or b.skewness))
        interval = corrected_interval(gaps, confidence, skew)
    warnings = first(too_few(gaps, "difference")) or interval.warnings
    return replace(interval, method=f"paired {interval.method}", warnings=warnings)


def _of_independent(a: Summary, b: Summary, confidence: float, method: str) -> Interval:
    if method != "t":
        return corrected_welch(a, b, confidence)
    interval = welch_of_summaries(a, b, confidence)
    return interval if a.error and b.error else replace(interval, warnings=())


def _of_single_runs(a: Finding, b: Finding, confidence: float) -> Interval:
    """Combine the arms of two independent intervals, stretched to the joint confidence."""
    x, y = a.interval, b.interval
    assert x is not None and y is not None
    df = max(min(x.n, y.n) - 1, 1)
    stretch = t_quantile(confidence, df) / t_quantile(x.confidence, df)
    below = stretch * math.hypot(x.estimate - x.low, y.high - y.estimate)
    above = stretch * math.hypot(x.high - x.estimate, y.estimate - y.low)
    return Interval.around(
        x.estimate - y.estimate, below, above, confidence=confidence, n=x.n + y.n, method="two runs"
    )
