"""Finding the columns that number the rows of a run: its customers, or its steps."""

import numpy as np

from simout.files import names
from simout.files.design.clocks import clocks_along
from simout.files.design.draft import Draft
from simout.files.design.evidence import Case, counts, entity_case
from simout.files.design.grouping import GLANCE, centred
from simout.files.design.key import complete_key

_SURE = 5  # a column of this weight needs no second look, even beside another such column


def find_entities(draft: Draft) -> None:
    """Set `draft.within`. Where it is unsure, keeping rows apart does less harm than pooling."""
    rows, run, outputs = draft.rows, draft.run, draft.outputs()
    if (run and rows.is_unique(run)) or draft.weighted:
        return
    pool = draft.pool()
    candidates = [name for name in draft.free() if _could_number_rows(draft, name)]
    cases = {name: entity_case(rows, name, run, draft.by, outputs, pool) for name in candidates}
    ranked = sorted(cases, key=lambda name: -cases[name].weight)
    named = [name for name in ranked if _is_named(name) and cases[name].weight > 0]
    within = named[:1] + [name for name in named[1:] if cases[name].weight >= _SURE]

    def key(entities: list[str], without: list[str]) -> list[str] | None:
        others = [name for name in pool if name not in without]
        return complete_key(rows, draft.by, str(run), entities, others)

    if within and cases[within[0]].weight >= _SURE:
        if run and key([], within) is not None:
            within = []  # the rows are runs, and the "step" is one of their results
    elif run:
        for name in ranked[:3]:
            if key([], [name]) is not None:
                within = [other for other in within if other != name]
            elif (found := key([name], [name])) is not None and _numbers_rows(draft, name, found):
                cases[name] = _reconsider(draft, name, [*draft.by, *found])
                within = [name] * (cases[name].weight > 0)
                break
    draft.within = within
    for name in within:
        draft.assign(name, "entity or step", cases[name])


def is_series(draft: Draft, name: str, by: list[str], run: str | None = None) -> bool:
    """Say whether, in this column's order, a clock rises or the noise of neighbours is alike."""
    rows = draft.rows.some_groups(*by, run)
    order = np.lexsort((rows[name], rows.groups(*by, run)))
    group, position = rows.groups(*by, run)[order], rows.groups(name)[order]
    alike, bound = False, max(0.2, 4 / len(order) ** 0.5)
    for output in draft.outputs():
        z = centred(y := centred(rows[output][order], group), position)
        # Shared random numbers make the levels of a factor alike too, but there it matters more.
        alike |= z @ z > 0.7 * (y @ y) and np.sum((z[1:] * z[:-1])[np.diff(group) == 0]) > bound * (
            z @ z
        )
    return rows.count(name) >= 5 and bool(alike or clocks_along(draft, name, by, run))


def _reconsider(draft: Draft, name: str, by: list[str]) -> Case:
    """Weigh a column again, now that the key shows which rows make up a run."""
    clocks = clocks_along(draft, name, by, draft.run)
    outputs = [output for output in draft.outputs() if output not in clocks]
    case = entity_case(draft.rows, name, draft.run, by, outputs, draft.pool())
    case.add(
        is_series(draft, name, by, draft.run),
        4,
        "a clock increases with it, or the results are autocorrelated in its order",
    )
    if case.doubtful and "none" not in draft.options.by:
        draft.doubt(
            f"{name!r} could be a factor, or number the rows of a run: {case}. If it is a factor, "
            f"use --by {name!r}; if not, name any factors, and add --by none."
        )
    return case


def _is_named(name: str) -> bool:
    return names.orders(name) or names.fits(names.IDENTIFIER, name)


def _could_number_rows(draft: Draft, name: str) -> bool:
    rows = draft.rows
    if any(
        names.fits(role, name)
        for role in (names.EVENT, names.ROW_NUMBER, names.SERVER, names.STATION)
    ):
        return False
    if (
        names.fits(names.CLOCK, name)
        or name in draft.table.dates
        or not (rows.is_text(name) or rows.is_whole(name))
    ):
        # A clock that ticks evenly takes the same values in each run, as steps do.
        times = np.unique(rows[name][:GLANCE])
        even = len(times) > 1 and np.ptp(np.diff(times)) < 1e-6 * np.ptp(times)
        return even and _is_named(name) and not rows.is_unique(name)
    if _is_named(name) and not names.fits(names.PERIOD, name):
        return rows.splits(name, [])
    if not (draft.run or _is_named(name)) or rows.count(name) < 5:
        return False
    numbering = counts(rows, name) or (rows.is_text(name) and rows.count(name) > 12)
    measured = draft.results() == [name] or names.fits(names.OUTCOME, name)
    return _is_named(name) or (numbering and not measured and not rows.is_unique(name))


def _numbers_rows(draft: Draft, name: str, factors: list[str]) -> bool:
    """Say whether runs have several rows, numbered with few gaps. A measured count leaves many."""
    rows, place = draft.rows, [*draft.by, *factors, draft.run]
    each = len(rows) / rows.count(*place)
    if rows.is_unique(name) or each < (1.5 if _is_named(name) else 3):
        return False
    if rows.is_text(name) or each > 30 or not rows.splits(str(draft.run), [name]):
        return True
    spans = rows.frame[name].rank(method="dense").groupby(rows.groups(*place)).agg(["min", "max"])
    return each >= 0.5 * np.mean(spans["max"] - spans["min"] + 1)
