"""Everything that was found in a file, as JSON, as text and as a DataFrame."""

import json
import textwrap
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from simout.analysis.corrected import CORRECTED
from simout.analysis.inputs import check_choice
from simout.files import names
from simout.files.design.result import Role
from simout.files.findings import frames, remarks, tables
from simout.files.findings.results import Comparison, Finding, Standing
from simout.files.options import quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    period : str or None
        The name of the periods into which the replications are divided, such as `"hour"`.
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
    period: str | None = None

    def to_frame(self, table: str = "results") -> pd.DataFrame:
        """Return the estimates or the comparisons as numbers, which pandas can save or format.

        Parameters
        ----------
        table : {"results", "comparisons", "best"}, default "results"
            The attribute to return. `comparisons` is empty if you gave `best` without `control`.

        Returns
        -------
        DataFrame
            A row for each result, with its `estimate`, its confidence limits `low` and `high`,
            whether it is `reliable`, and its `warnings`. A number that does not exist is NaN.

        Examples
        --------
        >>> import simout
        >>> simout.analyze({"wait": [2, 4, 9]}).to_frame()[["measure", "n", "estimate"]]
          measure  n  estimate
        0    wait  3       5.0
        """
        check_choice(table, "table", frames.COLUMNS)
        return frames.as_frame(table, getattr(self, table), self.results, self.period)

    def plot(self, measure: str | None = None) -> "Figure":
        """Draw the first figure that the report has for a performance measure.

        It shows the confidence intervals against the factors, or a confidence band through the
        periods. For a single scenario, it shows the confidence interval and the replications.

        Parameters
        ----------
        measure : str, optional
            The name of the measure. You may leave it out if there is only one.

        Returns
        -------
        matplotlib.figure.Figure
            The figure. A notebook displays it, and its method `savefig` writes it to a file.
        """
        from simout.display.findings import main_figure  # only here, as matplotlib is slow to load

        measures = list(dict.fromkeys(finding.measure for finding in self.results))
        if measure is None and len(measures) > 1:
            raise ValueError(f"Name the measure to plot. Choose from {measures[:40]}.")
        return main_figure(self, names.find(measure or measures[0], measures, "plot"))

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
            "period": self.period,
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
        return remarks.on_the_best(self.best, self.period) + self._flags()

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
        best = remarks.on_the_best(self.best, self.period)
        parts = [*map(tables.aligned, self.tables()), _wrapped(best)]
        if shortened := once and sum(part.count("\n") + 1 for part in parts) > tables.MOST_LINES:
            parts = [
                tables.summary_of_results(self.results, self.confidence),
                tables.summary_of_comparisons(self.comparisons, self.confidence),
                _wrapped(best[: tables.MOST_MEASURES]),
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
