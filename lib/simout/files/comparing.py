"""Differences between the scenarios of a file, with simultaneous confidence."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from simout.analysis.differences import welch_interval
from simout.analysis.interval import Interval, t_quantile
from simout.files.estimating import interval_of
from simout.files.findings import Comparison, Finding


def compare(
    findings: Sequence[Finding], control: str | None, paired: bool, confidence: float
) -> Iterator[Comparison]:
    """Yield each measure's differences: all pairs, or each scenario minus `control`."""
    by_measure: dict[str, list[Finding]] = {}
    for finding in findings:
        # Quantiles of replications have no values to difference.
        if finding.interval and finding.interval.method != "order statistics":
            by_measure.setdefault(finding.measure, []).append(finding)
    for group in by_measure.values():
        pairs = list(combinations(group, 2))
        if control is not None:
            pairs = [(a, b) for b in group for a in group if b.scenario == control != a.scenario]
        for a, b in pairs:
            yield _difference(a, b, paired, 1 - (1 - confidence) / len(pairs))


def _difference(a: Finding, b: Finding, paired: bool, confidence: float) -> Comparison:
    notes: tuple[str, ...] = ()
    if a.values is None or b.values is None:
        paired, reliable = False, a.reliable and b.reliable
        interval = _of_single_runs(a, b, confidence)
    elif paired:
        _, i, j = np.intersect1d(a.keys, b.keys, return_indices=True)
        if len(i) < 2:
            raise ValueError(
                f"{a.scenario!r} and {b.scenario!r} share fewer than two replication numbers or "
                f"seeds for {a.measure!r}, so they cannot be paired; use --no-paired."
            )
        if unmatched := a.n + b.n - 2 * len(i):
            notes = (f"{unmatched} replication(s) had no partner and were left out.",)
        order = np.argsort(i)
        interval, reliable = interval_of(a.values[i[order]] - b.values[j[order]], confidence)
        interval = replace(interval, method=f"paired {interval.method}")
    else:
        interval = welch_interval(a.values, b.values, confidence=confidence)
        reliable = not interval.warnings
    # A constant scenario is no obstacle to a comparison, as long as the other one varies.
    sound = all(f.reliable or (f.values is not None and np.ptp(f.values) == 0) for f in (a, b))
    return Comparison(
        a.measure,
        str(a.scenario),
        str(b.scenario),
        paired,
        interval.estimate,
        interval,
        bool(reliable and sound),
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
