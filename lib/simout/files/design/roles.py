"""What the rules have decided so far. Each rule takes a `Reading`, and returns a new one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from simout.files import names
from simout.files.design.grouping import Codes, Rows
from simout.files.design.result import Role
from simout.files.options import Options
from simout.files.reading.table import Table

FEWEST_STEPS = 5  # a column with fewer values is hardly the number of a step or a customer
MOST_LEVELS = 12  # a column with more values is seldom a factor
_MOST_SCENARIOS = 1000


@dataclass(frozen=True, eq=False)
class Question:
    """A doubt about the design, and the options that each possible answer needs.

    `rows` marks the rows whose results depend on the answer, if not all of them do. An answer
    with --by none keeps the factors that were found, except those that the question is `about`.
    """

    problem: str
    answers: dict[str, dict[str, Any]]
    rows: Any = None
    about: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Reading:
    """A table with the roles of some of its columns."""

    table: Table
    options: Options
    rows: Rows
    roles: tuple[Role, ...] = ()
    questions: tuple[Question, ...] = ()
    notes: tuple[str, ...] = ()

    def give(self, columns: Iterable[str | None], role: str, rule: str, evidence: str) -> Self:
        """Give a role to those of the columns that have none, so the first rule always wins."""
        free = set(self.free)
        new = [Role(name, role, evidence, rule) for name in dict.fromkeys(columns) if name in free]
        return replace(self, roles=(*self.roles, *new))

    def rename(self, columns: list[str], role: str) -> Self:
        """Give some columns a more exact role, such as "station" for a factor."""
        roles = (replace(r, role=role) if r.column in columns else r for r in self.roles)
        return replace(self, roles=tuple(roles))

    def ask(self, *questions: Question) -> Self:
        """Add questions for the user."""
        return replace(self, questions=self.questions + questions)

    def note(self, *notes: str) -> Self:
        """Add notes on what was done or assumed."""
        return replace(self, notes=self.notes + notes)

    def having(self, *roles: str) -> list[str]:
        """Return the columns that have one of these roles."""
        return [each.column for each in self.roles if each.role in roles]

    @cached_property
    def free(self) -> list[str]:
        """The columns that have no role yet."""
        taken = {role.column for role in self.roles}
        return [name for name in self.rows.frame if name not in taken]

    @property
    def by(self) -> list[str]:
        """The factors, stations and periods, whose values define the scenarios."""
        return self.having("factor", "station", "period")

    @property
    def lasting(self) -> list[str]:
        """The factors and stations, which stay the same through all the periods of a run."""
        return self.having("factor", "station")

    @property
    def unnamed_factors(self) -> list[str]:
        """The factors that were found from their values, and not from a flag, a plan or a name."""
        told = "flag", "plan", "name"
        return [r.column for r in self.roles if r.role == "factor" and r.rule not in told]

    @property
    def planned_pairs(self) -> bool:
        """Whether the table says that its runs are paired, and no flag says otherwise."""
        return bool(self.table.plan and self.table.plan.paired) and self.options.paired is not False

    @property
    def run(self) -> str | None:
        """The column that numbers the runs."""
        return next(iter(self.having("run")), None)

    @property
    def seed(self) -> str | None:
        """The column of seeds, which may also be the one that numbers the runs."""
        return next(iter(names.matching(names.SEED, self.having("seed", "run", "label"))), None)

    @property
    def within(self) -> list[str]:
        """The columns that number the entities or steps of a run."""
        return self.having("entity or step")

    def results(self) -> list[str]:
        """Return the columns that are measures, or still could be."""
        numbers = [name for name in self.free if not self.rows.is_text(name)]
        return self.having("measure") + [n for n in numbers if not names.is_identifier(n)]

    @cached_property
    def candidates(self) -> list[str]:
        """The columns that could be factors, because their values come again and again."""
        rows, most = self.rows, min(_MOST_SCENARIOS, len(self.rows) * 2 / 3)
        outputs = self.table.plan.outputs if self.table.plan else []
        free = [n for n in self.free if n not in self.table.dates and n not in outputs]
        free = [n for n in free if not names.fits(names.NEVER_A_FACTOR, n)]
        found = [n for n in free if rows.top.count(n) <= most and 1 < rows.count(n) <= 10 * most]
        results = [name for name in self.results() if rows.splits(name, [])]
        if results and set(results) <= set(found):  # all are counts, but one must be the measure
            uneven = [name for name in results if rows.top.evenness(name) < 0.8]
            if uneven or len(results) == 1 or not self.run or rows.is_unique(self.run):
                found.remove(max(reversed(uneven or results), key=rows.top.count))
        return found

    def named_entities(self) -> list[str]:
        """Return the free columns that are named like the number of an entity or a step."""
        rows, found = self.rows, []
        for name in self.free:
            if names.fits(names.CLOCK, name):  # a clock that ticks evenly numbers the steps
                fits = rows.is_evenly_spaced(name) and not (
                    rows.is_text(name) or rows.is_unique(name)
                )
            elif names.fits(names.PERIOD, name):  # "day" or "batch" may be a factor
                many = rows.count(name) >= FEWEST_STEPS or rows.is_unique(*self.by, name)
                fits = not self.run and many and rows.is_evenly_spaced(name)
            elif names.plain(name) == "i":  # in a model of an epidemic, I counts the infected
                fits = bool(np.sum(np.diff(rows.top[name]) == 1) >= len(rows.top) / 2)
            else:
                fits = names.names_entities(name) and (rows.is_text(name) or rows.is_whole(name))
            if fits and rows.splits(name, []):
                found.append(name)
        return found

    def some_runs(self) -> tuple[Rows, Codes]:
        """Return the first rows, and the run of each."""
        return self.rows.top, self.rows.top.groups(*self.by, self.run)

    def runs(self, kind: str) -> Codes:
        """Number each row's run, in a design of this kind."""
        if kind == "replications":
            return np.arange(len(self.rows))
        return self.rows.groups(*self.by, None if kind == "single-run" else self.run)

    def in_sequence(self) -> bool:
        """Say whether the rows are numbered as customers or steps are, and not as samples."""
        ordered = filter(names.orders, self.within)
        return any(not names.fits(names.MAYBE_INDEPENDENT, name) for name in ordered)

    def require_numbers(self, name: str) -> None:
        """Refuse a column that holds labels or a bad cell."""
        if name in self.table.faults or self.rows.is_text(name):
            labels = f"Column {name!r} holds labels; choose another."
            raise ValueError(self.table.faults.get(name, labels))
