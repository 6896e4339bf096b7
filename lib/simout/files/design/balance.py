"""Rule 4: a column is a factor if chance would hardly ever make its values so even and orderly.

This finds the factors that the key does not need, because every run has a number of its own.
"""

import math

import numpy as np
from scipy import special

from simout.files import names
from simout.files.design.clocks import has_one_clock, is_state
from simout.files.design.grouping import GLANCE, Rows, first_rows, is_sorted, starts
from simout.files.design.key import in_order_of_runs
from simout.files.design.roles import MOST_LEVELS, Question, Reading

_SURE = 0.01  # below this chance, a column is a factor
_LIKELY = 0.05  # below this one, it probably is, but the user is asked
_POSSIBLE = 0.5  # below this one, its values are more regular than most random ones
_PLANNED = "its values are too regular to be random"


def by_balance(reading: Reading) -> Reading:
    """Give the role of factor to the columns that follow a plan, and ask about unclear ones."""
    runs, candidates, must_ask = _runs_to_test(reading)
    # A column in which several values occur only once is a measure.
    candidates = [name for name in candidates if np.sum(runs.sizes(name) == 1) <= 1]
    known = [n for n in reading.by if not (reading.run and reading.rows.splits(n, [reading.run]))]
    penalty = max(1, len(candidates) / 5)  # or one of very many results would pass by chance
    chances = _chances(runs, known, candidates, penalty)
    planned = sorted((n for n in candidates if chances[n] < _POSSIBLE), key=chances.__getitem__)
    cells = runs.count(*known) * math.prod(map(runs.count, planned))
    if len(runs) == cells > 4 and runs.is_unique(*known, *planned):
        reading = reading.give(planned, "factor", "key", "the factors identify each run")
    # A column must pass again without the help of those that did not pass.
    again = _chances(runs, known, [n for n in planned if chances[n] < _SURE], penalty)
    for name in [n for n in again if again[n] < _SURE]:
        sizes = reading.rows.sizes(*reading.by, name)
        lone_run = sizes.min() == 1 < sizes.max()  # which hardly any plan has
        if not (lone_run or _cuts_a_result(reading, runs, name)):
            reading = reading.give([name], "factor", "balance", _PLANNED)
    if must_ask and "none" not in reading.options.by:
        reading = _with_guesses(reading, runs, chances)
    return reading


def chance_of_plan(rows: Rows, name: str, by: list[str]) -> float:
    """Return the chance that random values are as even and as orderly, within the groups `by`."""
    if not rows.splits(name, by):
        return 1
    # Common random numbers repeat a result in each scenario, but not in order of size.
    many = rows.count(name) > 4 and rows.count(*by, name) > len(rows) / 2
    irregular = many and not (rows.is_text(name) or rows.is_evenly_spaced(name))
    if irregular and not is_sorted(rows[name][first_rows(rows.groups(name))]):
        return 1
    return _chance_of_balance(rows, name, by) * _chance_of_order(rows, name, by)


def _runs_to_test(reading: Reading) -> tuple[Rows, list[str], bool]:
    """Return a row for each run, the columns to test, and whether to ask about unclear ones."""
    rows, run, by = reading.rows, reading.run, reading.by
    candidates = [name for name in reading.candidates if rows.splits(name, by)]
    if not run and candidates and ((timed := has_one_clock(reading)) or reading.in_sequence()):
        # In one long run a customer's class comes and goes, and a count may only ever rise.
        blocks = [name for name in candidates if rows.stretches(name) <= len(rows) / 20]
        return rows, [name for name in blocks if rows.is_text(name) or not timed], False
    key_is_complete = run and rows.is_unique(*by, run) and not rows.is_unique(run)
    if reading.seed and not any(rows.splits(name, [reading.seed]) for name in reading.results()):
        run = reading.seed  # rows with the same seed are copies of one run
    if run and not rows.is_unique(run):
        candidates = [name for name in candidates if not rows.splits(name, [*by, run])]
        # Common random numbers repeat a count in every scenario, so each number counts once.
        rows = rows.take(first_rows(rows.groups(run))) if candidates else rows
    indexes = [name for name in reading.having("index") if not is_sorted(rows[name])]
    for serial in [*filter(None, [run]), *indexes] if candidates else []:
        if not rows.is_text(serial) and np.ptp(rows[serial]) < 2 * len(rows):
            return rows.sorted_by(serial), candidates, not key_is_complete  # as they were made
    return rows, candidates, not key_is_complete


def _chances(
    runs: Rows, known: list[str], candidates: list[str], penalty: float
) -> dict[str, float]:
    """Test the columns in turn, the most regular first, within the values of those before."""
    chances: dict[str, float] = {}

    def chance(name: str) -> float:
        return chance_of_plan(runs, name, [*known, *(other for other in chances if other != name)])

    while tested := {name: chance(name) for name in candidates if name not in chances}:
        # Among clear factors the first wins, because results that repeat stand further right.
        best = min(tested, key=lambda name: max(tested[name], _SURE**2))
        if tested[best] >= _POSSIBLE:
            break
        chances[best] = tested[best]
    # The later factors make the earlier ones clearer.
    final = {name: penalty * min(first, chance(name)) for name, first in chances.items()}
    return dict.fromkeys(candidates, 1.0) | final


def _with_guesses(reading: Reading, runs: Rows, chances: dict[str, float]) -> Reading:
    """Take the likelier reading of the columns that are left, and ask about them."""
    likely, unclear = [], []
    for name in [n for n in chances if n in reading.free and reading.rows.splits(n, reading.by)]:
        chance = 1 if _cuts_a_result(reading, runs, name, gap=1) else chances[name]
        if chance < _LIKELY and names.fits(names.SETTING, name):
            reading = reading.give(
                [name], "factor", "balance", "it is regular, and names a setting"
            )
        elif (guess := _guess(reading, runs, name, chance)) != "surely a result":
            unclear.append(name)
            likely += [name] if guess == "a factor" else []
    if unclear:
        reading = reading.ask(_factor_or_result(likely, unclear))
    return reading.give(likely, "factor", "guess", "its values are fairly regular")


def _guess(reading: Reading, runs: Rows, name: str, chance: float) -> str:
    """Say what a column that did not pass the test probably is."""
    if chance < _LIKELY:
        return "a factor"
    if runs.sizes(name).min() == 1 or runs.count(name) > MOST_LEVELS:
        return "surely a result"
    regular, outcome = chance < _POSSIBLE, names.fits(names.OUTCOME, name)
    if runs.is_text(name):
        return "a factor" if regular else "surely a result" if outcome else "a result"
    a_count = len(runs) == len(reading.rows) and runs.counts_up(name) and runs[name].min() == 0
    # Seeds hide the order of the runs. Where it can be seen, a factor nearly always shows in it.
    hidden_order = reading.run and not runs.counts_up(reading.run)
    if not regular:
        no_plan = a_count and not (hidden_order and runs.evenness(name) > 0.8)
        return "surely a result" if outcome or no_plan or not reading.run else "a result"
    first = reading.results()[0] == name  # inputs usually stand before the results
    return "a factor" if hidden_order and (first or not a_count) else "a result"


def _factor_or_result(likely: list[str], unclear: list[str]) -> Question:
    guess = [name for name in unclear if name in likely]
    choices = [guess, *([n for n in unclear if (n in guess) != (n == other)] for other in unclear)]
    answers = {}
    for factors in [*choices, unclear, []]:
        parts = [f"{n!r} is {'a factor' if n in factors else 'a result'}" for n in unclear]
        answers[" and ".join(parts)] = {"by": [*factors, "none"]}
    problem = (
        f"The file does not show whether {' or '.join(map(repr, unclear))} is a factor that you "
        "set, or a result of the simulation."
    )
    return Question(problem, answers, about=unclear)


def with_stations(reading: Reading) -> Reading:
    """With no entity to show it, a station is a column whose values each run visits equally."""
    place = [*reading.by, str(reading.run)]
    if not reading.run or reading.rows.is_unique(*place):
        return reading
    if reading.within and not reading.rows.is_unique(*reading.within):
        return reading
    rows = in_order_of_runs(reading).top
    states = [name for name in reading.results() if is_state(rows, name, rows.groups(*place))]
    for name in reading.candidates:
        named = names.fits(names.EVENT, name) or names.orders(name) or names.is_identifier(name)
        # Where one state runs through all the rows, a label is its event. So is 0, 1, 0, 1.
        event = any(other != name or rows[name].max() == 1 for other in states)
        if named or event or rows.count(name) > MOST_LEVELS or rows.is_steady(name):
            continue
        if rows.splits(name, place) and chance_of_plan(rows, name, place) < _SURE**2:
            reading = reading.give([name], "factor", "balance", _PLANNED)
    return reading


def _chance_of_balance(rows: Rows, name: str, by: list[str]) -> float:
    """The chi-square test, used to find counts that are too nearly equal."""
    n, groups, levels = len(rows), rows.count(*by), rows.count(name)
    cells = groups * levels
    squares = np.sum(rows.sizes(*by, name) ** 2.0) + cells / 4  # counts are whole numbers
    chi_square = (squares * cells - np.sum(rows.sizes(*by) ** 2.0) * groups) / n
    return float(special.chdtr(cells - groups, chi_square))


def _chance_of_order(rows: Rows, name: str, by: list[str]) -> float:
    """Return the chance that the values lie in blocks (1 1 2 2) or take turns (1 2 1 2)."""
    if len(rows) > GLANCE:  # a hundred pieces show the order as well as the whole table
        pieces = np.linspace(0, len(rows) - 100, 100, dtype=int)
        rows = rows.take(np.add.outer(pieces, np.arange(100)).ravel())
    order = np.argsort(rows.groups(*by), kind="stable")
    group, level, cell = (rows.groups(*names)[order] for names in (by, [name], [*by, name]))
    if len(first := starts(cell)) == rows.count(*by, name):
        counts = np.bincount(group), np.bincount(cell), np.bincount(group[first])
        all_orders, inside_blocks, of_blocks = (special.gammaln(n + 1).sum() for n in counts)
        return float(np.exp(of_blocks + inside_blocks - all_orders))
    together = np.diff(group) == 0
    before, after = level[:-1][together], level[1:][together]
    changes = np.zeros((levels := level.max() + 1, levels), int)
    np.add.at(changes, (before, after), before != after)
    in_turn = changes.max(axis=1).sum()  # rows whose value is the usual one after the last
    if in_turn < 0.8 * len(before) or len(rows) < 3 * levels:
        return 1
    chance = float(special.bdtrc(in_turn - levels + 1, len(before) - levels + 2, 1 / levels))
    return chance if in_turn >= 0.9 * len(before) else max(chance, _LIKELY)  # runs may be lost


def _cuts_a_result(reading: Reading, runs: Rows, name: str, gap: float = np.inf) -> bool:
    """Say whether a column cuts a result into ranges, as "over" and "under" would.

    The gaps between the ranges must be less than `gap` times the widest gap between any values.
    """
    runs, in_order = runs.top, _chance_of_order(runs.top, name, reading.by) < 1
    for result in [n for n in reading.results() if n not in reading.candidates][:20]:
        order = np.argsort(runs[result])
        cuts, gaps = starts(runs[name][order])[1:], np.diff(runs[result][order])
        apart = 0 < len(cuts) < runs.count(name) and 0 < gaps[cuts - 1].max() < gap * gaps.max()
        if apart and (not in_order or is_sorted(runs[result])):  # the file may be sorted by it
            return True
    return False
