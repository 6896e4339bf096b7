"""What the user may say about a file. Anything left unsaid is guessed, and the guess reported."""

import math
import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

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
    period: str | None = None
    design: str | None = None
    wide: str | None = None
    paired: bool | None = None
    control: str | None = None
    best: str | Mapping[str, str] | None = None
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
            "decimal": (".", ","),
            "dates": ("day-first", "month-first"),
        }
        for name, allowed in choices.items():
            if getattr(self, name) is not None:
                check_choice(getattr(self, name), name, allowed)
        if self.best is not None:
            for direction in self.best.values() if isinstance(self.best, Mapping) else [self.best]:
                check_choice(direction, "best", ("min", "max"))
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

    def adding(self, stated: dict[str, Any]) -> Self:
        """Return the options as they would be after more flags were typed behind them."""
        by = list(dict.fromkeys([*self.by, *stated.get("by", ())]))
        stated = stated | {"by": by}
        return replace(self, **stated)

    def command(self, sources: Sequence[Any]) -> str:
        """Return the command with these options, or the Python call if a source is not a file."""
        stated = {}
        for name, value in vars(self).items():
            default = getattr(Options, name)
            if (tuple(value) if default == () else value) != default:
                stated[name] = np.asarray(value).tolist()
        if all(isinstance(source, str | os.PathLike) for source in sources):
            program = os.environ.get("SIMOUT_COMMAND", "simout")  # run.py sets this
            return f"{program} analyze {quoted([*map(str, sources), *as_flags(stated)])}"
        keywords = [f"{name}={value!r}" for name, value in stated.items()]
        return f"simout.analyze({', '.join(['*data' if sources[1:] else 'data', *keywords])})"


def as_flags(stated: dict[str, Any]) -> list[str]:
    """Return some options as the words of a command line."""
    words = []
    for name, value in stated.items():
        if isinstance(value, bool):
            words.append(f"--{name}" if value else f"--no-{name}")
        elif name == "between":
            words += ["--between", *value] if value else []
        elif isinstance(value, Mapping):
            words += as_flags({name: [f"{key}={entry}" for key, entry in value.items()]})
        elif value is not None:
            for text in map(str, value if isinstance(value, list | tuple) else [value]):
                words += [f"--{name}={text}"] if text.startswith("-") else [f"--{name}", text]
    return words


def quoted(words: Sequence[str]) -> str:
    """Join the words of a command, with the quotation marks that this system's shell needs."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
