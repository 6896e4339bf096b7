"""What the reading step hands on."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Plan:
    """What the results of `experiment` or `replicate` say about their own design.

    `settings` are inputs that the factors determine, and `outputs` are what the model returned.
    The plan is `complete` if each row is known to be a whole replication.
    """

    factors: list[str]
    settings: list[str]
    outputs: list[str]
    paired: bool
    complete: bool


@dataclass
class Table:
    """Columns of floats or categories, indexed by line number.

    `faults` says what is wrong with a column. It becomes an error only if the column is used.
    """

    name: str
    frame: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    dates: set[str] = field(default_factory=set)
    statistics: list[str] = field(default_factory=list)  # columns that are known to be measures
    plan: Plan | None = None

    def numeric(self) -> list[str]:
        """Return the names of the columns of numbers."""
        return [name for name, kind in self.frame.dtypes.items() if kind == np.float64]


def describe_lines(lines: Iterable[int]) -> str:
    """Return "line 7" or "lines 7, 9, 12, ... (40 in all)"."""
    numbers = list(lines)
    listed = ", ".join(map(str, numbers[:5]))
    more = f", ... ({len(numbers):,} in all)" if len(numbers) > 5 else ""
    return f"line{'s' * (len(numbers) > 1)} {listed}{more}"
