"""The exceptions that stop a simulation. Each keeps the results that were finished."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from simout.experiments.outcomes import Results

_KEPT = (
    "The results so far are kept in this exception's `finished` field (in a notebook, "
    "sys.last_value.finished)."
)


class ReplicationError(RuntimeError):
    """The error that is raised when a replication fails. It keeps the earlier results.

    Parameters
    ----------
    message : str
        What went wrong.
    replication : int, default 0
        The number of the replication that failed. It is kept as the attribute `replication`. It is
        0 if no single replication is to blame, for example because a worker process died.
    finished : ndarray, dict or DataFrame, optional
        The results from before the failure, which are kept as the attribute `finished`. From
        `experiment`, it is the table so far. From `select_best`, it is a dict of each system's
        results. From `extend_until`, it is the observations so far.
    """

    def __init__(self, message: str, replication: int = 0, finished: Results = None) -> None:
        super().__init__(message)
        self.replication, self.finished = replication, finished


class ReplicationInterrupted(KeyboardInterrupt):
    """The `KeyboardInterrupt` that is raised when you interrupt a simulation.

    Parameters
    ----------
    message : str
        How to continue.
    finished : ndarray, dict or DataFrame, optional
        The results so far, which are kept as the attribute `finished`, as in `ReplicationError`.
    """

    def __init__(self, message: str, finished: Results = None) -> None:
        super().__init__(message)
        self.finished = finished


@contextmanager
def keeping(finished: Callable[[], Results], advice: str = "") -> Iterator[None]:
    """Add the `finished` results to an error or an interruption, wherever it happens."""
    try:
        yield
    except KeyboardInterrupt:
        raise ReplicationInterrupted(f"Interrupted. {_KEPT} {advice}".strip(), finished()) from None
    except ReplicationError as error:
        if error.finished is None:
            error.args, error.finished = (f"{error} {_KEPT} {advice}".strip(),), finished()
        raise
