"""Whether the values that are missing from a measure bias its estimate."""

from typing import Any

import numpy as np
from scipy import special

from simout.files.findings.results import Finding

_MANY = 0.05  # of the values, wherever they are
_NEGLIGIBLE = 0.001  # of the values, even at the end of the runs
_CENSORED = (
    "This is called censoring. It happens when a run stops before some customers have finished, "
    "and it usually makes the estimate too low, because the longest times are the most likely to "
    "be missing. Stop the arrivals, and let each run continue until every customer has finished."
)


def judge_missing(finding: Finding, missing: Any, run: Any, in_period: bool) -> Finding:
    """Return the finding with a note on its `missing` rows, or with a warning if they matter."""
    count = int(missing.sum())
    if not count:
        return finding
    how_many = f"{count:,} of the {len(missing):,} values ({100 * count / len(missing):.2g}%)"
    if finding.design == "time-weighted":
        return finding.noted(f"{how_many} are missing. In each case the state before it was kept.")
    if in_period and finding.design == "replications":  # usually, nobody came in that period
        return finding.noted(f"{how_many} are missing, so this is the mean of the others.")
    if count > _NEGLIGIBLE * len(missing) and _at_the_ends(missing, run):
        return finding.doubted(f"{how_many} are missing, mostly at the end of a run. {_CENSORED}")
    if count > max(_MANY * len(missing), 2):
        return finding.doubted(
            f"{how_many} are missing, so the estimate describes only the others and may be biased. "
            "A common cause is censoring: a run stops before some customers have finished, so the "
            "longest times are never recorded. In that case, let each run continue until every "
            "customer has finished. If the measure does not apply to those rows, remove the rows."
        )
    return finding.noted(
        f"{how_many} were missing, and were left out. If the missing values are the largest ones, "
        "the estimate is too low."
    )


def _at_the_ends(missing: Any, run: Any) -> bool:
    """Say whether most missing rows lie in the last quarter of their run, and not by chance."""
    ends = np.flatnonzero(np.append(run[1:] != run[:-1], True))
    sizes = np.diff(ends, prepend=-1)
    quarters, rows = np.ceil(sizes / 4), np.flatnonzero(missing)
    own = np.searchsorted(ends, rows)
    late = int(np.sum(ends[own] - rows < quarters[own]))
    by_chance = special.bdtrc(late - 1, len(rows), quarters.sum() / len(run))
    return bool(late > len(rows) / 2 and by_chance < 0.02)
