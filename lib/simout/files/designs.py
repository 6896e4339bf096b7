"""Whether rows are replications, observations within them, or one long run."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simout.analysis.means import looks_dependent
from simout.files import names
from simout.files.columns import Columns
from simout.files.grouping import swept_parameter
from simout.files.options import Options

_MANY_ROWS = 1000  # bare rows beyond this are more likely one run than replications


def choose_design(
    table: Columns,
    options: Options,
    replication: str | None,
    by: list[str],
    ordering: list[str],
    scenario: Any,
    run: Any,
) -> str:
    """Return the design of rows that count equally. `ordering` names their clocks and counters."""
    frame = table.frame
    numbers = [name for name in table.numeric() if not names.is_identifier(name)]
    design = _stated_design(options, replication, by, scenario, run)
    if design is None:
        telling = [name for name in ordering if not names.fits(names.MAYBE_INDEPENDENT, name)]
        ordered = any(frame[name].iloc[:_MANY_ROWS].nunique() > 1 for name in telling)
        outputs = [name for name in numbers if name not in ordering]
        one_run = ordered or _like_one_run(frame, scenario == 0, outputs)
        design = "single-run" if one_run else "replications"
    unsplit = design == "replications" and not (by or options.by or options.design)
    if unsplit and (swept := swept_parameter(frame, numbers)):
        raise no_replications(f"{swept!r} steps like a parameter, with one row for each value")
    return design


def _stated_design(
    options: Options, replication: str | None, by: list[str], scenario: Any, run: Any
) -> str | None:
    """Return the design that the user or the replication column dictates, if either does."""
    rows, runs, scenarios = len(run), run.max() + 1, scenario.max() + 1
    if scenarios == rows:
        raise no_replications("there is only one row" + f" for each scenario (by {by})" * bool(by))
    if replication is None:
        if options.design == "observations":
            raise ValueError("Name the column that numbers the replications with --replication.")
        return options.design
    if scenarios < runs < rows and options.design not in (None, "observations"):
        raise ValueError(
            f"{replication!r} puts several rows in each of {runs} runs, which --design "
            f"{options.design} would pool; if it means something else, use --replication none."
        )
    several = "observations" if runs > scenarios else "single-run"
    return options.design or ("replications" if runs == rows else several)


def doubts_about_pooling(
    table: Columns, used: list[str | None], design: str, run: Any, interleaving_is_natural: bool
) -> Iterator[str]:
    for name, column in table.frame.items():
        is_label = name not in used and name not in table.numeric()
        if is_label and 1 < column.nunique() <= min(12, len(column) / 2):
            yield f"All values of {name!r} were pooled. To keep them apart, use --by {name!r}."
    restarts = np.count_nonzero(run[1:] != run[:-1]) > run.max()
    if design == "observations" and restarts and not interleaving_is_natural:
        yield (
            "The replication numbers start again, and rows with the same number were taken as "
            "one run. If they are separate experiments, split the file or use --by."
        )


def _like_one_run(frame: pd.DataFrame, rows: Any, columns: list[str]) -> bool:
    if np.count_nonzero(rows) > _MANY_ROWS:
        return True
    series = [x[np.isfinite(x)] for x in frame[columns].to_numpy()[rows].T]
    # A column that numbers the rows is as dependent as can be, and shows nothing.
    varied = [x for x in series if len(x) > 2 and (len(series) == 1 or np.any(np.diff(x) != 1))]
    return any(map(looks_dependent, varied))


def no_replications(why: str) -> ValueError:
    return ValueError(
        f"No interval is possible: {why}, and one result says nothing about its own error. Run "
        "each scenario several times with different seeds. If these rows are replications of "
        "one scenario, use --by none; if a column numbers them, name it with --replication."
    )
