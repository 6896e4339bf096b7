"""A measure drawn against the factors of an experiment, or against the time of day."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simout.display import figures
from simout.display.plots import MARKERS
from simout.files.findings import Finding

_MOST_PANELS = 4
_MOST_MARKERS = 50


def against_factors(
    findings: Sequence[Finding], confidence: float
) -> Iterator[tuple[figures.Axes, str]]:
    """Yield the whole design in one figure if it fits, and otherwise a figure for each factor."""
    if len(findings) < 2:
        return
    levels = {name: _levels(findings, name) for name in findings[0].factors}
    # Numbers make the best axis, and the factor with the fewest values the fewest panels.
    along, *others = sorted(levels, key=lambda n: (isinstance(levels[n][0], str), -len(levels[n])))
    room = len(figures.COLOURS), _MOST_PANELS
    if len(others) <= 2 and all(
        len(levels[n]) <= most for n, most in zip(others, room, strict=False)
    ):
        yield _whole_design(findings, confidence, levels, along, *others)
    else:
        yield from (_one_factor(findings, levels[name], name) for name in (along, *others))


def through_the_periods(
    findings: Sequence[Finding], period: str, confidence: float
) -> Iterator[tuple[figures.Axes, str]]:
    """Yield each scenario's estimates and confidence band, with several scenarios in a figure."""
    measure, levels, room = findings[0].measure, _levels(findings, period), len(figures.COLOURS)
    scenarios = list(dict.fromkeys(finding.without_period for finding in findings))
    for first in range(0, len(scenarios), room):
        some = scenarios[first : first + room]
        part = f", for {len(some)} of {len(scenarios)} scenarios" * (len(scenarios) > room)
        title = f"{measure} by {period}, with {100 * confidence:.6g}% confidence intervals{part}"
        ax = figures.chart(_text(title), x=_text(period), y=_text(measure))
        place = _axis(ax, levels)
        for name, colour, marker in zip(some, figures.COLOURS, MARKERS, strict=False):
            own = {_level(f, period): f for f in findings if f.without_period == name}
            y, low, high, reliable = np.array([_point(own.get(level)) for level in levels], float).T
            x, label = np.array(list(place.values())), name and _text(name)
            mark = marker if len(levels) <= _MOST_MARKERS else None
            ax.plot(x, y, color=colour, marker=mark, markersize=4, linewidth=1.2, label=label)
            ax.fill_between(x, low, high, reliable > 0, color=colour, alpha=0.2, linewidth=0)
            alone = (reliable > 0) & (np.convolve(reliable, [1, 0, 1])[1:-1] == 0)
            ax.vlines(x[alone], low[alone], high[alone], colour, linewidth=6, alpha=0.2)
            doubtful = reliable == 0
            ax.vlines(x[doubtful], low[doubtful], high[doubtful], colour, ":")
        _explain_dots(ax, [f for f in findings if f.without_period in some])
        ax.margins(x=0.03)
        yield ax, f"{title}. The intervals form a band around the line of each scenario."


def _point(finding: Finding | None) -> tuple[Any, ...]:
    if finding is None or finding.interval is None:
        return finding and finding.estimate, None, None, False
    return finding.estimate, finding.interval.low, finding.interval.high, finding.reliable


def _explain_dots(ax: figures.Axes, findings: Sequence[Finding]) -> None:
    if any(f.interval and f.interval.half_width and not f.reliable for f in findings):
        ax.plot([], [], ":", color="black", label="not reliable")


def _whole_design(
    findings: Sequence[Finding],
    confidence: float,
    levels: dict[str, list[Any]],
    along: str,
    lines: str = "",
    panels: str = "",
) -> tuple[figures.Axes, str]:
    measure = findings[0].measure
    headings = [_text(f"{panels} = {_word(level)}") for level in levels.get(panels, [])]
    factors = " and ".join(filter(None, [along, lines, panels]))
    title = f"{measure} against {factors}, with {100 * confidence:.6g}% confidence intervals"
    axes = figures.charts(_text(title), headings or [""], x=_text(along), y=_text(measure))
    for ax, panel in zip(axes, levels.get(panels, [None]), strict=True):
        place = _axis(ax, levels[along])
        for i, line in enumerate(levels.get(lines, [None])):
            own = [f for f in findings if (_level(f, lines), _level(f, panels)) == (line, panel)]
            own.sort(key=lambda f: place[_level(f, along)])
            x = [place[_level(f, along)] for f in own]
            look: dict[str, Any] = {
                "color": figures.COLOURS[i],
                "marker": MARKERS[i],
                "markersize": 5,
            }
            label = _text(f"{lines} = {_word(line)}") if lines else None
            joined = "none" if isinstance(levels[along][0], str) and not lines else "-"
            ax.plot(
                x,
                np.array([f.estimate for f in own]),
                linestyle=joined,
                linewidth=1,
                label=label,
                **look,
            )
            for at, f in zip(x, own, strict=True):
                if f.interval and f.reliable:
                    limits = f.interval.low, f.interval.high
                    ax.plot([at, at], limits, marker="_", color=look["color"], linewidth=1.2)
                elif f.interval:
                    ax.vlines(at, f.interval.low, f.interval.high, look["color"], ":")
    _explain_dots(axes[-1], findings)
    return axes[0], f"{title}; a dotted interval is not reliable."


def _one_factor(
    findings: Sequence[Finding], levels: list[Any], name: str
) -> tuple[figures.Axes, str]:
    measure = findings[0].measure
    title = f"{measure} against {name}"
    ax = figures.chart(_text(title), x=_text(name), y=_text(measure), height=3)
    place = _axis(ax, levels)
    x, y = np.array([(place[_level(f, name)], f.estimate) for f in findings]).T
    ax.plot(x, y, "o", color=figures.GREY, markersize=3, alpha=0.6, label="a scenario")
    averages = [y[x == at].mean() for at in place.values()]
    ax.plot(list(place.values()), averages, "o-", label="average over the other factors")
    return ax, f"{title}: a dot for each scenario, and a line through their averages."


def _level(finding: Finding, name: str) -> Any:
    value = finding.factors.get(name)
    return _word(value) if isinstance(value, float) and not np.isfinite(value) else value


def _levels(findings: Sequence[Finding], name: str) -> list[Any]:
    values = list(dict.fromkeys(_level(finding, name) for finding in findings))
    numbers = sorted(value for value in values if not isinstance(value, str))
    return [value for value in values if isinstance(value, str)] + numbers


def _axis(ax: figures.Axes, levels: list[Any]) -> dict[Any, float]:
    """Mark the levels, to scale if they are numbers, and return the place of each."""
    places = list(range(len(levels))) if isinstance(levels[0], str) else levels
    words = [_text(_word(level)[:20]) for level in levels]
    step = -(-len(levels) // 12)
    crowded = sum(map(len, words[::step])) * len(ax.figure.axes) > 70
    ax.set_xticks(places[::step], words[::step], fontsize=7 if crowded else 10)
    ax.margins(x=0.12)
    return dict(zip(levels, places, strict=True))


def _word(level: Any) -> str:
    return level if isinstance(level, str) else f"{level:.6g}".replace("nan", "blank")


def _text(text: str) -> str:
    """Keep a name from the file from being taken for a formula, or for a hidden label."""
    return text[:120].replace("$", r"\$").lstrip("_")
