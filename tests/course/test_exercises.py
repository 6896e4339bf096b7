import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simout
from simout.course import Question, exercises

RUNS = np.random.default_rng(1).normal(size=(6, 50)).cumsum(axis=1)
ERROR, T = stats.sem(RUNS.mean(axis=1)), stats.t.ppf(0.975, 5)


@pytest.fixture
def mark(capsys):
    def feedback(question, answer):
        question.check(answer)
        return capsys.readouterr().out.strip()

    return feedback


@pytest.fixture
def folds(monkeypatch):
    shown = []
    monkeypatch.setattr(exercises, "display", lambda d, raw: shown.append(d["text/markdown"]))
    return shown


@pytest.mark.parametrize(
    ("answer", "feedback"),
    [
        (float(f"{T * ERROR:.3g}"), "Right."),
        (np.array([T * ERROR]), "Right."),
        (pd.Series([T * ERROR]), "Right."),
        (1.96 * ERROR, "z where t"),
        (T * stats.sem(RUNS.mean(axis=1), ddof=0), "by n in the sample variance"),
        (2 * T * ERROR, "full width"),
        (ERROR, "the standard error"),
        (float(f"{ERROR:.2g}"), "the standard error"),
        (stats.t.ppf(0.95, 5) * ERROR, "gives 90% confidence"),
        (stats.t.ppf(0.995, 5) * ERROR, "99% confidence, not 95%"),
        (simout.mean_interval(RUNS.ravel()).half_width, "pooled"),
        (1e6, "Check your calculation"),
        (np.nan, "Check your calculation"),
        (np.inf, "Check your calculation"),
        (None, "Not answered"),
        ("3", "no quotation marks"),
        ((1, 227), "like 1227"),
        (simout.mean_interval(RUNS.mean(axis=1)), ".half_width"),
        (RUNS, "one number"),
    ],
)
def test_a_half_width_names_the_slip(answer, feedback, mark):
    assert feedback in mark(Question.half_width(RUNS), answer)


def test_95_percent_for_90_is_recognised(mark):
    question = Question.half_width(RUNS, confidence=0.90)
    assert "95% confidence, not 90%" in mark(question, T * ERROR)


@settings(derandomize=True)
@given(st.floats(1e-6, 1e6), st.sampled_from([-1, 1]), st.floats(1.01, 1.05))
def test_three_digits_pass_and_two_are_never_called_wrong(size, sign, nearby):
    right = sign * size
    question = Question(right, {"slipped": right * nearby})
    assert question._feedback(float(f"{right:.4g}")) == "Right."
    assert question._feedback(float(f"{right:.2g}")).startswith("Right")
    assert question._feedback(right * 1.2).startswith("Not yet")


def test_two_digits_are_told_so_and_a_percent_is_not_a_share(mark):
    assert mark(Question(0.1249), 0.12).startswith("Right to two digits")
    assert mark(Question(0.1249), 0.123).startswith("Right to two digits")
    assert "percent" in mark(Question(0.8972), 89.7)
    assert "percent" in mark(Question(0.8972), 90)
    assert "percent" not in mark(Question(1.5), 150)


def test_a_count_is_exact_unless_it_has_a_range(mark):
    assert "must be exact" in mark(Question(1227), 1226)
    about = Question(1227, {"gave the extra runs": 1000.0}, accept=(1200, 1300))
    assert [mark(about, n) for n in (1200, 1226, 1300)] == ["Right."] * 3
    assert "extra runs" in mark(about, 1001)
    assert mark(about, 1400) == "Not yet. Check your calculation."


def test_a_choice_gives_the_reason(mark, folds):
    question = Question.choice("b", {"a": "Runs vary.", "c": "Too few."})
    assert [mark(question, typed) for typed in ("b", "B", " (b) ")] == ["Right."] * 3
    assert mark(question, "a") == "Not yet. Runs vary."
    assert "'a', 'b', 'c'" in mark(question, 2)
    question.solution("b", "Because.")
    assert "Not (c). Too few." in folds[0]


def spread(x):
    return np.std(x, ddof=1)


SPREAD = Question.function(spread, [([2, 2],), ([1, 2, 3],)], {"divided by n": np.std})


@pytest.mark.parametrize(
    ("answer", "feedback"),
    [
        (statistics.stdev, "Right."),
        (
            np.std,
            "std([1, 2, 3]) gave 0.8165, and should give 1.\nIt looks as if you divided by n.",
        ),
        (lambda x: 0, "([1, 2, 3]) gave 0, and should give 1."),
        (lambda x: [spread(x)] * 2, "gave [0, 0]"),
        (lambda x: "wide", "gave 'wide'"),
        (lambda x: np.nan, "gave nan"),
        (lambda x: x.std(), "([2, 2]) raised AttributeError"),
        (lambda: 1, "raised TypeError"),
        (lambda x: None, "Not answered"),
        (1.0, "the function itself"),
    ],
)
def test_a_function_shows_its_first_failure(answer, feedback, mark):
    found = mark(SPREAD, answer)
    assert feedback in found and ("looks as if" in found) == ("looks as if" in feedback)


def test_a_function_cannot_spoil_the_cases(mark):
    mark(SPREAD, lambda x: x.clear() or 0)
    assert "gave 0.8165" in mark(SPREAD, np.std)


def test_hints_and_solutions_are_folded(folds):
    SPREAD.hint("Mind ddof.")
    SPREAD.solution(spread, "Divide by n - 1.")
    assert folds[0].startswith("<details><summary>Hint</summary>") and "Mind ddof." in folds[0]
    assert folds[1].startswith("<details>") and "return np.std(x, ddof=1)" in folds[1]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Question(41).solution(42, ""), "gives 42"),
        (lambda: Question(0.1249).solution(0.12, ""), "two digits"),
        (lambda: SPREAD.solution(np.std, ""), "divided by n"),
        (lambda: Question(5, accept=(6, 9)), "around 5"),
        (lambda: Question.choice("a", {"a": "Both."}), "but the right one"),
        (lambda: Question.function(spread, []), "tuple of arguments"),
        (lambda: Question.function(spread, [[1, 2]]), "tuple of arguments"),
    ],
)
def test_an_authors_mistake_fails(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
