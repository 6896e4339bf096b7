"""One style for every figure: a title that states the finding, labelled axes, alt text."""

import io
import math
import os
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, RED, GREEN, PINK, ORANGE, SKY = COLOURS
GREY = "#999999"

WIDTH = 8.0  # inches
EXPORT_TYPES = {"svg": "image/svg+xml", "pdf": "application/pdf", "png": "image/png"}
EXPORT_VARIABLE = "SIMOUT_EXPORT_FORMAT"  # set by `simout figures`
_EXPORT_DPI = 240  # a figure is then 1,920 pixels wide, like a projector

listeners: list[Callable[[Figure, str], None]] = []  # told of each figure shown, for the decks


def chart(title: str, *, x: str, y: str, height: float = 3.8) -> Axes:
    """Start a figure in the style of the course.

    Parameters
    ----------
    title : str
        A sentence that states what the figure shows.
    x, y : str
        The labels of the two axes, with their units.
    height : float, default 3.8
        The height of the figure, in inches.

    Returns
    -------
    matplotlib.axes.Axes
        The axes to draw on. Pass them to `show` afterwards.
    """
    return charts(title, [""], x=x, y=y, height=height)[0]


def charts(
    title: str,
    headings: Sequence[str],
    *,
    x: str | Sequence[str],
    y: str | Sequence[str],
    height: float = 3.8,
) -> list[Axes]:
    """Start a figure that has several plots side by side.

    Parameters
    ----------
    title : str
        A sentence that states what the figure shows.
    headings : sequence of str
        The heading of each plot.
    x, y : str or sequence of str
        The labels of the axes, either one for all the plots or one for each. With a single `y`
        label, the plots share their vertical scale.
    height : float, default 3.8
        The height of the figure, in inches.

    Returns
    -------
    list of matplotlib.axes.Axes
        The axes of each plot. Pass the list to `show` afterwards.
    """
    figure = Figure(figsize=(WIDTH, height), dpi=100)
    figure.suptitle(
        textwrap.fill(title, 80), x=0.012, y=1 - 0.1 / height, ha="left", size=11.5, weight="bold"
    )
    shared = isinstance(y, str)
    axes = list(figure.subplots(1, len(headings), sharey=shared, squeeze=False)[0])
    # Fixed margins, because a layout engine would double the time a slider takes.
    gap = 0.1 if shared else 0.16 * len(headings)
    figure.subplots_adjust(left=0.85 / WIDTH, right=0.97, bottom=0.55 / height, wspace=gap)
    for i, (ax, heading) in enumerate(zip(axes, headings, strict=True)):
        ax.set_prop_cycle(color=COLOURS)
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_title(heading, size=10, y=1)
        ax.set_xlabel(x if isinstance(x, str) else x[i])
        ax.set_ylabel(y[i] if not isinstance(y, str) else "" if i else y)
    return axes


def show(axes: Axes | Sequence[Axes], alt: str) -> None:
    """Display a figure in a notebook, with a legend for everything that has a label.

    Parameters
    ----------
    axes : matplotlib.axes.Axes or a sequence of them
        The axes of the figure.
    alt : str
        A description of the figure for a reader who cannot see it.
    """
    present(finish(axes), alt)


def present(figure: Figure, alt: str) -> None:
    """Display a finished figure."""
    bundle, metadata = picture(figure, alt)
    display(bundle, raw=True, metadata=metadata)
    for listen in listeners:
        listen(figure, alt)


def finish(axes: Axes | Sequence[Axes]) -> Figure:
    """Put one legend under the title, where it hides no data, and return the figure."""
    figure = (axes if isinstance(axes, Axes) else axes[0]).get_figure(root=True)
    assert figure is not None
    if figure.canvas.manager:  # pyplot made it, with its own layout, and would show it again
        from matplotlib import pyplot

        figure.tight_layout()
        pyplot.close(figure)
        return figure
    height = figure.get_figheight()
    used = 0.14 + 0.2 * len(figure.get_suptitle().splitlines())
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries and not figure.legends:
        fits = sum(len(label) + 8 for label in entries) <= 108
        columns = len(entries) if fits else max(108 // (max(map(len, entries)) + 8), 1)
        figure.legend(
            entries.values(),
            entries,
            loc="upper left",
            bbox_to_anchor=(0, 1 - (used - 0.06) / height),
            ncols=columns,
            frameon=False,
            fontsize=9,
            columnspacing=1.3,
        )
        used += 0.2 * math.ceil(len(entries) / columns) + 0.05
    used += 0.32 if any(ax.get_title() for ax in figure.axes) else 0.14
    figure.subplots_adjust(top=1 - used / height)
    return figure


def render(figure: Figure, file_format: str = "png", dpi: float | None = None) -> bytes:
    """Return the figure as the bytes of an image file."""
    buffer = io.BytesIO()
    options: dict[str, Any] = {"metadata": {"Software": None}} if file_format == "png" else {}
    figure.savefig(buffer, format=file_format, dpi=dpi, **options)
    return buffer.getvalue()


def picture(figure: Figure, alt: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return a Jupyter output for the figure, and that output's metadata."""
    bundle: dict[str, Any] = {"image/png": render(figure), "text/plain": f"Figure: {alt}"}
    if (export := os.environ.get(EXPORT_VARIABLE)) in EXPORT_TYPES:
        image = render(figure, export, _EXPORT_DPI)
        bundle[EXPORT_TYPES[export]] = image.decode() if export == "svg" else image
    return bundle, {"image/png": {"alt": alt}}
