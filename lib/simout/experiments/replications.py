"""Running a model many times, on one core, several, or a cluster."""

import math
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from simout.analysis.inputs import Array, check_count
from simout.experiments.streams import Seed, StreamBlock, Streams

Results = Any
"""An array with a value for each replication, or a dict of such arrays, one for each measure."""

_BLOCK_DRAWS = 1_000_000  # random numbers that a vectorised model holds at once
_TASKS = 64  # enough to share out evenly and to move a progress bar, few enough to cost little
_WHERE = "in this exception's `finished`; in a notebook, in sys.last_value.finished."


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
    """A replication failed. `replication` is its number; `finished` holds the earlier results."""

    def __init__(self, message: str, replication: int = 0, finished: Results = None) -> None:
        super().__init__(message)
        self.replication, self.finished = replication, finished


class ReplicationInterrupted(KeyboardInterrupt):
    """The run was interrupted. `finished` holds the results so far."""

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
    """Run replications `first`, ..., `first + n - 1` of `model` and return their results.

    `model` is one of `simout.models`, or any function of a `Streams` that returns a number or a
    dict of numbers. The result is an array, or a dict of arrays. It is the same for any `n_jobs`
    (joblib's: -1 is every core), and two models run with one seed share their random numbers.
    A progress bar appears when a run takes more than two seconds.

    >>> replicate(lambda streams: streams["demand"].normal(100, 10), 5, seed=1).shape
    (5,)
    """
    block = StreamBlock(seed, n, first, antithetic)
    with progress_bar(n, progress) as bar:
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
    tasks = _run_tasks(model, block, n_jobs)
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
    return join_results(parts)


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


def _run_tasks(model: Model, block: StreamBlock, n_jobs: int | None) -> Generator[_Part]:
    from joblib import Parallel, delayed, effective_n_jobs

    if n_jobs is not None and n_jobs != -1:
        check_count(n_jobs, "n_jobs (or -1 for every core)")
    serial = effective_n_jobs(n_jobs) == 1
    if isinstance(model, VectorisedModel):
        rows = max(_BLOCK_DRAWS // model.draws, 1)
    else:
        rows = 1 if serial else math.ceil(block.n / _TASKS)
    if serial:
        return (_run_task(model, task) for task in block.split(rows))
    pool = Parallel(n_jobs, return_as="generator", batch_size=1)
    return pool(delayed(_run_task)(model, task) for task in block.split(rows))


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
    numbers = list(value.values()) if isinstance(value, Mapping) else [value]
    if not numbers or not all(isinstance(v, Real | np.bool_) and math.isfinite(v) for v in numbers):
        problem = f"it returned {value!r:.200}; return a finite number or a dict of them."
        return _Part(np.empty(0), problem)
    if isinstance(value, Mapping):
        return _Part({name: np.array([float(v)]) for name, v in value.items()})
    return _Part(np.array([float(value)]))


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
    columns = results.values() if isinstance(results, dict) else [results]
    if (n := count_results(results)) > 1 and all(c.min() == c.max() for c in columns):
        warnings.warn(
            f"All {n} replications gave the same result. Usually the model ignores its streams: "
            "draw every random number from streams['some name'], and set no seed inside it.",
            stacklevel=3,
        )
