"""An analysis as one self-contained HTML page."""

import base64
import os
import warnings
from itertools import islice
from pathlib import Path
from typing import Any

from simout._writing import write_file
from simout.display import figures
from simout.display.findings import figures_of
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
        pictures = [_embedded(*each) for each in islice(figures_of(analysis, measure), left)]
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


def _embedded(ax: figures.Axes, alt: str) -> dict[str, str]:
    with warnings.catch_warnings(action="ignore"):  # a name's script may be missing from the font
        image = figures.render(figures.finish(ax))
    return {"data": base64.b64encode(image).decode(), "alt": alt}
