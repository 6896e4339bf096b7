"""What to say about an answer: a number, a choice among options, or a function."""

import math
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from inspect import getsource
from itertools import pairwise
from numbers import Real
from textwrap import dedent, shorten
from typing import Any

import numpy as np

from simout.analysis.interval import Interval

RIGHT = "Right."
_NUMBER_TOLERANCE = 0.005  # relative: three significant digits are enough
_FUNCTION_TOLERANCE = 0.001  # allows a constant from a table, such as 1.96
_TWO_DIGITS = "Right to two digits. Keep more digits in your calculation, and give three."


@dataclass(frozen=True)
class NumberKey:
    """A right number, what each slip would give instead, and a range that is near enough."""

    right: float
    slips: Mapping[str, float]
    accept: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        if self.accept and not self.accept[0] <= self.right <= self.accept[1]:
            raise ValueError(f"accept={self.accept} must be (low, high), around {self.right}.")

    def feedback(self, answer: Any) -> str:
        if getattr(answer, "size", None) == 1:
            answer = np.asarray(answer).item()
        if not isinstance(answer, Real):
            return _not_a_number(answer)
        value = float(answer)
        if self.accept and self.accept[0] <= value <= self.accept[1]:
            return RIGHT
        # The nearest candidate decides, so that a slip close to the answer is still named.
        candidates = {"": self.right, **self.slips}
        slip = min(candidates, key=lambda name: abs(candidates[name] - value))
        exact = isinstance(candidates[slip], int)
        matched = math.isclose(value, candidates[slip], rel_tol=0 if exact else _NUMBER_TOLERANCE)
        if matched and not slip:
            return RIGHT
        whole = isinstance(self.right, int)
        if not whole and value == _two_digits(self.right):  # rounding may have landed on a slip
            return _TWO_DIGITS
        if matched or (not exact and slip and value == _two_digits(candidates[slip])):
            return f"Not yet: it looks as if you {slip}."
        if _two_digits(value) == _two_digits(self.right):
            return "Close, but the answer must be exact." if whole else _TWO_DIGITS
        if 0 < self.right < 1 and _two_digits(value / 100) == _two_digits(self.right):
            return "Not yet: it looks as if you gave a percentage. Give a proportion: 0.25 for 25%."
        wanted = "the whole number" if whole else "three significant digits"
        return f"Not yet. Check your calculation{'' if self.accept else f', and give {wanted}'}."

    def turning_points(self) -> list[float]:
        """Return every answer at which the feedback may change, so that a page can tabulate it."""
        candidates = sorted([self.right, *self.slips.values()])
        points = [*(self.accept or ()), *((a + b) / 2 for a, b in pairwise(candidates))]
        for value in candidates:
            near = 1 - _NUMBER_TOLERANCE
            points += [value, value * near, value / near, _two_digits(value)]
        leading, power = f"{self.right:.1e}".split("e")
        for step in (-0.05, -0.005, 0.05):  # what rounds to 1.0 starts at 0.995
            edge = f"{abs(float(leading)) + step:.3f}e{power}"
            points += [math.copysign(scale * float(edge), self.right) for scale in (1, 100)]
        # An answer typed exactly on an edge may fall on either side of it, by rounding.
        return sorted({float(x) for point in points for x in (point, f"{point:.12g}")})

    def describe(self, answer: float) -> str:
        decimals = 0 if answer % 1 == 0 else max(3 - math.floor(math.log10(abs(answer))), 0)
        digits = f"{answer:,.{decimals}f}"
        shown = digits.rstrip("0").rstrip(".") if decimals else digits
        return f"The answer is {'about ' * bool(self.accept)}**{shown}**."


@dataclass(frozen=True)
class ChoiceKey:
    """The letter of the right option, and why each other option is wrong."""

    right: str
    reasons: Mapping[str, str]

    def __post_init__(self) -> None:
        if not self.reasons or self.right in self.reasons:
            raise ValueError(f"Give a reason for each option but the right one, {self.right!r}.")

    def feedback(self, answer: Any) -> str:
        typed = str(answer).strip("(). ").casefold()
        options = sorted([self.right, *self.reasons])
        for option in options:
            if typed == option.casefold():
                return RIGHT if option == self.right else f"Not yet. {self.reasons[option]}"
        return f"Answer with one of {', '.join(map(repr, options))}, in its quotation marks."

    def describe(self, answer: str) -> str:
        others = "".join(f"\n- Not ({option}). {why}" for option, why in self.reasons.items())
        return f"The answer is **({answer})**.\n{others}"


@dataclass(frozen=True)
class FunctionKey:
    """A right function, the arguments to try, and a function for each slip."""

    right: Callable[..., Any]
    cases: Sequence[tuple[Any, ...]]
    slips: Mapping[str, Callable[..., Any]]

    def __post_init__(self) -> None:
        if not self.cases or not all(isinstance(case, tuple) for case in self.cases):
            raise ValueError("cases must be a list with a tuple of arguments for each trial.")

    def feedback(self, answer: Any) -> str:
        if not callable(answer):
            return "Give the function itself: its name, with no brackets after it."
        for case in self.cases:
            call = f"{getattr(answer, '__name__', 'f')}({', '.join(map(_brief, case))})"
            result, expected = _attempt(answer, case), _attempt(self.right, case)
            if isinstance(result, Exception):
                return f"Not yet: {call} raised {type(result).__name__}: {result}"
            if result is None or result is ...:
                return "Not answered yet: make the function return its result, and run this again."
            if not _agree(result, expected):
                found = (
                    f"Not yet: {call} gave {_brief(result)}, and should give {_brief(expected)}."
                )
                return found + self._slip_behind(answer)
        return RIGHT

    def describe(self, answer: Callable[..., Any]) -> str:
        return f"```python\n{dedent(getsource(answer))}```"

    def _slip_behind(self, answer: Callable[..., Any]) -> str:
        for name, slip in self.slips.items():
            if all(_agree(_attempt(answer, case), _attempt(slip, case)) for case in self.cases):
                return f"\nIt looks as if you {name}."
        return ""


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _not_a_number(answer: Any) -> str:
    if isinstance(answer, Interval):
        return "That is a whole Interval. Add .estimate, .half_width, .low or .high to it."
    if isinstance(answer, str):
        return 'That is text. Give only a number, with no quotation marks or unit: 0.25, not "25%".'
    if isinstance(answer, tuple):
        return (
            f"Python read that as {len(answer)} values, because a comma separates values. "
            "Give one number, written like 1227 or 0.62."
        )
    return f"Give one number, not a {type(answer).__name__}."


def _attempt(function: Callable[..., Any], case: tuple[Any, ...]) -> Any:
    try:
        return function(*deepcopy(case))  # the reader's function may change its arguments
    except Exception as error:
        return error


def _agree(result: Any, expected: Any) -> bool:
    try:
        first, second = np.asarray(result, float), np.asarray(expected, float)
    except (TypeError, ValueError):
        return False
    return first.shape == second.shape and np.allclose(first, second, _FUNCTION_TOLERANCE, 1e-9)


def _brief(value: Any) -> str:
    """Write an argument or a result in a few characters, without NumPy's type names."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        items = [_brief(item) for item in value[:8]] + ["..."] * (len(value) > 8)
        return shorten(f"[{', '.join(items)}]", 120, placeholder=" ...]")
    return f"{value:.5g}" if isinstance(value, float) else repr(value)
