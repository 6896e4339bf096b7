"""An analysis as one self-contained HTML page."""

import base64
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from simout._writing import write_file
from simout.analysis.quantiles import POOLED
from simout.analysis.summaries import batch_averages
from simout.display import figures, plots
from simout.display.factors import against_factors
from simout.display.pages import TEMPLATES, fill_template
from simout.files.findings.analysis import Analysis
from simout.files.findings.results import Finding, written

_SIGNATURE = "<title>Simulation output analysis</title>"
_OTHER_FORMATS = {
    *("doc", "docx", "odt", "rtf", "pdf", "tex", "md", "txt", "ppt", "pptx", "odp", "ipynb"),
    *("xls", "xlsx", "ods", "csv", "tsv", "json", "xml", "parquet", "zip", "gz"),
    *("png", "jpg", "jpeg", "svg", "eps"),
}
_MOST_FIGURES = 40
_MOST_POINTS = 1000
_MOST_ROWS = 20
_MOST_SENTENCES = 12


def write_report(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    """Write an analysis as one web page, with its tables, warnings and figures.

    Parameters
    ----------
    analysis : Analysis
        The result of `simout.analyze`.
    path : str or path
        The file to write. An existing file is replaced only if it is an earlier report or is
        empty. If the writing fails, the existing file stays as it was.
    """
    target = Path(path)
    if target.suffix.lower().lstrip(".") in _OTHER_FORMATS:
        raise ValueError(
            f"The report is a web page, so it cannot be saved as {target.suffix}. Name it "
            f"{target.with_suffix('.html').name}. A browser can print that page as a PDF, and a "
            "word processor can open it."
        )
    if target.exists():
        inputs = [
            s for s in analysis.inputs if isinstance(s, str | os.PathLike) and Path(s).exists()
        ]
        if not _is_replaceable(target) or any(target.samefile(source) for source in inputs):
            raise ValueError(f"{target} exists and is not a simout report; choose another name.")
    write_file(target, report_page(analysis, sections_of(analysis)))


def _is_replaceable(path: Path) -> bool:
    """Return whether `path` is an earlier report, or an empty file, which has nothing to lose."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(1000)
    return not start or _SIGNATURE.encode() in start


def report_page(analysis: Analysis, sections: list[dict[str, Any]]) -> str:
    """Return the HTML of the report."""
    cut_short = sum(len(section["pictures"]) for section in sections) == _MOST_FIGURES
    return fill_template(
        TEMPLATES / "report.html", analysis=analysis, sections=sections, cut_short=cut_short
    )


def sections_of(analysis: Analysis) -> list[dict[str, Any]]:
    """Return the name of each measure, its conclusions and its figures."""
    measures = list(dict.fromkeys(finding.measure for finding in analysis.results))
    sections, left = [], _MOST_FIGURES
    for measure in measures:
        group = [finding for finding in analysis.results if finding.measure == measure]
        contenders = [s.scenario for s in analysis.best if s.measure == measure and not s.ruled_out]
        pictures = [
            _embedded(ax, alt)
            for _, (ax, alt) in zip(range(left), _plots(group, contenders), strict=False)
        ]
        left -= len(pictures)
        sections.append(
            {
                "name": measure,
                "text": _conclusion(analysis, group, contenders),
                "pictures": pictures,
            }
        )
    return sections


def _conclusion(analysis: Analysis, group: list[Finding], contenders: list[str]) -> list[str]:
    sentences = []
    for f in (
        group if len(group) <= _MOST_SENTENCES else []
    ):  # beyond that, the table says it better
        subject = f"In {f.scenario}, the" if f.scenario else "The"
        estimate, interval = written(f)
        if f.is_known:
            sentences.append(f"{subject} value is {estimate} in every replication.")
        elif f.reliable:
            level = f"{100 * analysis.confidence:.6g}%"
            sentences.append(
                f"{subject} estimate is {estimate}, with a {level} confidence interval of "
                f"{interval}."
            )
        else:
            sentences.append(f"{subject} result cannot be trusted yet. {' '.join(f.warnings)}")
        if f.replications_needed:
            sentences.append(
                f"Your target needs about {f.replications_needed:,} replications in total."
            )
        if f.suggested_length:
            sentences.append(f"Try a run of length {f.suggested_length:,.0f}.")
    comparisons = [c for c in analysis.comparisons if c.measure == group[0].measure]
    for c in comparisons if len(comparisons) <= _MOST_SENTENCES else []:
        sentences.append(f"{c.a} minus {c.b} is {' in '.join(written(c))}: {c.conclusion}.")
    if 0 < len(contenders) < len(group):
        sentences.append(f"Not ruled out as the best: {'; '.join(contenders)}.")
    return sentences


def _plots(group: list[Finding], contenders: list[str]) -> Iterator[tuple[figures.Axes, str]]:
    """Yield one measure's figures. Names from the file appear only as plain row labels."""
    shown = [f for f in group if f.interval and 0 < f.interval.half_width < np.inf]
    yield from against_factors([f for f in group if f.estimate is not None])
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


def _embedded(ax: figures.Axes, alt: str) -> dict[str, str]:
    with warnings.catch_warnings(action="ignore"):  # a name's script may be missing from the font
        image = figures.render(figures.finish(ax))
    return {"data": base64.b64encode(image).decode(), "alt": alt}
