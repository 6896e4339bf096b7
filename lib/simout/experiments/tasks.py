"""Making a block of replications, in this process or on a worker."""

import traceback
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from simout.experiments.failures import ReplicationError
from simout.experiments.outcomes import Outcome, Results, read_outcome
from simout.experiments.pools import worker_pool
from simout.experiments.streams import StreamBlock, Streams, were_used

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


@dataclass(frozen=True)
class Part:
    """What one task finished, and why it stopped early if it did."""

    outcomes: list[Outcome]
    problem: str = ""
    used_streams: bool = True


def run_task(model: Any, block: StreamBlock, read: Callable[[Any], Any] = read_outcome) -> Part:
    """Call a function for each replication of the block, and `read` what it returns."""
    outcomes: list[Outcome] = []
    used = False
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
        used = used or were_used(streams)
    return Part(outcomes, used_streams=used)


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
