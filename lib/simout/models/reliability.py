"""Three components with Weibull lifetimes (Law and Kelton slides, 9.4.1)."""

import math
from dataclasses import dataclass

import numpy as np

from simout.analysis.inputs import Array, check_positive
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel


@dataclass(frozen=True, kw_only=True)
class WeibullSystem(VectorisedModel):
    """A system that works while component 1, and at least one of components 2 and 3, are working.

    The components have independent Weibull lifetimes. The result of a replication is the lifetime
    of the system.

    Parameters
    ----------
    shape : float, default 0.5
        The shape parameter of the Weibull distribution.
    scale : float, default 1.0
        The scale parameter of the Weibull distribution.

    Examples
    --------
    >>> round(9 * WeibullSystem().expected_lifetime(), 12)
    7.0
    """

    shape: float = 0.5
    scale: float = 1.0

    def __post_init__(self) -> None:
        check_positive(self.shape, "shape")
        check_positive(self.scale, "scale")

    @property
    def draws(self) -> int:
        return 16

    def __call__(self, streams: StreamBlock) -> Array:
        # Weibull lifetimes are a rising function of exponential ones, so order these first.
        first, second, third = streams.exponential("lifetimes", 3).T
        return self.scale * np.minimum(first, np.maximum(second, third)) ** (1 / self.shape)

    def expected_lifetime(self) -> float:
        """Return the true mean lifetime of the system.

        Returns
        -------
        float
            The integral of 2 R² - R³, where R is the survival function of one component.
        """
        power = -1 / self.shape
        return self.scale * math.gamma(1 - power) * (2 * 2**power - 3**power)
