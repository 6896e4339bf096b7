"""Turning wide and tall layouts into one: a column for each measure."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.columns import Columns
from simout.files.options import Options

FILE, REPLICATION = "file", "replication"


def reshape(table: Columns, options: Options) -> tuple[Columns, str]:
    """Return the table with a column for each measure, and a phrase for the layout it had."""
    numeric = table.numeric()
    counted = [name for name in numeric if name.isdigit()]
    numbered_rows = names.matching(names.REPLICATION, table.frame.columns)
    runs = [] if numbered_rows else names.matching(names.ONE_REPLICATION, numeric)
    observations = names.matching(names.ONE_OBSERVATION, numeric)
    if len(counted) > 2 and counted[0] in ("0", "1"):
        runs, observations = ([], counted) if numbered_rows else (counted, [])
    wide = options.wide or ("columns" if len(runs) > 1 else "rows" if len(observations) > 4 else "")
    if wide in ("", "no") or (options.replication and not options.wide):
        return _spread_statistics(table), ""
    values = [name for name in numeric if not (names.orders(name) or names.is_identifier(name))]
    chosen = {"columns": runs, "rows": observations}.get(wide) or values
    if not chosen:
        raise ValueError(f"{table.name} has no columns of results to take as --wide {wide}.")
    if fault := next((table.faults[name] for name in chosen if name in table.faults), None):
        raise ValueError(fault)
    if wide == "scenarios":
        others = table.frame.drop(columns=chosen)
        frame = pd.concat(others.assign(value=table.frame[name], scenario=name) for name in chosen)
        frame["scenario"] = pd.Categorical(frame["scenario"], chosen)
        return replace(table, frame=frame), "a scenario in each column"
    if wide == "rows":
        return _stack_rows(table, chosen), "a replication in each row (--wide no if not)"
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


def combine(tables: list[Columns], sources: Sequence[Any]) -> Columns:
    """Stack several files, matching their columns by name and adding one for the file."""
    if len(tables) == 1:
        return tables[0]
    labels = [Path(table.name).stem for table in tables]
    if len(set(labels)) < len(labels):
        labels = [str(s) if isinstance(s, str | Path) else "table" for s in sources]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({i})" for i, label in enumerate(labels, 1)]
    spelling: dict[str, str] = {}
    whole = Columns(f"{len(tables)} files", pd.DataFrame(), statistics=tables[0].statistics)
    frames = []
    for table, label in zip(tables, labels, strict=True):
        same = {name: spelling.setdefault(name.casefold(), name) for name in table.frame}
        same = same if len(set(same.values())) == len(same) else {name: name for name in same}
        frames.append(table.frame.rename(columns=same).assign(**{FILE: names.printable(label)}))
        whole.faults |= {same.get(name, name): fault for name, fault in table.faults.items()}
        whole.dates |= table.dates
    whole.frame = pd.concat(frames)
    for name in set(whole.frame) - set(whole.numeric()):
        whole.frame[name] = pd.Categorical.from_codes(*pd.factorize(whole.frame[name].to_numpy()))
    return whole


def _transpose(table: Columns, label: str, runs: list[str]) -> Columns:
    rows = table.frame[table.frame[label].notna()]
    frame = pd.DataFrame(rows[runs].to_numpy().T, columns=list(map(str, rows[label])))
    frame[REPLICATION] = np.arange(1.0, len(runs) + 1)
    return Columns(table.name, frame.set_axis(range(1, len(runs) + 1)), statistics=True)


def _stack_columns(table: Columns, runs: list[str], measure: str) -> Columns:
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


def _stack_rows(table: Columns, observations: list[str]) -> Columns:
    values = table.frame[observations].to_numpy()
    within = np.logical_or.accumulate(~np.isnan(values[:, ::-1]), axis=1)[:, ::-1]
    others = table.frame.drop(columns=observations)
    if not names.matching(names.REPLICATION, others.columns):
        others[REPLICATION] = np.arange(1.0, len(others) + 1)
    frame = others.iloc[np.nonzero(within)[0]].assign(value=values[within])
    return replace(table, frame=frame)


def _spread_statistics(table: Columns) -> Columns:
    """Give each name in a "statistic, value" pair of columns a column of its own."""
    frame = table.frame
    numeric = table.numeric()
    label = names.matching(names.MEASURE_NAME, [name for name in frame if name not in numeric])[:1]
    value = names.matching(names.VALUE, numeric)[:1]
    if not (label and value):
        return table
    # Text that only describes a statistic, such as its unit, does not tell rows apart.
    varies = frame.groupby(label).nunique().max() > 1
    keys = [
        name for name in varies.index if name not in value and (name in numeric or varies[name])
    ]
    if not keys:
        return table
    if value[0] in table.faults:
        raise ValueError(table.faults[value[0]])
    occurrence = frame.groupby([*keys, label[0]], dropna=False).cumcount().rename(None)
    wide = frame.set_index([*keys, occurrence, label[0]])[value[0]].unstack().droplevel(-1)
    wide.columns = list(map(str, wide.columns))
    wide = wide.reset_index().set_axis(range(1, len(wide) + 1))
    return Columns(table.name, wide, table.faults, table.dates)
