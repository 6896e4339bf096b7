import dataclasses
import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from tests.helpers import assert_rate

import simout
from simout.models import MM1, WeibullSystem

METHODS = ["t", "normal", "willink", "bootstrap-t"]
samples = st.lists(st.integers(-1000, 1000), min_size=8, max_size=40, unique=True)


@pytest.mark.parametrize("kind", [list, tuple, pd.Series, np.array, iter])
def test_any_sequence_gives_the_textbook_interval(kind):
    interval = simout.mean_interval(kind([1, 2, 3, 4, 5]))
    assert (interval.estimate, interval.n, interval.confidence) == (3, 5, 0.95)
    assert interval.half_width == pytest.approx(1.963, abs=5e-4)
    assert 4.9 in interval and 5 not in interval


@given(samples, st.floats(0.5, 0.999))
def test_agrees_with_scipy(x, confidence):
    ours = simout.mean_interval(x, confidence=confidence)
    theirs = stats.ttest_1samp(x, 0).confidence_interval(confidence)
    assert (ours.low, ours.high) == pytest.approx(tuple(theirs), abs=1e-7)


@pytest.mark.parametrize("offset", [0, 1e6, 1e7])
def test_keeps_its_digits_on_the_pattern_of_nist_numacc(offset):
    x = offset + np.array([0.2] + [0.1, 0.3] * 500)
    interval = simout.mean_interval(x)
    assert interval.estimate == pytest.approx(statistics.mean(x.tolist()), rel=1e-15)
    exact = stats.t.ppf(0.975, 1000) * statistics.stdev(x.tolist()) / np.sqrt(1001)
    assert interval.half_width == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
@given(samples, st.sampled_from([(1e9, 1), (0, 1e-250), (0, 1e250)]))
def test_moves_with_the_data(method, x, move):
    shift, scale = move
    plain = simout.mean_interval(x, method=method)
    moved = simout.mean_interval(shift + scale * np.array(x), method=method)
    assert (moved.low - shift) / scale == pytest.approx(plain.low, abs=1e-5)
    assert moved.half_width / scale == pytest.approx(plain.half_width)


@pytest.mark.parametrize("method", METHODS)
def test_constant_data_give_zero_width_and_a_note(method):
    interval = simout.mean_interval([0.1] * 30, method=method)
    assert (interval.low, interval.high, interval.half_width) == (0.1, 0.1, 0)
    assert "no variation" in str(interval)


@pytest.mark.parametrize("method", METHODS)
def test_covers_normal_data_and_rows_agree_with_single_calls(method):
    x = np.random.default_rng(1).normal(5, 2, (4000, 200 if method == "normal" else 30))
    low, high = simout.mean_bounds(x, method=method)
    assert_rate((low < 5) & (high > 5), 0.95)
    assert simout.mean_interval(x[7], method=method).high == pytest.approx(high[7])


@pytest.mark.parametrize(
    ("model", "truth", "expected"),
    [(MM1(), 2.124489, [0.884, 0.895, 0.899]), (WeibullSystem(), 7 / 9, [0.835, 0.865, 0.873])],
)
def test_willink_has_the_independently_measured_coverage(model, truth, expected):
    pool = simout.replicate(model, 400_000)
    for n, rate in zip([5, 10, 20], expected, strict=True):
        low, high = simout.mean_bounds(
            pool[: 20_000 * n].reshape(-1, n), confidence=0.9, method="willink"
        )
        assert_rate((low < truth) & (truth < high), rate)


@pytest.mark.parametrize("method", ["willink", "bootstrap-t"])
def test_the_long_arm_follows_the_skew(method):
    x = np.array([1, 2, 1.5, 3, 2.5, 20, 4, 1.2, 6, 2.2])
    right, left = (simout.mean_interval(v, method=method) for v in (x, -x))
    assert right.high - right.estimate > 2 * (right.estimate - right.low)
    assert left.estimate - left.low > 2 * (left.high - left.estimate)


def test_warns_of_dependence_and_skewness_but_seldom_of_normal_data():
    rng = np.random.default_rng(1)
    assert "one run" in simout.mean_interval(rng.normal(size=500).cumsum()).warnings[0]
    assert "too skewed" in simout.mean_interval(rng.lognormal(0, 2, 30)).warnings[0]
    assert (
        np.mean([bool(simout.mean_interval(x).warnings) for x in rng.normal(size=(500, 10))]) < 0.08
    )


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1.0] * 20 + [np.nan], {}, "nan at index 20"),
        ([1, np.inf, -np.inf], {}, "inf at index 1"),
        ([1, "two", 3], {}, "'two' at index 1"),
        ([1, None, 3], {}, "index 1"),
        ([1], {}, "too short"),
        ([[1, 2], [3, 4]], {}, "shape"),
        ([[1, 2], [3]], {}, "unequal"),
        ({"a": [1, 2]}, {}, "dict"),
        ([1j, 2j], {}, "complex"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), {}, "masked"),
        ([1, 2], {"confidence": 95}, "write 0.95"),
        ([1, 2], {"method": "z"}, "one of"),
        ([1, 2], {"method": "willink"}, "needs 3"),
        ([1, 2], {"method": "bootstrap-t"}, "too few distinct"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        simout.mean_interval(x, **options)


def test_an_interval_is_frozen_and_prints_at_any_scale():
    interval = simout.mean_interval(np.array([1, 2, 3, 4, 5]) * 1e-250)
    assert "3.00e-250 ± 1.96e-250" in str(interval) and "3.00e-250" in interval._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        interval.low = 0
