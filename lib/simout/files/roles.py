"""The design of a table: which column numbers the runs, which is the clock, which are measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simout.analysis.means import looks_dependent
from simout.files import names
from simout.files.columns import Columns
from simout.files.grouping import constant_within, group_codes, guess_scenarios, swept_parameter
from simout.files.options import Options
from simout.files.tables import describe_lines

_MANY_ROWS = 1000  # bare rows beyond this are more likely one run than replications


@dataclass(frozen=True)
class Roles:
    """The design of a table, and the columns that make it."""

    design: str
    measures: list[str]
    by: list[str]
    replication: str | None
    seed: str | None
    clock: str | None  # orders the rows of a run; in a time-weighted design, it weights them too
    assumed: bool  # nothing in the table says whether its rows are replications or one run


def assign_roles(table: Columns, options: Options, notes: list[str]) -> Roles:
    """Work out every column's role. Rows that belong to no run or scenario leave `table`."""
    columns = list(table.frame)
    asked = [names.find(name, columns, "--column") for name in options.column]
    time = options.time and names.find(options.time, columns, "--time")
    free = [name for name in columns if name not in asked]
    seed = next(iter(names.matching(names.SEED, free)), None)
    replication, by = _groups(table, [name for name in free if name != time], seed, options, notes)
    frame = table.frame
    scenario, run = group_codes(frame, by), group_codes(frame, [*by, replication])
    rest = [name for name in table.numeric() if name in free and name not in (*by, replication)]
    moments = [name for name in rest if _is_moment(table, name, run)]
    steps = names.matching(names.STEP, rest) if run.max() + 1 < len(run) else []
    candidates = [name for name in rest if name not in (*moments, *steps, time)]
    measures = asked or _measures(table, candidates, scenario)
    if not measures:
        raise ValueError(f"No column of {table.name} looks like a measure; name one with --column.")
    for name in measures:
        _require_numbers(table, name)
    entities = [name for name in names.matching(names.ENTITY, free) if name not in measures]
    time = time or _guess_clock(frame, moments, measures, bool(entities), options, notes)
    if time:
        _require_numbers(table, time)
    if not asked and (
        unused := [n for n in columns if n not in (*measures, *by, replication, time)]
    ):
        notes.append(f"Not measures (labels, clocks or constants): {', '.join(unused)}.")
    design = "time-weighted" if time else _stated_design(options, replication, by, scenario, run)
    if design is None:
        counts = [
            name
            for name in (*moments, *entities, *steps)
            if np.ptp(group_codes(frame.iloc[:1000], [name]))
        ]
        ordered = any(not names.fits(names.MAYBE_INDEPENDENT, name) for name in counts)
        design = (
            "single-run"
            if ordered or _like_one_run(frame[scenario == 0], measures)
            else "replications"
        )
    if design == "replications" and not (by or options.by or options.design):
        numbers = [name for name in table.numeric() if not names.is_identifier(name)]
        if swept := swept_parameter(frame, numbers):
            raise _no_replications(f"{swept!r} steps like a parameter, with one row for each value")
    if not options.by:
        notes += _doubts_about_pooling(
            table, [*by, replication, time], design, run, bool(steps or moments)
        )
    assumed = not (replication or time or options.design)
    return Roles(design, measures, by, replication, seed, time or next(iter(steps), None), assumed)


def _groups(
    table: Columns, free: list[str], seed: str | None, options: Options, notes: list[str]
) -> tuple[str | None, list[str]]:
    """Return the column that numbers the runs, and those that name the scenarios."""
    counters = names.matching(names.REPLICATION, free)
    replication = next(iter(counters), seed)
    if options.replication == "none":
        replication = None
    elif options.replication:
        replication = names.find(options.replication, table.frame, "--replication")
    if replication:
        _settle_blanks(table, replication, notes)
    if options.by:
        by = [names.find(name, table.frame, "--by") for name in options.by if name != "none"]
    else:
        candidates = [name for name in free if name != replication]
        keys = list(dict.fromkeys(filter(None, [replication, *counters]))) if replication else []
        by = guess_scenarios(table, candidates, keys, measure_known=bool(options.column))
    for name in by:
        _settle_blanks(table, name, notes)
    if options.replication or replication is None:
        return replication, by
    frame = table.frame
    stuck = [name for name in counters[1:] if frame[name].nunique() == 1]
    if stuck and not (options.by or seed) and frame[replication].nunique() > 1:
        raise _no_replications(f"{stuck[0]!r} never advances, so each run is its own scenario")
    if (
        replication == seed
        and group_codes(frame, [*by, seed]).max() == group_codes(frame, by).max()
    ):
        return None, by  # a seed that never changes numbers nothing
    return replication, by


def _settle_blanks(table: Columns, name: str, notes: list[str]) -> None:
    column = table.frame[name]
    if not (blank := column.isna().to_numpy()).any():
        return
    if name in table.faults and name in table.numeric():
        raise ValueError(table.faults[name])
    if blank.mean() > 0.5 and not blank[0]:  # a spreadsheet's merged cells
        table.frame = table.frame.assign(**{name: column.ffill()})
        notes.append(f"Blank cells of {name!r} were taken to repeat the one above.")
    else:
        table.frame = table.frame[~blank]
        notes.append(f"Left out {describe_lines(column.index[blank])}: {name!r} is blank there.")


def _require_numbers(table: Columns, name: str) -> None:
    if name in table.faults or name not in table.numeric():
        raise ValueError(table.faults.get(name, f"Column {name!r} holds labels; choose another."))


def _is_moment(table: Columns, name: str, run: Any) -> bool:
    """A date, or a column named like a time that runs forward within each run."""
    if name in table.dates or not names.fits(names.MOMENT, name):
        return name in table.dates and run.max() + 1 < len(run)
    order = np.argsort(run[:100_000], kind="stable")
    steps = np.diff(table.frame[name].to_numpy()[order])[np.diff(run[order]) == 0]
    return len(steps) > 1 and np.mean(steps < 0) < 0.02 and np.mean(steps > 0) > 0.3


def _measures(table: Columns, candidates: list[str], scenario: Any) -> list[str]:
    """Drop identifiers; then row counters and constants, as long as something is left."""
    if table.statistics:
        return candidates

    def is_counter(name: str) -> bool:
        values = table.frame[name].to_numpy()
        if len(values) < 3 or _has_fractions(values[:1000]):
            return False
        counts = values[0] in (0, 1) and values[2] == values[0] + 2
        restarts_or_rises = counts and np.all((np.diff(values) == 1) | (values[1:] == values[0]))
        return names.fits(names.ENTITY, name) or bool(restarts_or_rises)

    def is_constant(name: str) -> bool:
        values = table.frame[name]
        return values.count() > scenario.max() + 1 and constant_within(values.to_numpy(), scenario)

    chosen = [n for n in candidates if not names.is_identifier(n) and n not in table.dates]
    for unwanted in (is_counter, is_constant):
        chosen = [name for name in chosen if not unwanted(name)] or chosen
    return chosen


def _guess_clock(
    frame: pd.DataFrame,
    moments: list[str],
    measures: list[str],
    has_entities: bool,
    options: Options,
    notes: list[str],
) -> str | None:
    """Return the clock of a log of state changes: whole numbers, at uneven times."""
    clock = next(iter(names.matching(names.CLOCK, moments)), None)
    if options.design == "time-weighted" and not clock:
        raise ValueError("Name the column of times with --time.")
    if options.design or not moments:
        return clock if options.design == "time-weighted" else None
    head = frame.iloc[:5000]
    gaps = np.diff(head[clock or moments[0]].to_numpy())
    gaps = gaps[gaps > 0]
    if not len(gaps) or np.ptp(gaps) <= 1e-6 * gaps.max():
        return None
    whole = not _has_fractions(head[measures].to_numpy())
    if has_entities or not (clock and whole):
        if clock or whole:
            flag = f"--time {clock or moments[0]!r}"
            notes.append(f"Rows count equally. If they are changes of a state, use {flag}.")
        return None
    notes.append("If the rows are observations, not changes of a state, set --design.")
    return clock


def _stated_design(
    options: Options, replication: str | None, by: list[str], scenario: Any, run: Any
) -> str | None:
    """Return the design that the user or the replication column dictates, if either does."""
    rows, runs, scenarios = len(run), run.max() + 1, scenario.max() + 1
    if scenarios == rows:
        raise _no_replications("there is only one row" + f" for each scenario (by {by})" * bool(by))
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


def _doubts_about_pooling(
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


def _has_fractions(values: Any) -> bool:
    return bool(np.any(values > np.floor(values)))


def _like_one_run(frame: pd.DataFrame, measures: list[str]) -> bool:
    series = (frame[name].dropna().to_numpy() for name in measures)
    return len(frame) > _MANY_ROWS or any(len(x) > 2 and looks_dependent(x) for x in series)


def _no_replications(why: str) -> ValueError:
    return ValueError(
        f"No interval is possible: {why}, and one result says nothing about its own error. Run "
        "each scenario several times with different seeds. If these rows are replications of "
        "one scenario, use --by none; if a column numbers them, name it with --replication."
    )
