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
    """Draw a black reference line, such as a true value.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    label : str, optional
        The line's name in the legend.
    x : float, optional
        The position of a vertical line.
    y : float, optional
        The position of a horizontal line.
    style : str, default "--"
        A matplotlib line style.
    """
    look: dict[str, Any] = {"color": "black", "linestyle": style, "linewidth": 1.1, "label": label}
    if x is not None:
        ax.axvline(x, **look)
    if y is not None:
        ax.axhline(y, **look)


def lines(ax: Axes, x: ArrayLike, series: Mapping[str, ArrayLike], *, log_x: bool = False) -> None:
    """Draw a line for each series, with markers if there are at most 12 points.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    x : array_like
        The x values, which are the same for all the series.
    series : dict of array_like
        For each name in the legend, the y values.
    log_x : bool, default False
        Whether the x axis is logarithmic. If so, and there are markers, each x value gets a tick.
    """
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
    """Draw each of several runs as a thin grey line.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    runs : array_like
        A table with a row for each run.
    label : str
        One name in the legend for all the lines.
    x : array_like, optional
        The x value of each column. The default is 1, 2, 3, and so on.
    """
    rows = np.asarray(runs)
    along = np.arange(1, rows.shape[1] + 1) if x is None else x
    ax.plot(along, rows.T, color=GREY, linewidth=0.7, alpha=0.85)[0].set_label(label)


def steps(ax: Axes, times: ArrayLike, values: ArrayLike, label: str = "") -> None:
    """Draw time-persistent data as a step function, and shade the area under it.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    times, values : array_like
        The times at which the state changed, and its new values.
    label : str, optional
        The line's name in the legend.
    """
    ax.fill_between(times, values, step="post", color=BLUE, alpha=0.25, linewidth=0)
    ax.step(times, values, where="post", color=BLUE, linewidth=0.9, label=label)


def histogram(
    ax: Axes, samples: Mapping[str, ArrayLike], *, span: tuple[float, float] | None = None
) -> None:
    """Draw a histogram of each sample, as a density, with the same bins for all.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    samples : dict of array_like
        For each name in the legend, the values.
    span : (float, float), optional
        The range of the bins. By default, it leaves out the lowest 0.1% and the highest 0.1% of all
        the values.
    """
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
    """Mark single values along the bottom of a histogram.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    values : float or array_like
        The values to mark.
    label : str
        Their name in the legend.
    """
    along = np.atleast_1d(values)
    where = ax.get_xaxis_transform()
    ax.plot(along, np.full(len(along), 0.04), "v", color=RED, transform=where, label=label)


def bars(ax: Axes, names: Sequence[Any], series: Mapping[str, ArrayLike]) -> None:
    """Draw groups of bars, with a bar for each series in every group.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    names : sequence
        The name of each group, for the x axis.
    series : dict of array_like
        For each name in the legend, the height of its bar in each group.
    """
    width = 0.8 / len(series)
    for i, (label, heights) in enumerate(series.items()):
        ax.bar(np.arange(len(names)) + (i + 0.5) * width - 0.4, heights, width, label=label)
    ax.set_xticks(range(len(names)), map(str, names))


def dots(ax: Axes, samples: Mapping[str, ArrayLike]) -> None:
    """Draw every value as a dot, with a row for each sample.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    samples : dict of array_like
        For each row's name, the values.
    """
    for row, values in enumerate(samples.values()):
        along = np.asarray(values)
        spread = 0.3 * (np.arange(len(along)) * 0.618 % 1 - 0.5)
        ax.plot(along, row + spread, "o", markersize=5, alpha=0.7)
    name_rows(ax, list(samples))


def box_plot(ax: Axes, samples: Mapping[str, ArrayLike]) -> None:
    """Draw a horizontal box plot of each sample, together with its values.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    samples : dict of array_like
        For each row's name, the values.
    """
    dots(ax, samples)
    look: dict[str, Any] = {"widths": 0.55, "showfliers": False, "medianprops": {"color": "black"}}
    rows = range(len(samples))
    ax.boxplot(
        list(samples.values()), positions=rows, orientation="horizontal", manage_ticks=False, **look
    )


def interval_stack(ax: Axes, low: ArrayLike, high: ArrayLike, truth: float) -> None:
    """Draw many confidence intervals side by side, in red if they miss the true value.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    low, high : array_like
        The lower and upper limits of the intervals.
    truth : float
        The true value, which is drawn as a horizontal line.
    """
    lows, highs = np.asarray(low), np.asarray(high)
    number, miss = np.arange(1, len(lows) + 1), (highs < truth) | (lows > truth)
    for chosen, colour, width, label in (~miss, BLUE, 1, "covers"), (miss, RED, 2.4, "misses"):
        ax.vlines(number[chosen], lows[chosen], highs[chosen], colour, lw=width, label=label)
    mark(ax, "true value", y=truth)


def forest(ax: Axes, groups: Mapping[str, Mapping[Any, Interval]]) -> None:
    """Draw named confidence intervals in rows, with a marker at each point estimate.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    groups : dict of dict
        For each name in the legend, such as a confidence level, a dict from the names of the rows
        to their `Interval`. Each of at most six groups has its own colour.
    """
    names = list(dict.fromkeys(name for group in groups.values() for name in group))
    for i, (label, group) in enumerate(groups.items()):
        rows = np.array([names.index(name) for name in group]) + 0.22 * (i - (len(groups) - 1) / 2)
        centre, low, high = np.array([(c.estimate, c.low, c.high) for c in group.values()]).T
        ax.hlines(rows, low, high, COLOURS[i], linewidth=2)
        ax.plot(centre, rows, MARKERS[i], color=COLOURS[i], markersize=5, label=label)
    name_rows(ax, names)


def name_rows(ax: Axes, names: Sequence[Any]) -> None:
    """Label the rows 0, 1, ... from the top, and make room for the longest name.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to label.
    names : sequence
        The name of each row.
    """
    labels = [str(name) for name in names]
    ax.set_yticks(range(len(labels)), labels, parse_math=False)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    room = 0.3 + 0.085 * max(map(len, labels)) + (0.25 if ax.get_ylabel() else 0)
    ax.figure.subplots_adjust(left=min(room / WIDTH, 0.6))


def probability_plot(ax: Axes, values: ArrayLike) -> None:
    """Draw a normal probability plot, on which normal data lie close to a straight line.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to draw on.
    values : array_like
        The sample, whose sorted values are plotted against standard normal quantiles.
    """
    (expected, observed), (slope, intercept, _) = stats.probplot(values)
    ax.plot(expected, observed, "o", markersize=4)
    ax.plot(expected, intercept + slope * expected, "k--", linewidth=1.1, label="normal data")


def percent_axis(ax: Axes, low: float | None = None, high: float | None = None) -> None:
    """Label the proportions on the y axis as percentages.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        The axes to label.
    low, high : float, optional
        The limits of the y axis, as proportions. For example, 0.9 is 90%.
    """
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    if low is not None or high is not None:
        ax.set_ylim(low, high)
