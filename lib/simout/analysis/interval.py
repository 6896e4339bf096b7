"""The result that every interval method returns."""

import html
import math
from dataclasses import dataclass
from typing import Any, Self

from scipy import special

NOTHING_VARIES = (
    "There is no variation: every value is the same, so the confidence interval has zero width. "
    "Check that each replication uses its own random numbers."
)


@dataclass(frozen=True, repr=False)
class Interval:
    """A point estimate with its confidence interval.

    `value in interval` says whether the interval contains `value`.

    Attributes
    ----------
    estimate : float
        The point estimate.
    low, high : float
        The lower and upper confidence limits.
    half_width : float
        Half of `high - low`, even if the interval is not symmetric about the estimate.
    confidence : float
        The confidence level.
    n : int
        The number of values that were treated as independent: replications, pairs, batches or
        cycles.
    method : str
        The name of the method that gave the interval.
    warnings : tuple of str
        The reasons to doubt the interval. It is empty if the checks found no problem.
    """

    estimate: float
    low: float
    high: float
    half_width: float
    confidence: float
    n: int
    method: str
    warnings: tuple[str, ...] = ()

    @classmethod
    def around(
        cls,
        estimate: float,
        below: float,
        above: float,
        *,
        confidence: float,
        n: int,
        method: str,
        warnings: tuple[str, ...] = (),
    ) -> Self:
        """Build an interval from the distances to its lower and upper limits.

        Parameters
        ----------
        estimate : float
            The point estimate.
        below, above : float
            The distances from the estimate to the lower and upper limits.
        confidence : float
            The confidence level.
        n : int
            The number of values that were treated as independent.
        method : str
            The name of the method.
        warnings : tuple of str, optional
            The reasons to doubt the interval.

        Returns
        -------
        Interval
            The interval from `estimate - below` to `estimate + above`.
        """
        estimate, below, above = float(estimate), float(below), float(above)
        low, high = estimate - below, estimate + above
        return cls(estimate, low, high, (below + above) / 2, confidence, int(n), method, warnings)

    def __contains__(self, value: float) -> bool:
        return bool(self.low <= value <= self.high)

    def __repr__(self) -> str:
        return "\n".join([self._summary(), *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        notes = "".join(f"<br><em>Warning: {html.escape(text)}</em>" for text in self.warnings)
        return f"<p><strong>{html.escape(self._summary())}</strong>{notes}</p>"

    def _summary(self) -> str:
        estimate, low, high, half = (
            format_to_precision(value, self.half_width)
            for value in (self.estimate, self.low, self.high, self.half_width)
        )
        symmetric = math.isclose(self.high - self.estimate, self.half_width, rel_tol=1e-4)
        centre = f"{estimate} ± {half}" if symmetric else estimate
        level = f"{100 * self.confidence:.6g}%"
        method = self.method.removeprefix("prediction, ")
        kind = "confidence" if method == self.method else "prediction"
        return f"{centre}, {level} {kind} interval [{low}, {high}] ({method}, n = {self.n:,})"


def format_to_precision(value: float, half_width: float) -> str:
    """Write `value` down to the third significant digit of `half_width`."""
    if not (0 < half_width < math.inf and math.isfinite(value)):
        return f"{value:.6g}"
    decimals = 2 - math.floor(math.log10(half_width))
    if -9 <= decimals <= 9:
        return f"{value:z.{max(decimals, 0)}f}"
    digits = decimals + math.floor(math.log10(abs(value))) if value else 0
    return f"{value:.{min(max(digits, 0), 16)}e}"


def t_quantile(confidence: float, df: Any) -> Any:
    """Return the multiplier of a two-sided t interval; `df` may be an array, or infinite."""
    return -special.stdtrit(df, (1 - confidence) / 2)
