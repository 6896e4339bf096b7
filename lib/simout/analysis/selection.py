"""The constants and rules behind selecting the best system. Larger is better throughout."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import special

from simout.analysis.inputs import Array, check_count, check_probability
from simout.analysis.quadrature import chi_square_nodes
from simout.analysis.simultaneous import one_sided_margins


@lru_cache
def rinott_constant(systems: int, first_stage: int, *, confidence: float = 0.95) -> float:
    """Return the constant h of Rinott's (1978) procedure, by solving its double integral.

    Parameters
    ----------
    systems : int
        The number of systems.
    first_stage : int
        The number of replications of each system in the first stage.
    confidence : float, default 0.95
        The required probability of correct selection, which must exceed `1 / systems`.

    Returns
    -------
    float
        The constant h. A system whose first stage has standard deviation S needs at least (h S /
        δ)² replications in all, where δ is the smallest difference that matters.

    Examples
    --------
    >>> round(rinott_constant(10, 20), 2)
    3.88
    """
    systems = check_count(systems, "systems", minimum=2)
    check_beats_guessing(confidence, systems)
    df = check_count(first_stage, "first_stage", minimum=2) - 1
    squares, weights = chi_square_nodes(df)
    spread = np.sqrt(df * (1 / squares[:, None] + 1 / squares))

    def shortfall(h: float) -> float:
        return weights @ (special.ndtr(h / spread) @ weights) ** (systems - 1) - confidence

    return scipy.optimize.brentq(shortfall, 0, 1e9)


def kn_constant(systems: int, first_stage: int, confidence: float) -> float:
    """Return the h² of Kim and Nelson (2001)."""
    eta = ((2 * (1 - confidence) / (systems - 1)) ** (-2 / (first_stage - 1)) - 1) / 2
    return max(2 * eta * (first_stage - 1), 0)


def subset(samples: Sequence[Array], confidence: float) -> NDArray[np.bool_]:
    """Say which paired samples no rival beats by more than chance (Nelson and others 2001)."""
    means = np.array([x.mean() for x in samples])
    margins = np.maximum(one_sided_margins(samples, True, confidence), 0)
    return np.all(means[:, None] + margins >= means, axis=1)


def ocba_shares(means: Array, deviations: Array) -> Array:
    """Return each system's share of a budget (Chen, Lin, Yücesan and Chick 2000).

    A rival gets (its deviation / its gap to the leader)², and the leader its own deviation times
    the root of the sum of (a rival's share / that rival's deviation)².
    """
    leader, unit = int(np.argmax(means)), deviations.max() or 1.0
    sd = np.maximum(deviations / unit, 1e-9)  # the floors keep constant and tied systems in play
    gaps = np.maximum((means[leader] - means) / unit, 1e-9)
    shares = (sd / gaps) ** 2
    shares[leader] = sd[leader] * np.linalg.norm(np.delete(shares / sd, leader))
    return shares / shares.sum()


def ocba_step(shares: Array, done: NDArray[np.intp], extra: int) -> NDArray[np.intp]:
    """Deal out `extra` replications, to bring those `done` as near to `shares` as can be."""
    wanting = np.ones(len(done), bool)
    while True:
        targets = (done[wanting].sum() + extra) * shares / shares[wanting].sum()
        if np.all(targets[wanting] >= done[wanting]):
            break
        wanting &= targets >= done  # a system that has too many already keeps them
    wanted = np.where(wanting, targets - done, 0)
    step = np.floor(wanted).astype(np.intp)
    step[np.argsort(step - wanted, kind="stable")[: extra - step.sum()]] += 1
    return step


def check_beats_guessing(confidence: float, systems: int) -> None:
    """Refuse a confidence that picking a system at random would reach."""
    if check_probability(confidence) <= 1 / systems:
        raise ValueError(
            f"confidence must exceed 1/{systems}, which is the probability of selecting the best "
            "system by guessing. Choose a higher value."
        )
