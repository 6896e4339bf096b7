"""`simout.experiment`: replications of several scenarios, as one table."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd

from simout.experiments import outside
from simout.experiments.failures import ReplicationError, keeping
from simout.experiments.outcomes import on_missing_values, unlike
from simout.experiments.progress import progress_bar
from simout.experiments.records import Record, count_rows, make_records, stack
from simout.experiments.scenarios import REPLICATION, Scenario, scenarios_of
from simout.experiments.store import Store
from simout.experiments.streams import Seed, StreamBlock, check_seed
from simout.experiments.tasks import BLOCK_DRAWS, Part, Use, VectorisedModel, arriving


def experiment(
    model: Any,
    factors: Mapping[str, Any] | pd.DataFrame,
    n: int,
    *,
    seed: Seed = 1,
    n_jobs: int | None = None,
    store: str | os.PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Make replications of several scenarios, and return their results as one table.

    Replication i has the same streams in every scenario, so the scenarios use common random
    numbers. Each scenario has the results that `replicate` would give, for any `n_jobs`. The table
    records its design and its pairing, so you can give it to `analyze` without describing them.

    Parameters
    ----------
    model : callable
        A model from `simout.models`, or your own function, such as `model(streams, nurses, speed)`.
        The function takes a `Streams`, and an argument for each factor. It returns anything that
        `replicate` accepts, or a table with a row for each customer, as a DataFrame or a list of
        dicts.
    factors : dict or DataFrame
        The scenarios, in one of three forms.

        - A list of levels for each factor, such as `{"nurses": [2, 3], "speed": [1.0, 1.2]}`. Every
          combination is a scenario, and `{}` gives one scenario.
        - A DataFrame with a row for each scenario. If its index is text, it names the scenarios.
        - The settings of each named scenario, such as `{"today": {}, "more": {"nurses": 3}}`.
    n : int
        The number of replications of each scenario.
    seed : int or tuple, default 1
        The seed of the random number streams, as in `Streams`.
    n_jobs : int, optional
        The number of worker processes, as in `replicate`. All the scenarios share them.
    store : str or path, optional
        The name of an SQLite file, in which each replication is saved as it arrives. Replications
        that are already in the file are not made again, so the same call continues after an
        interruption. If the model's code has changed since they were saved, you get a warning.
    progress : bool, default True
        Whether to show a progress bar if the work takes more than two seconds.

    Returns
    -------
    DataFrame
        A row for each replication of each scenario, or for each customer. The columns are the
        factors, `replication` (counted from 0) and the performance measures. An array named `wait`
        becomes the columns `wait[0]`, `wait[1]` and so on, and a number without a name is `result`.

    Raises
    ------
    ValueError
        If the factors do not fit the model, or if the store was made with another seed.
    ReplicationError
        If a replication fails, or if a worker dies.
    ReplicationInterrupted
        If you interrupt the simulation. Both exceptions keep the table so far in `finished`.

    Examples
    --------
    >>> def shop(streams, stock):
    ...     return {"sold": min(streams["demand"].poisson(10), stock)}
    >>> list(experiment(shop, {"stock": [8, 12]}, 20).columns)
    ['stock', 'replication', 'sold']
    """
    study = _Study(*scenarios_of(model, factors), StreamBlock(check_seed(seed), n))
    saved = None if store is None else Store(store, study.block.seed, model, study.scenarios)
    if saved:
        study.records = saved.load(study.block.n)
        study.notes = list(saved.on_changed_code())
        for text in study.notes:
            warnings.warn(text, stacklevel=2)
    with keeping(study.table, "To continue, repeat the same call." if saved else ""):
        if missing := len(study.scenarios) * study.block.n - len(study.records):
            with saved.saving() if saved else nullcontext(), progress_bar(missing, progress) as bar:
                study.run(n_jobs, saved, bar)
        table = study.table()
        for text in study.doubts(table):
            warnings.warn(text, stacklevel=2)
    return table


class _Study:
    """The scenarios, and a record for each replication of each that is finished."""

    def __init__(self, scenarios: list[Scenario], factors: list[str], block: StreamBlock) -> None:
        self.scenarios, self.factors, self.block = scenarios, factors, block
        self.records: dict[tuple[int, int], Record] = {}
        self.notes: list[str] = []  # for `analyze` to repeat
        self._shapes: dict[int, str] = {}  # of the first new result of each scenario
        self._uses: set[Use] = set()

    def run(self, n_jobs: int | None, store: Store | None, bar: Any) -> None:
        """Make the missing replications, and save each as it arrives."""
        workers = outside.safe_workers(self.scenarios[0].model, self.block, n_jobs)
        with arriving(
            make_records, self._tasks(), workers, return_as="generator_unordered"
        ) as finished:
            for place, first, part in finished:
                new = {i: record for i, (_, record) in enumerate(part.outcomes, first)}
                self._check(place, first, part)
                self.records |= {(place, i): record for i, record in new.items()}
                self._uses.add(part.use)
                if store:
                    store.save(place, new)
                bar.update(len(new))
        if problem := next(self._on_copied_values(workers), ""):
            if store:  # or the next call would return these results without this check
                store.discard()
            raise ReplicationError(problem)

    def _on_copied_values(self, workers: int) -> Iterator[str]:
        for place, scenario in enumerate(self.scenarios):
            if workers > 1 and not isinstance(scenario.model, VectorisedModel):
                found = self._measures(place)
                yield from outside.on_copied_values(scenario.model, self.block, workers, 1, found)

    def _tasks(self) -> Iterator[tuple[Any, ...]]:
        """Yield the missing replications. The scenarios take turns, so all of them advance."""
        until = [0] * len(self.scenarios)
        for i in range(self.block.n):
            for place, scenario in enumerate(self.scenarios):
                if i < until[place] or (place, i) in self.records:
                    continue
                model, end = scenario.model, i + 1
                most = BLOCK_DRAWS // model.draws if isinstance(model, VectorisedModel) else 1
                while end < min(i + most, self.block.n) and (place, end) not in self.records:
                    end += 1
                until[place] = end
                yield model, StreamBlock(self.block.seed, end - i, i), place

    def _check(self, place: int, replication: int, part: Part) -> None:
        scenario, problem = self.scenarios[place], part.problem
        for shape, record in part.outcomes[:1]:
            problem = unlike(shape, self._shapes.setdefault(place, shape))
            values = record.get("numbers") or record["index"] | record["table"]
            labels = scenario.labels | {REPLICATION: replication}
            for name in labels.keys() & values.keys():  # a model may well repeat its inputs
                if any(x != labels[name] for x in np.ravel(values[name]).tolist()):
                    problem = f"it returned {name!r}, which the table has already; rename it."
        if problem:
            which = f" of the scenario ({scenario})" * bool(scenario.settings)
            call = f"simout.Streams({self.block.seed!r}, {replication}), {scenario}".rstrip(", ")
            raise ReplicationError(
                f"Replication {replication}{which} failed: {problem}\n"
                f"Rerun it alone with model({call}).",
                replication,
            )

    def table(self) -> pd.DataFrame:
        """Return the finished replications, in the order of the scenarios."""
        order = sorted(self.records)
        records = [self.records[key] for key in order]
        sizes = np.array(list(map(count_rows, records)), int)
        places, numbers = np.repeat(np.array(order, int).reshape(-1, 2), sizes, axis=0).T
        table = pd.DataFrame([s.labels for s in self.scenarios], range(len(self.scenarios)))
        table = table.iloc[places].reset_index(drop=True).assign(**{REPLICATION: numbers})
        outputs = {name: x for name, x in stack(records).items() if name not in table}
        table = pd.concat([table, pd.DataFrame(outputs, table.index)], axis=1)
        table.attrs["simout"] = {
            "seed": repr(self.block.seed),
            "factors": self.factors,
            "settings": [name for name in self.scenarios[0].labels if name not in self.factors],
            "outputs": list(outputs),
            "rows": "customers" if np.any(sizes > 1) else "replications",
            "notes": self.notes,
        }
        return table

    def doubts(self, table: pd.DataFrame) -> Iterator[str]:
        """Yield the warnings about the finished experiment."""
        if isinstance(self.scenarios[0].model, VectorisedModel):
            return
        each = [self._measures(place) for place in range(len(self.scenarios))]
        yield from outside.on_repeatability(self._uses, each)
        first, *others = map(outside.fixed_measures, each)
        fixed = [name for name in first if all(name in other for other in others)]
        yield from outside.on_fixed_measures(fixed, self.block.n)
        yield from on_missing_values({k: table[k] for k in table.attrs["simout"]["outputs"]})
        if empty := sum(not count_rows(record) for record in self.records.values()):
            yield f"{empty:,} replication(s) returned an empty table, so they have no rows."

    def _measures(self, place: int) -> dict[str, Any]:
        """Return one number for each replication and measure of a scenario, for the checks."""
        records = (self.records[place, i] for i in range(self.block.n))
        return stack([{"numbers": _totals(r)} for r in records if count_rows(r)])


def _totals(record: Record) -> dict[str, float]:
    numeric = {k: x for k, x in record.get("table", {}).items() if x.dtype != object}
    return record.get("numbers") or {k: x[np.isfinite(x)].sum() for k, x in numeric.items()}
