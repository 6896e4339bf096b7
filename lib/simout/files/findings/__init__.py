"""Step 3: from a `Design` to an `Analysis`: intervals, comparisons and text."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from simout.analysis.assumptions import KNOWN_RUNS
from simout.analysis.inputs import Array
from simout.analysis.proportions import is_event
from simout.files import names
from simout.files.design.result import Design
from simout.files.findings.analysis import Analysis
from simout.files.findings.comparing import compare, find_control, with_the_best
from simout.files.findings.estimating import estimate, known_values
from simout.files.findings.missing import judge_missing
from simout.files.findings.results import Comparison, Finding
from simout.files.findings.runs import group_runs
from simout.files.options import Options

__all__ = ["Analysis", "Comparison", "Finding", "find_results"]

_MOST_FOR_ALL_PAIRS = 12
_ONE_DIRECTION = (
    "--best {} was applied to every measure. If that is wrong for some of them, name each measure, "
    "as in --best wait=min --best served=max, or in Python best={{'wait': 'min'}}."
)
_POINTWISE = (
    "The confidence level of an estimate applies to its own period, and not to all the periods "
    "together. Its n counts only the replications that have a value in that period."
)


def find_results(design: Design, options: Options) -> Analysis:
    """Estimate every measure in every scenario, and compare the scenarios."""
    findings, notes = tuple(_findings(design, options)), list(design.notes)
    control = None if options.control is None else find_control(str(options.control), design)
    rivals = len({scenario.without_period for scenario in design.scenarios})
    few = rivals <= _MOST_FOR_ALL_PAIRS
    if not (few or control or options.best):
        notes.append(
            f"{rivals} scenarios make too many pairs; use --best min or --best max, "
            "or compare them with --control."
        )
    if isinstance(options.best, str) and len(design.measures) > 1:
        notes.append(_ONE_DIRECTION.format(options.best))
    if design.period:
        notes.append(_POINTWISE)
    pairs = control or (few and not options.best)
    return Analysis(
        design.reading,
        tuple(map(names.printable, dict.fromkeys(notes))),
        options.confidence,
        findings,
        tuple(compare(findings, design, control, options) if pairs else ()),
        best=tuple(with_the_best(findings, design, options) if options.best else ()),
        roles=tuple(design.roles) if options.explain else (),
        flags=tuple(design.flags) if options.explain else (),
        print_all=options.all,
        commands=tuple(design.commands.items()),
        period=design.period,
    )


def _findings(design: Design, options: Options) -> Iterator[Finding]:
    times = design.frame[design.clock].to_numpy() if design.clock else None
    run, partner = design.run, design.partner
    lone = all(run[s.rows.start] == run[s.rows.stop - 1] for s in design.scenarios)
    single = lone and design.kind != "replications"
    if options.method == "t" and (single or options.warmup == "auto"):
        raise ValueError(
            "--method t is for several independent replications. One long run and --warmup auto "
            "have their own method, so leave out --method."
        )
    if design.period:  # the start of a period is no initial transient
        options = replace(options, warmup=options.warmup or 0)
    among = KNOWN_RUNS * len(design.measures) * len(design.scenarios)

    @cache
    def nature(name: str, suffix: str) -> tuple[Array, bool, bool]:
        column = design.frame[name + suffix].to_numpy()
        own = [s.rows for s in design.scenarios if s.suffix == suffix]
        known = design.is_random and _is_set_by_scenario(column, own)
        return column, known, design.kind == "replications" and _is_an_event(column)

    for measure in design.measures:
        for scenario in (s for s in design.scenarios if measure + s.suffix in design.frame):
            column, known, event = nature(measure, scenario.suffix)
            rows, missing = scenario.rows, np.isnan(column[scenario.rows])
            blank = Finding(measure, scenario.label, design.kind, 0, None, None, True)
            blank = replace(blank, missing=int(missing.sum()), factors=scenario.levels)
            blank = replace(blank, without_period=scenario.without_period)
            blank = blank.doubted(*map(names.printable, scenario.doubts))
            clock, weighted = None if times is None else times[rows], design.kind == "time-weighted"
            runs = group_runs(column[rows], run[rows], partner[rows], clock, weighted, options.end)
            if known:
                yield from known_values(blank, runs, options)
                continue
            if len(runs):
                blank = judge_missing(blank, missing, run[rows], scenario.period is not None)
            for found in estimate(blank, runs, options, single=single, event=event, among=among):
                # If no result varies at all, the replications are probably copies of one run.
                yield found if design.is_random else found.doubted(*found.warnings)


def _is_set_by_scenario(column: Array, scenarios: list[slice]) -> bool:
    """Recognise a measure such as a fixed cost. One that is always 0 may count a rare event."""
    constant = all(np.ptp(column[rows]) == 0 for rows in scenarios)
    repeated = len(column) - len(scenarios) >= 4  # or a small count may repeat by chance
    return constant and repeated and not is_event(column)


def _is_an_event(column: Array) -> bool:
    """Say whether a measure is 0 or 1, and takes both values somewhere in the file."""
    present = column[~np.isnan(column)]
    return is_event(present) and 0 < present.sum() < len(present)
