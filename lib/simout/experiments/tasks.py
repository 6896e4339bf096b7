"""Making a block of replications, in this process or on a worker."""

import json
import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from simout.experiments.failures import ReplicationError
from simout.experiments.outcomes import Outcome, Results, read_outcome
from simout.experiments.pools import worker_pool
from simout.experiments.streams import StreamBlock, Streams, what_was_taken

BLOCK_DRAWS = 1_000_000  # random numbers that a vectorised model holds at once


class VectorisedModel(ABC):
    """A model that simulates a whole block of replications in one call."""

    @property
    @abstractmethod
    def draws(self) -> int:
        """Roughly how many random numbers one replication takes; it sets the block size."""

    @abstractmethod
    def __call__(self, streams: StreamBlock) -> Results:
        """Return a value for each replication of the block, or a dict of such arrays."""


Model = VectorisedModel | Callable[[Streams], Any]


class Use(Enum):
    """What a task saw of the way in which the model uses its streams."""

    NONE = "it took nothing from them"
    SOME = "it took something"
    IN_VAIN = "it took a seed, but gave other results when it was run again with that seed"


@dataclass(frozen=True)
class Part:
    """What one task finished, and why it stopped early if it did."""

    outcomes: list[Outcome]
    problem: str = ""
    use: Use = Use.SOME


def run_task(
    model: Any, block: StreamBlock, read: Callable[[Any], Any] = read_outcome, check: bool = True
) -> Part:
    """Call a function for each replication of the block, and `read` what it returns.

    It is easy to take a seed and then not pass it on, so `check` repeats replication 0 of such a
    model.
    """
    outcomes: list[Outcome] = []
    use = Use.NONE
    for i in range(block.first, block.first + block.n):
        streams = Streams(block.seed, i, antithetic=block.antithetic)
        try:
            value = model(streams)
        except (Exception, SystemExit):
            return Part(outcomes, f"it raised\n{traceback.format_exc()}")
        try:
            outcomes.append(read(value))
        except ValueError as problem:
            return Part(outcomes, str(problem))
        used, seeded = what_was_taken(streams)
        use = Use.SOME if used and use is Use.NONE else use
        if check and seeded and i == 0:
            again = run_task(model, replace(block, n=1), read, check=False)
            use = use if _written(again.outcomes) == _written(outcomes) else Use.IN_VAIN
    return Part(outcomes, use=use)


def _written(outcomes: list[Outcome]) -> str:
    return json.dumps(outcomes, default=np.ndarray.tolist, skipkeys=True)  # NaN then equals NaN


@contextmanager
def arriving(
    function: Callable[..., Any], tasks: Iterable[tuple[Any, ...]], workers: int, **options: Any
) -> Iterator[Iterator[Any]]:
    """Give `function(*task)` for each task as it finishes. On leaving, cancel the other tasks."""
    from joblib import delayed

    if workers == 1:
        yield (function(*task) for task in tasks)
        return
    finished = worker_pool(workers, **options)(delayed(function)(*task) for task in tasks)
    try:
        yield finished
    except Exception as error:
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":  # Dask's
            raise ReplicationError(
                "A worker process died. The usual causes are a crash in compiled code, and too "
                "little memory, for which you can try a smaller n_jobs."
            ) from error
        raise
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib's, about the tasks it cancels
            finished.close()
