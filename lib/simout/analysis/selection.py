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
    """Return Rinott's (1978) h, by solving its defining double integral.

    >>> round(rinott_constant(10, 20), 2)
    3.88
    """
    check_beats_guessing(confidence, check_count(systems, "systems", minimum=2))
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


def check_beats_guessing(confidence: float, systems: int) -> None:
    """Refuse a confidence that picking a system at random would reach."""
    if check_probability(confidence) <= 1 / systems:
        raise ValueError(f"confidence must exceed 1/{systems}, which guessing reaches; raise it.")
