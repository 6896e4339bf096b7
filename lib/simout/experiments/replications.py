"""Running a model many times, on one core, several, or a cluster."""

import math
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from simout.analysis.inputs import Array, check_count
from simout.experiments import outside
from simout.experiments.pools import worker_pool
from simout.experiments.streams import Seed, StreamBlock, Streams

Results = Any
"""An array with a value for each replication, or a dict of such arrays, one for each measure."""

_BLOCK_DRAWS = 1_000_000  # random numbers that a vectorised model holds at once
_TASKS = 64  # at least: enough to move a progress bar, and few enough to cost little
_TASKS_FOR_EACH_WORKER = 8  # so that none is left idle for long at the end
_WHERE = "kept in this exception's `finished` field (in a notebook, sys.last_value.finished)."


class VectorisedModel(ABC):
    """A model that simulates a whole block of replications in one call."""

    @property
    @abstractmethod
    def draws(self) -> int:
        """Roughly how many random numbers one replication takes; it sets the block size."""

    @abstractmethod
    def __call__(self, streams: StreamBlock) -> Results:
        """Return a value for each replication of the block, or a dict of such arrays."""


Model = VectorisedModel | Callable[[Streams], float | Mapping[str, float]]


class ReplicationError(RuntimeError):
    """The error that is raised when a replication fails. It keeps the earlier results.

    Parameters
    ----------
    message : str
        What went wrong.
    replication : int, default 0
        The number of the replication that failed. It is kept as the attribute `replication`.
    finished : ndarray or dict, optional
        The results from before the failure, which are kept as the attribute `finished`. From
        `select_best`, it is a dict of each system's results. From `extend_until`, it is the
        observations so far.
    """

    def __init__(self, message: str, replication: int = 0, finished: Results = None) -> None:
        super().__init__(message)
        self.replication, self.finished = replication, finished


class ReplicationInterrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that is raised when you interrupt a simulation.

    Parameters
    ----------
    message : str
        How much had been simulated.
    finished : ndarray or dict, optional
        The results so far, which are kept as the attribute `finished`, as in `ReplicationError`.
    """

    def __init__(self, message: str, finished: Results = None) -> None:
        super().__init__(message)
        self.finished = finished


def replicate(
    model: Model,
    n: int,
    *,
    seed: Seed = 1,
    n_jobs: int | None = None,
    first: int = 0,
    antithetic: bool = False,
    progress: bool = True,
) -> Results:
    """Make independent replications of a model, and return their results.

    The random numbers of a replication depend only on the seed and on its number. So two models
    that are run with the same seed use common random numbers, and the results are the same for any
    `n_jobs`.

    Parameters
    ----------
    model : callable
        A model from `simout.models`, or your own function that makes one replication. The function
        takes a `Streams`, and returns a number or a dict of numbers.
    n : int
        The number of replications.
    seed : int or tuple, default 1
        An integer from 0 up, or a tuple such as `(1, "pilot")` that names an independent
        experiment.
    n_jobs : int, optional
        The number of worker processes, or -1 for one on every core. By default there are no
        workers, unless `joblib.parallel_config` sets a number.
    first : int, default 0
        The number of the first replication. Use it to add replications to an earlier experiment.
    antithetic : bool, default False
        Whether to replace every uniform random number u by 1 - u, which gives the second
        replication of each antithetic pair.
    progress : bool, default True
        Whether to show a progress bar if the work takes more than two seconds.

    Returns
    -------
    ndarray or dict of ndarray
        One result for each replication. If the model returns a dict, this is a dict with an array
        for each performance measure.

    Raises
    ------
    ReplicationError
        If your function raises an exception, or returns a value that is not a finite number.
    ReplicationInterrupted
        If you interrupt the simulation. Both exceptions keep the earlier results in `finished`.

    Notes
    -----
    Draw every random number from the streams. Each worker would get a copy of any other generator,
    and would repeat the same numbers. If `replicate` finds such a generator, it warns and does not
    use workers. If it finds repeated results instead, it raises `ReplicationError`.

    Examples
    --------
    >>> replicate(lambda streams: streams["demand"].normal(100, 10), 5, seed=1).shape
    (5,)
    """
    block = StreamBlock(seed, n, first, antithetic)
    with progress_bar(block.n, progress) as bar:
        results = run_block(model, block, n_jobs, bar)
    if not isinstance(model, VectorisedModel):
        _warn_if_identical(results)
    return results


def run_block(
    model: Model, block: StreamBlock, n_jobs: int | None, bar: Any, earlier: Results = None
) -> Results:
    """Return the `earlier` results, if any, followed by those of `block`."""
    if isinstance(model, type) or not callable(model):
        raise ValueError(
            f"model must be a function of its streams or a model such as Bank(), not {model!r}."
        )
    parts: list[Results] = [] if earlier is None else [earlier]
    following = block.first
    workers = _workers(model, block, n_jobs)
    rows = _rows_for_each_task(model, block.n, workers)
    tasks = _run_tasks(model, block.split(rows), workers)
    try:
        for part in tasks:
            kept = len(parts)
            problem = _append(parts, part)
            added = count_results(part.results) if len(parts) > kept else 0
            following += added
            if problem:
                raise _failure(problem, join_results(parts), block, following)
            bar.update(added)
    except KeyboardInterrupt:
        done = join_results(parts)
        message = f"Interrupted after {count_results(done)} replications. They are {_WHERE}"
        raise ReplicationInterrupted(message, done) from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib's, about the tasks it cancels
            tasks.close()
    results = join_results(parts)
    if workers > 1 and earlier is None and not isinstance(model, VectorisedModel):
        _stop_if_copied(model, block, workers, rows, results)
    return results


def join_results(parts: list[Results]) -> Results:
    """Join the results of consecutive calls to `replicate`."""
    if parts and isinstance(parts[0], dict):
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return np.concatenate(parts) if parts else np.empty(0)


def count_results(results: Results) -> int:
    """Return the number of replications in `results`."""
    return len(next(iter(results.values())) if isinstance(results, dict) else results)


def pick_measure(results: Results, measure: str | None) -> Array:
    """Return one measure's values; `measure` may be None where there is only one."""
    if not isinstance(results, dict):
        if measure is not None:
            raise ValueError(f"The model returns one number, so leave out measure={measure!r}.")
        return results
    if measure is None and len(results) == 1:
        return next(iter(results.values()))
    if measure not in results:
        raise ValueError(f"Set measure= to one of {list(results)}, not {measure!r}.")
    return results[measure]


@dataclass(frozen=True)
class _Part:
    """What one task finished, and why it stopped early if it did."""

    results: Results
    problem: str = ""


def _workers(model: Model, block: StreamBlock, n_jobs: int | None) -> int:
    """Return the number of workers: one, if each would get a copy of a generator in use."""
    from joblib import effective_n_jobs
    from joblib.parallel import get_active_backend

    if n_jobs is not None:
        n_jobs = -1 if n_jobs == -1 else check_count(n_jobs, "n_jobs (or -1 for every core)")
    workers = effective_n_jobs(n_jobs)
    copied = workers > 1 and not getattr(get_active_backend()[0], "supports_sharedmem", False)
    if copied and outside.generator_states(model) and _on_a_worker(model, block, workers)[1]:
        warnings.warn(
            "The model draws from a generator outside its streams. Every worker would repeat the "
            f"same numbers from a copy of it, so n_jobs was ignored. {outside.REMEDY}",
            stacklevel=4,
        )
        return 1
    return workers


def _rows_for_each_task(model: Model, n: int, workers: int) -> int:
    if isinstance(model, VectorisedModel):
        return max(min(_BLOCK_DRAWS // model.draws, math.ceil(n / workers)), 1)
    return 1 if workers == 1 else math.ceil(n / max(_TASKS, _TASKS_FOR_EACH_WORKER * workers))


def _run_tasks(model: Model, tasks: Iterable[StreamBlock], workers: int) -> Generator[_Part]:
    from joblib import delayed

    if workers == 1:
        return (_run_task(model, task) for task in tasks)
    pool = worker_pool(workers, return_as="generator", batch_size=1)
    return pool(delayed(_run_task)(model, task) for task in tasks)


def _on_a_worker(model: Model, block: StreamBlock, workers: int) -> tuple[set[str], bool]:
    from joblib import delayed

    task = delayed(_run_twice)(model, replace(block, n=min(block.n, 3)))
    return worker_pool(workers)([task])[0]


def _run_twice(model: Model, block: StreamBlock) -> tuple[set[str], bool]:
    """Return the measures that differ on the same streams, and whether own generators moved on."""
    first, states = _measures(_run_task(model, block).results), outside.generator_states(model)
    second = _measures(_run_task(model, block).results)
    differing = {name for name in first if not np.array_equal(first[name], second.get(name, []))}
    return differing, states != outside.generator_states(model)


def _stop_if_copied(
    model: Model, block: StreamBlock, workers: int, rows: int, results: Results
) -> None:
    """Catch the generators that `_workers` cannot see, such as one in an imported module."""
    repeating = {n for n, x in _measures(results).items() if outside.repeats_too_often(x, rows)}
    if repeating and (copied := repeating & _on_a_worker(model, block, workers)[0]):
        raise ReplicationError(
            f"The workers repeat each other's values of {min(copied)}: the model draws from a "
            f"generator outside its streams, and each has a copy. {outside.REMEDY} Or leave out "
            f"n_jobs. The results are {_WHERE}",
            block.first,
            results,
        )


def _measures(results: Results) -> dict[str, Array]:
    if isinstance(results, dict):
        return {repr(name): x for name, x in results.items()}
    return {"the result": results}


def _run_task(model: Model, block: StreamBlock) -> _Part:
    if isinstance(model, VectorisedModel):
        return _Part(model(block))
    parts: list[Results] = []
    for i in range(block.first, block.first + block.n):
        try:
            value = model(Streams(block.seed, i, antithetic=block.antithetic))
        except Exception:
            return _Part(join_results(parts), f"it raised\n{traceback.format_exc()}")
        if problem := _append(parts, _as_part(value)):
            return _Part(join_results(parts), problem)
    return _Part(join_results(parts))


def _as_part(value: Any) -> _Part:
    named = hasattr(value, "items")  # a dict or a pandas Series
    numbers = dict(value.items()) if named else {None: value}
    for name, number in numbers.items() or [(None, value)]:
        number = number[()] if isinstance(number, np.ndarray) else number
        if not isinstance(number, Real | Decimal | np.bool_) or not math.isfinite(number):
            which = "" if name is None else f" for {name!r}"
            remedy = "return a finite number or a dict of them."
            return _Part(np.empty(0), f"it returned {number!r:.200}{which}; {remedy}")
    if named and len(numbers) < len(value):
        return _Part(np.empty(0), "it returned two measures of one name; rename one.")
    arrays = {name: np.array([float(number)]) for name, number in numbers.items()}
    return _Part(arrays if named else arrays[None])


def _append(parts: list[Results], part: _Part) -> str:
    """Add `part` to `parts`, and return what went wrong, if anything did."""
    if count_results(part.results):
        if parts and (now := _shape(part.results)) != (before := _shape(parts[0])):
            return f"it returned {now}, but earlier ones {before}; return the same every time."
        parts.append(part.results)
    return part.problem


def _shape(results: Results) -> str:
    return f"measures {sorted(map(str, results))}" if isinstance(results, dict) else "one number"


def _failure(problem: str, done: Results, block: StreamBlock, failed: int) -> ReplicationError:
    mirrored = ", antithetic=True" if block.antithetic else ""
    return ReplicationError(
        f"Replication {failed} failed: {problem}\nRerun it alone with "
        f"model(simout.Streams({block.seed!r}, {failed}{mirrored})). "
        f"The {count_results(done)} before it are {_WHERE}",
        failed,
        done,
    )


def progress_bar(total: int | None, wanted: bool, unit: str = "replications") -> Any:
    """Return a tqdm bar that stays hidden for two seconds; TQDM_DISABLE=1 turns it off."""
    from tqdm import tqdm

    options: dict[str, Any] = {} if wanted else {"disable": True}
    return tqdm(total=total, unit=f" {unit}", delay=2, leave=False, **options)


def _warn_if_identical(results: Results) -> None:
    fixed = {name: x[0] for name, x in _measures(results).items() if x.min() == x.max()}
    if len(fixed) < len(_measures(results)):  # beside others that vary, a count may well be fixed
        fixed = {name: value for name, value in fixed.items() if outside.is_continuous(value)}
    if (n := count_results(results)) > 1 and fixed:
        which = f" for {', '.join(fixed)}" if isinstance(results, dict) else ""
        warnings.warn(
            f"All {n} replications gave the same result{which}. Usually the model "
            "ignores its streams: draw every random number from streams['some name'], and set no "
            "seed inside it.",
            stacklevel=3,
        )
