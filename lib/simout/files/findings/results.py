"""The single results of analysing a file: estimates, differences, and distances from the best.

A *warning* says why a result is not reliable. A *note* only says what was done or assumed.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from simout.analysis.inputs import Array
from simout.analysis.interval import Interval, format_to_precision

CONSTANT = "constant"  # the method of a value that does not vary
IDENTICAL = "identical in every replication"
NO_DIFFERENCE = "no clear difference"
UNJUDGED = "cannot be judged"
_OBVIOUS = 3  # a difference is obvious if an interval this many times as wide excludes zero too


@dataclass(frozen=True, eq=False)
class Finding:
    """The estimate of one measure in one scenario.

    `n` counts replications, or the observations of a single run. `interval` is None where none
    is possible. `values` are the numbers that the interval was built on, and `keys` their runs.
    An unreliable result is still `roughly_right` if only its confidence level is in doubt.
    `by_clock` says that warm-ups and lengths are times, not numbers of observations.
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
    notes: tuple[str, ...] = ()
    roughly_right: bool = field(default=True, repr=False)
    by_clock: bool = field(default=False, repr=False)

    @property
    def is_known(self) -> bool:
        """Whether the measure is not random, so that its value is exact."""
        return self.interval is not None and self.interval.method == CONSTANT

    def noted(self, *texts: str) -> Self:
        """Return the finding with these notes too; empty and repeated ones are skipped."""
        return replace(self, notes=_joined(self.notes, texts))

    def warned(self, *texts: str) -> Self:
        """Return the finding with these doubts about its confidence level, if there are any."""
        warnings = _joined(self.warnings, texts)
        return replace(self, warnings=warnings, reliable=self.reliable and not warnings)

    def doubted(self, *texts: str) -> Self:
        """Return the finding with these doubts about the estimate itself, if there are any."""
        return replace(self.warned(*texts), roughly_right=self.roughly_right and not any(texts))

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        extras = (
            "missing",
            "warmup",
            "suggested_warmup",
            "suggested_length",
            "replications_needed",
            "notes",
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
    notes: tuple[str, ...] = ()
    roughly_right: bool = field(default=False, repr=False)

    @property
    def is_obvious(self) -> bool:
        """Whether a much wider interval would lead to the same conclusion."""
        reach = self.estimate - (self.interval.low if self.estimate > 0 else self.interval.high)
        far_from_zero = abs(self.estimate) > _OBVIOUS * abs(reach)
        return self.roughly_right and (far_from_zero or 0 in self.interval)

    @property
    def conclusion(self) -> str:
        """What the interval shows, in words."""
        if not (self.reliable or self.is_obvious):
            return UNJUDGED
        if 0 in self.interval:
            return NO_DIFFERENCE if self.interval.half_width else IDENTICAL
        return f"{self.a} is {'higher' if self.estimate > 0 else 'lower'}"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        return _record(self, ("measure", "a", "b", "paired", "estimate"), ("conclusion", "notes"))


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
    is_best: bool = False

    @property
    def ruled_out(self) -> bool:
        """Whether it can be trusted not to be the best."""
        return self.reliable and not self.may_be_best

    @property
    def conclusion(self) -> str:
        """What the interval shows, in words."""
        if not self.reliable:
            return UNJUDGED
        if self.is_best:
            return "the best"
        if self.interval and not self.interval.half_width:
            return IDENTICAL
        return "may be the best" if self.may_be_best else "not the best"

    def as_dict(self) -> dict[str, Any]:
        """Return the fields of the JSON output."""
        first = ("measure", "scenario", "paired", "estimate")
        return _record(self, first, ("may_be_best", "conclusion", "is_best"))


Result = TypeVar("Result", Finding, Comparison, Standing)


def by_measure(results: Iterable[Result]) -> list[list[Result]]:
    """Return the results in groups, one for each measure."""
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.measure, []).append(result)
    return list(groups.values())


def written(result: Finding | Comparison | Standing) -> tuple[str, str]:
    """Return the estimate and the interval as text, to a sensible number of digits."""
    c = result.interval
    if c is None:
        return "" if result.estimate is None else f"{result.estimate:.6g}", "none"
    estimate, low, high = (
        format_to_precision(v, c.half_width) for v in (c.estimate, c.low, c.high)
    )
    return estimate, f"[{low}, {high}]"


def _joined(old: tuple[str, ...], new: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*old, *filter(None, new)]))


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
