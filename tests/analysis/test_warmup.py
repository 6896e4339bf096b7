import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.helpers import assert_rate

import simout
from simout import StreamBlock
from simout.models import AR1, MM1

WILD_START = np.array([100] + [5] * 9 + [1, -1] * 20)


@pytest.mark.parametrize("y", [WILD_START, WILD_START + 1e9, WILD_START * 1e-250, [WILD_START] * 3])
def test_one_wild_value_does_not_hide_the_transient(y):
    assert (simout.mser(y).cut, simout.mser(y).found) == (10, True)


def test_a_huge_start_does_not_swamp_the_rest():
    assert simout.mser([1e12, *WILD_START[1:]]).cut == 10


def test_a_constant_needs_no_cut():
    assert (simout.mser([0.1] * 30).cut, simout.mser([0.1] * 30).found) == (0, True)


def test_growth_has_no_steady_state():
    assert not simout.mser(range(100)).found
    overloaded = MM1(service_mean=1.2, customers=5000).delays(StreamBlock(1, 100))
    assert_rate([not simout.mser(y).found for y in overloaded], 0.99, or_more=True)
    with pytest.raises(ValueError, match="too short"):
        simout.mser([1, 2, 3])


@given(st.integers(0, 1000), st.integers(40, 200), st.integers(1, 7))
def test_mser_equals_trying_every_cut(seed, n, size):
    y = AR1(length=n, start=5).series(StreamBlock(seed))[0]
    z = y[: n // size * size].reshape(-1, size).mean(axis=1)
    scores = [z[d:].var() / (len(z) - d) for d in range(len(z) // 2 + 1)]
    assert simout.mser(y, batch_size=size).cut == size * np.argmin(scores)


@given(st.integers(0, 10))
def test_welch_equals_its_definition(window):
    runs = np.random.default_rng(window).normal(size=(3, 40))
    plain = [
        runs[:, i - min(i, window) : i + min(i, window) + 1].mean() for i in range(40 - window)
    ]
    assert simout.welch_average(runs, window=window) == pytest.approx(plain)


@pytest.mark.parametrize("collect", [list, tuple, iter, pd.Series])
def test_welch_cuts_unequal_runs_to_the_shortest(collect):
    runs = [np.random.default_rng(n).normal(size=n) for n in (55, 40, 70)]
    plain = [np.mean([run[i - 2 : i + 3] for run in runs]) for i in range(2, 38)]
    assert simout.welch_average(collect(runs), window=2)[2:] == pytest.approx(plain)


def test_welch_names_the_run_that_it_cannot_use():
    with pytest.raises(ValueError, match="run 1 is too short"):
        simout.welch_average([np.ones(40), []], window=2)
    with pytest.raises(ValueError, match="run 1 holds nan at index 50"):
        simout.welch_average([np.ones(40), [1] * 50 + [np.nan]], window=2)
    with pytest.raises(ValueError, match="the 8 observations in the shortest run"):
        simout.welch_average([np.ones(40), np.ones(8)], window=3)


def test_the_bias_test_has_its_level_and_power():
    block = StreamBlock(1, 1000)
    assert_rate([simout.bias_test(y) < 0.1 for y in AR1(phi=0.3, length=2000).series(block)], 0.1)
    biased = AR1(phi=0.3, length=2000).series(block) + 2 * np.exp(-np.arange(2000) / 200)
    assert np.mean([simout.bias_test(y) < 0.1 for y in biased]) > 0.95
