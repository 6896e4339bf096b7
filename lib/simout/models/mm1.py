"""The M/M/1 queue: Poisson arrivals, exponential service, one server."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, signal

from simout.analysis.inputs import Array, as_sample, check_count, check_positive, store_count
from simout.experiments.streams import Seed, StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import Trace, birth_death_rates, lindley

_CHUNK = 50_000  # customers simulated at once: small enough to stay in the processor's cache


@dataclass(frozen=True, kw_only=True)
class MM1(VectorisedModel):
    """The M/M/1 queue, which has one server and exponential interarrival and service times.

    The result of a replication is the average delay in the queue of its customers. The defaults
    give the queue of the Law and Kelton slides.

    Parameters
    ----------
    arrival_rate : float, default 1.0
        The mean number of arrivals per unit of time.
    service_mean : float, default 0.9
        The mean service time.
    customers : int, default 25
        The number of customers who arrive in a replication.
    initial_customers : int, default 0
        The number of other customers who are present at time 0. Their delays are not recorded.
    initial_work : float, default 0.0
        The time for which the server must work before it serves any customer.

    Examples
    --------
    >>> round(MM1().expected_average_delay(), 6)
    2.124489
    """

    arrival_rate: float = 1.0
    service_mean: float = 0.9
    customers: int = 25
    initial_customers: int = 0
    initial_work: float = 0.0

    def __post_init__(self) -> None:
        check_positive(self.arrival_rate, "arrival_rate")
        check_positive(self.service_mean, "service_mean")
        store_count(self, "customers")
        store_count(self, "initial_customers", minimum=0)
        check_positive(self.initial_work, "initial_work", or_zero=True)

    @property
    def draws(self) -> int:
        return 2 * self.customers + self.initial_customers

    @property
    def load(self) -> float:
        """The load, ρ = `arrival_rate * service_mean`."""
        return self.arrival_rate * self.service_mean

    def __call__(self, streams: StreamBlock) -> Array:
        return self.delays(streams).mean(axis=1)

    def gaps(self, streams: StreamBlock) -> Array:
        """Simulate the interarrival time before each customer.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each customer.
        """
        return streams.exponential("arrivals", self.customers, mean=1 / self.arrival_rate)

    def services(self, streams: StreamBlock) -> Array:
        """Simulate each customer's service time.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each customer.
        """
        return streams.exponential("services", self.customers, mean=self.service_mean)

    def delays(self, streams: StreamBlock) -> Array:
        """Simulate each customer's delay in the queue.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each customer.
        """
        delays = np.empty((streams.n, self.customers))
        for block in streams.split(max(_CHUNK // self.customers, 1)):
            rows = delays[block.first - streams.first :][: block.n]
            self._advance(block, 0, self._work_at_start(block), rows)
        return delays

    def endless_run(self, seed: Seed) -> Callable[[int], Array]:
        """Start a run that `extend_until` can continue, with no limit on the number of customers.

        Parameters
        ----------
        seed : int or tuple
            The seed, as in `Streams`.

        Returns
        -------
        callable
            A function for which `more(k)` returns the delays of the next k customers.
        """
        block = StreamBlock(seed)
        done, work = 0, self._work_at_start(block)

        def more(customers: int) -> Array:
            nonlocal done, work
            customers = check_count(customers, "customers")
            delays = np.empty((1, customers))
            done, work = done + customers, self._advance(block, done, work, delays)
            return delays[0]

        return more

    def traces(self, streams: StreamBlock) -> list[Trace]:
        """Simulate the times at which each customer arrives, starts service and leaves.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        list of Trace
            One trace for each replication. It does not include the `initial_customers`.
        """
        arrivals = self.gaps(streams).cumsum(axis=1)
        starts = arrivals + self.delays(streams)
        return list(map(Trace, arrivals, starts, starts + self.services(streams)))

    def expected_delays(self) -> Array:
        """Return the exact expected delay of each customer. It needs `initial_work=0`.

        A customer who finds k others expects to wait for k service times, and the numbers that
        successive customers find form a Markov chain (Kelton and Law 1985).

        Returns
        -------
        ndarray
            One value for each customer.
        """
        if self.initial_work:
            raise ValueError("Exact delays need initial_work=0; use initial_customers instead.")
        departure_first = 1 / (1 + self.load)
        present = np.append(np.zeros(self.initial_customers), 1.0)
        expected = np.empty(self.customers)
        for i in range(self.customers):
            # reaches[k] is the chance that the count is at k at some time before the next arrival
            reaches = signal.lfilter([1], [1, -departure_first], present[::-1])[::-1]
            found = np.append(reaches[0], reaches[1:] * (1 - departure_first))
            expected[i] = self.service_mean * (found @ np.arange(len(found)))
            present = np.append(0, found[: np.flatnonzero(found > 1e-20)[-1] + 1])
        return expected

    def expected_average_delay(self) -> float:
        """Return the true mean of the result of a replication.

        Returns
        -------
        float
            The average of `expected_delays`.
        """
        return float(self.expected_delays().mean())

    def state_probabilities(self, times: ArrayLike) -> Array:
        """Return the exact transient distribution of the number of customers in the system.

        It needs a load below 1, and `initial_work=0`.

        Parameters
        ----------
        times : array_like
            The times at which the distribution is wanted.

        Returns
        -------
        ndarray
            A row for each time, with the probabilities of 0, 1, 2, ... customers.
        """
        moments = as_sample(times, "times", minimum=1)
        if self.initial_work or moments.min() < 0:
            raise ValueError("Exact probabilities need times from 0 up, and initial_work=0.")
        size = self.initial_customers + int(np.log(1e-12) / np.log(self._stable_load())) + 10
        if size > 2000:
            raise ValueError(f"{size:,} states are too many; lower the load or initial_customers.")
        rates = birth_death_rates(
            np.full(size, self.arrival_rate), np.full(size, 1 / self.service_mean)
        )
        return np.array([linalg.expm(rates * t)[self.initial_customers] for t in moments])

    def steady_state_delay(self) -> float:
        """Return the exact steady-state mean delay, which exists if the load ρ is below 1.

        Returns
        -------
        float
            The mean delay in the queue, which is `service_mean` multiplied by ρ / (1 - ρ).
        """
        rho = self._stable_load()
        return rho * self.service_mean / (1 - rho)

    def delay_variance_parameter(self) -> float:
        """Return the exact variance parameter of the delays, for a load below 1 (Daley 1968).

        Returns
        -------
        float
            The limit of m times the variance of the mean of m delays.
        """
        rho = self._stable_load()
        return self.service_mean**2 * rho * (2 + 5 * rho - 4 * rho**2 + rho**3) / (1 - rho) ** 4

    def _advance(
        self, block: StreamBlock, done: int, work: Array | float, out: Array
    ) -> Array | float:
        """Fill `out` with the delays after the first `done`; return the work they leave behind."""
        for left in range(0, out.shape[1], _CHUNK):
            part, skip = out[:, left : left + _CHUNK], done + left
            size = part.shape[1]
            steps = block.exponential("arrivals", size, mean=-1 / self.arrival_rate, skip=skip)
            services = block.exponential("services", size, mean=self.service_mean, skip=skip)
            steps[:, 0] += work
            steps[:, 1:] += services[:, :-1]
            work = lindley(steps, part)[:, -1] + services[:, -1]
        return work

    def _stable_load(self) -> float:
        if self.load >= 1:
            raise ValueError(
                f"At load {self.load:g} the queue grows without limit and has no steady state; "
                "make arrival_rate * service_mean less than 1."
            )
        return self.load

    def _work_at_start(self, streams: StreamBlock) -> Array | float:
        if not self.initial_customers:
            return self.initial_work
        waiting = streams.exponential("backlog", self.initial_customers, mean=self.service_mean)
        return self.initial_work + waiting.sum(axis=1)
