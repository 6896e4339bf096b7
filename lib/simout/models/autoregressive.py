"""The AR(1) process: the simplest dependent series, with every moment known exactly."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel


@dataclass(frozen=True, kw_only=True)
class AR1(VectorisedModel):
    """The AR(1) process, in which Y_i - mean = phi (Y_{i-1} - mean) + a normal random term.

    The result of a replication is the average of Y_1, ..., Y_length.

    Parameters
    ----------
    phi : float, default 0.9
        The lag-1 autocorrelation in steady state, between -1 and 1.
    length : int, default 1000
        The number of observations in a replication.
    mean : float, default 0.0
        The steady-state mean.
    sd : float, default 1.0
        The steady-state standard deviation of one observation.
    start : float, optional
        The initial value Y_0. By default, it is drawn from the steady-state distribution.
    """

    phi: float = 0.9
    length: int = 1000
    mean: float = 0.0
    sd: float = 1.0
    start: float | None = None

    def __post_init__(self) -> None:
        if not -1 < self.phi < 1:
            raise ValueError(f"phi must lie between -1 and 1 for a steady state, not {self.phi}.")
        store_count(self, "length")
        check_positive(self.sd, "sd")

    @property
    def draws(self) -> int:
        return self.length

    def __call__(self, streams: StreamBlock) -> Array:
        return self.series(streams).mean(axis=1)

    def series(self, streams: StreamBlock) -> Array:
        """Simulate the observations Y_1, ..., Y_length.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each observation.
        """
        noise = streams.normal("noise", self.length) * (self.sd * math.sqrt(1 - self.phi**2))
        if self.start is None:
            noise[:, :1] += self.phi * self.sd * streams.normal("start", 1)
        else:
            noise[:, 0] += self.phi * (self.start - self.mean)
        return self.mean + signal.lfilter([1], [1, -self.phi], noise)

    def variance_parameter(self) -> float:
        """Return the exact variance parameter, sd² (1 + phi) / (1 - phi).

        Returns
        -------
        float
            The limit of m times the variance of the mean of m observations.
        """
        return self.sd**2 * (1 + self.phi) / (1 - self.phi)

    def variance_of_average(self) -> float:
        """Return the exact variance of the average of `length` observations.

        Returns
        -------
        float
            The variance for a series that starts in steady state, even if `start` is given.
        """
        lags = np.arange(1, self.length)
        dependence = 1 + 2 * np.sum((1 - lags / self.length) * self.phi**lags)
        return float(self.sd**2 * dependence / self.length)
