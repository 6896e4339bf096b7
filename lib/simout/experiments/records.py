"""The result of one replication of an experiment, in the form in which it is also stored.

A record is {"numbers": {measure: number}}, or {"index": columns, "table": columns} if the model
returned a table. Stored and new results pass through the same functions, so they are equal.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from simout.experiments.outcomes import apply, as_columns, is_table, read_outcome, shape
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import Model, Part, VectorisedModel, run_task

Record = dict[str, dict[str, Any]]


def make_records(model: Model, block: StreamBlock, scenario: int) -> tuple[int, int, Part]:
    """Make a block of replications, and return them after their scenario and first number.

    Each outcome is a description of what the model returned, and the record of it.
    """
    if not isinstance(model, VectorisedModel):
        return scenario, block.first, run_task(model, block, _read, check=scenario == 0)
    columns = as_columns(model(block))
    rows = zip(*(x.tolist() for x in columns.values()), strict=True)
    records = [("", {"numbers": dict(zip(columns, row, strict=True))}) for row in rows]
    return scenario, block.first, Part(records)


def _read(value: Any) -> tuple[str, Record]:
    if not is_table(value):
        outcome = read_outcome(value)
        columns = as_columns(apply(lambda x: np.array([x]), outcome))
        return shape(outcome), {"numbers": {name: x.item() for name, x in columns.items()}}
    if isinstance(value, list):
        import pandas  # only here, because a worker would need a second to import it

        value = pandas.DataFrame(value)
    index = {str(n): _cells(value.index.get_level_values(n)) for n in value.index.names if n}
    table = {str(name): _cells(column) for name, column in value.items()}
    if len(table) < len(value.columns):
        raise ValueError("it returned two columns of one name; rename one.")
    return "a table", {"index": index, "table": table}


def _cells(column: Any) -> np.ndarray:
    """Return a column of pandas as an array of numbers, or of text."""
    if column.dtype.kind == "m":
        return np.asarray(column / np.timedelta64(1, "s"))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "bif":
        return np.array(column, {"b": bool, "i": np.int64, "f": np.float64}[column.dtype.kind])
    return as_column(np.where(column.isna(), None, column.astype(object)))


def as_column(cells: Iterable[Any]) -> np.ndarray:
    """Return cells, of which None is a missing one, as an array of numbers, or else of text."""
    plain = [cell.item() if isinstance(cell, np.generic) else cell for cell in cells]
    if all(cell is None or isinstance(cell, Real) for cell in plain):
        return np.array([np.nan if cell is None else cell for cell in plain])
    return np.array([None if cell is None else str(cell) for cell in plain], object)


def count_rows(record: Record) -> int:
    """Return the number of rows that a record adds to the table."""
    return 1 if "numbers" in record else max(map(len, record["table"].values()), default=0)


def stack(records: Sequence[Record]) -> dict[str, np.ndarray]:
    """Return the columns of the records, one below another, with NaN where a record has none."""
    sizes = list(map(count_rows, records))
    several = set(sizes) != {1}  # the index of a single row is only its name
    filled: list[tuple[Mapping[str, Any], int]] = [
        (r.get("numbers") or (r["index"] if several else {}) | r["table"], size)
        for r, size in zip(records, sizes, strict=True)
        if size
    ]
    return {
        name: np.hstack([own[name] if name in own else np.full(n, np.nan) for own, n in filled])
        for name in dict.fromkeys(name for own, _ in filled for name in own)
    }
