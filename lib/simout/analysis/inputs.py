"""Checks on what callers pass in, so that every method refuses bad input in the same words."""

import math
from collections.abc import Collection, Iterator
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


def as_array(values: ArrayLike, name: str) -> Array:
    """Return `values` as floats of any shape, refusing anything that is not a finite number."""
    if isinstance(values, Iterator):
        values = list(values)
    if isinstance(values, dict):
        raise ValueError(f"{name} is a dict with keys {list(values)}; pass one of its values.")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill them, or drop them with .compressed().")
    try:
        raw = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} has rows of unequal length; summarise each row first.") from None
    if raw.dtype.kind in "cmM":
        raise ValueError(f"{name} holds {raw.dtype} values; convert them to real numbers first.")
    try:
        array = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        index, value = next((i, v) for i, v in np.ndenumerate(raw) if not _converts(v))
        raise ValueError(
            f"{name} holds {str(value)!r}{_place(index)}, which is not a number; "
            "correct or remove it."
        ) from None
    with np.errstate(over="ignore", invalid="ignore"):
        suspect = not np.isfinite(array.sum())  # one pass, and no array as large as the input
    if suspect and not (finite := np.isfinite(array)).all():
        index = np.unravel_index(np.argmin(finite), array.shape)
        raise ValueError(
            f"{name} holds {array[index]}{_place(index)}; "
            "find out why the simulation produced it, then correct or remove it."
        )
    return array


def as_sample(values: ArrayLike, name: str = "x", *, minimum: int = 2) -> Array:
    """Return `values` as a one-dimensional array of at least `minimum` finite floats."""
    array = as_array(values, name)
    if array.ndim != 1:
        raise ValueError(
            f"{name} has shape {array.shape}, but one sequence of numbers is needed; "
            "pick one column, or summarise each replication first."
        )
    if len(array) < minimum:
        raise ValueError(
            f"{name} is too short: it has {len(array)} value(s) and at least {minimum} are "
            "needed. Simulate more."
        )
    return array


def check_probability(value: float, name: str = "confidence") -> float:
    """Return `value` if it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        percent = isinstance(value, Real) and 1 < float(value) < 100
        hint = f"; for {value}% write {float(value) / 100:g}" if percent else ""
        raise ValueError(f"{name} must be a number between 0 and 1, not {value!r}{hint}.")
    return float(value)


def check_positive(value: float, name: str, *, or_zero: bool = False) -> float:
    """Return `value` if it is a finite number above zero (or zero, where that is allowed)."""
    valid = isinstance(value, Real) and math.isfinite(value)
    if not valid or value < 0 or (value == 0 and not or_zero):
        bound = "zero or more" if or_zero else "above zero"
        raise ValueError(f"{name} must be a finite number {bound}, not {value!r}.")
    return float(value)


def check_count(value: int, name: str, *, minimum: int = 1) -> int:
    """Return `value` as an int, if it is a whole number of any type and at least `minimum`."""
    try:
        whole = not isinstance(value, bool | np.bool_) and int(value) == value
    except (TypeError, ValueError, ArithmeticError):
        whole = False
    if not whole or value < minimum:
        raise ValueError(f"{name} must be an integer of at least {minimum}, not {value!r}.")
    return int(value)


def store_count(owner: Any, field: str, *, minimum: int = 1) -> None:
    """Check a frozen dataclass's field with `check_count`, and store it as an int."""
    object.__setattr__(owner, field, check_count(getattr(owner, field), field, minimum=minimum))


def check_choice(value: str, name: str, choices: Collection[str]) -> str:
    """Return `value` if it is one of `choices`."""
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")
    return value


def standardise(x: Array) -> tuple[Array, Array, Array]:
    """Return (z, mean, scale) along the last axis, with x = mean + scale * z and |z| about 1.

    Squares and cubes of z neither overflow nor lose digits to a large offset. Where nothing
    varies, z and the scale are exactly zero.
    """
    shifted = x - x[..., :1]
    scale = np.abs(shifted).max(axis=-1, keepdims=True)
    shifted /= np.where(scale > 0, scale, 1)
    centre = shifted.mean(axis=-1, keepdims=True)
    shifted -= centre
    return shifted, (x[..., :1] + centre * scale)[..., 0], scale[..., 0]


def _converts(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return True


def _place(index: tuple[Any, ...]) -> str:
    return f" at index {', '.join(map(str, index))}" if index else ""
