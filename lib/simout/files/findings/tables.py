"""The tables of an analysis: in full, and as summaries for a large experiment."""

from collections import Counter
from collections.abc import Sequence

from simout.files.design.result import Role
from simout.files.findings.results import (
    IDENTICAL,
    NO_DIFFERENCE,
    UNJUDGED,
    Comparison,
    Finding,
    Standing,
    by_measure,
    written,
)

Rows = list[list[str]]
MOST_LINES = 50  # of tables that are printed in full
MOST_MEASURES = 20  # in a summary
_MOST_ROWS = 24  # in a summary's table, unless there are too many measures for that


def of_results(findings: Sequence[Finding], confidence: float) -> Rows:
    """Return a row for each measure in each scenario."""
    level = _level(confidence)
    rows = [["measure", "scenario", "n", "estimate", f"{level} interval", "method", "reliable"]]
    rows[0].append("needed")
    for f in findings:
        needed = f"length {f.suggested_length:,.0f}" if f.suggested_length else ""
        needed = f"{f.replications_needed:,} runs" if f.replications_needed else needed
        verdict = [f.interval.method if f.interval else "", "yes" if f.reliable else "NO", needed]
        rows.append([f.measure, f.scenario or "", f"{f.n:,}", *written(f), *verdict])
    return _without_empty_columns(rows)


def of_comparisons(comparisons: Sequence[Comparison], confidence: float) -> Rows:
    """Return a row for each difference. Whether it is reliable is shown if any is not."""
    level = _level(confidence)
    rows = [["measure", "difference", "estimate", f"{level} jointly", "method", "reliable"]]
    rows[0].append("conclusion")
    doubts = not all(c.reliable for c in comparisons)
    for c in comparisons:
        verdict = [c.interval.method, ("yes" if c.reliable else "NO") * doubts, c.conclusion]
        rows.append([c.measure, f"{c.a} - {c.b}", *written(c), *verdict])
    return _without_empty_columns(rows)


def of_standings(standings: Sequence[Standing], confidence: float) -> Rows:
    """Return a row for each scenario that is not ruled out as the best."""
    level = _level(confidence)
    rows = [["measure", "scenario", "minus the best other", f"{level} jointly", "conclusion"]]
    return rows + [
        [s.measure, s.scenario, *written(s), s.conclusion] for s in standings if not s.ruled_out
    ]


def of_roles(roles: Sequence[Role]) -> Rows:
    """Return a row for each column of the file."""
    return [["column", "role", "rule", "evidence"]] + [
        [role.column, role.role, role.rule, role.evidence] for role in roles
    ]


def summary_of_results(findings: Sequence[Finding], confidence: float) -> str:
    """Return the table of results, with only the extreme scenarios if there are too many."""
    groups = by_measure(findings)
    if len(findings) <= _MOST_ROWS:
        return aligned(of_results(findings, confidence))
    each, shown = max(_MOST_ROWS // (2 * len(groups)), 1), []
    for group in groups[:MOST_MEASURES]:
        ranked = sorted(group, key=lambda f: (f.estimate is None, f.estimate or 0))
        same = ranked[0].estimate == ranked[-1].estimate
        ends = ranked[:1] if same else ranked[:each] + ranked[each:][-each:]
        by_period = group[0].scenario != group[0].without_period
        shown += sorted(ends, key=group.index) if by_period else ends
    reliable = sum(f.reliable for f in findings)
    lines = [f"{reliable:,} of the {len(findings):,} estimates are reliable."]
    if len(groups) > MOST_MEASURES:
        lines[0] += f" These are the first {MOST_MEASURES} of {len(groups):,} measures."
    if len(shown) < sum(map(len, groups[:MOST_MEASURES])):
        lines.append("For each measure, the table shows the lowest and the highest estimates.")
    return "\n".join([*lines, aligned(of_results(shown, confidence))])


def summary_of_comparisons(comparisons: Sequence[Comparison], confidence: float) -> str:
    """Return the table of comparisons, or a count of their conclusions if there are too many."""
    if len(comparisons) <= _MOST_ROWS:
        return aligned(of_comparisons(comparisons, confidence))
    others = [NO_DIFFERENCE, IDENTICAL, UNJUDGED]
    rows = [["measure", "pairs", "one is higher", NO_DIFFERENCE, "identical", UNJUDGED]]
    for group in by_measure(comparisons)[:MOST_MEASURES]:
        found = Counter(c.conclusion for c in group)
        counts = [found[conclusion] for conclusion in others]
        counts = [len(group), len(group) - sum(counts), *counts]
        rows.append([group[0].measure, *(f"{count:,}" if count else "" for count in counts)])
    heading = (
        f"{sum(c.reliable for c in comparisons):,} of the {len(comparisons):,} comparisons are "
        f"reliable. Each measure has an overall confidence level of {_level(confidence)}."
    )
    if any(c.conclusion == IDENTICAL for c in comparisons):
        heading += f'\n"Identical" means {IDENTICAL}.'
    return f"{heading}\n{aligned(_without_empty_columns(rows))}"


def aligned(rows: Rows) -> str:
    """Return a table as text, or nothing if it has only its headings."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join(lines) if len(rows) > 1 else ""


def _level(confidence: float) -> str:
    return f"{100 * confidence:.6g}%"


def _without_empty_columns(rows: Rows) -> Rows:
    used = [j for j in range(len(rows[0])) if any(row[j] for row in rows[1:])]
    return [[row[j] for j in used] for row in rows]
