"""Procedures that simulate several systems until the best one is known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from simout.analysis.inputs import Array, check_choice, check_count, check_positive
from simout.analysis.selection import check_beats_guessing, kn_constant, rinott_constant, subset
from simout.experiments.replications import (
    Model,
    ReplicationError,
    ReplicationInterrupted,
    Results,
    VectorisedModel,
    count_results,
    pick_measure,
    progress_bar,
    run_block,
)
from simout.experiments.streams import Seed, StreamBlock

_LOOK_AHEAD = 64  # replications of a vectorised model cost about the same as one


@dataclass(frozen=True, repr=False, eq=False)
class Selection:
    """The outcome of `select_best`.

    `contenders` are the systems not ruled out, and `best` is the one with the best sample mean.
    `complete` is false if the budget ended the procedure, which voids its promise.
    """

    best: Any
    contenders: tuple[Any, ...]
    samples: Mapping[Any, Array]
    complete: bool
    warnings: tuple[str, ...] = ()

    @property
    def replications(self) -> int:
        """The total over all systems."""
        return sum(map(len, self.samples.values()))

    def __repr__(self) -> str:
        others = ", ".join(str(name) for name in self.contenders if name != self.best)
        rest = f" Not ruled out: {others}." if others else ""
        summary = f"Best: {self.best}, after {self.replications:,} replications in all.{rest}"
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
    """Select the system with the smallest (or, with `best="max"`, largest) mean.

    For normal output, `"kn"` (Kim and Nelson 2001) and `"rinott"` (Rinott 1978) pick the best
    with probability `confidence` whenever it leads by `indifference`. `"subset"` makes only the
    first stage, and returns contenders that include the best with that probability. The systems
    share their random numbers unless `common` is false; Rinott's procedure never shares them.
    `budget` caps the total number of replications.

    >>> pair = {"a": lambda s: s["a"].normal(0), "b": lambda s: s["b"].normal(3)}
    >>> select_best(pair, indifference=1).best
    'a'
    """
    check_choice(method, "method", ("kn", "rinott", "subset"))
    if not isinstance(systems, Mapping) or len(systems) < 2:
        raise ValueError("systems must be a dict of two or more models, keyed by their names.")
    k = len(systems)
    check_beats_guessing(confidence, k)
    check_count(first_stage, "first_stage", minimum=2)
    check_count(budget, "budget (the total over all systems)", minimum=k * first_stage)
    if indifference is None and method != "subset":
        raise ValueError("Set indifference= to the smallest difference that is worth detecting.")
    delta = 0.0 if indifference is None else check_positive(indifference, "indifference")
    sign = 1 if check_choice(best, "best", ("min", "max")) == "max" else -1
    seeds = [(seed, "system", i) if method == "rinott" or not common else seed for i in range(k)]
    with progress_bar(None, progress) as bar:
        race = _Race(systems, seeds, sign, measure, n_jobs, bar)
        first = np.array([race.scores(i, first_stage) for i in range(k)])
        if method == "subset":
            alive, complete = np.flatnonzero(subset(list(first), confidence)), True
        else:
            procedure = _kn if method == "kn" else _rinott
            alive, complete = procedure(race, first, delta, confidence, budget)
    samples = {name: sign * race.scores(i, race.used[i]) for i, name in enumerate(systems)}
    names = [race.names[i] for i in alive]
    leader = max(names, key=lambda name: sign * samples[name].mean())
    notes = []
    if not complete:
        notes.append(
            f"The budget of {budget:,} ran out, so the choice carries no guarantee: raise the "
            "budget or the indifference."
        )
    elif method != "subset" and len(names) > 1:
        notes.append("The contenders are exactly tied; the first of them is named best.")
    return Selection(leader, tuple(names), samples, complete, tuple(notes))


class _Race:
    """Simulates each system on demand, with the sign that makes larger better."""

    def __init__(
        self,
        systems: Mapping[Any, Model],
        seeds: list[Seed],
        sign: int,
        measure: str | None,
        n_jobs: int | None,
        bar: Any,
    ) -> None:
        self.names, self.used = list(systems), [0] * len(systems)
        self._systems, self._seeds, self._sign = systems, seeds, sign
        self._measure, self._n_jobs, self._bar = measure, n_jobs, bar
        self._results: dict[Any, Results] = {}

    def scores(self, i: int, n: int) -> Array:
        """Return the first n results of system i."""
        name, self.used[i] = self.names[i], n
        done = count_results(self._results[name]) if name in self._results else 0
        if done < n:
            model, earlier = self._systems[name], self._results.get(name)
            ahead = _LOOK_AHEAD if isinstance(model, VectorisedModel) and done else 1
            block = StreamBlock(self._seeds[i], max(n - done, ahead), done)
            try:
                self._results[name] = run_block(model, block, self._n_jobs, self._bar, earlier)
            except (ReplicationError, ReplicationInterrupted) as error:
                error.finished = self._results | {name: error.finished}
                error.add_note(f"This was system {name!r}; `finished` has every system's results.")
                raise
        return self._sign * pick_measure(self._results[name], self._measure)[:n].astype(float)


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
