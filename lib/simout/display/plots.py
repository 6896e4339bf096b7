"""The kinds of plot that the chapters draw again and again."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter
from numpy.typing import ArrayLike
from scipy import stats

from simout.analysis.interval import Interval
from simout.display.figures import BLUE, COLOURS, GREY, RED, WIDTH

MARKERS = "os^DvP"


def mark(
    ax: Axes, label: str = "", *, x: float | None = None, y: float | None = None, style: str = "--"
) -> None:
    """Draw a black reference line, such as a true value, at `x` or at `y`."""
    look: dict[str, Any] = {"color": "black", "linestyle": style, "linewidth": 1.1, "label": label}
    if x is not None:
        ax.axvline(x, **look)
    if y is not None:
        ax.axhline(y, **look)


def lines(ax: Axes, x: ArrayLike, series: Mapping[str, ArrayLike], *, log_x: bool = False) -> None:
    """Draw a labelled line for each series; a few points get markers, and ticks of their own."""
    points = np.asarray(x)
    few = len(points) <= 12
    for (label, y), marker in zip(series.items(), cycle(MARKERS)):
        ax.plot(points, y, marker=marker if few else None, markersize=5, lw=1.4, label=label)
    if log_x:
        ax.set_xscale("log")
        if few:
            ax.set_xticks(points, [f"{value:,.10g}" for value in points])
            ax.xaxis.set_minor_locator(NullLocator())


def paths(ax: Axes, runs: ArrayLike, label: str, *, x: ArrayLike | None = None) -> None:
    """Draw each row of `runs` as a faint grey line."""
    rows = np.asarray(runs)
    along = np.arange(1, rows.shape[1] + 1) if x is None else x
    ax.plot(along, rows.T, color=GREY, linewidth=0.7, alpha=0.85)[0].set_label(label)


def steps(ax: Axes, times: ArrayLike, values: ArrayLike, label: str = "") -> None:
    """Draw a state that holds until its next change, shading the area under it."""
    ax.fill_between(times, values, step="post", color=BLUE, alpha=0.25, linewidth=0)
    ax.step(times, values, where="post", color=BLUE, linewidth=0.9, label=label)


def histogram(
    ax: Axes, samples: Mapping[str, ArrayLike], *, span: tuple[float, float] | None = None
) -> None:
    """Draw each sample's density on common bins; by default the rarest 0.2% are out of view."""
    arrays = {label: np.asarray(values, float) for label, values in samples.items()}
    pooled = np.concatenate(list(arrays.values()))
    hidden = len(pooled) // 1000
    low, high = span or np.sort(pooled)[[hidden, -1 - hidden]]
    edges = np.histogram_bin_edges(pooled, int(np.clip(len(pooled) ** 0.5, 8, 60)), (low, high))
    if high > low and np.all(pooled % 1 == 0):  # equally many whole numbers in each bin
        width = np.ceil(edges[1] - edges[0])
        edges = np.arange(np.floor(low) - 0.5, high + width, width)
    for (label, values), colour in zip(arrays.items(), cycle(COLOURS)):
        density = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        look: dict[str, Any] = {"facecolor": (colour, 0.3), "edgecolor": colour, "linewidth": 1}
        ax.stairs(density, edges, fill=True, label=label, **look)


def rug(ax: Axes, values: ArrayLike, label: str) -> None:
    """Mark single values along the foot of a histogram."""
    along = np.atleast_1d(values)
    where = ax.get_xaxis_transform()
    ax.plot(along, np.full(len(along), 0.04), "v", color=RED, transform=where, label=label)


def bars(ax: Axes, names: Sequence[Any], series: Mapping[str, ArrayLike]) -> None:
    """Draw a group of bars for each name, with a bar for each series."""
    width = 0.8 / len(series)
    for i, (label, heights) in enumerate(series.items()):
        ax.bar(np.arange(len(names)) + (i + 0.5) * width - 0.4, heights, width, label=label)
    ax.set_xticks(range(len(names)), map(str, names))


def dots(ax: Axes, samples: Mapping[str, ArrayLike]) -> None:
    """Draw every value of each sample in a row of its own."""
    for row, values in enumerate(samples.values()):
        along = np.asarray(values)
        spread = 0.3 * (np.arange(len(along)) * 0.618 % 1 - 0.5)
        ax.plot(along, row + spread, "o", markersize=5, alpha=0.7)
    name_rows(ax, list(samples))


def box_plot(ax: Axes, samples: Mapping[str, ArrayLike]) -> None:
    """Draw a box plot of each sample, over its values."""
    dots(ax, samples)
    look: dict[str, Any] = {"widths": 0.55, "showfliers": False, "medianprops": {"color": "black"}}
    rows = range(len(samples))
    ax.boxplot(
        list(samples.values()), positions=rows, orientation="horizontal", manage_ticks=False, **look
    )


def interval_stack(ax: Axes, low: ArrayLike, high: ArrayLike, truth: float) -> None:
    """Draw many intervals side by side, with those that miss `truth` thick and red."""
    lows, highs = np.asarray(low), np.asarray(high)
    number, miss = np.arange(1, len(lows) + 1), (highs < truth) | (lows > truth)
    for chosen, colour, width, label in (~miss, BLUE, 1, "covers"), (miss, RED, 2.4, "misses"):
        ax.vlines(number[chosen], lows[chosen], highs[chosen], colour, lw=width, label=label)
    mark(ax, "true value", y=truth)


def forest(ax: Axes, groups: Mapping[str, Mapping[Any, Interval]]) -> None:
    """Draw named intervals in rows; each group, such as a confidence level, has its own colour."""
    names = list(dict.fromkeys(name for group in groups.values() for name in group))
    for i, (label, group) in enumerate(groups.items()):
        rows = np.array([names.index(name) for name in group]) + 0.22 * (i - (len(groups) - 1) / 2)
        centre, low, high = np.array([(c.estimate, c.low, c.high) for c in group.values()]).T
        ax.hlines(rows, low, high, COLOURS[i], linewidth=2)
        ax.plot(centre, rows, MARKERS[i], color=COLOURS[i], markersize=5, label=label)
    name_rows(ax, names)


def name_rows(ax: Axes, names: Sequence[Any]) -> None:
    """Label rows 0, 1, ... from the top, and make room for the longest name."""
    labels = [str(name) for name in names]
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    room = 0.3 + 0.085 * max(map(len, labels)) + (0.25 if ax.get_ylabel() else 0)
    ax.figure.subplots_adjust(left=min(room / WIDTH, 0.6))


def probability_plot(ax: Axes, values: ArrayLike) -> None:
    """Plot sorted values against where normal ones would fall."""
    (expected, observed), (slope, intercept, _) = stats.probplot(values)
    ax.plot(expected, observed, "o", markersize=4)
    ax.plot(expected, intercept + slope * expected, "k--", linewidth=1.1, label="normal data")


def percent_axis(ax: Axes, low: float | None = None, high: float | None = None) -> None:
    """Write the vertical axis in percent, and optionally set its ends."""
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if low is not None or high is not None:
        ax.set_ylim(low, high)
