"""How many replications a target precision needs."""

import math
import warnings
from bisect import bisect_left
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simout.analysis.inputs import (
    Array,
    as_sample,
    check_positive,
    check_probability,
    standardise,
)
from simout.analysis.interval import t_quantile
from simout.analysis.simultaneous import named_samples
from simout.analysis.skew import upper_multiplier
from simout.analysis.summaries import rounding, standard_error

Target = float | Mapping[Any, float] | None
_MOST = 10**18


def replications_needed(
    pilot: ArrayLike | Mapping[Any, ArrayLike],
    *,
    absolute: Target = None,
    relative: Target = None,
    confidence: float = 0.95,
) -> int:
    """Estimate from a pilot study how many replications a target precision needs.

    The answer is the smallest n for which the half-width t(n - 1) S / sqrt(n) meets the target,
    where S is the pilot's standard deviation (Currie and Cheng, 5.2). Give either `absolute` or
    `relative`.

    Parameters
    ----------
    pilot : array_like, dict or DataFrame
        One result from each replication of the pilot study. For several performance measures, give
        a dict or a DataFrame of such results.
    absolute : float or dict, optional
        The largest acceptable half-width, in the units of the output. One number applies to every
        measure, and a dict gives targets for the measures that it names.
    relative : float or dict, optional
        The largest acceptable relative error γ, such as 0.05 for 5%, as one number or a dict. The
        half-width must then be at most abs(mean) γ / (1 + γ).
    confidence : float, default 0.95
        The confidence level.

    Returns
    -------
    int
        The total number of replications, including those of the pilot study. With several measures,
        it is the largest number that any of them needs.

    Examples
    --------
    >>> replications_needed([1, 2, 3, 4, 5], absolute=0.5)
    41
    """
    check_probability(confidence)
    samples = _samples(pilot)
    needs = []
    for name, allowed in allowed_half_widths(samples, absolute, relative).items():
        if allowed == 0:
            raise ValueError(
                f"The mean of {name!r} is zero, so a relative error is undefined. Give an "
                "absolute error with absolute= instead."
            )
        if np.ptp(samples[name]) <= rounding(samples[name]):
            warnings.warn(
                f"There is no variation in {name!r}, so the pilot study cannot show how many "
                "replications are needed. If it counts a rare event that has not happened yet, "
                "make a larger pilot study.",
                stacklevel=2,
            )
        needs.append(smallest_n(samples[name], allowed, confidence))
    return max(needs)


def allowed_half_widths(
    samples: Mapping[Any, Array], absolute: Target, relative: Target
) -> dict[Any, float]:
    """Return the largest acceptable half-width of each measure that has a target."""
    check_one_target(absolute, relative)
    target = absolute if relative is None else relative
    targets: Mapping[Any, Any] = (
        target if isinstance(target, Mapping) else dict.fromkeys(samples, target)
    )
    if not targets or not set(targets) <= set(samples):
        raise ValueError(f"The target names {list(targets)}; the measures are {list(samples)}.")
    if relative is None:
        return dict(targets)
    allowed = {}
    for name, share in targets.items():
        _, mean, scale = standardise(samples[name])
        size = float(abs(mean)) if abs(mean) > 1e-12 * scale else 0.0
        allowed[name] = size * share / (1 + share)
    return allowed


def check_one_target(absolute: Target, relative: Target) -> None:
    """Refuse anything but one valid kind of target."""
    if (absolute is None) == (relative is None):
        raise ValueError(
            "Give one target: absolute= (a half-width) or relative= (a relative error, such as "
            "0.05 for 5%)."
        )
    for name, target, check in (
        ("absolute", absolute, check_positive),
        ("relative", relative, check_probability),
    ):
        if target is not None:
            for value in target.values() if isinstance(target, Mapping) else [target]:
                check(value, name)


def _samples(pilot: Any) -> dict[Any, Array]:
    if isinstance(pilot, Mapping) or hasattr(pilot, "columns"):
        return named_samples(pilot, minimum=1)
    return {"pilot": as_sample(pilot, "pilot")}


def smallest_n(x: Array, allowed: float, confidence: float, skew: float = 0) -> int:
    """Return the n at which both confidence limits are within `allowed` of the mean."""
    sd = float(standard_error(x)) * math.sqrt(len(x))

    def enough(n: int) -> bool:
        multiplier = upper_multiplier(t_quantile(confidence, n - 1), abs(skew), float(n))
        return bool(multiplier * sd / math.sqrt(n) <= allowed)

    if not enough(_MOST):
        raise ValueError(
            f"A half-width of {allowed:g} would need an impossible number of replications. Accept "
            "a wider interval."
        )
    return bisect_left(range(_MOST), True, lo=len(x), key=enough)
