"""The figures of one performance measure, for the report and for `Analysis.plot`."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from simout.analysis.quantiles import POOLED
from simout.analysis.summaries import batch_averages
from simout.display import figures, plots
from simout.display.factors import against_factors, through_the_periods
from simout.files.findings import Analysis, Finding

_MOST_POINTS = 1000
_MOST_ROWS = 20


def main_figure(analysis: Analysis, measure: str) -> Figure:
    """Return the first figure of a measure. A notebook displays it, although pyplot is not used."""
    for ax, alt in figures_of(analysis, measure):
        figure = figures.finish(ax)
        vars(figure)["_ipython_display_"] = partial(figures.present, figure, alt)
        return figure
    raise ValueError(
        f"{measure!r} has no confidence interval to draw. Print the result to see why."
    )


def figures_of(analysis: Analysis, measure: str) -> Iterator[tuple[figures.Axes, str]]:
    """Yield one measure's figures, each with its description."""
    group = [finding for finding in analysis.results if finding.measure == measure]
    contenders = [s.scenario for s in analysis.best if s.measure == measure and not s.ruled_out]
    if analysis.period in group[0].factors:
        yield from through_the_periods(group, str(analysis.period), analysis.confidence)
        return
    shown = [f for f in group if f.interval and 0 < f.interval.half_width < np.inf]
    yield from against_factors([f for f in group if f.estimate is not None], analysis.confidence)
    if len(shown) > _MOST_ROWS:  # those that may be the best come first
        shown.sort(key=lambda f: f.scenario not in contenders)
    shown = shown[:_MOST_ROWS]
    if shown:
        height = 1.7 + 0.4 * len(shown)
        part = f", for {len(shown)} of {len(group)} scenarios" * (len(group) > _MOST_ROWS)
        ax = figures.chart(
            f"The point estimate and its confidence interval{part}", x="Value", y="", height=height
        )
        for row, f in enumerate(shown):
            if f.values is not None and f.interval and f.interval.method != POOLED:
                values = f.values[:300]
                ax.plot(
                    values,
                    np.full(len(values), row + 0.25),
                    "|",
                    color=figures.GREY,
                    label="replications",
                )
        rows = {
            f"({i + 1}) {(f.scenario or f.measure)[:40]}": f.interval
            for i, f in enumerate(shown)
            if f.interval
        }
        plots.forest(ax, {"estimate and interval": rows})
        yield ax, "The confidence interval for each scenario, above its replications."
    for i, f in enumerate(shown if len(group) > _MOST_ROWS else group):
        if f.curve is not None and np.ptp(f.curve[1]) > 0:
            yield (
                _course_of_run(f, f", scenario {i + 1}" if f.scenario else ""),
                "The output against time.",
            )


def _course_of_run(f: Finding, which: str) -> figures.Axes:
    assert f.curve is not None
    along, level = (batch_averages(part, min(len(part), _MOST_POINTS)) for part in f.curve)
    title = (
        "The run"
        if f.values is None
        else "Welch's plot: the moving average of the mean of the runs"
    )
    unit = "Time" if f.by_clock else "Observation"
    ax = figures.chart(title + which, x=unit, y="Value", height=3)
    ax.plot(along, level, linewidth=1)
    if f.estimate is not None:
        plots.mark(ax, "estimate", y=f.estimate)
    if f.warmup:
        ax.axvspan(along[0], f.warmup, color=figures.GREY, alpha=0.3, label="deleted")
    if f.suggested_warmup:
        plots.mark(ax, "suggested warm-up", x=f.suggested_warmup, style=":")
    return ax
