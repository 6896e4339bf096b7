"""The bank between noon and 13:00, under different starts (Law and Kelton slides, 9.4.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simout.analysis.inputs import as_sample, check_positive
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel
from simout.models.bank import Bank
from simout.models.waiting import service_starts


@dataclass(frozen=True, kw_only=True)
class BankAtNoon(VectorisedModel):
    """The five-teller `Bank` between noon and 13:00, with a choice of initial conditions.

    A replication gives these performance measures:

    - `delay`: the average delay, in minutes, of the customers who arrive in that hour.
    - `present`: the number of customers who are in the bank at noon.

    Parameters
    ----------
    minutes_before : float, default 0.0
        The number of minutes before noon at which the simulation starts.
    initial_chances : sequence of float, default (1.0,)
        The probabilities that the simulation starts with 0, 1, 2, ... customers in the bank. By
        default it starts empty.
    """

    minutes_before: float = 0.0
    initial_chances: Sequence[float] = (1.0,)

    def __post_init__(self) -> None:
        check_positive(self.minutes_before, "minutes_before", or_zero=True)
        chances = as_sample(self.initial_chances, "initial_chances", minimum=1)
        if chances.min() < 0 or abs(chances.sum() - 1) > 1e-6:
            raise ValueError(
                f"initial_chances must be 0 or more and sum to 1; they sum to {chances.sum():g}."
            )

    @property
    def draws(self) -> int:
        return self._bank.draws + 2 * len(self.initial_chances)

    def __call__(self, streams: StreamBlock) -> dict[str, NDArray[np.number]]:
        bank, noon, most = self._bank, self.minutes_before, len(self.initial_chances) - 1
        inside = np.cumsum(self.initial_chances)[:-1] <= streams.uniform("initial count", 1)
        # Every row has `most` early customers; the absent ones need no service, and go first.
        work = inside[:, ::-1] * streams.exponential("initial work", most, mean=bank.service_mean)
        arrivals, services = bank.customers(streams)
        arrivals, services = np.hstack([0 * work, arrivals]), np.hstack([work, services])
        starts = service_starts(arrivals, services, bank.tellers)
        counted = (arrivals > noon) & (arrivals < noon + 60)
        return {
            "delay": ((starts - arrivals) * counted).sum(axis=1) / counted.sum(axis=1),
            "present": ((arrivals <= noon) & (starts + services > noon)).sum(axis=1),
        }

    @property
    def _bank(self) -> Bank:
        return Bank(open_minutes=self.minutes_before + 60)
