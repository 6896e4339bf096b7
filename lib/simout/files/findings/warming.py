"""Deleting the warm-up of several runs, and saying whether that was enough."""

import math
from dataclasses import replace

import numpy as np

from simout.analysis.assumptions import first
from simout.analysis.run_length import SHORTEST, fine_batches, too_little
from simout.analysis.several_runs import SHORTEST_OF_SEVERAL, Start
from simout.analysis.warmup import welch_average
from simout.files.findings.results import Finding
from simout.files.findings.runs import Runs, Series

_ENOUGH_TO_PLOT = 200  # runs; without --warmup the start is only looked at
_CANNOT_CHECK = (
    "Longer runs are needed: these are too short to show whether they reach a steady state."
)
_START_DIFFERS = (
    "The start of the runs differs from the rest. The estimate includes it, which is correct for "
    "a terminating simulation. In that case, add --warmup 0 to remove this note. If you want the "
    "steady-state mean instead, "
)
_TOO_SHORT = (
    "The warm-up period is too short, so initialization bias remains. If the simulation is "
    "terminating, it needs no warm-up period: use --warmup 0. If you want the steady-state mean, "
)
_TOO_LITTLE = "More runs or longer ones are needed. So far the output is too short"
_CYCLE = (
    "The runs rise and fall together, as they would in a steady-state cycle. This estimate is "
    "the average over the part of each run that was kept. It estimates the long-run mean only if "
    "that part contains whole cycles."
)


def delete_warmup(
    blank: Finding, runs: Runs, warmup: float | str | None, *, single: bool
) -> tuple[Finding, Runs]:
    """Return the runs after their warm-up. The finding says what is in doubt about it."""
    cut = 0.0 if isinstance(warmup, str) else warmup or 0.0
    if not single and len(runs) > 1:
        series = runs.series(None if warmup else _ENOUGH_TO_PLOT)
        start = Start.of(series.runs) if len(series.runs) > 1 else None
        if start is None or len(start.curve) < SHORTEST_OF_SEVERAL:
            blank = blank.doubted(_CANNOT_CHECK if warmup else "")
        else:
            blank = _described(blank, start, series)
            if warmup == 0:  # a terminating simulation
                blank = replace(blank, suggested_warmup=None)
            if warmup == "auto":
                cut = series.position(min(start.warmup(), len(start.curve) // 2))
            elif cut:
                blank = _judged(blank, start, series, cut)
            elif warmup is None and start.differs():
                blank = blank.noted(_START_DIFFERS + _advice(start, series))
    if not cut:
        return blank, runs
    kept = runs.after(cut)
    if not len(kept):
        raise ValueError(f"--warmup {cut:g} leaves nothing of {blank.measure!r}; delete less.")
    lost = f"{len(runs) - len(kept)} run(s) ended within the warm-up and were left out."
    return replace(blank, warmup=cut).noted(lost * (len(kept) < len(runs))), kept


def _described(blank: Finding, start: Start, series: Series) -> Finding:
    curve = welch_average(start.curve, window=len(start.curve) // 40)
    positions = series.origin + series.step * np.arange(len(curve))
    suggested = series.position(start.warmup()) if start.is_long_enough() else None
    return replace(blank, curve=(positions, curve), suggested_warmup=suggested)


def _judged(blank: Finding, start: Start, series: Series, cut: float) -> Finding:
    """Add any doubt about a warm-up that the user gave."""
    deleted = max(math.ceil((cut - series.origin) / series.step), 0)
    if not start.is_past(deleted):
        return blank.doubted(_TOO_SHORT + _advice(start, series, beyond=deleted))
    kept = np.concatenate([run[deleted:] for run in series.runs])
    if len(kept) >= SHORTEST and np.ptp(fine := fine_batches(kept)):
        blank = blank.warned(*first(doubt.text for doubt in too_little(fine, _TOO_LITTLE)))
    return blank.noted(_CYCLE * start.has_cycle(deleted))


def _advice(start: Start, series: Series, beyond: int = -1) -> str:
    if start.is_long_enough() and start.warmup() > beyond:
        return f"use --warmup {series.position(start.warmup()):.8g}, or --warmup auto."
    return "make longer runs, and use --warmup auto."
