"""Procedures that simulate several systems until the best one is known."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, islice
from typing import Any

import numpy as np

from simout.analysis.assumptions import LONG_SILENCE, looks_normal
from simout.analysis.differences import differences
from simout.analysis.inputs import Array, check_choice, check_count, check_positive, standardise
from simout.analysis.selection import (
    check_beats_guessing,
    kn_constant,
    ocba_shares,
    ocba_step,
    rinott_constant,
    subset,
)
from simout.analysis.skew import likely_skewness, too_skewed
from simout.analysis.summaries import standard_error, without_rounding
from simout.experiments.failures import ReplicationError, keeping
from simout.experiments.outcomes import UNNAMED, Results
from simout.experiments.progress import progress_bar
from simout.experiments.replications import Replications
from simout.experiments.streams import Seed, StreamBlock
from simout.experiments.tasks import Model, VectorisedModel

_LOOK_AHEAD = 64  # replications of a vectorised model cost about the same as one


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The result of `select_best`.

    Attributes
    ----------
    best : str or other key
        The name of the selected system, which has the best sample mean among the `contenders`.
    contenders : tuple
        The names of the systems that were not eliminated. With `method="subset"`, this is the
        selected subset.
    samples : dict of ndarray
        For each system, the results of the replications that the procedure used.
    complete : bool
        Whether the procedure finished within its budget. If it did not, its guarantee does not
        apply. It is always False for OCBA.
    warnings : tuple of str
        The reasons to doubt the selection, if any were found.
    """

    best: Any
    contenders: tuple[Any, ...]
    samples: Mapping[Any, Array]
    complete: bool
    warnings: tuple[str, ...] = ()

    @property
    def replications(self) -> int:
        """The total number of replications that the procedure used, over all the systems."""
        return sum(map(len, self.samples.values()))

    def __repr__(self) -> str:
        others = ", ".join(str(name) for name in self.contenders if name != self.best)
        rest = f" Not ruled out: {others}." if others else ""
        summary = f"Selected: {self.best}, after {self.replications:,} replications in all.{rest}"
        return "\n".join([summary, *(f"Warning: {text}" for text in self.warnings)])


def select_best(
    systems: Mapping[Any, Model],
    *,
    indifference: float | None = None,
    method: str = "kn",
    best: str = "min",
    measure: str | None = None,
    confidence: float = 0.95,
    first_stage: int = 20,
    budget: int = 100_000,
    common: bool = True,
    seed: Seed = 1,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Selection:
    """Simulate several systems, and select the one with the best mean.

    For normal output, the KN procedure and Rinott's procedure select the best system with
    probability at least `confidence`, if it is better than all the others by at least
    `indifference`.

    Parameters
    ----------
    systems : dict
        For each system's name, its model, in any form that `replicate` accepts.
    indifference : float, optional
        The smallest difference between means that matters, δ, in the units of the output. `"kn"`
        and `"rinott"` need it, and the other methods do not use it.
    method : {"kn", "rinott", "subset", "ocba"}, default "kn"
        The ranking and selection procedure.

        - `"kn"` adds one replication at a time, and eliminates systems as it goes (Kim and Nelson
          2001).
        - `"rinott"` has two stages (Rinott 1978).
        - `"subset"` makes only the first stage, and returns `contenders` that include the best
          system with probability at least `confidence`.
        - `"ocba"` uses the whole budget, mostly on the systems that are close to the best or have
          large variances, and gives no guarantee (Chen and others 2000).
    best : {"min", "max"}, default "min"
        Whether the smallest or the largest mean is best.
    measure : str, optional
        The performance measure to compare, if the models return several.
    confidence : float, default 0.95
        The required probability of correct selection.
    first_stage : int, default 20
        The number of replications of each system in the first stage. If the results of a system, or
        the paired differences of two systems, do not vary, the first stage is lengthened to at most
        300.
    budget : int, default 100000
        The largest total number of replications, over all the systems.
    common : bool, default True
        Whether the systems use common random numbers. Rinott's procedure never uses them.
    seed : int or tuple, default 1
        The seed of the random number streams, as in `Streams`.
    n_jobs : int, optional
        The number of worker processes, as in `replicate`.
    progress : bool, default True
        Whether to show a progress bar if the work takes more than two seconds.

    Returns
    -------
    Selection
        The selected system, the systems that were not eliminated, and the results of each system.

    Notes
    -----
    Rinott's procedure also selects a system within `indifference` of the best with probability at
    least `confidence`, whatever the means are. KN has no such guarantee.

    To screen the systems and then select one, give each call half of the error probability. Give
    the second call a new seed, so that it does not reuse the first stage.

    Examples
    --------
    >>> pair = {"a": lambda s: s["a"].normal(0), "b": lambda s: s["b"].normal(3)}
    >>> select_best(pair, indifference=1).best
    'a'
    """
    check_choice(method, "method", ("kn", "rinott", "subset", "ocba"))
    if not isinstance(systems, Mapping) or len(systems) < 2:
        raise ValueError("systems must be a dict of two or more models, keyed by their names.")
    k = len(systems)
    check_beats_guessing(confidence, k)
    first_stage = check_count(first_stage, "first_stage", minimum=2)
    budget = check_count(budget, "budget (the total over all systems)", minimum=k * first_stage)
    if indifference is None and method in ("kn", "rinott"):
        raise ValueError("Set indifference= to the smallest difference that is worth detecting.")
    delta = 0.0 if indifference is None else check_positive(indifference, "indifference")
    sign = 1 if check_choice(best, "best", ("min", "max")) == "max" else -1
    seeds = [(seed, "system", i) if method == "rinott" or not common else seed for i in range(k)]
    made = {name: Replications(model, n_jobs) for name, model in systems.items()}
    with (
        keeping(lambda: {name: system.results() for name, system in made.items()}),
        progress_bar(None, progress) as bar,
    ):
        race = _Race(made, seeds, sign, measure, bar)
        paired = common and method in ("kn", "subset")
        first, silent = _first_stage(race, first_stage, budget, paired)
        if method == "subset":
            alive, complete = np.flatnonzero(subset(list(first), confidence)), True
        elif method == "ocba":
            alive, complete = _ocba(race, budget)
        else:
            procedure = _kn if method == "kn" else _rinott
            alive, complete = procedure(race, first, delta, confidence, budget)
    for text in {text for system in made.values() for text in system.doubts()}:
        warnings.warn(text, stacklevel=2)
    samples = {name: sign * race.scores(i, race.used[i]) for i, name in enumerate(systems)}
    names = [race.names[i] for i in alive]
    leader = max(names, key=lambda name: sign * samples[name].mean())
    notes = []
    if method == "ocba":
        notes.append(
            "OCBA divides a fixed budget among the systems, and gives no guarantee on the "
            "probability of correct selection. If you need a guarantee, use method='kn'."
        )
    elif not complete:
        notes.append(
            f"The budget of {budget:,} replications was used up before the procedure finished, so "
            "the probability of correct selection has no guarantee. Increase the budget or the "
            "indifference zone."
        )
    elif method != "subset" and len(names) > 1:
        notes.append(
            "The remaining systems are exactly tied, so the first of them is reported as the best."
        )
    if silent:
        notes.append(
            f"There was no variation in {silent} over {first.shape[1]} replications, so it was "
            "treated as exact. A rare event could still change which system is best."
        )
    elif method != "ocba":
        notes += islice(_not_normal(samples, leader, first.shape[1]), 1)
    return Selection(leader, tuple(names), samples, complete, tuple(notes))


class _Race:
    """Simulates each system on demand, with the sign that makes larger better."""

    def __init__(
        self,
        made: Mapping[Any, Replications],
        seeds: list[Seed],
        sign: int,
        measure: str | None,
        bar: Any,
    ) -> None:
        self.names, self.used = list(made), [0] * len(made)
        self._made, self._seeds, self._sign = made, seeds, sign
        self._measure, self._bar = measure, bar

    def scores(self, i: int, n: int) -> Array:
        """Return the first n results of system i."""
        made, self.used[i] = self._made[self.names[i]], n
        try:
            if (done := len(made)) < n:
                ahead = _LOOK_AHEAD if isinstance(made.model, VectorisedModel) and done else 1
                made.add(StreamBlock(self._seeds[i], max(n - done, ahead), done), self._bar)
            x = made.measure(_name_of_measure(made.results(), self._measure))
        except ReplicationError as error:
            error.add_note(f"This was system {self.names[i]!r}.")
            raise
        return self._sign * x[:n].astype(float)


def _name_of_measure(results: Results, measure: str | None) -> Any:
    """Return the measure to compare; `measure` may be None where there is only one."""
    if not isinstance(results, dict):
        if measure is not None:
            raise ValueError(f"The model returns one number, so leave out measure={measure!r}.")
        return UNNAMED
    if measure is None and len(results) == 1:
        return next(iter(results))
    if measure not in results:
        raise ValueError(f"Set measure= to one of {list(results)}, not {measure!r}.")
    return measure


def _first_stage(race: _Race, size: int, budget: int, paired: bool) -> tuple[Array, str]:
    """Return a first stage in which everything varies, or name what still does not."""
    k = len(race.names)
    most = max(min(LONG_SILENCE, budget // k), size)
    while True:
        first = np.array([race.scores(i, size) for i in range(k)])
        silent = next(_constants(dict(zip(race.names, first, strict=True)), paired), "")
        if not silent or size == most:
            return first, silent
        size = min(2 * size, most)


def _constants(samples: Mapping[Any, Array], paired: bool) -> Iterator[str]:
    for name, x in samples.items():
        if not np.ptp(without_rounding(x)):
            yield str(name)
    for a, b in combinations(samples, 2) if paired else ():
        if not np.ptp(differences(samples[a], samples[b])):
            yield f"the difference of {a} and {b}"


def _not_normal(samples: Mapping[Any, Array], leader: Any, first_stage: int) -> Iterator[str]:
    """Yield a doubt for each close rival whose gap to the leader is harmfully far from normal."""
    for name, x in samples.items():
        n = min(len(x), len(samples[leader]))
        gaps = differences(x[:n], samples[leader][:n])
        close = name != leader and abs(gaps.mean()) < 6 * standard_error(gaps)
        skewed = too_skewed(likely_skewness(gaps), n)
        if close and (
            skewed or any(_underrated(y, first_stage) for y in (gaps, x, samples[leader]))
        ):
            yield (
                f"The difference between {leader} and {name} is far from normal, but the "
                "guarantee assumes normal data. Increase first_stage, or average several runs in "
                "each replication."
            )


def _underrated(x: Array, first_stage: int) -> bool:
    """Say whether the first stage missed a heavy tail, and so made the variance seem small."""
    z = standardise(x)[0]
    return bool(z.var() > 1.5 * z[:first_stage].var(ddof=1)) and not looks_normal(z)


def _ocba(race: _Race, budget: int) -> tuple[Any, bool]:
    k = len(race.names)
    while (spent := sum(race.used)) < budget:
        samples = [race.scores(i, race.used[i]) for i in range(k)]
        means = np.array([x.mean() for x in samples])
        deviations = np.array([standard_error(x) * math.sqrt(len(x)) for x in samples])
        extra = min(max(spent // 10, k), budget - spent)
        for i, step in enumerate(
            ocba_step(ocba_shares(means, deviations), np.array(race.used), extra)
        ):
            race.scores(i, race.used[i] + int(step))
    return np.arange(k), False


def _rinott(
    race: _Race, first: Array, delta: float, confidence: float, budget: int
) -> tuple[Any, bool]:
    k, n0 = first.shape
    h = rinott_constant(k, n0, confidence=confidence)
    extra = np.maximum(np.ceil((h * (first / delta).std(axis=1, ddof=1)) ** 2) - n0, 0)
    affordable = min(1, (budget - k * n0) / max(extra.sum(), 1))
    means = np.array(
        [race.scores(i, n0 + math.floor(extra[i] * affordable)).mean() for i in range(k)]
    )
    complete = affordable == 1
    return np.flatnonzero(means == means.max()) if complete else np.arange(k), bool(complete)


def _kn(
    race: _Race, first: Array, delta: float, confidence: float, budget: int
) -> tuple[Any, bool]:
    k, r = first.shape
    # In units of delta, system i is dropped once its sum trails l's by (reach_il - r) / 2.
    reach = kn_constant(k, r, confidence) * ((first[:, None] - first) / delta).var(axis=2, ddof=1)
    alive, sums = np.arange(k), first.sum(axis=1)
    while True:
        slack = np.maximum(reach - r, 0) * delta / 2
        keep = np.all(sums[:, None] + slack >= sums, axis=1)
        alive, sums, reach = alive[keep], sums[keep], reach[keep][:, keep]
        if reach.max() <= r:  # one is left, or those left are tied with no room to part
            return alive, True
        if sum(race.used) + len(alive) > budget:
            return alive, False
        r += 1
        sums += [race.scores(i, r)[-1] for i in alive.tolist()]
