"""Step 1: from bytes to a `Table`. This step knows formats, and estimates nothing."""

import csv
import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from simout.files.options import Options
from simout.files.reading import records
from simout.files.reading.columns import is_wide_array, read_columns
from simout.files.reading.loading import blocks, load, peek, to_utf8
from simout.files.reading.planned import as_one_table, read_planned
from simout.files.reading.table import Table
from simout.files.reading.text import from_text
from simout.files.reading.workbooks import sheet_text

_IN_MEMORY = pd.DataFrame | pd.Series | Mapping | np.ndarray | list | tuple | range


def read(source: Any, options: Options) -> Table:
    """Return the table in a file, or in a DataFrame, dict or array."""
    source = as_one_table(source, options)
    if planned := read_planned(source, options):
        return planned
    notes: list[str] = []
    name, cells, decimal = _from_source(source, options, notes)
    if is_wide_array(cells, options):
        return Table(name, cells, notes)
    columns = dict(cells.items())
    del cells  # which would keep every column in memory beside its converted copy
    return read_columns(name, columns, decimal, options, notes)


def _from_source(source: Any, options: Options, notes: list[str]) -> tuple[str, pd.DataFrame, str]:
    """Return the source's name, its cells, and their decimal mark."""
    if isinstance(source, _IN_MEMORY):
        return "the data", records.from_memory(source), "."
    path = Path(source) if isinstance(source, str | os.PathLike) and source != "-" else None
    if path and os.path.isdir(path):
        return str(path), records.from_parquet(str(path), path, notes), "."
    with load(source, options.sheet) as (name, file):
        if peek(file) == b"PAR1":
            cells = records.from_parquet(name, file, notes)
            return name, records.with_partition(cells, path, notes) if path else cells, "."
        if workbook := peek(file) == b"PK\x03\x04":
            text: IO[bytes] = io.BytesIO(sheet_text(name, file, options.sheet, notes))
        else:
            text = to_utf8(name, file, options.encoding, notes)
        with text:
            return name, *_from_utf8(name, text, workbook, options, notes)


def _from_utf8(
    name: str, text: IO[bytes], workbook: bool, options: Options, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    if all(block.isspace() for block in blocks(text)):
        raise ValueError(f"{name} is empty. Check that the simulation wrote its output.")
    try:
        if not workbook and records.is_json(name, peek(text, 100_000)):
            return records.from_json(text.read(), options.sheet, notes), "."
        return from_text(name, text, "\t" if workbook else None, options, notes)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{name}: {error}") from None
