import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from tests.helpers import assert_rate

from simout import mean_interval, prediction_interval, ratio_interval


def days(rng, n):
    """Days of 10 or 30 customers, who wait 1 and 3 on average: 2.5 a customer, but 2 a day."""
    customers = rng.choice([10, 30], n)
    return rng.gamma(customers, customers / 10), customers


def test_a_ratio_covers_where_the_mean_of_the_means_does_not():
    rng = np.random.default_rng(1)
    studies = [days(rng, 50) for _ in range(2000)]
    assert_rate([2.5 in ratio_interval(waits, counts) for waits, counts in studies], 0.95)
    assert np.mean([2.5 in mean_interval(waits / counts) for waits, counts in studies]) < 0.2


@given(st.integers(0, 1000), st.integers(2, 30))
def test_a_ratio_equals_leaving_out_each_replication(seed, n):
    waits, counts = days(np.random.default_rng(seed), n)
    others = [np.delete(waits, i).sum() / np.delete(counts, i).sum() for i in range(n)]
    found = ratio_interval(waits, counts)
    assert found.estimate == pytest.approx(waits.sum() / counts.sum())
    assert found.half_width == pytest.approx(
        stats.t.ppf(0.975, n - 1) * (n - 1) * stats.sem(others)
    )


def test_equal_counts_give_the_t_interval():
    x = np.random.default_rng(1).normal(size=15)
    assert ratio_interval(4 * x, [4] * 15).high == pytest.approx(mean_interval(x).high)


def test_an_empty_day_counts_and_a_dominant_one_is_doubted():
    assert ratio_interval([0, 6, 9], [0, 2, 4]).estimate == 2.5
    assert "much larger counts" in ratio_interval([3, 1, 2, 400], [1, 1, 1, 200]).warnings[0]


@pytest.mark.parametrize(
    ("counts", "message"), [([1, 2], "one of each"), ([1, -2, 3], "-2"), ([0, 0, 3], "above zero")]
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        ratio_interval([1, 2, 3], counts)


@pytest.mark.parametrize(
    ("method", "draw", "n"), [("t", "normal", 4), ("order-statistics", "lognormal", 79)]
)
def test_a_prediction_holds_the_next_run_as_often_as_it_says(method, draw, n):
    samples = getattr(np.random.default_rng(1), draw)(size=(3000, n + 1))
    assert_rate([x[-1] in prediction_interval(x[:-1], method=method) for x in samples], 0.95)


def test_a_prediction_equals_that_of_a_regression_on_a_constant():
    from statsmodels.api import OLS

    x = np.random.default_rng(1).normal(size=12)
    theirs = OLS(x, np.ones(12)).fit().get_prediction([1]).conf_int(obs=True, alpha=0.1)[0]
    ours = prediction_interval(x, confidence=0.9)
    assert [ours.low, ours.high] == pytest.approx(theirs)


def test_a_prediction_says_when_it_needs_another_method_or_more_runs():
    x = np.random.default_rng(1).lognormal(size=39)
    many = np.random.default_rng(1).exponential(size=1000)  # 2.8% lie outside, and not 1%
    assert "order-statistics" in prediction_interval(many, confidence=0.99).warnings[0]
    assert prediction_interval(x, method="order-statistics").high == x.max()
    with pytest.raises(ValueError, match="at least 39"):
        prediction_interval(x[1:], method="order-statistics")
