"""`simout.analyze`: read the sources, find their design, and estimate."""

from dataclasses import replace
from typing import Any

import numpy as np

from simout.files.design import find_design
from simout.files.findings import Analysis, find_results
from simout.files.options import Options
from simout.files.reading import read


def analyze(*sources: Any, **keywords: Any) -> Analysis:
    """Work out the design of simulation output, and apply the method that suits it.

    A source is a path, an open file, a DataFrame, or what `replicate` returned; several sources
    are several scenarios. The keywords are the flags of `simout analyze`, such as `column=`,
    `replication=`, `time=`, `by=`, `paired=`, `best=`, `explain=`,
    `warmup=`, `method=`, `all=` and `confidence=`.

    >>> analyze({"run": [1, 1, 2, 2, 3], "wait": [1, 3, 4, 4, 9]}).results[0].estimate
    5.0
    """
    if unknown := set(keywords) - set(Options.__dataclass_fields__):
        raise ValueError(
            f"There is no option {unknown.pop()!r}; use {list(Options.__dataclass_fields__)}."
        )
    if not sources:
        raise ValueError("Give a file name or a table to analyze.")
    options = Options(**keywords)
    # An infinite cell is reported when its column is used, and a huge one is no count or clock.
    with np.errstate(invalid="ignore", over="ignore"):
        design = find_design([read(source, options) for source in sources], sources, options)
    return replace(find_results(design, options), inputs=sources)
