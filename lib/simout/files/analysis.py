"""`simout.analyze`: read the sources, find their design, and estimate."""

import builtins
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.files.design import find_design
from simout.files.findings import Analysis, find_results
from simout.files.options import Options
from simout.files.reading import read


def analyze(
    *sources: Any,
    column: str | Sequence[str] = (),
    replication: str | None = None,
    time: str | None = None,
    by: str | Sequence[str] = (),
    period: str | None = None,
    design: str | None = None,
    wide: str | None = None,
    paired: bool | None = None,
    control: str | None = None,
    best: str | Mapping[str, str] | None = None,
    between: Sequence[str] = (),
    explain: bool = False,
    confidence: float = 0.95,
    warmup: float | str | None = None,
    end: float | None = None,
    quantile: float | Sequence[float] = (),
    exceeds: float | Sequence[float] = (),
    absolute: float | None = None,
    relative: float | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    missing: str | Sequence[str] = (),
    method: str = "auto",
    all: bool = False,
) -> Analysis:
    """Find the design of a simulation experiment from its output, and analyse it.

    It estimates the mean of each performance measure in each scenario, with a confidence interval,
    and compares the scenarios. Print the result, and check that its first line describes your
    experiment. If it does not, correct it with the keywords below. Each keyword is also a flag of
    the command `simout analyze`, and messages name the flag: `--warmup 100` means `warmup=100`.

    Parameters
    ----------
    *sources : path, file, DataFrame, dict or array_like
        The output: a file name, an open file, a table, the result of `experiment` or `replicate`,
        or a dict of such results with a name for each scenario. A file may be text (such as CSV),
        xlsx, JSON or Parquet, which may also be a folder. Several sources are treated as several
        scenarios, unless you give `replication="file"`.
    column : str or list of str, optional
        The columns to analyse as performance measures. By default, all the measures are analysed.
    replication : str, optional
        The column that numbers the replications. Give `"none"` if no column does, or `"file"` if
        each file is one replication.
    time : str, optional
        The column that holds the simulation clock. A number for `warmup` is then a time.
    by : str or list of str, optional
        The columns that are factors, whose values define the scenarios. Other factors are still
        detected, unless you include `"none"`.
    period : str, optional
        The column that divides each replication into periods, such as the hours of a day. Each
        period gets its own estimate, and scenarios are compared only within a period. If the model
        returned an array, its positions are the periods, and this is their name. By default, a
        column named `hour` in `by` is a period, unless you give `"none"`.
    design : {"replications", "observations", "single-run", "time-weighted"}, optional
        What each row is.

        - `"replications"`: the result of one whole replication.
        - `"observations"`: one observation from one of several replications.
        - `"single-run"`: one observation from one long run.
        - `"time-weighted"`: a change of state, in time-persistent data.
    wide : {"rows", "columns", "scenarios", "no"}, optional
        The layout of a wide table: a whole run in each row, a whole run in each column, or a
        scenario in each column. `"no"` says that the table has none of these layouts.
    paired : bool, optional
        Whether the scenarios used common random numbers. By default, replications are paired only
        if the data show this, for example by equal seeds.
    control : str, optional
        The scenario with which each of the others is compared. By default, all pairs are compared
        if there are at most 12 scenarios.
    best : {"min", "max"} or dict, optional
        Whether the smallest or the largest mean is best, for all the measures or for those that a
        dict names, as in `{"wait": "min", "served": "max"}`. If you give it, each scenario is
        compared with the best of the others, in place of all pairs.
    between : (str, str), optional
        The names of two events in an event log. The performance measure is then each entity's time
        from the first event to the second.
    explain : bool, default False
        Whether to report the role of each column, the rule that decided it, and the flags that
        would read the data in the same way.
    confidence : float, default 0.95
        The confidence level of each estimate, and the overall confidence level of each measure's
        comparisons.
    warmup : float or "auto", optional
        The warm-up period to delete from each run, as a number of observations, or as a time if the
        data have a clock. `"auto"` lets `steady_state_mean` choose it. By default, nothing is
        deleted from several runs, and 0 also says that the simulation is terminating. From one long
        run, `steady_state_mean` may delete more than you specify.
    end : float, optional
        For time-persistent data, the time at which the runs end. By default, each run ends at its
        last record.
    quantile : float or list of float, optional
        The levels, between 0 and 1, of quantiles to estimate as well as the mean.
    exceeds : float or list of float, optional
        Thresholds. For each one, the probability that a value is above it is also estimated.
    absolute : float, optional
        A target for the half-width. The results then say how many replications, or how long a run,
        the target needs.
    relative : float, optional
        A target for the relative error, such as 0.05 for 5%, to use in place of `absolute`.
    delimiter : str, optional
        The character between the columns of a text file, or `"tab"`, `"space"` or `"none"`.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as `"cp1251"`.
    header : int, optional
        The number of the line that holds the column names, counted from 1. Give 0 if there is no
        such line.
    sheet : str, optional
        The name of the sheet in a workbook, the file in a zip archive, or the list in a JSON file.
    dates : {"day-first", "month-first"}, optional
        How to read a date such as 01/02/2024.
    missing : str or list of str, optional
        Cell contents that mark a missing value, in addition to the usual ones, such as an empty
        cell and `NA`.
    method : {"auto", "t"}, default "auto"
        With `"auto"`, confidence intervals from replications are corrected for skewness. `"t"`
        gives the textbook t intervals, and cannot be used for one long run or with `warmup="auto"`.
    all : bool, default False
        Whether the result prints in full. By default, a large experiment prints as a summary.

    Returns
    -------
    Analysis
        How the data were read, the estimates, and the comparisons.

    Raises
    ------
    ValueError
        If the data cannot be read, or if the options do not fit them. A result that is not reliable
        does not raise an error, so check its `reliable` attribute.

    Examples
    --------
    >>> analyze({"run": [1, 1, 2, 2, 3], "wait": [1, 3, 4, 4, 9]}).results[0].estimate
    5.0
    """
    keywords = {name: value for name, value in locals().items() if name != "sources"}
    if not sources:
        raise ValueError("Give a file name or a table to analyze.")
    options = Options(**keywords)
    said = options.design or options.wide or options.replication or options.time or options.warmup
    if not said and builtins.all(hasattr(source, "random_numbers") for source in sources):
        options = replace(options, design="replications")  # they come from `replicate`
    # An infinite cell is reported when its column is used, and a huge one is no count or clock.
    with np.errstate(invalid="ignore", over="ignore"):
        found = find_design([read(source, options) for source in sources], sources, options)
    return replace(find_results(found, options), inputs=sources)
