"""Step 3: from a `Design` to an `Analysis`: intervals, comparisons and text."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simout.analysis.assumptions import KNOWN_RUNS
from simout.files import names
from simout.files.design.result import Design
from simout.files.findings.comparing import compare, find_control, with_the_best
from simout.files.findings.estimating import estimate
from simout.files.findings.results import Analysis, Comparison, Finding
from simout.files.findings.runs import group_runs
from simout.files.options import Options

__all__ = ["Analysis", "Comparison", "Finding", "find_results"]

_MOST_FOR_ALL_PAIRS = 12


def find_results(design: Design, options: Options) -> Analysis:
    """Estimate every measure in every scenario, and compare the scenarios."""
    findings, notes = tuple(_findings(design, options)), list(design.notes)
    control = None if options.control is None else find_control(str(options.control), design)
    few = len(design.scenarios) <= _MOST_FOR_ALL_PAIRS
    if not (few or control or options.best):
        notes.append(
            f"{len(design.scenarios)} scenarios make too many pairs; use --best min or --best max, "
            "or compare them with --control."
        )
    pairs = control or (few and not options.best)
    return Analysis(
        design.reading,
        tuple(map(names.printable, dict.fromkeys(notes))),
        options.confidence,
        findings,
        tuple(compare(findings, design, control, options.confidence) if pairs else ()),
        best=tuple(with_the_best(findings, design, options) if options.best else ()),
        roles=tuple(design.roles) if options.explain else (),
        flags=tuple(design.flags) if options.explain else (),
    )


def _findings(design: Design, options: Options) -> Iterator[Finding]:
    times = design.frame[design.clock].to_numpy() if design.clock else None
    run, partner = design.run, design.partner
    lone = all(run[s.rows.start] == run[s.rows.stop - 1] for s in design.scenarios)
    single = lone and design.kind != "replications"
    among = KNOWN_RUNS * len(design.measures) * len(design.scenarios)
    for measure in design.measures:
        column = design.frame[measure].to_numpy()
        for scenario in design.scenarios:
            rows = scenario.rows
            missing = int(np.isnan(column[rows]).sum())
            gaps = [f"{missing:,} missing cell(s) were left out."] * bool(missing)
            notes = (*gaps, *map(names.printable, scenario.doubts))
            blank = Finding(
                measure,
                scenario.label,
                design.kind,
                0,
                None,
                None,
                True,
                notes,
                missing,
                factors=scenario.levels,
            )
            clock = None if times is None else times[rows]
            runs = group_runs(column[rows], run[rows], partner[rows], clock, options.end)
            for found in estimate(blank, runs, options, single=single, among=among):
                yield replace(found, reliable=False) if scenario.doubts else found
