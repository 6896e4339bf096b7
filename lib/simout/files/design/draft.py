"""A design while it is being worked out."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from simout.files import names
from simout.files.design.grouping import Rows
from simout.files.design.result import Role
from simout.files.options import Options
from simout.files.reading.table import Table

_MOST_LEVELS = 1000


@dataclass
class Draft:
    """The roles found so far. A doubt comes with the rows that it touches, or None for all."""

    table: Table
    options: Options
    rows: Rows
    asked: list[str]  # the measures that the user named
    run: str | None = None
    seed: str | None = None
    by: list[str] = field(default_factory=list)  # factors and stations
    stations: list[str] = field(default_factory=list)
    within: list[str] = field(default_factory=list)  # number the entities or steps of a run
    clock: str | None = None
    weighted: bool = False  # --time names the clock of a log of states
    measures: list[str] = field(default_factory=list)
    kind: str = ""
    one_run: bool = False  # the run's number never changes
    repeats: bool = False  # some runs share a number or a seed
    shared: Any = None  # the rows of runs whose number, in their scenario, is another run's too
    roles: dict[str, Role] = field(default_factory=dict)
    against: dict[str, str] = field(default_factory=dict)  # why a column is not a factor
    notes: list[str] = field(default_factory=list)
    doubts: list[tuple[str, Any]] = field(default_factory=list)

    def assign(self, name: str, role: str, evidence: object) -> None:
        """Record a column's role."""
        self.roles[name] = Role(name, role, str(evidence))

    def doubt(self, text: str, rows: Any = None) -> None:
        """Record a doubt about the design; its text names the flag that settles it."""
        self.doubts.append((text, rows))

    def copy(self, **changes: Any) -> Self:
        """Return a draft in which to try something out."""
        lists = ("by", "within", "roles", "against", "notes", "doubts")
        return replace(self, **{name: getattr(self, name).copy() for name in lists}, **changes)

    def runs(self) -> Any:
        """Number each row's run."""
        if self.kind == "replications":
            return np.arange(len(self.rows))
        return self.rows.groups(*self.by, None if self.kind == "single-run" else self.run)

    def some_runs(self) -> tuple[Rows, Any]:
        """Return the rows of the first few runs, and each one's run."""
        rows = self.rows.some_groups(*self.by, self.run)
        return rows, rows.groups(*self.by, self.run)

    def shuffled(self) -> bool:
        """Say whether runs have many rows, which are scattered through the table."""
        rows, place = self.rows, [*self.by, self.run]
        return 8 * rows.count(*place) <= len(rows) < 3 * rows.stretches(*place)

    def free(self) -> list[str]:
        """Return the columns that have no role yet."""
        return [name for name in self.rows.frame if name not in self.roles]

    def indexes(self) -> list[str]:
        """Return the columns that number the table's rows."""
        return [name for name, role in self.roles.items() if role.role == "index"]

    def results(self) -> list[str]:
        """Return the columns that could be measures."""
        numbers = [name for name in self.free() if not self.rows.is_text(name)]
        return self.asked + [name for name in numbers if not names.is_identifier(name)]

    def outputs(self) -> list[str]:
        """Return a few columns that are surely results: their values seldom repeat."""
        varied = [name for name in self.results() if self.rows.splits(name, [])]
        rich = [name for name in varied if name in self.asked or not self._repeats(name)]
        top = self.rows.top  # failing that, the richest of the counts
        return rich[:6] or sorted(varied, key=lambda n: (top.evenness(n) < 0.8, top.count(n)))[-1:]

    def pool(self) -> list[str]:
        """Return the columns that could be factors: they take a few values again and again."""
        taken = {*self.outputs(), *self.table.dates}
        taken.update(names.matching(names.SERVER, self.free()))
        return [name for name in self.free() if name not in taken and self._repeats(name)]

    def in_sequence(self) -> bool:
        """Say whether the rows are numbered as customers or steps are, and not as samples."""
        others = names.matching(names.MAYBE_INDEPENDENT, self.within)
        return any(names.orders(name) and name not in others for name in self.within)

    def require_numbers(self, name: str) -> None:
        """Refuse a column that holds labels or a bad cell."""
        if name in self.table.faults or self.rows.is_text(name):
            labels = f"Column {name!r} holds labels; choose another."
            raise ValueError(self.table.faults.get(name, labels))

    def _repeats(self, name: str) -> bool:
        most = min(_MOST_LEVELS, len(self.rows) * 2 / 3)
        return self.rows.top.count(name) <= most and 1 < self.rows.count(name) <= 10 * most
