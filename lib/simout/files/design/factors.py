"""Finding the factors and stations: from the key where it needs them, otherwise by evidence."""

from collections.abc import Callable
from functools import cache

import numpy as np

from simout.files import names
from simout.files.design.clocks import is_state, rises
from simout.files.design.draft import Draft
from simout.files.design.evidence import Case, factor_case
from simout.files.design.grouping import GLANCE, Codes, first_rows, numbered, starts
from simout.files.design.key import complete_key, simplest
from simout.files.design.reshaping import FILE


def named_factors(draft: Draft) -> None:
    """Keep apart whatever the file itself calls a scenario, a parameter or a station."""
    rows, columns = draft.rows, list(draft.rows.frame)
    step = next((i for i, name in enumerate(columns) if name.lower() == "[step]"), 0)
    for name in draft.free():
        scenario = name == FILE or names.fits(names.SCENARIO, name)
        swept = name in columns[1:step]  # NetLogo lists its parameters before the step
        labels = rows.is_text(name) and names.fits(names.ALTERNATIVE, name)
        clear = (labels or names.fits(names.NODE, name)) and not rows.frame[name].hasnans
        if (scenario or swept or clear) and rows.splits(name, draft.by):
            draft.by.append(name)
            draft.assign(name, "factor", "its place in NetLogo's table" if swept else "its name")


def find_factors(draft: Draft) -> None:
    """Add the other factors to `draft.by`, and mark the runs that still share a number."""
    rows, run, known, outputs = draft.rows, draft.run, list(draft.by), draft.outputs()
    pool = [name for name in draft.pool() if not names.fits(names.STEP, name)]
    if draft.weighted:  # events and customers do not divide a log of states
        pool = [
            n for n in pool if not (names.fits(names.EVENT, n) or names.fits(names.CUSTOMER, n))
        ]
    key = [name for name in (run, *draft.within) if name]
    keyed = complete_key(rows, known, key[0], key[1:], pool) if key else None
    by = [*known, *(keyed or [])]
    if not run:
        unit, candidates = rows.groups(), _without_runs(draft, by, pool)
    else:
        # Customers that are numbered on through the file make a key without any factor.
        whole = keyed is not None and not (draft.within and rows.is_unique(*by, *draft.within))
        unit = rows.groups(*by, run) if whole else _stretches(draft, by, pool)
        candidates = [n for n in pool if n not in by and _is_constant(rows[n], unit)]
    runs = rows.averaged(unit, outputs) if run else rows
    if run and runs is not rows:
        by += complete_key(runs, by, run, [], candidates) or []
    keyed, serials = by[len(known) :], [*key[:1], *draft.indexes()]

    @cache
    def case(name: str, others: tuple[str, ...]) -> Case:
        if name in keyed and len(runs) > GLANCE:
            return Case([(6, "the key needs it")])
        if not run or runs.is_unique(run) or not runs.is_unique(*others, run):
            return factor_case(runs, name, others, next(iter(key), None), outputs, serials)
        # Shared random numbers repeat a count in every scenario, so weigh each run number once.
        once = runs.take(first_rows(runs.groups(run)))
        if np.bincount(once.groups(name)).min() == 1:
            return Case([(-3, "the key does not need it")])
        if runs.splits(name, [run]):
            once = runs
        else:
            others = tuple(other for other in others if not runs.splits(other, [run]))
        clues = factor_case(once, name, others, run, outputs, serials).clues
        return Case(clues + [(-2, "the key does not need it")] * (runs is rows))

    def weigh(name: str, by: list[str]) -> Case:
        return case(name, tuple(other for other in by if other != name))

    found = _by_evidence(runs.splits, weigh, by, candidates)[len(known) :]
    draft.by = by = [*known, *(found and simplest(rows, known, found, pool))]
    for name in pool:
        if name in by or (name in candidates and runs.splits(name, by)):
            _record(draft, name, weigh(name, by))
    if run and not runs.is_unique(*by, run):
        place = rows.groups(*by, run)
        draft.shared = np.bincount(place[first_rows(unit)], minlength=place.max() + 1)[place] > 1
    elif run and runs is not rows and (not draft.within or rows.is_unique(*draft.within)):
        _add_stations(draft, [name for name in pool if name not in (*candidates, *by)])


def pool_others(draft: Draft, given: list[str]) -> None:
    """With --by none, only the factors named are kept apart. Say what that pools."""
    rows, others = draft.rows, [name for name in draft.by if name not in given]
    if draft.run and rows.count(*draft.by, draft.run) > rows.count(*given, draft.run):
        draft.shared = np.ones(len(rows), bool)
    draft.by = given
    for name in others:
        draft.assign(name, "pooled", "--by none")
        if rows.splits(name, given):
            draft.notes.append(f"All values of {name!r} were pooled, as --by none asks.")


def find_stations(draft: Draft) -> None:
    """Tell stations, which one run passes through, from factors, which divide the runs."""
    rows, run, runs = draft.rows, draft.run, draft.rows.count(*draft.by, draft.run)
    for name in draft.by if run else []:
        inside = runs < len(rows) and (
            2 * rows.stretches(run) <= 2 * runs < rows.stretches(name)
            or (run != draft.seed and not all(rows.splits(other, [run]) for other in draft.by))
        )
        if (inside or names.fits(names.STATION, name)) and rows.splits(name, [run]):
            draft.stations.append(name)
            draft.assign(name, "station", draft.roles[name].evidence)


def _without_runs(draft: Draft, by: list[str], pool: list[str]) -> list[str]:
    """In one long run a customer's class comes and goes, so only long blocks can be scenarios."""
    rows = draft.rows
    moments = filter(names.is_moment, set(draft.results()) - set(pool))
    timed = any(rises(rows[name], rows.groups(*by)) for name in moments)
    if not (timed or draft.in_sequence() or by != draft.by):
        return pool
    blocks = [
        name for name in pool if rows.stretches(name) <= max(len(rows) / 20, rows.count(name))
    ]
    return [name for name in blocks if rows.is_text(name) or not timed]


def _stretches(draft: Draft, by: list[str], pool: list[str]) -> Codes:
    """With nothing to number a run's rows, their place does: a run is an unbroken stretch."""
    rows, run = draft.rows, str(draft.run)
    place = rows.groups(*by, run)
    clocks = [n for n in (draft.clock, *draft.outputs()) if n and not rows.is_text(n)]
    if len(rows) >= 5 * rows.count(*by, run) and any(
        rises(rows[n], place, whole=True) for n in clocks
    ):
        return place  # the runs may be interleaved, but each has one clock
    serials = [n for n in (*draft.within, *draft.indexes()) if rows.is_whole(n)]
    orders = [np.argsort(rows.groups(*by), kind="stable")]
    orders += [np.lexsort((rows[n], rows.groups(*by))) for n in serials if rows.is_unique(*by, n)]
    order = min(orders, key=lambda order: len(starts(place[order])))
    ordered = rows if np.all(order[1:] > order[:-1]) else rows.take(order)
    steady = sorted(
        (n for n in pool if ordered.stretches(n) <= len(rows) / 3), key=ordered.stretches
    )
    for kept in range(len(steady), -1, -1):
        columns = [*by, run, *steady[:kept]]
        if ordered.stretches(*columns) == ordered.count(*columns):
            runs = ordered.take(first_rows(ordered.groups(*columns)))
            if complete_key(runs, by, run, [], steady[:kept]) is not None:
                return rows.groups(*columns)
    if ordered.stretches(*by, run) > len(rows) / 3:  # shuffled, or a row for each run
        return np.arange(len(rows))
    return numbered(np.cumsum(np.diff(place[order], prepend=-1) != 0)[np.argsort(order)])


def _is_constant(values: np.ndarray, groups: Codes) -> bool:
    if groups[-1] == len(groups) - 1:
        return True
    parts = (values[:GLANCE], groups[:GLANCE]), (values, groups)
    return all(np.array_equal(v[first_rows(g)][g], v, equal_nan=True) for v, g in parts)


def _by_evidence(
    splits: Callable[[str, list[str]], bool],
    weigh: Callable[[str, list[str]], Case],
    sure: list[str],
    candidates: list[str],
) -> list[str]:
    """Admit columns leniently, since factors vouch for each other, then drop those that fail."""
    by = list(sure)

    def weights(columns: list[str]) -> dict[str, float]:
        return {n: weigh(n, by).weight for n in columns if splits(n, [o for o in by if o != n])}

    for least in (-2, 0):
        while (left := weights([n for n in candidates if n not in by])) and max(
            left.values()
        ) > least:
            by.append(max(left, key=left.__getitem__))
        while (taken := weights(by[len(sure) :])) and min(taken.values()) <= 0:
            by.remove(min(taken, key=taken.__getitem__))
    return by


def _record(draft: Draft, name: str, case: Case) -> None:
    if chosen := name in draft.by:
        draft.assign(name, "factor", case)
    draft.against[name] = f"not a factor: {case}"
    if (case.doubtful or chosen != (case.weight > 0)) and "none" not in draft.options.by:
        draft.doubt(
            f"{name!r} was {'' if chosen else 'not '}taken for a factor, but this is uncertain: "
            f"{case}. If it is a factor, use --by {name!r}. If it is not, name any other factors "
            "with --by, and add --by none."
        )


def _add_stations(draft: Draft, pool: list[str]) -> None:
    """With no entity to show it, a station is a column whose values each run visits equally."""
    place = [*draft.by, str(draft.run)]
    rows = draft.rows.some_groups(*place)
    states = {name for name in draft.results() if is_state(rows, name, rows.groups(*place))}
    for name in pool if len(rows) >= 12 else []:
        other = names.fits(names.EVENT, name) or names.orders(name) or names.is_identifier(name)
        # Where one state runs through all the rows, a label is its event. So is 0, 1, 0, 1.
        if other or states - {name} or (name in states and rows[name].max() == 1):
            continue
        case = factor_case(rows, name, place, draft.run, draft.outputs(), [])
        if case.weight > 5 and rows.count(name) <= 12:
            draft.by.append(name)
            draft.assign(name, "factor", case)
