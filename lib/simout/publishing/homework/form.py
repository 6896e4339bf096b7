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
        print(f"Your answer is {np.asarray(answer).item():.6g}. {GOOD}")


def check_choice(answer: Any, letters: str) -> None:
    if answer is None:
        print(EMPTY)
    elif str(answer).strip("(). ").lower() in list(letters):
        print(GOOD)
    else:
        print(f"Give one of the letters {', '.join(letters)}, in quotation marks.")


def check_function(answer: Any, *arguments: Any, shape: tuple[int, ...]) -> None:
    result = answer(*arguments)
    parts = np.array(result, object)
    if result is None:
        print(EMPTY, "The function must end with `return` and its result.")
    elif parts.shape != shape or not all(isinstance(x, Real | np.bool_) for x in parts.flat):
        wanted = f"{' × '.join(map(str, shape))} number(s)" if shape else "one number"
        print(f"For this example, your function must return {wanted}, but it returns {result!r}.")
    else:
        print(f"For this example, your function returns {np.round(result, 5)}. {GOOD}")


def check_text(answer: Any) -> None:
    words = len(str(answer or "").split())
    print(f"Your answer has {words} words. Your lecturer will read it." if words else EMPTY)
