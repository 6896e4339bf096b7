"""Who waits how long in a first-come, first-served queue, given arrivals and service times."""

import math
from dataclasses import dataclass

import numpy as np

from simout.analysis.inputs import Array
from simout.analysis.time_weighted import count_path


@dataclass(frozen=True)
class Trace:
    """The times at which each customer of one run arrived, started service and left.

    Attributes
    ----------
    arrivals, starts, departures : ndarray
        The three times of each customer, in order of arrival.
    """

    arrivals: Array
    starts: Array
    departures: Array

    @property
    def delays(self) -> Array:
        """Each customer's delay in the queue, `starts - arrivals`."""
        return self.starts - self.arrivals

    def queue_length(self) -> tuple[Array, Array]:
        """Return the number of customers who are waiting, as time-persistent data.

        Returns
        -------
        times : ndarray
            Time 0, and each time at which the number may change.
        counts : ndarray
            The number from each of those times until the next.
        """
        return count_path(self.arrivals, self.starts)

    def busy_servers(self) -> tuple[Array, Array]:
        """Return the number of customers who are in service, as time-persistent data.

        Returns
        -------
        times : ndarray
            Time 0, and each time at which the number may change.
        counts : ndarray
            The number from each of those times until the next.
        """
        return count_path(self.starts, self.departures)

    def in_system(self) -> tuple[Array, Array]:
        """Return the number of customers who are waiting or in service, as time-persistent data.

        Returns
        -------
        times : ndarray
            Time 0, and each time at which the number may change.
        counts : ndarray
            The number from each of those times until the next.
        """
        return count_path(self.arrivals, self.departures)


def lindley(steps: Array, out: Array | None = None) -> Array:
    """Solve D_i = max(0, D_{i-1} + steps_i) from D = 0 along the last axis, overwriting `steps`.

    D is a random walk measured from its lowest point so far, so no loop is needed.
    """
    lowest = np.empty_like(steps) if out is None else out
    np.maximum(steps[..., 0], 0, out=steps[..., 0])
    walk = np.cumsum(steps, axis=-1, out=steps)
    first = walk[..., 0].copy()
    walk[..., 0] = 0  # the walk's start counts as a low point
    np.fmin.accumulate(walk, axis=-1, out=lowest)
    walk[..., 0] = first
    return np.subtract(walk, lowest, out=lowest)


def service_starts(arrivals: Array, services: Array, servers: int) -> Array:
    """Return when each customer starts service; rows are replications, stepped all at once."""
    if servers == 1:
        steps = -np.diff(arrivals, prepend=0)
        steps[:, 1:] += services[:, :-1]
        return arrivals + lindley(steps)
    arrivals, services = np.ascontiguousarray(arrivals.T), np.ascontiguousarray(services.T)
    starts = np.empty_like(arrivals)
    free_at = np.zeros((servers + 1, arrivals.shape[1]))  # sorted, soonest first
    free_at[-1] = np.inf
    for arrival, service, start in zip(arrivals, services, starts, strict=True):
        np.maximum(arrival, free_at[0], out=start)
        # The soonest server takes the customer; its new finishing time is merged into the order.
        np.minimum(free_at[1:], np.maximum(free_at[:-1], start + service), out=free_at[:-1])
    return starts.T


def most_arrivals(expected: float) -> int:
    """Return a count that Poisson arrivals exceed with probability below 1e-12."""
    return math.ceil(expected + 7 * math.sqrt(expected) + 15)


def birth_death_rates(up: Array, down: Array) -> Array:
    """Return the generator of a chain with rates up[n] from n to n + 1 and down[n] back."""
    rates = np.diag(up, 1) + np.diag(down, -1)
    return rates - np.diag(rates.sum(axis=1))
