"""A system whose output is exactly normal, for testing the guarantee of a procedure."""

from dataclasses import dataclass

from simout.analysis.inputs import Array, check_positive
from simout.experiments.streams import StreamBlock
from simout.experiments.tasks import VectorisedModel


@dataclass(frozen=True, kw_only=True)
class NormalSystem(VectorisedModel):
    """A system for which the result of a replication is one normal value.

    Parameters
    ----------
    mean : float, default 0.0
        The true mean.
    sd : float, default 1.0
        The standard deviation.
    stream : str, default "output"
        The name of the random number stream. Systems with different names are independent, even if
        they use the same seed.
    """

    mean: float = 0.0
    sd: float = 1.0
    stream: str = "output"

    def __post_init__(self) -> None:
        check_positive(self.sd, "sd", or_zero=True)

    @property
    def draws(self) -> int:
        return 16

    def __call__(self, streams: StreamBlock) -> Array:
        return self.mean + self.sd * streams.normal(self.stream, 1)[:, 0]
