"""The entry booth of Banff park (Williamson's queueing example)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from simout.analysis.inputs import Array, check_count, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import Trace, service_starts


@dataclass(frozen=True, kw_only=True)
class Banff(VectorisedModel):
    """Cars that wait in one queue for the entry booths of a park. Times are in minutes.

    The queue starts empty. The result of a replication is the time-average number of cars that are
    waiting or being served, from time `warmup` until the last car arrives.

    Parameters
    ----------
    arrival_rate : float, default 0.5
        The mean number of arrivals per minute. Interarrival times are exponential.
    service_mean : float, default 1.5
        The mean service time.
    service_cv : float, default 1.0
        The standard deviation of the service time divided by its mean. With 1, service times are
        exponential. With more than 1, they are hyperexponential with balanced means.
    booths : int, default 1
        The number of booths.
    cars : int, default 60000
        The number of cars in a replication, including those in the warm-up period.
    warmup : float, default 0.0
        The length of the warm-up period, in minutes.

    Examples
    --------
    >>> Banff(arrival_rate=0.5).steady_state_cars()
    3.0
    """

    arrival_rate: float = 0.5
    service_mean: float = 1.5
    service_cv: float = 1.0
    booths: int = 1
    cars: int = 60_000
    warmup: float = 0.0

    def __post_init__(self) -> None:
        check_positive(self.arrival_rate, "arrival_rate")
        check_positive(self.service_mean, "service_mean")
        store_count(self, "booths")
        store_count(self, "cars")
        check_positive(self.warmup, "warmup", or_zero=True)
        if check_positive(self.service_cv, "service_cv") < 1:
            raise ValueError(f"service_cv must be 1 or more, not {self.service_cv}.")

    @property
    def draws(self) -> int:
        return 2 * self.cars

    @property
    def load(self) -> float:
        """The load, `arrival_rate * service_mean / booths`."""
        return self.arrival_rate * self.service_mean / self.booths

    def __call__(self, streams: StreamBlock) -> Array:
        return self.batch_averages(streams, 1)[:, 0]

    def traces(self, streams: StreamBlock) -> list[Trace]:
        """Simulate the times at which each car arrives, starts service and leaves.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        list of Trace
            One trace for each replication, including its warm-up period.
        """
        gaps = streams.exponential("arrivals", self.cars, mean=1 / self.arrival_rate)
        services = streams.exponential("services", self.cars, mean=self.service_mean)
        if self.service_cv > 1:
            quick = (1 + math.sqrt((self.service_cv**2 - 1) / (self.service_cv**2 + 1))) / 2
            services /= 2 * np.where(streams.uniform("kinds", self.cars) < quick, quick, 1 - quick)
        arrivals = gaps.cumsum(axis=1)
        starts = service_starts(arrivals, services, self.booths)
        return list(map(Trace, arrivals, starts, starts + services))

    def batch_averages(self, streams: StreamBlock, batches: int) -> Array:
        """Simulate the time-average number of cars in consecutive periods of equal length.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.
        batches : int
            The number of periods between time `warmup` and the last arrival.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each period.
        """
        # Several booths are stepped car by car, which pays off only over many rows at once.
        blocks = streams.split(max((50_000 if self.booths == 1 else 1_000_000) // self.cars, 1))
        return np.array([self._slices(t, batches) for block in blocks for t in self.traces(block)])

    def steady_state_cars(self) -> float:
        """Return the exact steady-state mean number of cars that are waiting or being served.

        It needs a load below 1, and either one booth or exponential service times.

        Returns
        -------
        float
            The mean, by the Pollaczek-Khinchine formula for one booth, or Erlang C for more.
        """
        if self.load >= 1 or (self.booths > 1 and self.service_cv > 1):
            raise ValueError("The exact mean needs a load below 1, and one booth or service_cv=1.")
        offered = self.load * self.booths
        all_busy = stats.poisson.pmf(self.booths, offered) / (1 - self.load)
        waits = all_busy / (all_busy + stats.poisson.cdf(self.booths - 1, offered))
        waiting = waits * self.load / (1 - self.load) * (1 + self.service_cv**2) / 2
        return round(float(offered + waiting), 12)

    def _slices(self, trace: Trace, batches: int) -> Array:
        if trace.arrivals[-1] <= self.warmup:
            raise ValueError(f"The last car arrived within warmup={self.warmup:g}; add more cars.")
        edges = np.linspace(self.warmup, trace.arrivals[-1], check_count(batches, "batches") + 1)
        departures = trace.departures if self.booths == 1 else np.sort(trace.departures)
        area = _time_since(trace.arrivals, edges) - _time_since(departures, edges)
        return np.diff(area) / np.diff(edges)


def _time_since(events: Array, moments: Array) -> Array:
    """Return, for each moment, the total time since each of the sorted events before it."""
    passed = np.searchsorted(events, moments)
    return passed * moments - np.where(passed > 0, np.cumsum(events)[passed - 1], 0)
