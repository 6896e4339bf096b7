"""Deciding whether the scenarios used common random numbers, and matching their runs."""

from typing import Any

import numpy as np

from simout.files.design.draft import Draft
from simout.files.design.grouping import Codes, first_rows, means

_COMPARED = 30  # runs and scenarios, which are enough to recognise a copy


def pair_runs(draft: Draft, scenario: Codes, run: Codes) -> tuple[bool, Any]:
    """Decide whether runs are paired, and return for each row the number that matches them."""
    rows, wanted = draft.rows, draft.options.paired
    if not draft.by or run.max() == scenario.max():
        return False, run
    unpaired = False, rows.groups(draft.run) if draft.stations else run
    if wanted is False:
        return unpaired
    firsts = run if draft.kind == "replications" else first_rows(run)
    if _matches(draft, draft.seed, firsts):
        draft.notes.append(
            f"Scenarios were paired by their equal {draft.seed!r}; --no-paired undoes that."
        )
        return True, rows.groups(draft.seed)
    if not wanted and draft.by == draft.stations:
        return unpaired
    numbered = _matches(draft, draft.run, firsts)
    partner = rows.groups(draft.run)[firsts] if numbered else _by_order(scenario[firsts])
    if not wanted:
        shared = partner is not None and _shared_result(draft, scenario[firsts], partner, run)
        if not shared:
            draft.notes.append(
                "The scenarios were treated as independent. If they used common random numbers, "
                "add --paired."
            )
            return unpaired
        draft.notes.append(
            f"The replications were paired, because {shared!r} has the same values in different "
            "scenarios, which shows that they used common random numbers. To treat the scenarios "
            "as independent, add --no-paired."
        )
    if partner is None:
        counts = np.bincount(scenario[firsts])
        raise ValueError(
            f"The scenarios have {counts.min()} to {counts.max()} replications and no shared "
            "numbers to pair them by; name that column with --replication, or leave out --paired."
        )
    if not numbered:
        draft.notes.append("Runs were paired by their order within each scenario.")
    return True, partner[run]


def any_result_varies(draft: Draft, scenario: Codes, run: Codes) -> bool:
    """Say whether the model is seen to be random: some result differs within a scenario."""
    rows = draft.rows
    if run.max() in (scenario.max(), len(run) - 1):
        return any(rows.splits(name, draft.by) for name in _results(draft))
    own = scenario[first_rows(run)]
    averages = (means(rows[name], run) for name in _results(draft))
    return any(not np.allclose(x, means(x, own)[own], rtol=1e-12, atol=0) for x in averages)


def _results(draft: Draft) -> list[str]:
    """Return the measures, with those that --column leaves out."""
    others = [name for name, role in draft.roles.items() if role.role == "unused"]
    return draft.measures + others


def _matches(draft: Draft, column: str | None, firsts: Any) -> bool:
    """Say whether a column gives each run of a scenario a number that most scenarios have."""
    rows = draft.rows
    if column is None or rows.frame[column].hasnans:
        return False
    one_each = rows.count(*draft.by, column) == len(firsts)
    shared = np.bincount(rows.groups(column)[firsts]) >= max(2, 0.75 * rows.count(*draft.by))
    return bool(one_each and shared.sum() >= max(2, len(shared) / 2))


def _by_order(scenario_of_run: Codes) -> Any:
    """Return each run's position in its scenario, or None if the scenarios differ in size."""
    counts = np.bincount(scenario_of_run)
    if counts.min() != counts.max():
        return None
    position = np.empty(len(scenario_of_run), int)
    position[np.argsort(scenario_of_run, kind="stable")] = np.arange(len(position)) % counts[0]
    return position


def _shared_result(draft: Draft, scenario_of_run: Codes, partner: Codes, run: Codes) -> str | None:
    """Return a result that varies from run to run, but is the same in two of the scenarios."""
    some = partner < _COMPARED
    rows = slice(None) if some.all() else np.flatnonzero(some[run])
    among_them = run if some.all() else (np.cumsum(some) - 1)[run[rows]]
    for name in _results(draft):
        table = np.full((scenario_of_run.max() + 1, _COMPARED), np.nan)
        table[scenario_of_run[some], partner[some]] = means(draft.rows[name][rows], among_them)
        for i, x in enumerate(table[:_COMPARED]):
            for y in table[i + 1 :][np.nanmax(abs(table[i + 1 :] - x), axis=1, initial=0) <= 0]:
                # Two short columns of small counts can be equal by chance.
                if len(np.unique(x[~np.isnan(x + y)])) >= (3 if np.any(x % 1 > 0) else 4):
                    return name
    return None
