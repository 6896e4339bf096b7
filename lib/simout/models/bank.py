"""A day at a bank with several tellers and one queue (Law and Kelton slides, 9.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import Trace, most_arrivals, service_starts


@dataclass(frozen=True, kw_only=True)
class Bank(VectorisedModel):
    """A day at a bank with several tellers and one queue.

    The bank opens empty. After `open_minutes` it closes its doors, and serves everyone who is
    inside. Interarrival times and service times are exponential. A replication is one day, and
    gives these performance measures:

    - `served`: the number of customers.
    - `finish`: the hours from opening until the doors have closed and the bank is empty.
    - `delay`: the average delay in the queue, in minutes.
    - `queue`: the time-average number of customers in the queue.
    - `under_5`: the proportion of customers whose delay is under 5 minutes.

    Parameters
    ----------
    tellers : int, default 5
        The number of tellers.
    arrival_rate : float, default 1.0
        The mean number of arrivals per minute.
    service_mean : float, default 4.0
        The mean service time, in minutes.
    open_minutes : float, default 480.0
        The number of minutes for which the doors are open.
    """

    tellers: int = 5
    arrival_rate: float = 1.0
    service_mean: float = 4.0
    open_minutes: float = 480.0

    def __post_init__(self) -> None:
        store_count(self, "tellers")
        check_positive(self.arrival_rate, "arrival_rate")
        check_positive(self.service_mean, "service_mean")
        check_positive(self.open_minutes, "open_minutes")

    @property
    def draws(self) -> int:
        return 2 * self._most_customers

    @property
    def load(self) -> float:
        """The load, `arrival_rate * service_mean / tellers`."""
        return self.arrival_rate * self.service_mean / self.tellers

    def __call__(self, streams: StreamBlock) -> dict[str, NDArray[np.number]]:
        arrivals, services = self.customers(streams)
        starts = service_starts(arrivals, services, self.tellers)
        admitted = arrivals < self.open_minutes
        served = admitted.sum(axis=1)
        delays = (starts - arrivals) * admitted
        finish = np.maximum(((starts + services) * admitted).max(axis=1), self.open_minutes)
        total_delay = delays.sum(axis=1)
        return {
            "served": served,
            "finish": finish / 60,
            "delay": total_delay / np.maximum(served, 1),
            "queue": total_delay / finish,
            "under_5": 1 - (delays >= 5).sum(axis=1) / np.maximum(served, 1),
        }

    def customers(self, streams: StreamBlock) -> tuple[Array, Array]:
        """Simulate each customer's arrival time and service time, in minutes.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        arrivals : ndarray
            The arrival times, with a row for each day. The rows continue past closing time, so they
            include customers who are not admitted.
        services : ndarray
            The service times of the same customers.
        """
        gaps = streams.exponential("arrivals", self._most_customers, mean=1 / self.arrival_rate)
        services = streams.exponential("services", self._most_customers, mean=self.service_mean)
        return gaps.cumsum(axis=1), services

    def traces(self, streams: StreamBlock) -> list[Trace]:
        """Simulate the times at which each customer arrives, starts service and leaves.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        list of Trace
            One trace for each day, in minutes from opening time.
        """
        arrivals, services = self.customers(streams)
        starts = service_starts(arrivals, services, self.tellers)
        served = (arrivals < self.open_minutes).sum(axis=1)
        days = zip(arrivals, starts, starts + services, served, strict=True)
        return [Trace(came[:k], began[:k], left[:k]) for came, began, left, k in days]

    @property
    def _most_customers(self) -> int:
        return most_arrivals(self.arrival_rate * self.open_minutes)
