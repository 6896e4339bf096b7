"""Differences between the scenarios of a file, with simultaneous confidence."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np

from simout.analysis.assumptions import KNOWN_RUNS
from simout.analysis.differences import (
    SAME_DIFFERENCE,
    Summary,
    differences,
    summarise,
    welch_of_summaries,
)
from simout.analysis.interval import Interval, t_quantile
from simout.analysis.simultaneous import compare_with_best
from simout.files import names
from simout.files.design.result import Design
from simout.files.findings.estimating import interval_of
from simout.files.findings.results import Comparison, Finding, Standing
from simout.files.options import Options


def find_control(wanted: str, design: Design) -> str:
    """Return the scenario that the user means, with or without its factors' names."""
    labels = [str(scenario.label) for scenario in design.scenarios]
    bare = {re.sub(r"[^,=]*=", " ", label).replace(" ", ""): label for label in labels}
    if wanted not in labels and wanted.replace(" ", "") in bare:
        return bare[wanted.replace(" ", "")]
    return names.find(wanted, labels, "--control")


def compare(
    findings: Sequence[Finding], design: Design, control: str | None, confidence: float
) -> Iterator[Comparison]:
    """Yield each measure's differences: all pairs, or each scenario minus `control`."""
    scenarios = {scenario.label: scenario for scenario in design.scenarios}
    for group in _by_measure(findings):
        group = [finding for finding in group if finding.interval]
        summaries = {
            f: summarise(f.values, among=KNOWN_RUNS * len(findings))
            for f in group
            if f.values is not None
        }
        pairs = [(a, b) for b in group if b.scenario == control for a in group if a is not b]
        pairs = pairs if control else list(combinations(group, 2))
        for a, b in pairs:
            one, other = scenarios[a.scenario], scenarios[b.scenario]
            # Two stations of one system are seen in the same runs.
            paired = (design.paired or one.system == other.system) and len(_shared([a, b])) > 1
            found = _difference(a, b, paired, 1 - (1 - confidence) / len(pairs), summaries)
            yield replace(found, reliable=False) if one.doubts or other.doubts else found


def with_the_best(
    findings: Sequence[Finding], design: Design, options: Options
) -> Iterator[Standing]:
    """Yield each scenario's distance from the best of the others, at the same station."""
    scenarios = {scenario.label: scenario for scenario in design.scenarios}
    apart = len({scenario.system for scenario in design.scenarios}) > 1
    for group in _by_measure(findings):
        races: dict[Any, list[Finding]] = {}
        for finding in group:
            races.setdefault(apart and scenarios[finding.scenario].station, []).append(finding)
        for race in races.values():
            doubted = any(scenarios[finding.scenario].doubts for finding in race)
            yield from _standings(race, design.paired, doubted, options)


def _standings(
    race: list[Finding], paired: bool, doubted: bool, options: Options
) -> Iterator[Standing]:
    entered = [f for f in race if f.values is not None and len(f.values) > 1]
    if all(finding.values is None and finding.interval for finding in race):
        raise ValueError("--best needs several runs of each scenario; for one each, use --control.")
    notes: tuple[str, ...] = ()
    shared = _shared(entered)
    if paired and len(shared) < max(2, 0.5 * max((f.n for f in entered), default=0)):
        paired, notes = False, ("Too few runs are in every scenario, so pairing was not used.",)
    samples: dict[Any, Any] = {
        f.scenario: _values(f, shared) if paired else f.values for f in entered
    }
    gaps = {}
    if len(samples) > 1:
        gaps = compare_with_best(
            samples, best=str(options.best), paired=paired, confidence=options.confidence
        )
    usable = not doubted and any(np.ptp(x) > 0 for x in samples.values())
    sign = 1 if options.best == "min" else -1
    race = sorted(
        race, key=lambda f: sign * gaps[f.scenario].estimate if f.scenario in gaps else np.inf
    )
    for f in race:
        if (gap := gaps.get(f.scenario)) is None:
            yield Standing(f.measure, str(f.scenario), paired, None, None, True, False, notes)
            continue
        behind, (least, most) = sign * gap.estimate, sorted([sign * gap.low, sign * gap.high])
        # Among many scenarios some look skewed by chance. Twice the margin behind, that is moot.
        # A doubt about the warm-up never is.
        moot = behind > 2 * (most - behind) and not options.warmup
        rival = race[1] if f is race[0] else race[0]
        sound = moot or (_is_sound(f) and _is_sound(rival) and len(gaps) == len(race))
        contends = bool(least < 0 or behind <= 0)
        yield Standing(
            f.measure,
            str(f.scenario),
            paired,
            gap.estimate,
            gap,
            contends,
            bool(usable and sound),
            notes if moot else notes + gap.warnings,
        )


def _by_measure(findings: Sequence[Finding]) -> list[list[Finding]]:
    groups: dict[str, list[Finding]] = {}
    for finding in findings:
        # Quantiles of replications have no values to difference.
        if finding.values is not None or finding.design != "replications" or not finding.n:
            groups.setdefault(finding.measure, []).append(finding)
    return list(groups.values())


def _shared(findings: Sequence[Finding]) -> Any:
    """Return the runs that all these findings have."""
    keys = [np.empty(0) if f.keys is None else f.keys for f in findings]
    return reduce(np.intersect1d, keys) if keys else np.empty(0)


def _values(finding: Finding, keys: Any) -> Any:
    assert finding.values is not None
    return finding.values[np.intersect1d(finding.keys, keys, return_indices=True)[1]]


def _is_sound(finding: Finding) -> bool:
    """A constant scenario is no obstacle to a comparison, as long as another one varies."""
    return finding.reliable or (finding.values is not None and np.ptp(finding.values) == 0)


def _difference(
    a: Finding, b: Finding, paired: bool, confidence: float, summaries: dict[Finding, Summary]
) -> Comparison:
    notes: tuple[str, ...] = ()
    if a.values is None or b.values is None:
        paired, reliable = False, a.reliable and b.reliable
        interval = _of_single_runs(a, b, confidence)
    elif paired:
        _, i, j = np.intersect1d(a.keys, b.keys, return_indices=True)
        if unmatched := a.n + b.n - 2 * len(i):
            notes = (f"{unmatched} replication(s) had no partner and were left out.",)
        order = np.argsort(i)
        gaps, among = (
            differences(a.values[i[order]], b.values[j[order]]),
            KNOWN_RUNS * len(summaries) ** 2,
        )
        interval, reliable = interval_of(gaps, confidence, among)
        warnings = interval.warnings if np.ptp(gaps) else (SAME_DIFFERENCE,)
        interval = replace(interval, method=f"paired {interval.method}", warnings=warnings)
    else:
        interval = welch_of_summaries(summaries[a], summaries[b], confidence)
        reliable = interval.half_width > 0  # each sample has been judged on its own
    return Comparison(
        a.measure,
        str(a.scenario),
        str(b.scenario),
        paired,
        interval.estimate,
        interval,
        bool(reliable and _is_sound(a) and _is_sound(b)),
        notes + interval.warnings,
    )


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
