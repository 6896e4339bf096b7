"""A web server model of our own, standing in for Currie and Cheng's second example.

Their parameters are not printed. Ours are round numbers, not fitted to their results.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import birth_death_rates


@dataclass(frozen=True, kw_only=True)
class WebServer(VectorisedModel):
    """A web server whose users each think, send a request, and wait until it has been served.

    Thinking times and service times are exponential, and every user starts by thinking. The number
    of requests that are waiting for a thread is observed once a second. The result of a replication
    is the average of those observations.

    Parameters
    ----------
    users : int, default 200
        The number of users.
    threads : int, default 4
        The number of requests that can be served at the same time.
    think_mean : float, default 100.0
        The mean thinking time, in seconds.
    service_mean : float, default 3.0
        The mean service time, in seconds.
    seconds : int, default 2000
        The length of a replication, in seconds.
    """

    users: int = 200
    threads: int = 4
    think_mean: float = 100.0
    service_mean: float = 3.0
    seconds: int = 2000

    def __post_init__(self) -> None:
        store_count(self, "users")
        store_count(self, "threads")
        check_positive(self.think_mean, "think_mean")
        check_positive(self.service_mean, "service_mean")
        store_count(self, "seconds")

    @property
    def draws(self) -> int:
        return self.seconds

    def __call__(self, streams: StreamBlock) -> Array:
        return self.waiting(streams).mean(axis=1)

    def waiting(self, streams: StreamBlock) -> Array:
        """Simulate the number of requests that are waiting at the end of each second.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each second.
        """
        return np.maximum(self.requests(streams) - self.threads, 0)

    def requests(self, streams: StreamBlock) -> Array:
        """Simulate the number of requests that are waiting or in service at the end of each second.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each second.
        """
        # Row n of the one-second transition table is lifted by n, so one search serves all rows.
        size = self.users + 1
        ladder = (np.minimum(self._step().cumsum(axis=1), 1) + np.arange(size)[:, None]).ravel()
        path, state = np.empty((streams.n, self.seconds)), np.zeros(streams.n, int)
        for second, u in enumerate(streams.uniform("events", self.seconds).T):
            state = np.minimum(ladder.searchsorted(state + u, "right") - state * size, self.users)
            path[:, second] = state
        return path

    def expected_waiting(self) -> Array:
        """Return the exact expected number of requests that are waiting at the end of each second.

        Returns
        -------
        ndarray
            One value for each second.
        """
        step, chances = self._step(), np.eye(self.users + 1)[0]
        return np.array([(chances := chances @ step) @ self._queue for _ in range(self.seconds)])

    def steady_state_waiting(self) -> float:
        """Return the exact steady-state mean number of requests that are waiting.

        Returns
        -------
        float
            The mean, which does not count the requests that are in service.
        """
        up, down = self._rates()
        logs = np.append(0, np.cumsum(np.log(up / down)))
        return float(np.average(self._queue, weights=np.exp(logs - logs.max())))

    @property
    def _queue(self) -> Array:
        return np.maximum(np.arange(self.users + 1.0) - self.threads, 0)

    def _rates(self) -> tuple[Array, Array]:
        n = np.arange(self.users)
        return (self.users - n) / self.think_mean, np.minimum(
            n + 1, self.threads
        ) / self.service_mean

    def _step(self) -> Array:
        return np.maximum(linalg.expm(birth_death_rates(*self._rates())), 0)
