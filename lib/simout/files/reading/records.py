"""Sources whose cells already have types: JSON, Parquet, and objects in memory."""

import ast
import json
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import takewhile
from pathlib import Path
from typing import IO, Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
from pandas.errors import InvalidIndexError

from simout.files import names
from simout.files.reading import loading
from simout.files.reading.pivots import joined_name

_GAP = r"(?:\s|(?:#|//|```).*)*+"  # blanks and comment lines


def from_memory(data: Any) -> pd.DataFrame:
    """Return a DataFrame's, dict's or array's cells, with the rows numbered from 1."""
    frame = pd.DataFrame(data)
    if isinstance(columns := frame.columns, pd.MultiIndex):
        frame = frame.set_axis([joined_name(parts, columns.names) for parts in columns], axis=1)
    if any(frame.index.names):
        frame = frame.reset_index()
    elif worded := [k for k in range(frame.index.nlevels) if _has_words(frame.index, k)]:
        unnamed = [f"unnamed {k + 1}" for k in range(frame.index.nlevels)]
        frame = frame.rename_axis(unnamed).reset_index(worded, allow_duplicates=True)
    headings = [f"column {n + 1}" if isinstance(n, int) else str(n) for n in frame.columns]
    return frame.set_axis(names.distinct(headings), axis=1).set_axis(range(1, len(frame) + 1))


def _has_words(index: pd.Index, level: int) -> bool:
    """Without a name, numbers in an index only count the rows, but words are labels."""
    labels = index.get_level_values(level)
    return labels.dtype.kind == "O" and not all(str(label).isdigit() for label in labels)


def is_json(name: str, text: bytes) -> bool:
    """A bracket alone proves nothing: a CSV header may begin with "[run number]"."""
    named = re.search(r"\.(nd)?jsonl?$", name, re.IGNORECASE) and re.match(rb"\s*[\[{]", text)
    return bool(named or re.match(_GAP.encode() + rb'(\[\s*)?\{\s*"', text))


def from_json(text: bytes, key: str | None, notes: list[str]) -> pd.DataFrame:
    """Return the cells of one JSON document, or of one on each line."""
    document, decoder, values, at = text.decode(), json.JSONDecoder(), [], 0
    space = re.compile(_GAP)
    try:
        while (gap := space.match(document, at)) and gap.end() < len(document):
            value, at = decoder.raw_decode(document, gap.end())
            values.append(value)
        return _flat(from_memory(_rows(values[0], key) if len(values) == 1 else values), notes)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno} is not valid JSON ({error.msg}, column {error.colno}). If the "
            "file was cut short, write it again or remove the unfinished record."
        ) from None
    except (RecursionError, TypeError, AttributeError, OverflowError, InvalidIndexError):
        raise ValueError("this JSON is not a table; write one object for each row.") from None


def _rows(document: Any, key: str | None) -> Any:
    """Find the table in a document: its list of records, or pandas' other layouts."""
    if not isinstance(document, dict):
        return document
    indexed = isinstance(document.get("index"), list)
    if {"columns", "data"} <= set(document):  # orient="split"
        rows = _row_index(document["index"]) if indexed else None
        return pd.DataFrame(document["data"], rows, _index(document["columns"]))
    if indexed and set(document) == {"name", "index", "data"}:  # the same, for a Series
        rows = _row_index(document["index"])
        return pd.DataFrame({document["name"] or "value": document["data"]}, rows)
    lists = {k: v for k, v in document.items() if isinstance(v, list) and v}
    tables = [k for k, v in lists.items() if isinstance(v[0], dict)]
    if len(tables) > 1 and not key:
        raise ValueError(f"it holds the tables {tables}; choose one with --sheet.")
    if tables:
        # With one table, --sheet may have named this file in a zip archive.
        return lists[names.find(key, tables, "--sheet") if key and tables[1:] else tables[0]]
    if len(lengths := set(map(len, lists.values()))) > 1:
        raise ValueError(f"its lists have lengths {sorted(lengths)}; write one object a row.")
    if lists or not all(isinstance(v, dict) for v in document.values()):
        if not lists and all(k == str(i) or _is_tuple(k) for i, k in enumerate(document)):  # Series
            return pd.DataFrame({"value": list(document.values())}, _row_index(document))
        return lists or [document]
    inner = {k for v in document.values() for k in v}
    numbered = all(map(str.isdigit, document))
    if all(map(str.isdigit, inner)) or (all(map(_is_tuple, inner)) and not numbered):
        frame = pd.DataFrame(document)  # orient="columns"
    elif all(map(_is_tuple, document)):
        frame = pd.DataFrame(list(document.values()), list(document))  # orient="index"
    else:
        return [{"key": k} | v for k, v in document.items()]
    return frame.set_axis(_row_index(frame.index)).set_axis(_index(frame.columns), axis=1)


def _is_tuple(key: str) -> bool:
    return isinstance(_label(key), tuple)


def _label(written: Any) -> Any:
    """Return a label of a MultiIndex as a tuple. pandas writes it as a list, or as "('A', 1)"."""
    if isinstance(written, str) and written.startswith("("):
        with suppress(ValueError, SyntaxError):
            return ast.literal_eval(written)
    return tuple(written) if isinstance(written, list) else written


def _index(labels: Iterable[Any]) -> pd.Index:
    return pd.Index(list(map(_label, labels)))


def _row_index(labels: Iterable[Any]) -> pd.Index:
    """JSON loses the names of an index, so give it names again unless it only counts the rows."""
    index = _index(labels)
    # A factor's levels come in unbroken blocks, or are few. Joined tables count from 0 again.
    levels, blocks = index.nunique(), 1 + np.sum(index[1:] != index[:-1])
    factor = levels == blocks or (levels**2 <= len(index) and list(index[:2]) != [0, 1])
    if index.nlevels > 1 or (factor and not index.is_unique):
        return index.set_names([f"unnamed {k + 1}" for k in range(index.nlevels)])
    return index


def from_parquet(name: str, source: IO[bytes] | Path, notes: list[str]) -> pd.DataFrame:
    """Return the cells of a Parquet file or folder, after checking how much they unpack to."""
    files: list[Any] = [source]
    if isinstance(source, Path) and not (files := sorted(source.glob("*=*/**/*.parquet"))):
        raise ValueError(
            f"{source} is a folder, but not a partitioned Parquet table. Name the files in it, "
            f"for example with {source / '*.csv'}"
        )
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise ValueError(
            f"{name} is a Parquet file, which needs the `parquet` extra: "
            f"{sys.executable} -m pip install pyarrow"
        ) from None
    damaged = ValueError(f"{name} is a damaged or unfinished Parquet file; write it again.")
    try:
        abouts = list(map(parquet.read_metadata, files))
    except (ArrowException, OSError, ValueError):
        raise damaged from None
    groups = [about.row_group(i) for about in abouts for i in range(about.num_row_groups)]
    parts = [group.column(j) for group in groups for j in range(group.num_columns)]
    size = sum(max(part.total_uncompressed_size, 8 * part.num_values) for part in parts)
    loading.check_size(f"{name}, unpacked,", size, loading.MOST_BYTES)
    try:  # as dictionaries, so that a long text is not repeated for every row
        frame = pd.read_parquet(source, read_dictionary=abouts[0].schema.names)
    except MemoryError:  # Arrow's own kind is an ArrowException too
        raise
    except (ArrowException, OSError, ValueError, KeyError):
        raise damaged from None
    return _flat(from_memory(frame), notes)


def with_partition(cells: pd.DataFrame, path: Path, notes: list[str]) -> pd.DataFrame:
    """Add the columns that a Parquet file keeps only in the names of its folders: policy=FIFO."""
    folders = list(takewhile(lambda folder: "=" in folder.name[1:], path.resolve().parents))
    for folder in folders:
        name, _, level = map(unquote, folder.name.partition("="))
        if name not in cells:
            cells.insert(0, name, level)
    if folders:
        note = (
            f"The file is a part of {folders[-1].parent}. To analyse every part, name that folder."
        )
        notes.append(note)
    return cells


def _is_table(cell: Any) -> bool:
    return hasattr(cell, "sort") and len(cell) > 0 and isinstance(cell[0], dict)


def _flat(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Give each field of a nested object a column, and each object of a nested list a row."""
    objects = [name for name, kind in frame.dtypes.items() if kind == np.object_]
    tables = [name for name in objects if len(frame) and _is_table(frame[name].iloc[0])]
    if len(tables) == 1:
        numbered = frame.assign(**{f"{tables[0]} group": frame.index})
        return _flat(from_memory(numbered.explode(tables[0], ignore_index=True)), notes)
    if any(dict in _kinds(frame[name]) for name in objects):
        fields = list(_fields(frame, ""))
        columns = pd.DataFrame({j: column for j, (_, column) in enumerate(fields)})
        return _flat(columns.set_axis(names.distinct(name for name, _ in fields), axis=1), notes)
    lists = [name for name in objects if any(hasattr(kind, "sort") for kind in _kinds(frame[name]))]
    notes += [f"Left out {name!r}: its cells are lists." for name in lists]
    return frame.drop(columns=lists)


def _kinds(column: pd.Series) -> set[type]:
    return set(map(type, column.to_numpy())) if column.dtype == object else set()


def _fields(frame: pd.DataFrame, prefix: str) -> Iterator[tuple[str, pd.Series]]:
    for name, column in frame.items():
        if dict in _kinds(column):
            nested = pd.DataFrame([c if isinstance(c, dict) else {} for c in column], frame.index)
            yield from _fields(nested, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", column
