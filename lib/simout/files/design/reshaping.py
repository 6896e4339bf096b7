"""Turning wide and tall layouts into one: a column for each measure."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.options import Options
from simout.files.reading.table import Table

FILE, REPLICATION = "file", "replication"
_BY_ROWS = "a replication in each row (--wide no if not)"
_LONG_ROW = 20  # cells


def reshape(table: Table, options: Options) -> tuple[Table, str, str | None]:
    """Return the table with a column for each measure, a phrase for its layout, and its --wide."""
    if table.plan and table.plan.complete:
        return table, "", None
    if (ended := _ended_by_negative_times(table)) is not None and not options.wide:
        return ended, "runs that each end in a negative time", None
    numeric = table.numeric()
    if not (options.wide or options.replication or options.column or options.design) and (
        way := _bare_runs(table)
    ):
        options = replace(options, wide=way)
    counted = [name for name in numeric if name.isdigit()]
    numbered_rows = names.matching(names.REPLICATION, table.frame.columns)
    runs = [] if numbered_rows else names.matching(names.ONE_REPLICATION, numeric)
    observations = names.matching(names.ONE_OBSERVATION, numeric)
    if len(counted) > 2 and (counted[0] == "1" or (counted[0] == "0" and not _is_bare(table))):
        runs, observations = ([], counted) if numbered_rows else (counted, [])
    wide = options.wide or ("columns" if len(runs) > 1 else "rows" if len(observations) > 4 else "")
    if wide in ("", "no") or (options.replication and not options.wide):
        return _spread_statistics(table), "", options.wide
    return *_turn(table, wide, {"columns": runs, "rows": observations}.get(wide, [])), wide


def _turn(table: Table, wide: str, chosen: list[str]) -> tuple[Table, str]:
    numeric = table.numeric()
    values = [name for name in numeric if not (names.orders(name) or names.is_identifier(name))]
    chosen = chosen or values
    if not chosen:
        raise ValueError(f"{table.name} has no columns of results to take as --wide {wide}.")
    if fault := next((table.faults[name] for name in chosen if name in table.faults), None):
        raise ValueError(fault)
    table, chosen = _without_averages(table, chosen)
    if wide == "scenarios":
        others = table.frame.drop(columns=chosen)
        pieces = (others.assign(value=table.frame[name], scenario=name) for name in chosen)
        # A scenario with fewer replications is not missing data.
        frame = pd.concat(piece.loc[: piece["value"].last_valid_index()] for piece in pieces)
        frame["scenario"] = pd.Categorical(frame["scenario"], chosen)
        return replace(table, frame=frame), "a scenario in each column"
    if wide == "rows":
        return _stack_rows(table, chosen), _BY_ROWS
    labels = [n for n in table.frame if n not in numeric and table.frame[n].is_unique]
    if labels and any(names.fits(role, labels[0]) for role in (names.SCENARIO, names.ALTERNATIVE)):
        return _stack_columns(table, chosen, "value"), "a scenario in each row"
    if labels and not names.orders(labels[0]):
        return _transpose(table, labels[0], chosen), "a statistic in each row"
    if (label := names.matching(names.MEASURE_NAME, table.frame.columns)) and label[
        0
    ] not in numeric:
        return _spread_statistics(_stack_columns(table, chosen, "value")), "a statistic in each row"
    return _stack_columns(table, chosen, "value"), "a replication in each column (--wide no if not)"


def combine(tables: Sequence[Table], sources: Sequence[Any]) -> Table:
    """Stack several files, matching their columns by name and adding one for the file."""
    if len(tables) == 1:
        return tables[0]
    labels = [Path(table.name).stem for table in tables]
    if len(set(labels)) < len(labels):
        labels = [str(s) if isinstance(s, str | Path) else "table" for s in sources]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({i})" for i, label in enumerate(labels, 1)]
    spelling: dict[str, str] = {}
    whole = Table(f"{len(tables)} files", pd.DataFrame(), [n for t in tables for n in t.notes])
    frames = []
    for table, label in zip(tables, labels, strict=True):
        same = {name: spelling.setdefault(name.casefold(), name) for name in table.frame}
        same = same if len(set(same.values())) == len(same) else {name: name for name in same}
        frames.append(table.frame.rename(columns=same).assign(**{FILE: names.printable(label)}))
        whole.faults |= {same.get(name, name): fault for name, fault in table.faults.items()}
        whole.statistics += [same[n] for n in table.statistics if same[n] not in whole.statistics]
        whole.dates |= table.dates
    whole.frame = pd.concat(frames)
    for name in set(whole.frame) - set(whole.numeric()):
        whole.frame[name] = pd.Categorical.from_codes(*pd.factorize(whole.frame[name].to_numpy()))
    return whole


def _ended_by_negative_times(table: Table) -> Table | None:
    """Number the runs of Arena's export, which has only a time and a value."""
    if table.frame.shape[1] != 2 or len(table.numeric()) != 2:
        return None
    times, values = (column.to_numpy() for _, column in table.frame.items())
    marks = -times[ends := times < 0]
    if not 0 < len(marks) <= len(times) / 2 or ends[0] or not (ends[-1] or len(marks) > 1):
        return None
    counted = np.all(marks == 1) or np.array_equal(marks, np.arange(len(marks)) + 1)
    if not counted or np.any((np.diff(times) < 0) & ~ends[1:]):
        return None
    name = table.frame.columns[1]
    name = "value" if names.orders(name) or name == "column 2" else name
    columns = {REPLICATION: np.cumsum(ends) + 1.0, "time": times, name: values}
    faults = dict(zip([name], table.faults.values(), strict=False))
    return replace(table, frame=pd.DataFrame(columns, table.frame.index)[~ends], faults=faults)


def _is_bare(table: Table) -> bool:
    """Say whether the columns have no names but their numbers, and the rows no labels."""
    unnamed = all(re.fullmatch(r"(column |unnamed )?\d+", name) for name in table.frame)
    return unnamed and len(table.numeric()) == table.frame.shape[1]


def _bare_runs(table: Table) -> str | None:
    """Return the way in which the runs lie in a bare array, unless its columns are measures."""
    height, width = table.frame.shape
    if width < 3 or not _is_bare(table):
        return None
    if width >= max(_LONG_ROW, height):
        corner = table.frame.iloc[:200, 1:2000].dropna(axis=1).to_numpy()
        along, down = (
            np.mean(np.diff(corner, axis=axis) ** 2) if corner.shape[axis] > 1 else np.inf
            for axis in (1, 0)
        )
        return "columns" if height >= _LONG_ROW and down < 0.7 * along else "rows"
    if table.frame.columns[0].startswith("unnamed") and height >= 2 * _LONG_ROW:
        low, high = table.frame.iloc[:, 1:].quantile([0.1, 0.9]).to_numpy()
        return "columns" if low.max() < high.min() else None
    return None


def is_average(frame: pd.DataFrame, name: str, columns: list[str]) -> bool:
    """Say whether a column is, to its rounding, the mean of the other `columns` in each row."""
    own, others = frame[name].iloc[:200], frame.iloc[:200][[n for n in columns if n != name]]
    off = (own - others.mean(axis=1)).abs().max()
    return own.count() > 2 and off < 0.02 * others.std(axis=1).mean() and off < 0.25 * own.std()


def _without_averages(table: Table, chosen: list[str]) -> tuple[Table, list[str]]:
    """Leave out the columns that summarise the runs or scenarios beside them."""
    if len(chosen) > _LONG_ROW**2:
        return table, chosen
    summaries = names.matching(names.SUMMARY, table.numeric())
    for name in table.numeric():
        if name not in summaries and is_average(
            table.frame, name, [n for n in chosen if n not in summaries]
        ):
            summaries.append(name)
    if not summaries or set(chosen) <= set(summaries):
        return table, chosen
    notes = [*table.notes, f"Left out {', '.join(summaries)}: a summary of the other columns."]
    kept = [name for name in chosen if name not in summaries]
    return replace(table, frame=table.frame.drop(columns=summaries), notes=notes), kept


def _transpose(table: Table, label: str, runs: list[str]) -> Table:
    rows = table.frame[table.frame[label].notna()]
    frame = pd.DataFrame(rows[runs].to_numpy().T, columns=list(map(str, rows[label])))
    statistics, frame[REPLICATION] = list(frame), np.arange(1.0, len(runs) + 1)
    return Table(
        table.name, frame.set_axis(range(1, len(runs) + 1)), table.notes, statistics=statistics
    )


def _stack_columns(table: Table, runs: list[str], measure: str) -> Table:
    others = table.frame.drop(columns=runs)
    pieces, seen = [], dict[str, int]()
    for name in runs:
        match = names.ONE_REPLICATION.fullmatch(names.plain(name))
        stem = match[1] if match and match[1] else measure
        seen[stem] = seen.get(stem, 0) + 1
        end = table.frame[name].last_valid_index()  # a shorter run is not missing data
        piece = others.assign(**{stem: table.frame[name], REPLICATION: float(seen[stem])})
        pieces.append(piece.loc[:end])
    frame = pd.concat(pieces)
    if len(seen) > 1:  # "wait run 1", "queue run 1", ...: put a run's measures side by side
        frame = frame.groupby([frame[REPLICATION].to_numpy(), frame.index]).first().droplevel(0)
    return replace(table, frame=frame)


def _stack_rows(table: Table, observations: list[str]) -> Table:
    values = table.frame[observations].to_numpy()
    within = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    others = table.frame.drop(columns=observations)
    if not names.matching(names.REPLICATION, others.columns):
        others[REPLICATION] = np.arange(1.0, len(others) + 1)
    frame = others.iloc[np.nonzero(within)[0]].assign(value=values[within])
    return replace(table, frame=frame)


def _spread_statistics(table: Table) -> Table:
    """Give each name in a "statistic, value" pair of columns a column of its own."""
    frame = table.frame
    numeric = table.numeric()
    label = names.matching(names.MEASURE_NAME, [name for name in frame if name not in numeric])[:1]
    value = names.matching(names.VALUE, numeric)[:1]
    if not (label and value) or (
        names.matching(names.UNCERTAINTY, numeric) and frame[label[0]].is_unique
    ):
        return table
    # Text that only describes a statistic, such as its unit, does not tell rows apart.
    varies = frame.groupby(label, observed=True).nunique().max() > 1
    keys = [
        name for name in varies.index if name not in value and (name in numeric or varies[name])
    ]
    if not keys:
        return table
    if value[0] in table.faults:
        raise ValueError(table.faults[value[0]])
    occurrence = (
        frame.groupby([*keys, label[0]], dropna=False, observed=True).cumcount().rename(None)
    )
    wide = frame.set_index([*keys, occurrence, label[0]])[value[0]].unstack().droplevel(-1)
    wide.columns = list(map(str, wide.columns))
    wide = wide.reset_index().set_axis(range(1, len(wide) + 1))
    return replace(table, frame=wide)
