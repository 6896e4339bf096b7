"""The results of an analysis as DataFrames of numbers."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from simout.files.findings.results import Comparison, Finding, Standing

_INTERVAL = ["estimate", "low", "high"]
COLUMNS = {
    "results": ["n", *_INTERVAL, "method", "reliable", "missing"],
    "comparisons": [*_INTERVAL, "method", "paired", "reliable", "conclusion"],
    "best": [*_INTERVAL, "paired", "reliable", "may_be_best", "is_best", "conclusion"],
}
_IF_ANY = ["warmup", "suggested_length", "replications_needed"]


def as_frame(
    table: str,
    rows: Sequence[Finding | Comparison | Standing],
    findings: Sequence[Finding],
    period: str | None,
) -> pd.DataFrame:
    """Return the measure, the scenarios and their levels, and then the `COLUMNS` of each row."""
    records, scenarios = [row.as_dict() for row in rows], {f.scenario: f for f in findings}
    numbers = COLUMNS[table] + [name for name in _IF_ANY if any(r.get(name) for r in records)]
    for record in records:
        record["warnings"] = " ".join(record["warnings"])
        if table == "comparisons":
            a, b = scenarios[record["a"]], scenarios[record["b"]]
            if period and period in a.factors and a.factors[period] == b.factors[period]:
                record |= {"a": a.without_period, "b": b.without_period}
                record["factors"] = {period: a.factors[period]}
        else:
            own = scenarios[record["scenario"]]
            record |= {"scenario": own.without_period, "factors": own.factors}
    who = ["a", "b"] if table == "comparisons" else ["scenario"]
    frame = pd.DataFrame(records, columns=["measure", *who, *numbers, "warnings"])
    levels = pd.DataFrame([record.get("factors", {}) for record in records])
    for name, column in reversed(list(levels.items())):
        if name != "scenario" or len(levels.columns) > 1 + (period in levels):
            heading = f"{name} (factor)" if name in frame else name
            frame.insert(1 + len(who), heading, _whole(column))
    return frame.astype(dict.fromkeys(_INTERVAL, float))


def _whole(levels: pd.Series) -> Any:
    """Return levels such as 2.0 and 3.0 as the integers that they were."""
    if levels.dtype.kind != "f" or not (levels.dropna().abs() < 2**53).all() or any(levels % 1 > 0):
        return levels
    return levels.astype("Int64" if levels.hasnans else "int64")
