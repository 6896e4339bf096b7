"""The results of `experiment` and `replicate`, which state their own design.

A DataFrame states it in `attrs["simout"]`. pandas keeps that when rows are selected or columns
are added, so the statement is checked against what the table still holds.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.options import Options
from simout.files.reading.columns import convert
from simout.files.reading.records import from_memory
from simout.files.reading.table import Plan, Table

_RUN = "replication"


def as_one_table(source: Any, options: Options) -> Any:
    """Return arrays by period, or a dict of scenarios, as a DataFrame. Leave anything else."""
    if isinstance(source, np.ndarray) and source.ndim == 2 and options.period:
        return _of_results({"result": source})
    if isinstance(source, Mapping) and source and all(map(_holds_results, source.values())):
        return _of_scenarios(source)
    if isinstance(source, Mapping) and _holds_results(source):
        numbered = options.period and not any(isinstance(name, str) for name in source)
        if numbered or any(getattr(x, "ndim", 1) == 2 for x in source.values()):
            return _of_results(source)
    return source


def read_planned(source: Any, options: Options) -> Table | None:
    """Return the table with its plan, or None if it has none or the options replace it."""
    stated = source.attrs.get("simout") if isinstance(source, pd.DataFrame) else None
    if not stated or options.wide or options.replication not in (None, _RUN):
        return None
    cells = from_memory(source)
    if _RUN not in cells or cells.empty:
        return None
    factors, settings, outputs = (
        [name for name in map(names.printable, stated[kind]) if name in cells]
        for kind in ("factors", "settings", "outputs")
    )
    table, columns = Table("the data", pd.DataFrame(), list(stated.get("notes", []))), {}
    for name, column in cells.items():
        if name in factors + settings:
            columns[name] = _levels(column)
        elif column.count():
            columns[name] = convert(name, column, ".", options, table)
        else:
            table.notes.append(f"Column {name!r} is empty.")
    table.frame = pd.DataFrame(columns)
    complete = (
        stated["rows"] == "replications" and not table.frame.duplicated([*factors, _RUN]).any()
    )
    table.plan = Plan(factors, settings, outputs, stated["seed"] is not None, complete)
    return table


def _levels(column: pd.Series) -> pd.Series:
    """Return a factor as numbers, or else as text, in which None and True are levels too."""
    if column.dtype.kind in "iuf" and not column.hasnans:
        return column.astype(float)
    written = list(map(repr, column))
    levels = dict(zip(written, column, strict=True))
    words = [names.printable(_word(level)) for level in levels.values()]
    if len(set(words)) < len(words):  # such as two lambda functions
        words = [f"{word} ({i})" for i, word in enumerate(words, 1)]
    codes = pd.Index(list(levels)).get_indexer(written)
    return pd.Series(pd.Categorical.from_codes(codes, words), column.index)


def _word(level: Any) -> Any:
    if isinstance(level, float):
        return None if np.isnan(level) else f"{level:.12g}"
    return getattr(level, "__name__", level)


def _holds_results(value: Any) -> bool:
    sequences = np.ndarray | pd.Series | list
    if isinstance(value, Mapping):
        return bool(value) and all(isinstance(x, sequences) for x in value.values())
    return isinstance(value, pd.DataFrame)


def _of_results(results: Mapping[Any, Any]) -> pd.DataFrame:
    """Return what `replicate` gave in the form in which `experiment` would have given it."""
    columns: dict[str, Any] = {}
    for name, x in results.items():
        if getattr(x, "ndim", 1) == 2:
            columns |= {f"{name}[{j}]": column for j, column in enumerate(x.T)}
        else:
            columns[name if isinstance(name, str) else f"result[{name:g}]"] = x
    frame = pd.DataFrame(columns)
    if _RUN not in frame:
        frame.insert(0, _RUN, range(len(frame)))
    seed = repr(results.random_numbers) if hasattr(results, "random_numbers") else None
    stated = {"factors": [], "settings": [], "outputs": list(columns), "rows": "replications"}
    frame.attrs["simout"] = stated | {"seed": seed}
    return frame


def _of_scenarios(scenarios: Mapping[Any, Any]) -> pd.DataFrame:
    """Stack the results of several scenarios. They are paired if they have the same seed."""
    frames = [
        each if isinstance(each, pd.DataFrame) else _of_results(each) for each in scenarios.values()
    ]
    plans = [frame.attrs.get("simout", {}) for frame in frames]
    name = "configuration" if any("scenario" in frame for frame in frames) else "scenario"
    whole = pd.concat(frames, keys=list(map(str, scenarios)), names=[name]).reset_index(name)
    whole.attrs = {}
    if all(plans):
        joined = {
            kind: list(dict.fromkeys(column for plan in plans for column in plan.get(kind, [])))
            for kind in ("factors", "settings", "outputs", "notes")
        }
        seeds, rows = ({plan[kind] for plan in plans} for kind in ("seed", "rows"))
        whole.attrs["simout"] = joined | {
            "factors": [name, *joined["factors"]],
            "seed": seeds.pop() if len(seeds) == 1 else None,
            "rows": min(rows),
        }
    return whole
