"""The first cell of every sheet. It must run in Colab, where simout is not installed."""

from numbers import Real
from typing import Any

import numpy as np
from scipy import stats  # noqa: F401

GOOD = "The answer has the right form. This does not tell you whether it is correct."
EMPTY = "You have not answered this question yet."


def check_number(answer: Any) -> None:
    if answer is None:
        print(EMPTY)
    elif isinstance(answer, str):
        print("This is text. Give a number with no quotation marks and no unit, such as 0.25.")
    elif np.array(answer, object).size != 1:
        print("This is not one number. Do not use a comma: write 1227 or 0.62.")
    elif np.asarray(answer).dtype.kind not in "iuf" or not np.isfinite(answer).all():
        print(f"This is {answer!r}, but the answer must be an ordinary number.")
    else:
        print(f"Your answer is {np.asarray(answer).item():.8g}. {GOOD}")


def check_choice(answer: Any, letters: str) -> None:
    if answer is None:
        print(EMPTY)
    elif str(answer).strip("(). ").lower() in list(letters):
        print(GOOD)
    else:
        print(f"Give one of the letters {', '.join(letters)}. Put it in quotation marks, like 'x'.")


def check_function(answer: Any, *arguments: Any, shape: tuple[int, ...]) -> None:
    parts = np.array(result := answer(*arguments), object)
    finite = all(isinstance(x, Real | np.bool_) and np.isfinite(float(x)) for x in parts.flat)
    example = "With the example arguments in the last line of this cell, your function"
    if result is None:
        print("Your function returns nothing yet. It must end with `return` and its result.")
    elif parts.shape != shape or not finite:
        wanted = f"{' lists of '.join(map(str, shape))} numbers" if shape else "one number"
        print(f"{example} returns {result}, but it must return {wanted}.")
    else:
        print(f"{example} returns {np.round(parts.astype(float), 5)}. {GOOD}")


def check_text(answer: Any) -> None:
    words = len(str(answer or "").split())
    print(f"Your answer has {words} word(s). Your lecturer will read it." if words else EMPTY)
