"""A small TB/HIV epidemic model of our own.

It stands in for the unpublished model behind Currie and Cheng's third example. Its rates are
invented for teaching and are not fitted to their numbers. It is no guide to health policy.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from simout.analysis.inputs import Array, check_positive, store_count
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel

STEPS_A_YEAR = 4
# A state counts people by stage (susceptible, latent, active TB) and HIV status (without, with).
USUAL_START = np.array([[71_000.0, 0.0], [28_850.0, 0.0], [150.0, 0.0]])

# Rates are per year. A pair is (without HIV, with HIV).
INFECTIONS_PER_CASE = 7.0
FAST_SHARE = np.array([0.10, 0.35])  # of infections, those that become active at once
REACTIVATION = np.array([0.0025, 0.04])
DETECTION = 0.8
TB_DEATH = np.array([0.2, 0.6])
OTHER_DEATH = np.array([0.02, 0.09])
SEVERITY_SPREAD = 0.3  # standard deviation of the log of a replication's HIV incidence


class Intervention(NamedTuple):
    """Extra detection rates, and the fraction of reactivation prevented among people with HIV."""

    name: str
    extra_detection: tuple[float, float] = (0.0, 0.0)
    prevented: float = 0.0


INTERVENTIONS = (
    Intervention("baseline"),
    Intervention("visit TB households", (0.03, 0.03)),
    Intervention("visit HIV households", (0.0, 0.15)),
    Intervention("posters in clinics", (0.001, 0.001)),
    Intervention("screen the community", (0.08, 0.08)),
    Intervention("preventive therapy", prevented=0.01),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class TBModel(VectorisedModel):
    """Tuberculosis (TB) among 100,000 people as HIV spreads. Its rates are invented for teaching.

    Everyone who dies is replaced by a susceptible newborn. A replication gives these performance
    measures:

    - `cases`: the total number of new cases of TB.
    - `found`: the number of cases that the intervention detects.

    Parameters
    ----------
    intervention : int, default 0
        The policy: 0 is the baseline, 1 visits TB households, 2 visits HIV households, 3 puts
        posters in clinics, 4 screens the community, and 5 gives preventive therapy.
    years : int, default 10
        The number of years in a replication.
    hiv_incidence : float, default 0.015
        The yearly rate of HIV infection for one person. Each replication multiplies it by its own
        random factor, whose median is 1.
    start_states : ndarray, optional
        The possible initial states, in the form that `final_states` returns. Each replication picks
        one at random. The default is a single state, in which nobody has HIV.
    """

    intervention: int = 0
    years: int = 10
    hiv_incidence: float = 0.015
    start_states: Array = field(default_factory=lambda: USUAL_START[None], repr=False)

    def __post_init__(self) -> None:
        if self.intervention not in range(len(INTERVENTIONS)):
            raise ValueError(f"intervention must be 0, 1, ..., 5, not {self.intervention!r}.")
        store_count(self, "intervention", minimum=0)
        store_count(self, "years")
        check_positive(self.hiv_incidence, "hiv_incidence", or_zero=True)
        if np.shape(self.start_states)[1:] != USUAL_START.shape:
            raise ValueError(
                f"start_states has shape {np.shape(self.start_states)}; give (states, 3, 2), "
                "as final_states returns."
            )

    @property
    def draws(self) -> int:
        return 20 * STEPS_A_YEAR * self.years

    def __call__(self, streams: StreamBlock) -> dict[str, Array]:
        cases, found, _ = self._simulate(streams)
        return {"cases": cases.sum(axis=1), "found": found}

    def incidence(self, streams: StreamBlock) -> Array:
        """Simulate the number of new cases of TB in each year.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            A row for each replication, and a column for each year.
        """
        return self._simulate(streams)[0]

    def final_states(self, streams: StreamBlock) -> Array:
        """Simulate the state at the end of each replication, to use as `start_states` later.

        Parameters
        ----------
        streams : StreamBlock
            The random numbers of the replications.

        Returns
        -------
        ndarray
            The numbers of people, with shape (replications, 3, 2). The second axis is susceptible,
            latent or active TB, and the third is without or with HIV.
        """
        return self._simulate(streams)[2]

    def _simulate(self, streams: StreamBlock) -> tuple[Array, Array, Array]:
        n, steps = streams.n, self.years * STEPS_A_YEAR
        pick = (streams.uniform("start", 1)[:, 0] * len(self.start_states)).astype(int)
        state = np.array(self.start_states, float)[pick]
        susceptible, latent, active = state[:, 0], state[:, 1], state[:, 2]
        hiv = self.hiv_incidence * np.exp(SEVERITY_SPREAD * streams.normal("severity", 1))
        plan = INTERVENTIONS[self.intervention]
        extra = np.array(plan.extra_detection)
        reactivation = REACTIVATION * [1, 1 - plan.prevented]
        noise: dict[str, Array] = {}

        def flow(name: str, people: Array, chance: Array | float) -> Array:
            if name not in noise:
                noise[name] = streams.normal(name, steps * people[0].size)
            return _binomial(people, chance, noise[name].reshape(n, steps, *people.shape[1:])[:, t])

        cases, found = np.zeros((n, self.years)), np.zeros(n)
        for t in range(steps):
            force = INFECTIONS_PER_CASE * active.sum(axis=1) / state.sum(axis=(1, 2))
            infected = flow("infection", susceptible, _chance(force[:, None]))
            fast = flow("progression", infected, FAST_SHARE)
            reactivated = flow("reactivation", latent, _chance(reactivation))
            treated = flow("detection", active, _chance(DETECTION + extra))
            died = flow("TB death", active - treated, _chance(TB_DEATH))
            susceptible -= infected
            latent += infected - fast - reactivated + treated
            active += fast + reactivated - treated - died
            deaths = flow("other death", state[:, :2], _chance(OTHER_DEATH))
            state[:, :2] -= deaths
            susceptible[:, 0] += deaths.sum(axis=(1, 2)) + died.sum(axis=1)
            new_hiv = flow("HIV", state[:, :2, 0], _chance(hiv))
            state[:, :2] += new_hiv[..., None] * [-1, 1]
            cases[:, t // STEPS_A_YEAR] += (fast + reactivated).sum(axis=1)
            found += (treated * extra / (DETECTION + extra)).sum(axis=1)
        return cases, np.rint(found), state


def _chance(yearly_rate: Array) -> Array:
    return -np.expm1(-yearly_rate / STEPS_A_YEAR)


def _binomial(trials: Array, p: Array | float, z: Array) -> Array:
    """Return the Cornish-Fisher binomial quantile at normal score z.

    One number per count keeps common random numbers in step, at a fraction of the exact
    quantile's cost.
    """
    mean = trials * p
    count = mean + np.sqrt(mean * (1 - p)) * z + (1 - 2 * p) * (z * z - 1) / 6
    return np.clip(np.rint(count), 0, trials) * (mean > 0)
