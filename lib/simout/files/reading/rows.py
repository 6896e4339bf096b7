"""Rows that are not data: empty ones, summaries, and the header repeated."""

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.reading.table import describe_lines


def data_rows(cells: pd.DataFrame, source: str, notes: list[str]) -> tuple[np.ndarray, pd.Index]:
    """Return which rows hold data and their line numbers, and note the others."""
    keep = np.zeros(len(cells), bool)
    for _, column in cells.items():
        if not keep.all():
            keep |= column.notna().to_numpy()
    across = len(names.matching(names.ONE_REPLICATION, cells.columns)) > 1
    summary, repeated = np.zeros(len(cells), bool), np.zeros(len(cells), np.int16)
    for name, column in cells.select_dtypes("category").items():
        codes = column.array.codes
        words = (
            column.cat.categories.astype(str).astype(object).str.strip()
        )  # Arrow's patterns know only ASCII
        repeated += np.isin(codes, np.flatnonzero(words == name))
        if (spaces := np.isin(codes, np.flatnonzero(words == ""))).any():
            filled = cells[spaces].apply(lambda c: c.notna() & (c.astype(str).str.strip() != ""))
            keep[spaces] = filled.any(axis=1)
        worded = np.flatnonzero(words.str.fullmatch(r"(\d\d ?% ?)?[^\W\d].{1,30}"))
        summing = [i for i in worded[:10_000] if names.SUMMARY.fullmatch(names.plain(words[i]))]
        if len(worded) - len(summing) < len(words) / 2 and len(summing) < len(words):
            summary |= np.isin(codes, summing)  # a word in a column of numbers
        elif summing and not across:  # among labels, only a one-off at the foot of the table
            once = np.isin(codes, [i for i in summing if np.sum(codes == i) == 1])
            summary |= once & np.logical_and.accumulate((once | ~keep)[::-1])[::-1]
    headers = repeated > cells.shape[1] / 2
    if summary[:1].any() and summary.sum() > max(2, keep.sum() / 2):
        raise ValueError(
            f"No interval is possible: the rows of {source} are summaries, such as a mean and a "
            "minimum. Give the results of the single runs."
        )
    for rows, what in (summary & ~headers, "a summary"), (headers, "the header again"):
        if rows.any():
            notes.append(f"Left out {describe_lines(cells.index[rows])} of {source}: {what}.")
    keep = keep & ~summary & ~headers
    return keep, cells.index if keep.all() else cells.index[keep]


def coded(column: pd.Series) -> pd.Series:
    """Turn a column of text into categories, so that each distinct cell is read only once."""
    if column.dtype.kind not in "OU":
        return column
    codes, words = pd.factorize(column)
    categories = pd.Index(np.asarray(words), object)
    return pd.Series(pd.Categorical.from_codes(codes, categories, validate=False), column.index)


def last_row_summarises(numbers: pd.DataFrame) -> bool:
    """Recognise an unlabelled mean or total by its arithmetic."""
    if len(numbers) < 6 or not (last := numbers.iloc[-1].dropna()).size:
        return False
    for name, value in last.items():
        rest = numbers[name].to_numpy()[:-1]
        rest = rest[~np.isnan(rest)] if np.isnan(rest.sum()) else rest
        if not (count := len(rest)):
            return False
        total = rest.sum()
        is_sum = abs(value - total) <= 1e-9 * abs(total) and value > 2 * rest.max() > 0
        is_mean = abs(value * count - total) <= 1e-6 * abs(total) and value % 1 != 0
        if not is_sum and not (is_mean and abs(value - rest.mean()) < 1e-4 * rest.std()):
            return False
    return True
