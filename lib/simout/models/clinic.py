"""The walk-in clinic that runs through the course: a model of our own. Times are in minutes."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.waiting import Trace, most_arrivals, service_starts

_STAGES = 4  # a visit is the sum of four exponential stages: gamma, with sd half its mean
_MOST_STATES = 50_000


@dataclass(frozen=True, kw_only=True)
class _Rooms(VectorisedModel):
    """What the two clinics share: random arrivals, and one queue for several nurses."""

    nurses: int = 2
    visit_mean: float = 10.0
    gap_mean: float = 6.0

    def __post_init__(self) -> None:
        store_count(self, "nurses")
        check_positive(self.visit_mean, "visit_mean")
        check_positive(self.gap_mean, "gap_mean")

    @property
    def load(self) -> float:
        """The load, `visit_mean / (gap_mean * nurses)`."""
        return self.visit_mean / (self.gap_mean * self.nurses)

    def _simulate(self, streams: StreamBlock, patients: int) -> Trace:
        """Return the times of the first `patients`, a row for each replication."""
        arrivals = streams.exponential("arrivals", patients, mean=self.gap_mean).cumsum(axis=1)
        stages = streams.exponential("visits", _STAGES * patients, mean=self.visit_mean / _STAGES)
        visits = stages.reshape(streams.n, patients, _STAGES).sum(axis=2)
        starts = service_starts(arrivals, visits, self.nurses)
        return Trace(arrivals, starts, starts + visits)


@dataclass(frozen=True, kw_only=True)
class Clinic(_Rooms):
    """A day at the walk-in clinic, which has several nurses and one queue.

    The clinic opens empty, admits patients for `open_minutes`, and sees everyone who is inside.
    With the same seed, every version of the clinic uses common random numbers. A replication is one
    day, and gives these performance measures:

    - `patients`: the number of patients.
    - `wait`: their average wait, in minutes.
    - `total`: their average total time (the wait and the visit), in minutes.
    - `over_20`: the proportion of patients who wait more than 20 minutes.

    Parameters
    ----------
    nurses : int, default 2
        The number of nurses.
    visit_mean : float, default 10.0
        The mean length of a visit, in minutes. It has a gamma distribution whose standard deviation
        is half of its mean.
    gap_mean : float, default 6.0
        The mean of the exponential interarrival times, in minutes.
    open_minutes : float, default 480.0
        The number of minutes for which patients are admitted.

    Examples
    --------
    >>> round(Clinic().load, 3), round(Clinic(nurses=3).load, 3)
    (0.833, 0.556)
    """

    open_minutes: float = 480.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_positive(self.open_minutes, "open_minutes")

    @property
    def draws(self) -> int:
        return (1 + _STAGES) * self._most_patients

    def __call__(self, streams: StreamBlock) -> dict[str, NDArray[np.number]]:
        days = self._simulate(streams, self._most_patients)
        admitted = days.arrivals < self.open_minutes
        patients = admitted.sum(axis=1)

        def average(values: NDArray[np.number | np.bool]) -> Array:
            return np.sum(values, axis=1, where=admitted) / np.maximum(patients, 1)

        return {
            "patients": patients,
            "wait": average(days.delays),
            "total": average(days.departures - days.arrivals),
            "over_20": average(days.delays > 20),
        }

    def traces(self, streams: StreamBlock) -> list[Trace]:
        """Simulate the times at which each patient arrives, starts the visit and leaves.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        list of Trace
            One trace for each day, in minutes from opening time.
        """
        days = self._simulate(streams, self._most_patients)
        admitted = (days.arrivals < self.open_minutes).sum(axis=1)
        rows = zip(days.arrivals, days.starts, days.departures, admitted, strict=True)
        return [Trace(came[:k], began[:k], left[:k]) for came, began, left, k in rows]

    @property
    def _most_patients(self) -> int:
        return most_arrivals(self.open_minutes / self.gap_mean)


@dataclass(frozen=True, kw_only=True)
class AllHoursClinic(_Rooms):
    """A version of `Clinic` that starts empty and never closes.

    The result of a replication is the average wait of its patients, in minutes.

    Parameters
    ----------
    nurses : int, default 2
        The number of nurses.
    visit_mean : float, default 10.0
        The mean length of a visit, in minutes.
    gap_mean : float, default 6.0
        The mean interarrival time, in minutes.
    patients : int, default 2000
        The number of patients in a replication.

    Examples
    --------
    >>> round(AllHoursClinic().steady_state_wait(), 2)
    14.34
    """

    patients: int = 2000

    def __post_init__(self) -> None:
        super().__post_init__()
        store_count(self, "patients")

    @property
    def draws(self) -> int:
        return (1 + _STAGES) * self.patients

    def __call__(self, streams: StreamBlock) -> Array:
        return self.waits(streams).mean(axis=1)

    def waits(self, streams: StreamBlock) -> Array:
        """Simulate each patient's wait, in minutes.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each patient.
        """
        return self._simulate(streams, self.patients).delays

    def total_times(self, streams: StreamBlock) -> Array:
        """Simulate each patient's total time (the wait and the visit), in minutes.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each patient.
        """
        runs = self._simulate(streams, self.patients)
        return runs.departures - runs.arrivals

    def steady_state_wait(self) -> float:
        """Return the exact steady-state mean wait, which exists if the load is below 1.

        The number waiting and the stage of each current visit form a Markov chain. By Little's law,
        the mean wait is the mean number waiting multiplied by `gap_mean`.

        Returns
        -------
        float
            The mean wait, in minutes.
        """
        states = self._states()
        place = {state: i for i, state in enumerate(states)}
        flows = sparse.dok_array((len(states), len(states)))
        for state in states:
            for target, rate in self._moves(*state):
                if target in place:
                    flows[place[target], place[state]] += rate
                    flows[place[state], place[state]] -= rate
        # Flow in equals flow out at every state; the empty clinic is given the weight 1.
        balance = flows.tocsc()
        weights = np.append(1, sparse.linalg.spsolve(balance[1:, 1:], -balance[1:, [0]].toarray()))
        return float(
            np.average([waiting for waiting, _ in states], weights=weights) * self.gap_mean
        )

    def _states(self) -> list[tuple[int, tuple[int, ...]]]:
        """List (number waiting, stages under way), up to a queue too long to matter."""
        if self.load >= 1:
            raise ValueError(
                f"At load {self.load:g} the queue grows without limit and has no steady state; "
                "add a nurse or shorten the visits."
            )
        longest = math.ceil(math.log(1e-10) / math.log(self.load))
        if longest * math.comb(self.nurses + _STAGES - 1, self.nurses) > _MOST_STATES:
            raise ValueError("The exact wait needs too many states here; simulate it instead.")
        return [
            (waiting, stages)
            for busy in range(self.nurses + 1)
            for waiting in range(longest + 1 if busy == self.nurses else 1)
            for stages in combinations_with_replacement(range(_STAGES), busy)
        ]

    def _moves(
        self, waiting: int, stages: tuple[int, ...]
    ) -> list[tuple[tuple[int, tuple[int, ...]], float]]:
        """List each state that can come next, with its rate: an arrival, or a stage's end."""
        free = len(stages) < self.nurses
        moves = [((0, (0, *stages)) if free else (waiting + 1, stages), 1 / self.gap_mean)]
        for i, stage in enumerate(stages):
            others = stages[:i] + stages[i + 1 :]
            if stage + 1 < _STAGES:
                target = waiting, tuple(sorted((*others, stage + 1)))
            else:
                target = (waiting - 1, (0, *others)) if waiting else (0, others)
            moves.append((target, _STAGES / self.visit_mean))
        return moves
