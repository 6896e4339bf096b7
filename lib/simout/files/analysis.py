"""`simout.analyze`: from files to findings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from simout.files import names
from simout.files.columns import Columns, read_columns
from simout.files.comparing import compare
from simout.files.estimating import estimate
from simout.files.findings import Analysis, Finding
from simout.files.grouping import group_codes
from simout.files.options import Options
from simout.files.reshaping import combine, reshape
from simout.files.roles import Roles, assign_roles
from simout.files.runs import group_runs
from simout.files.tables import describe_lines, read_table

_MOST_FOR_ALL_PAIRS = 12


def analyze(*sources: Any, **keywords: Any) -> Analysis:
    """Work out the design of simulation output, and apply the method that suits it.

    A source is a path, an open file, a DataFrame, or what `replicate` returned; several sources
    are several scenarios. The keywords are the flags of `simout analyze`, such as `column=`,
    `replication=`, `time=`, `by=`, `paired=`, `warmup=` and `confidence=`.

    >>> analyze({"run": [1, 1, 2, 2, 3], "wait": [1, 3, 4, 4, 9]}).results[0].estimate
    5.0
    """
    if unknown := set(keywords) - set(Options.__dataclass_fields__):
        raise ValueError(
            f"There is no option {unknown.pop()!r}; use {list(Options.__dataclass_fields__)}."
        )
    if not sources:
        raise ValueError("Give a file name or a table to analyze.")
    options, notes = Options(**keywords), list[str]()
    with np.errstate(invalid="ignore"):  # an infinite cell is reported when its column is used
        read = [read_columns(read_table(s, options, notes), options, notes) for s in sources]
        tables, layouts = zip(*(reshape(table, options) for table in read), strict=True)
        table = combine(list(tables), sources)
        roles = assign_roles(table, options, notes)
    _check_options(roles, options)
    frame, scenario, run = _sorted(table, roles, notes)
    labels = _scenario_labels(frame, roles, scenario)
    paired, key = _pairing(frame, roles, scenario, run, options, notes)
    findings = list(_findings(frame, roles, labels, scenario, run, key, options))
    control = None
    if options.control is not None:
        control = names.find(str(options.control), map(str, labels), "--control")
    comparisons = []
    if len(labels) > _MOST_FOR_ALL_PAIRS and not control:
        notes.append(f"{len(labels)} scenarios make too many pairs; compare them with --control.")
    else:
        comparisons = list(compare(findings, control, paired, options.confidence))
    reading = _reading(table.name, layouts[0], roles, len(frame), run.max() + 1, len(labels))
    remarks = tuple(map(names.printable, dict.fromkeys(notes)))
    return Analysis(
        names.printable(reading),
        remarks,
        options.confidence,
        tuple(findings),
        tuple(comparisons),
        sources,
    )


def _check_options(roles: Roles, options: Options) -> None:
    if roles.design == "replications" and options.warmup:
        raise ValueError(
            "Each row was read as a whole replication, so there is no warm-up to delete; "
            "if the rows are one run, add --design single-run."
        )
    if options.end is not None and roles.design != "time-weighted":
        raise ValueError("--end is the time at which the runs end; name their clock with --time.")
    if (options.paired or options.control is not None) and not roles.by:
        raise ValueError("There is one scenario, so nothing to compare; use --by or --wide.")


def _sorted(table: Columns, roles: Roles, notes: list[str]) -> tuple[pd.DataFrame, Any, Any]:
    """Return the rows in order of scenario, run and clock, with their scenario and run numbers."""
    frame = table.frame
    if roles.design == "time-weighted" and (blank := frame[roles.clock].isna()).any():
        notes.append(f"Left out {describe_lines(frame.index[blank])}: the time is blank there.")
        frame = frame[~blank.to_numpy()]
    scenario = group_codes(frame, roles.by)
    if roles.design == "replications":
        run = np.arange(len(frame))
    elif roles.design == "single-run":
        run = scenario
    else:
        run = group_codes(frame, [*roles.by, roles.replication])
    clock = frame[roles.clock].to_numpy() if roles.clock else run
    backwards = (clock[1:] < clock[:-1]) & (run[1:] == run[:-1])
    if any((codes[1:] < codes[:-1]).any() for codes in (scenario, run)) or backwards.any():
        if roles.design == "time-weighted" and 0 < backwards.mean() < 0.25:
            raise ValueError(
                f"{table.name}, line {frame.index[backwards.argmax() + 1]}: {roles.clock!r} goes "
                "back. If a new run starts there, number the runs in a column and name it with "
                "--replication; if a new day does, give dates; otherwise sort the rows by time."
            )
        order = np.lexsort((clock, run, scenario))
        if (np.diff(order)[np.diff(run[order]) == 0] < 0).any():
            notes.append(f"The rows of each run were put in order of {roles.clock!r}.")
        frame, scenario, run = frame.iloc[order], scenario[order], run[order]
    return frame, scenario, run


def _scenario_labels(frame: pd.DataFrame, roles: Roles, scenario: Any) -> list[str | None]:
    if not roles.by:
        return [None]

    def part(name: str, value: Any) -> str:
        text = value if isinstance(value, str) else f"{value:.12g}"
        named = isinstance(value, str) or (len(roles.by) == 1 and names.fits(names.SCENARIO, name))
        return text if named else f"{name}={text}"

    firsts = frame[roles.by].iloc[np.flatnonzero(np.diff(scenario, prepend=-1))]
    return [", ".join(map(part, roles.by, row)) for row in firsts.itertuples(index=False)]


def _pairing(
    frame: pd.DataFrame, roles: Roles, scenario: Any, run: Any, options: Options, notes: list[str]
) -> tuple[bool, Any]:
    """Decide whether runs are paired, and return for each row the key that matches them."""
    if not roles.by or run.max() == scenario.max():
        return False, run
    firsts = np.flatnonzero(np.diff(run, prepend=-1))

    def matches(column: str | None) -> bool:
        if column is None or frame[column].hasnans:
            return False
        runs = pd.DataFrame(
            {"scenario": scenario[firsts], "key": group_codes(frame, [column])[firsts]}
        )
        shared = runs.key.value_counts() == scenario.max() + 1
        return not runs.duplicated().any() and shared.sum() >= max(2, len(shared) / 2)

    if options.paired is not False and matches(roles.seed):
        notes.append(
            f"Scenarios were paired by their equal {roles.seed!r}; --no-paired undoes that."
        )
        return True, group_codes(frame, [roles.seed])
    if not options.paired:
        if options.paired is None:
            notes.append("Scenarios were taken as independent; if they shared seeds, use --paired.")
        return False, run
    if matches(roles.replication):
        return True, group_codes(frame, [roles.replication])
    counts = np.bincount(scenario[firsts])
    if counts.min() != counts.max():
        raise ValueError(
            f"The scenarios have {counts.min()} to {counts.max()} replications and no shared "
            "numbers to pair them by; name that column with --replication, or leave out --paired."
        )
    notes.append("Runs were paired by their order within each scenario.")
    position = np.arange(len(firsts)) % counts[0]
    return True, np.repeat(position, np.diff(np.append(firsts, len(run))))


def _findings(
    frame: pd.DataFrame,
    roles: Roles,
    labels: list[str | None],
    scenario: Any,
    run: Any,
    key: Any,
    options: Options,
) -> Iterator[Finding]:
    edges = np.searchsorted(scenario, np.arange(len(labels) + 1))
    times = frame[roles.clock].to_numpy() if roles.design == "time-weighted" else None
    single = roles.design != "replications" and run.max() + 1 == len(labels)
    for measure in roles.measures:
        column = frame[measure].to_numpy()
        for label, rows in zip(labels, map(slice, edges, edges[1:]), strict=True):
            values = column[rows]
            missing = int(np.isnan(values).sum())
            notes = (f"{missing:,} missing cell(s) were left out.",) if missing else ()
            blank = Finding(measure, label, roles.design, 0, None, None, False, notes, missing)
            clock = None if times is None else times[rows]
            runs = group_runs(values, run[rows], key[rows], clock, options.end)
            yield from estimate(blank, runs, options, single=single)


def _reading(name: str, layout: str, roles: Roles, rows: int, runs: int, scenarios: int) -> str:
    numbered = f" (by {roles.replication!r})" if roles.replication and not layout else ""
    what = {
        "replications": f"{rows:,} independent replications{numbered}",
        "observations": f"{rows:,} observations in {runs:,} runs{numbered}, averaged by run",
        "single-run": f"{rows:,} observations of one long run" + " each" * (scenarios > 1),
        "time-weighted": f"{rows:,} changes over {roles.clock!r} in {runs:,} run(s){numbered}",
    }[roles.design]
    parts = [layout, what, f"{scenarios} scenarios (by {', '.join(roles.by)})" if roles.by else ""]
    other = "single-run" if roles.design == "replications" else "replications"
    doubt = f" That is an assumption; --design {other} changes it." if roles.assumed else ""
    return f"Read {name} as {'; '.join(filter(None, parts))}.{doubt}"
