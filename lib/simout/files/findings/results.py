"""The results of analysing a file, as data, JSON and text."""

import json
import math
import shlex
import textwrap
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from simout.analysis.inputs import Array
from simout.analysis.interval import Interval, format_to_precision
from simout.files.design.result import Role


@dataclass(frozen=True, eq=False)
class Finding:
    """The estimate of one measure in one scenario.

    `n` counts replications, or the observations of a single run. `interval` is None where none
    is possible. `values` are the numbers that the interval was built on, and `keys` their runs.
    """

    measure: str
    scenario: str | None
    design: str
    n: int
    estimate: float | None
    interval: Interval | None
    reliable: bool
    warnings: tuple[str, ...] = ()
    missing: int = 0
    warmup: float = 0
    suggested_warmup: float | None = None
    suggested_length: float | None = None
    replications_needed: int | None = None
    values: Array | None = field(default=None, repr=False)
    keys: Any = field(default=None, repr=False)
    curve: tuple[Array, Array] | None = field(default=None, repr=False)
    factors: dict[str, Any] = field(default_factory=dict, repr=False)

    def warned(self, *texts: str) -> Self:
        """Return the finding with these warnings too; empty and repeated ones are skipped."""
        return replace(self, warnings=tuple(dict.fromkeys([*self.warnings, *filter(None, texts)])))

    def doubted(self, *texts: str) -> Self:
        """Return the finding with these warnings, and unreliable if there are any."""
        return replace(self.warned(*texts), reliable=self.reliable and not any(texts))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        extras = (
            "missing",
            "warmup",
            "suggested_warmup",
            "suggested_length",
            "replications_needed",
        )
        record = _record(self, ("measure", "scenario", "design", "n", "estimate"), extras)
        return record | {"factors": _finite(self.factors)}


@dataclass(frozen=True)
class Comparison:
    """Scenario `a` minus scenario `b`. One measure's comparisons hold together."""

    measure: str
    a: str
    b: str
    paired: bool
    estimate: float
    interval: Interval
    reliable: bool
    warnings: tuple[str, ...] = ()

    @property
    def conclusion(self) -> str:
        """What the interval shows, in words."""
        if not self.reliable:
            return "cannot be judged"
        if 0 in self.interval:
            return "no clear difference"
        return f"{self.a} is {'higher' if self.estimate > 0 else 'lower'}"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        return _record(self, ("measure", "a", "b", "paired", "estimate"), ("conclusion",))


@dataclass(frozen=True)
class Standing:
    """A scenario minus the best of the others. One measure's standings hold together."""

    measure: str
    scenario: str
    paired: bool
    estimate: float | None
    interval: Interval | None
    may_be_best: bool
    reliable: bool
    warnings: tuple[str, ...] = ()

    @property
    def ruled_out(self) -> bool:
        """Whether it can be trusted not to be the best."""
        return self.reliable and not self.may_be_best

    @property
    def conclusion(self) -> str:
        """What the interval shows, in words."""
        if not self.reliable:
            return "cannot be judged"
        return "may be the best" if self.may_be_best else "not the best"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        first = ("measure", "scenario", "paired", "estimate")
        return _record(self, first, ("may_be_best", "conclusion"))


@dataclass(frozen=True, repr=False)
class Analysis:
    """What `simout.analyze` returns: how the data were read, and what they show."""

    reading: str
    notes: tuple[str, ...]
    confidence: float
    results: tuple[Finding, ...]
    comparisons: tuple[Comparison, ...]
    inputs: tuple[Any, ...] = ()
    best: tuple[Standing, ...] = ()
    roles: tuple[Role, ...] = ()
    flags: tuple[str, ...] = ()

    def to_json(self) -> str:
        """Return the analysis as JSON, with null where a number does not exist."""
        content = {
            "reading": self.reading,
            "notes": self.notes,
            "confidence": self.confidence,
            "results": [finding.as_dict() for finding in self.results],
            "comparisons": [comparison.as_dict() for comparison in self.comparisons],
            "best": [standing.as_dict() for standing in self.best],
            "roles": [asdict(role) for role in self.roles],
            "flags": self.flags,
        }
        return json.dumps(content, indent=1, allow_nan=False)

    def tables(self) -> list[list[list[str]]]:
        """Return the results, comparisons, standings and roles as rows of text, headings first."""
        level = f"{100 * self.confidence:.6g}%"
        results = [
            ["measure", "scenario", "n", "estimate", f"{level} interval", "reliable", "needed"]
        ]
        for f in self.results:
            needed = f"length {f.suggested_length:,.0f}" if f.suggested_length else ""
            needed = f"{f.replications_needed:,} runs" if f.replications_needed else needed
            verdict = ["yes" if f.reliable else "NO", needed]
            results.append([f.measure, f.scenario or "", f"{f.n:,}", *written(f), *verdict])
        used = [j for j in range(len(results[0])) if any(row[j] for row in results[1:])]
        comparisons = [["measure", "difference", "estimate", f"{level} jointly", "conclusion"]]
        comparisons += [
            [c.measure, f"{c.a} - {c.b}", *written(c), c.conclusion] for c in self.comparisons
        ]
        best = [["measure", "scenario", "minus the best other", f"{level} jointly", "conclusion"]]
        best += [
            [s.measure, s.scenario, *written(s), s.conclusion] for s in self.best if not s.ruled_out
        ]
        roles = [["column", "role", "evidence"], *(list(asdict(r).values()) for r in self.roles)]
        tables = [[row[j] for j in used] for row in results], comparisons, best, roles
        return [table for table in tables if len(table) > 1]

    def summary(self) -> list[str]:
        """Return how many scenarios are not the best, and the flags of --explain."""
        lines = []
        for measure in dict.fromkeys(s.measure for s in self.best):
            group = [s for s in self.best if s.measure == measure]
            out = sum(s.ruled_out for s in group)
            lines.append(f"{measure}: {out} of {len(group)} scenarios are ruled out as the best.")
        return lines + [f"The same reading, as flags: {shlex.join(self.flags)}"] * bool(self.flags)

    def warnings(self) -> list[str]:
        """Return each distinct warning once, after the names of the results that it concerns."""
        subjects: dict[str, list[str]] = {}
        named: list[tuple[Any, str | None]] = [(f, f.scenario) for f in self.results]
        named += [(s, s.scenario) for s in self.best]
        for result, which in named + [(c, f"{c.a} - {c.b}") for c in self.comparisons]:
            for text in result.warnings:
                subjects.setdefault(text, []).append(result.measure + f" ({which})" * bool(which))
        return [
            f"{', '.join(who[:6])}{f' and {len(who) - 6} more' * (len(who) > 6)}: {text}"
            for text, who in subjects.items()
        ]

    def other_notes(self) -> list[str]:
        """Return the notes that are not warnings too, as doubts about the design are."""
        warned = {text for finding in self.results for text in finding.warnings}
        return [note for note in self.notes if note not in warned]

    def __repr__(self) -> str:
        parts = [
            self.reading,
            *map(_aligned, self.tables()),
            *filter(None, ["\n".join(self.summary())]),
        ]
        remarks = [f"Warning: {text}" for text in self.warnings()]
        remarks += [f"Note: {note}" for note in self.other_notes()]
        wrapped = [
            textwrap.fill(remark, 100, subsequent_indent="  ", break_on_hyphens=False)
            for remark in remarks
        ]
        return "\n\n".join([*parts, "\n".join(wrapped)]).rstrip()


def written(result: Finding | Comparison | Standing) -> tuple[str, str]:
    """Return the estimate and the interval as text, to a sensible number of digits."""
    c = result.interval
    if c is None:
        return "" if result.estimate is None else f"{result.estimate:.6g}", "none"
    estimate, low, high = (
        format_to_precision(v, c.half_width) for v in (c.estimate, c.low, c.high)
    )
    return estimate, f"[{low}, {high}]"


def _record(
    result: Finding | Comparison | Standing, first: tuple[str, ...], last: tuple[str, ...]
) -> dict[str, Any]:
    record = {name: getattr(result, name) for name in first}
    record |= {name: getattr(result.interval, name, None) for name in ("low", "high", "method")}
    record |= {name: getattr(result, name) for name in ("reliable", "warnings", *last)}
    return _finite(record)


def _finite(record: dict[str, Any]) -> dict[str, Any]:
    return {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in record.items()
    }


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
