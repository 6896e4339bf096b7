"""What the user may say about a file. Anything left unsaid is guessed, and the guess reported."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from simout.analysis.corrected import METHODS
from simout.analysis.inputs import check_choice, check_positive, check_probability
from simout.analysis.precision import check_one_target

DESIGNS = ("replications", "observations", "single-run", "time-weighted")
WIDE = ("rows", "columns", "scenarios", "no")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `simout.analyze`; each is also a flag of `simout analyze`."""

    column: Sequence[str] = ()
    replication: str | None = None
    time: str | None = None
    by: Sequence[str] = ()
    design: str | None = None
    wide: str | None = None
    paired: bool | None = None
    control: str | None = None
    best: str | None = None
    between: Sequence[str] = ()
    explain: bool = False
    confidence: float = 0.95
    warmup: float | str | None = None
    end: float | None = None
    quantile: Sequence[float] = ()
    exceeds: Sequence[float] = ()
    absolute: float | None = None
    relative: float | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    sheet: str | None = None
    dates: str | None = None
    missing: Sequence[str] = ()
    method: str = "auto"
    all: bool = False

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.generic):  # JSON knows only Python's own numbers
                object.__setattr__(self, name, value.item())
        for name in ("column", "by", "quantile", "exceeds", "missing", "between"):
            if isinstance(value := getattr(self, name), str | Real):
                object.__setattr__(self, name, (value,))
        choices = {
            "design": DESIGNS,
            "wide": WIDE,
            "method": METHODS,
            "best": ("min", "max"),
            "decimal": (".", ","),
            "dates": ("day-first", "month-first"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), name, allowed)
        check_probability(self.confidence)
        for q in self.quantile:
            check_probability(q, "quantile")
        if not all(map(math.isfinite, [*self.exceeds, self.end or 0])):
            raise ValueError("--exceeds and --end take finite numbers.")
        if isinstance(self.warmup, str) and self.warmup != "auto":
            raise ValueError(
                f"warmup must be 'auto' or a number, not {self.warmup!r}. The number counts "
                "observations, or time in the units of the clock (seconds, if it holds dates)."
            )
        if self.warmup is not None and not isinstance(self.warmup, str):
            check_positive(self.warmup, "warmup", or_zero=True)
        if self.absolute is not None or self.relative is not None:
            check_one_target(self.absolute, self.relative)
        if self.between and (len(set(self.between)) != 2 or len(self.between) != 2 or self.column):
            raise ValueError("--between takes two different events, and no --column.")
        if self.time and not self.between and self.design == "replications":
            raise ValueError(
                "--time names the clock within a run, but with --design replications each row is "
                "a whole run. Leave out one of them."
            )
