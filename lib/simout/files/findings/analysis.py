"""Everything that was found in a file, as JSON and as text."""

import json
import textwrap
from dataclasses import asdict, dataclass
from typing import Any

from simout.analysis.corrected import CORRECTED
from simout.files.design.result import Role
from simout.files.findings import remarks, tables
from simout.files.findings.results import Comparison, Finding, Standing
from simout.files.options import quoted

_WIDTH = 100
_CORRECTED = (
    f"A {CORRECTED} interval is the t interval with one limit moved outwards, because the output "
    "is probably skewed. For the textbook t interval, add --method t."
)
_CHOOSE = "The design is unclear. If one of these cases describes your experiment, run its command."
_SHORTENED = "This is a summary. To see every result, add --all, --report FILE.html or --json."


@dataclass(frozen=True, repr=False)
class Analysis:
    """The result of `analyze`: how the data were read, and what they show.

    Print it to see the tables and the warnings.

    Attributes
    ----------
    reading : str
        A sentence that says how the data were read.
    notes : tuple of str
        What was done or assumed in reading the data.
    confidence : float
        The confidence level.
    results : tuple of Finding
        The estimate of each performance measure in each scenario.
    comparisons : tuple of Comparison
        The differences between pairs of scenarios.
    inputs : tuple
        The sources that were passed to `analyze`.
    best : tuple of Standing
        The comparison of each scenario with the best of the others. It is empty unless you gave
        `best`.
    roles : tuple of Role
        The role of each column. It is empty unless you gave `explain=True`.
    flags : tuple of str
        The command-line arguments that would read the data in the same way. It is empty unless you
        gave `explain=True`.
    print_all : bool
        Whether it prints in full, even for a large experiment.
    commands : tuple of (str, str)
        If the design is unclear, each possible reading of the data, with the command that states
        it. For data that are not in a named file, the command is a call of `analyze`.
    """

    reading: str
    notes: tuple[str, ...]
    confidence: float
    results: tuple[Finding, ...]
    comparisons: tuple[Comparison, ...]
    inputs: tuple[Any, ...] = ()
    best: tuple[Standing, ...] = ()
    roles: tuple[Role, ...] = ()
    flags: tuple[str, ...] = ()
    print_all: bool = False
    commands: tuple[tuple[str, str], ...] = ()

    def to_json(self) -> str:
        """Return the analysis as JSON, as `simout analyze --json` prints it.

        Returns
        -------
        str
            The JSON text, with `null` where a number does not exist.
        """
        content = {
            "reading": self.reading,
            "notes": self.notes,
            "confidence": self.confidence,
            "results": [finding.as_dict() for finding in self.results],
            "comparisons": [comparison.as_dict() for comparison in self.comparisons],
            "best": [standing.as_dict() for standing in self.best],
            "roles": [asdict(role) for role in self.roles],
            "flags": self.flags,
            "commands": [{"if": case, "command": command} for case, command in self.commands],
        }
        return json.dumps(content, indent=1, allow_nan=False)

    def tables(self) -> list[tables.Rows]:
        """Return the tables of `results`, `comparisons`, `best` and `roles`, as text.

        Returns
        -------
        list
            The tables that are not empty. Each is a list of rows, with the headings first, and each
            row is a list of strings.
        """
        found = [
            tables.of_results(self.results, self.confidence),
            tables.of_comparisons(self.comparisons, self.confidence),
            tables.of_standings(self.best, self.confidence),
            tables.of_roles(self.roles),
        ]
        return [table for table in found if len(table) > 1]

    def summary(self) -> list[str]:
        """Return the conclusions about the best scenario, and the `flags`.

        Returns
        -------
        list of str
            A sentence for each measure if you gave `best`, and one for the flags if you gave
            `explain=True`. Otherwise the list is empty.
        """
        return remarks.on_the_best(self.best) + self._flags()

    def warnings(self, *, each_kind_once: bool = False) -> list[str]:
        """Return the warnings of all the results, which say why they are not reliable.

        Parameters
        ----------
        each_kind_once : bool, default False
            Whether to combine warnings that differ only in their numbers.

        Returns
        -------
        list of str
            Each distinct warning once, with the names of the results that it concerns.
        """
        return remarks.gather(self._everything(), "warnings", each_kind_once)

    def other_notes(self, *, each_kind_once: bool = False) -> list[str]:
        """Return the notes on the data and on the results, except those that are also warnings.

        Parameters
        ----------
        each_kind_once : bool, default False
            Whether to combine the results' notes that differ only in their numbers.

        Returns
        -------
        list of str
            The notes, which say what was done or assumed.
        """
        warned = {text for finding in self.results for text in finding.warnings}
        methods = (r.interval.method for r in self._everything() if r.interval)
        return [
            *(note for note in self.notes if note not in warned),
            *remarks.gather([*self.results, *self.comparisons], "notes", each_kind_once),
            *[_CORRECTED] * any(CORRECTED in method for method in methods),
        ]

    def __repr__(self) -> str:
        once = not self.print_all
        parts = [*map(tables.aligned, self.tables()), _wrapped(remarks.on_the_best(self.best))]
        if shortened := once and sum(part.count("\n") + 1 for part in parts) > tables.MOST_LINES:
            parts = [
                tables.summary_of_results(self.results, self.confidence),
                tables.summary_of_comparisons(self.comparisons, self.confidence),
                _wrapped(remarks.on_the_best(self.best)[: tables.MOST_MEASURES]),
                tables.aligned(tables.of_roles(self.roles)),
            ]
        said = [f"Warning: {text}" for text in self.warnings(each_kind_once=once)]
        said += [f"Note: {text}" for text in self.other_notes(each_kind_once=once)]
        parts += [*self._flags(), _wrapped(said), self._choices(), _SHORTENED * shortened]
        return "\n\n".join([self.reading, *filter(None, parts)])

    def _everything(self) -> list[Finding | Standing | Comparison]:
        return [*self.results, *self.best, *self.comparisons]

    def _choices(self) -> str:
        lines = [f"If {case}:\n  {command}" for case, command in self.commands]
        return "\n".join([_CHOOSE, *lines]) if lines else ""

    def _flags(self) -> list[str]:
        return [f"The same reading, as flags: {quoted(self.flags)}"] * bool(self.flags)


def _wrapped(texts: list[str]) -> str:
    options: dict[str, Any] = {"subsequent_indent": "  ", "break_on_hyphens": False}
    return "\n".join(textwrap.fill(text, _WIDTH, **options) for text in texts)
