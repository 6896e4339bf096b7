import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.benchmarks.processes import PROCESSES, STRENGTHS, series
from tests.helpers import assert_rate

import simout
from simout import StreamBlock, steady_state_mean
from simout.models import AR1, MM1


@pytest.mark.slow
@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(("n", "trials"), [(2000, 400), (10_000, 300), (100_000, 100)])
def test_seldom_misleads_and_answers_on_long_runs(name, n, trials):
    process = PROCESSES[name]
    results = [steady_state_mean(series(name, n, trial, seed=2)) for trial in range(trials)]
    assert_rate([not r.reliable or process.mean in r.interval for r in results], 0.95, or_more=True)
    assert all(r.reliable or (r.warnings and r.suggested_length > n) for r in results)
    if n == 100_000 or name == "independent exponentials":
        assert_rate([r.reliable for r in results], 0.95, or_more=True)
        width = np.median([r.interval.half_width for r in results])
        assert width < 1.5 * 1.96 * np.sqrt(process.variance / n)


def test_a_slow_drift_under_noise_seldom_misleads():
    names = [f"drift {strength} over 100" for strength in STRENGTHS]
    results = [
        steady_state_mean(series(name, 2000, i, seed=2)) for name in names for i in range(400)
    ]
    assert_rate([not r.reliable or 0 in r.interval for r in results], 0.945, or_more=True)


def test_a_gentle_start_that_fills_a_short_run_is_refused():
    runs = (series("fading bias under noise", 500, i, seed=2) for i in range(300))
    assert np.mean([steady_state_mean(y).reliable for y in runs]) < 0.03


def delays(**settings):
    return MM1(**settings).delays(StreamBlock(1))[0]


@pytest.mark.parametrize(
    ("y", "message"),
    [
        ([7], "too short"),
        ([1, 2, 3], "too short"),
        (range(100), "No steady state"),
        (delays(service_mean=1.1, customers=50_000), "No steady state"),
        (np.random.default_rng(1).normal(np.linspace(0, 0.5, 10_000)), "rising"),
        (delays(customers=50_000).cumsum() / np.arange(1, 50_001), "running average"),
        (np.random.default_rng(1).random(5000).cumsum() / np.arange(1, 5001), "running average"),
        (np.arange(50_000) % 9973 == 5000, "too rare"),
        (np.zeros(50_000), "rare event"),
        (delays(customers=3000), "too short"),
    ],
)
def test_says_what_is_wrong(y, message):
    result = steady_state_mean(y)
    assert not result.reliable and message in result.warnings[0]
    assert result.suggested_length > len(y) and "NOT reliable" in str(result)


@pytest.mark.parametrize("n", [30, 1001, 100_003])
def test_a_constant_has_zero_width_and_no_cut(n):
    result = steady_state_mean([0.1] * n)
    assert result.warmup == result.interval.half_width == 0
    assert result.interval.estimate == pytest.approx(0.1) and "no variation" in str(result)


def test_deletes_a_wild_start_at_any_scale_but_not_an_empty_one():
    y = AR1(length=20_000, start=50).series(StreamBlock(1))[0]
    plain = steady_state_mean(y)
    assert (
        30 < plain.warmup < len(y) / 10 and steady_state_mean(delays(customers=100_000)).warmup == 0
    )
    for shift, scale in (1e9, 1), (0, 1e-250), (0, -1):
        moved = steady_state_mean(shift + scale * y)
        assert (moved.warmup, moved.reliable) == (plain.warmup, True)
        assert moved.interval.half_width / abs(scale) == pytest.approx(
            plain.interval.half_width, rel=1e-3
        )


def test_the_suggested_length_is_usually_enough():
    lengths = [
        steady_state_mean(y).suggested_length
        for y in MM1(customers=5000).delays(StreamBlock(1, 40))
    ]
    assert (
        np.mean(
            [
                steady_state_mean(MM1(customers=n).delays(StreamBlock(2, first=i))[0]).reliable
                for i, n in enumerate(lengths)
                if n
            ]
        )
        > 0.7
    )


@given(st.lists(st.integers(-3, 3), min_size=1, max_size=12), st.integers(1, 400), st.booleans())
def test_any_valid_run_gets_an_answer(pattern, repeats, stretched):
    y = (np.repeat if stretched else np.tile)(pattern, repeats)
    interval = simout.steady_state_mean(y).interval
    assert interval.low <= interval.estimate <= interval.high
