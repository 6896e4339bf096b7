"""What the design step hands on."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Role:
    """How `analyze` interpreted one column of the data, from `Analysis.roles`.

    Attributes
    ----------
    column : str
        The name of the column.
    role : str
        Its role, such as `"measure"`, `"factor"`, `"period"`, `"run"`, `"clock"` or `"label"`.
    evidence : str
        The reason why it was given that role.
    rule : str
        The rule that decided it: `"flag"`, `"name"`, `"key"` or `"balance"`, or `"plan"` if the
        results of `experiment` stated it. If none of these applied, it is `"guess"` for a role that
        is in doubt, and `"default"` for the others.
    """

    column: str
    role: str
    evidence: str
    rule: str = "default"


@dataclass(frozen=True)
class Scenario:
    """One combination of the factors, stations and periods. A doubt makes its results unreliable.

    If the periods are the positions of an array, `suffix` ends the names of this one's columns.
    """

    label: str | None
    without_period: str | None
    levels: dict[str, Any]
    system: tuple[Any, ...]  # the factors' values
    station: tuple[Any, ...]
    rows: slice
    doubts: tuple[str, ...]
    period: Any = None
    suffix: str = ""


@dataclass(frozen=True, eq=False)
class Design:
    """A table in order of scenario, run and clock, with what is known of its columns.

    `run` numbers each row's run. Runs of different scenarios with the same `partner` are paired,
    if `paired`. `flags` would give this same reading, and `commands` has a command for each answer
    to each open question. `is_random` says that some result varies
    between the runs of a scenario.
    """

    kind: str
    frame: pd.DataFrame = field(repr=False)
    measures: list[str]
    clock: str | None
    scenarios: list[Scenario]
    run: Any
    partner: Any
    paired: bool
    reading: str
    roles: list[Role]
    flags: list[str]
    commands: dict[str, str]
    notes: list[str]
    is_random: bool
    period: str | None
