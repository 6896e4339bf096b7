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
    """The estimate of one performance measure in one scenario, from `Analysis.results`.

    Attributes
    ----------
    measure : str
        The name of the measure, such as `"wait"`, `"wait: 0.9 quantile"` or `"wait: P(> 20)"`.
    scenario : str or None
        The name of the scenario, or None if the data are not divided into scenarios.
    design : str
        What the rows of the data are, as in the option `design` of `analyze`.
    n : int
        The number of replications, or the number of observations if there is a single run.
    estimate : float or None
        The point estimate, or None if there are no values.
    interval : Interval or None
        The confidence interval, or None if it cannot be calculated.
    reliable : bool
        Whether the result passed all the checks.
    warnings : tuple of str
        The reasons why the result is not reliable.
    missing : int
        The number of missing values, which were left out.
    warmup : float
        The warm-up period that was deleted from each run.
    suggested_warmup : float or None
        The warm-up period that several runs suggest, if they are long enough to show one.
    suggested_length : float or None
        The run length to try, for a reliable result or for the target precision.
    replications_needed : int or None
        The total number of replications to try, for a reliable result or for the target precision.
    values : ndarray or None
        The value from each replication that is used to compare scenarios. For a mean, it is the
        result or the average of that replication. It is None for a single run, and for a quantile
        of the results of replications.
    keys : ndarray or None
        A code for the replication of each of the `values`, by which scenarios are paired.
    curve : (ndarray, ndarray) or None
        The x and y values of a plot of the output over time: Welch's moving average of several
        runs, or a single run itself.
    factors : dict
        The level of each factor in this scenario, and its period if it has one.
    notes : tuple of str
        What was done or assumed. A note does not make the result unreliable.
    roughly_right : bool
        False if the estimate itself is in doubt, and not only its confidence level.
    by_clock : bool
        Whether the warm-up periods and the run length are times, not numbers of observations.
    without_period : str or None
        The name of the scenario without its period. It equals `scenario` if there are no periods.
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
    without_period: str | None = field(default=None, repr=False)

    @property
    def is_known(self) -> bool:
        """Whether the measure is not random, so that its value is exact."""
        return self.interval is not None and self.interval.method == CONSTANT

    def noted(self, *texts: str) -> Self:
        """Add notes.

        Parameters
        ----------
        *texts : str
            The notes. Empty and repeated ones are skipped.

        Returns
        -------
        Finding
            A copy with the notes.
        """
        return replace(self, notes=_joined(self.notes, texts))

    def warned(self, *texts: str) -> Self:
        """Add warnings about the confidence level.

        Parameters
        ----------
        *texts : str
            The warnings. Empty and repeated ones are skipped.

        Returns
        -------
        Finding
            A copy, which is not `reliable` if it has any warning.
        """
        warnings = _joined(self.warnings, texts)
        return replace(self, warnings=warnings, reliable=self.reliable and not warnings)

    def doubted(self, *texts: str) -> Self:
        """Add warnings about the estimate itself.

        Parameters
        ----------
        *texts : str
            The warnings. Empty and repeated ones are skipped.

        Returns
        -------
        Finding
            A copy, which is neither `reliable` nor `roughly_right` if a warning was given.
        """
        return replace(self.warned(*texts), roughly_right=self.roughly_right and not any(texts))

    def as_dict(self) -> dict[str, Any]:
        """Return the result as it appears in `Analysis.to_json`.

        Returns
        -------
        dict
            The main attributes, with `low`, `high` and `method` in place of `interval`.
        """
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
    """The difference between two scenarios in one measure, from `Analysis.comparisons`.

    The comparisons of one measure are simultaneous confidence intervals, by the Bonferroni
    inequality.

    Attributes
    ----------
    measure : str
        The name of the performance measure.
    a, b : str
        The names of the two scenarios.
    paired : bool
        Whether their replications were paired.
    estimate : float
        The point estimate of `a` minus `b`.
    interval : Interval
        The confidence interval for that difference. Its `confidence` is its individual confidence
        level.
    reliable : bool
        Whether the comparison passed all the checks.
    warnings : tuple of str
        The warnings about the difference. Those about each scenario are in its own `Finding`.
    notes : tuple of str
        What was done or assumed.
    roughly_right : bool
        False if the estimate itself is in doubt, and not only its confidence level.
    """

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
        """Whether it is `roughly_right`, and an interval three times as wide concludes the same."""
        reach = self.estimate - (self.interval.low if self.estimate > 0 else self.interval.high)
        far_from_zero = abs(self.estimate) > _OBVIOUS * abs(reach)
        return self.roughly_right and (far_from_zero or 0 in self.interval)

    @property
    def conclusion(self) -> str:
        """What the confidence interval shows, in words, such as "no clear difference"."""
        if not (self.reliable or self.is_obvious):
            return UNJUDGED
        if 0 in self.interval:
            return NO_DIFFERENCE if self.interval.half_width else IDENTICAL
        return f"{self.a} is {'higher' if self.estimate > 0 else 'lower'}"

    def as_dict(self) -> dict[str, Any]:
        """Return the comparison as it appears in `Analysis.to_json`.

        Returns
        -------
        dict
            The main attributes, with `low`, `high` and `method` in place of `interval`.
        """
        return _record(self, ("measure", "a", "b", "paired", "estimate"), ("conclusion", "notes"))


@dataclass(frozen=True)
class Standing:
    """The comparison of one scenario with the best of the others, from `Analysis.best`.

    The intervals of one measure are simultaneous confidence intervals, as in `compare_with_best`.

    Attributes
    ----------
    measure : str
        The name of the performance measure.
    scenario : str
        The name of the scenario.
    paired : bool
        Whether the replications of the scenarios were paired.
    estimate : float or None
        The point estimate of this scenario minus the best of the others, or None if there are too
        few replications.
    interval : Interval or None
        The confidence interval for that difference, or None if there is no estimate.
    may_be_best : bool
        False if the interval shows that the scenario is not the best.
    reliable : bool
        Whether the comparison passed the checks that its conclusion depends on.
    warnings : tuple of str
        The warnings about the comparison. Those about the scenario are in its own `Finding`.
    is_best : bool
        Whether all the other scenarios are ruled out.
    """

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
        """Whether the comparison is reliable, and shows that the scenario is not the best."""
        return self.reliable and not self.may_be_best

    @property
    def conclusion(self) -> str:
        """What the confidence interval shows, in words, such as "may be the best"."""
        if not self.reliable:
            return UNJUDGED
        if self.is_best:
            return "the best"
        if self.interval and not self.interval.half_width:
            return IDENTICAL
        return "may be the best" if self.may_be_best else "not the best"

    def as_dict(self) -> dict[str, Any]:
        """Return the comparison as it appears in `Analysis.to_json`.

        Returns
        -------
        dict
            The attributes, with `low`, `high` and `method` in place of `interval`.
        """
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
