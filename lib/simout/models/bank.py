"""A day at a bank with several tellers and one queue (Law and Kelton slides, 9.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.replications import VectorisedModel
from simout.experiments.streams import StreamBlock
from simout.models.waiting import Trace, most_arrivals, service_starts


@dataclass(frozen=True, kw_only=True)
class Bank(VectorisedModel):
    """A bank that opens empty, shuts its doors after `open_minutes` and serves everyone inside.

    A replication is a day. It gives the number `served`, the `finish` time in hours, the average
    `delay` in minutes, the time-average `queue` length, and the fraction delayed `under_5` minutes.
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
        """The work that arrives per minute and teller."""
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
        """Return arrival and service times, a row for each day, running on past closing time."""
        gaps = streams.exponential("arrivals", self._most_customers, mean=1 / self.arrival_rate)
        services = streams.exponential("services", self._most_customers, mean=self.service_mean)
        return gaps.cumsum(axis=1), services

    def traces(self, streams: StreamBlock) -> list[Trace]:
        """Return each day customer by customer."""
        arrivals, services = self.customers(streams)
        starts = service_starts(arrivals, services, self.tellers)
        served = (arrivals < self.open_minutes).sum(axis=1)
        days = zip(arrivals, starts, starts + services, served, strict=True)
        return [Trace(came[:k], began[:k], left[:k]) for came, began, left, k in days]

    @property
    def _most_customers(self) -> int:
        return most_arrivals(self.arrival_rate * self.open_minutes)
