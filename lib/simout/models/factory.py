"""A factory with shifts and a lunch break: our stand-in for Law and Kelton's (slides, 9.6)."""

from dataclasses import dataclass

import numpy as np

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import most_arrivals, service_starts

SHIFT, LUNCH_STARTS = 480, 240  # minutes


@dataclass(frozen=True, kw_only=True)
class Factory(VectorisedModel):
    """A factory with one machine, which stops for lunch four hours into every eight-hour shift.

    Parts arrive day and night. Interarrival times and processing times are exponential, and the
    mean processing time is one minute. The result of a replication is the average number of parts
    finished in a shift. Its long-run mean is `8 * parts_an_hour`, if the machine is not overloaded.

    Parameters
    ----------
    parts_an_hour : float, default 48.0
        The mean number of parts that arrive in an hour.
    lunch : float, default 30.0
        The length of the lunch break, from 0 to 240 minutes.
    shifts : int, default 20
        The number of shifts in a replication.
    """

    parts_an_hour: float = 48.0
    lunch: float = 30.0
    shifts: int = 20

    def __post_init__(self) -> None:
        check_positive(self.parts_an_hour, "parts_an_hour")
        store_count(self, "shifts")
        if check_positive(self.lunch, "lunch", or_zero=True) > SHIFT - LUNCH_STARTS:
            raise ValueError(f"lunch must end within the shift: 240 minutes, not {self.lunch}.")

    @property
    def draws(self) -> int:
        return 2 * most_arrivals(8 * self.shifts * self.parts_an_hour)

    def __call__(self, streams: StreamBlock) -> Array:
        return self.hourly_output(streams).sum(axis=1) / self.shifts

    def hourly_output(self, streams: StreamBlock) -> Array:
        """Simulate the number of parts that are finished in each hour.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each of the `8 * shifts` hours.
        """
        gaps = streams.exponential("arrivals", self.draws // 2, mean=60 / self.parts_an_hour)
        services = streams.exponential("services", self.draws // 2)
        finished = service_starts(self._worked(gaps.cumsum(axis=1)), services, 1) + services
        hours = self._worked(np.linspace(0, SHIFT * self.shifts, 8 * self.shifts + 1))
        return np.diff([np.searchsorted(row, hours) for row in finished]).astype(float)

    def _worked(self, clock: Array) -> Array:
        """Return the minutes of working time up to each clock time: a clock without lunches."""
        shifts, minute = np.divmod(clock, SHIFT)
        return clock - shifts * self.lunch - np.clip(minute - LUNCH_STARTS, 0, self.lunch)
