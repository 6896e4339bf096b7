import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from tests.benchmarks.processes import PROCESSES, several
from tests.helpers import assert_rate

import simout
from simout import StreamBlock, steady_state_mean
from simout.models import AR1, MM1


def assert_seldom_misleads(results, truth):
    assert_rate([not r.reliable or truth in r.interval for r in results], 0.95, or_more=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", PROCESSES)
@pytest.mark.parametrize(
    ("runs", "n", "trials"), [(10, 500, 100), (30, 1000, 40), (10, 30_000, 20)]
)
def test_seldom_misleads_and_answers_on_long_runs(name, runs, n, trials):
    results = [steady_state_mean(several(name, runs, n, trial, seed=2)) for trial in range(trials)]
    assert_seldom_misleads(results, PROCESSES[name].mean)
    for r in results:
        assert r.reliable or (r.suggested_length or 0) > n or r.suggested_runs > runs
    if n == 30_000:
        assert_rate([r.reliable for r in results], 0.95, or_more=True)


@pytest.mark.parametrize(("load", "answers"), [(0.7, True), (0.9, False)])
def test_many_runs_do_not_turn_a_bias_into_a_precise_answer(load, answers):
    queue = MM1(arrival_rate=load, service_mean=1, customers=1000)
    results = [steady_state_mean(queue.delays(StreamBlock(seed, 200))) for seed in range(150)]
    assert_seldom_misleads(results, queue.steady_state_delay())
    assert (np.mean([r.reliable for r in results]) > 0.5) == answers


def test_a_cycle_that_all_runs_share_is_in_the_error():
    wave = np.sin(2 * np.pi * np.arange(1000) / 24)
    tables = (wave + np.random.default_rng(seed).normal(size=(200, 1000)) for seed in range(30))
    assert all(r.reliable and 0 in r.interval for r in map(steady_state_mean, tables))


def test_the_cut_grows_with_the_memory_and_the_number_of_runs():
    def cut(phi, runs):
        tables = (AR1(phi=phi, length=2000).series(StreamBlock(seed, runs)) for seed in range(9))
        return np.median([steady_state_mean(table).warmup for table in tables])

    assert cut(0.5, 10) < cut(0.99, 10) < cut(0.99, 300)


def test_equal_runs_get_the_t_interval_of_their_means():
    table = AR1(phi=0.95, length=1000).series(StreamBlock(1, 40))
    found = steady_state_mean(table)
    means = table[:, found.warmup :].mean(axis=1)
    arms = (
        found.interval.estimate - found.interval.low,
        found.interval.high - found.interval.estimate,
    )
    assert found.interval.estimate == pytest.approx(means.mean()) and found.interval.n == 40
    assert min(arms) == pytest.approx(stats.t.ppf(0.975, 39) * stats.sem(means))


@pytest.mark.parametrize("lengths", [[3000, 5000], [20_000, 2000, 2000, 30], range(900, 2400, 50)])
def test_unequal_runs_cover(lengths):
    def runs(seed):
        table = MM1(service_mean=0.5, customers=max(lengths)).delays(
            StreamBlock(seed, len(lengths))
        )
        return [row[:n] for row, n in zip(table, lengths, strict=True)]

    results = [steady_state_mean(runs(seed)) for seed in range(200)]
    assert_seldom_misleads(results, 0.5)
    assert np.mean([r.reliable for r in results]) > 0.9


def test_every_container_gives_the_same_answer():
    table = np.random.default_rng(1).exponential(size=(12, 400))
    for y in table.tolist(), pd.DataFrame(table), iter(table), pd.Series(list(table)):
        assert steady_state_mean(y).interval.high == pytest.approx(
            steady_state_mean(table).interval.high
        )
    for y in table[:1], table[:1].T, pd.DataFrame({"wait": table[0]}):
        assert steady_state_mean(y) == steady_state_mean(table[0])


def queue(runs, n, service_mean):
    return MM1(service_mean=service_mean, customers=n).delays(StreamBlock(1, runs))


@pytest.mark.parametrize(
    ("y", "message", "remedy"),
    [
        (queue(200, 1000, 0.9), "Longer runs", "suggested_length"),
        (queue(10, 5000, 1.2), "overloaded", "suggested_length"),
        (queue(50, 8, 0.5), "cannot be checked", "suggested_length"),
        (np.random.default_rng(1).random((4, 1000)) < 0.002, "More runs", "suggested_runs"),
        (np.zeros((4, 1000)), "no variation", "suggested_runs"),
        (np.tile(queue(2, 5000, 0.5), (6, 1)), "Runs 0 and 2 are copies", None),
        ([queue(1, 5000, 0.5)[0, :n] for n in (3000, 4000, 5000)], "copies", None),
        (queue(10, 5000, 0.5).cumsum(axis=1) / np.arange(1, 5001), "running average", None),
    ],
)
def test_says_what_would_help(y, message, remedy):
    found = steady_state_mean(y)
    assert not found.reliable and message in found.warnings[0] and "NOT reliable" in str(found)
    offered = [name for name in ("suggested_length", "suggested_runs") if getattr(found, name)]
    assert offered == [remedy] * bool(remedy)


def test_following_the_advice_ends_in_a_right_answer():
    def follow(seed, runs=10, n=500):
        for _ in range(5):
            found = steady_state_mean(MM1(customers=n).delays(StreamBlock(seed, runs)))
            if found.reliable:
                return 8.1 in found.interval
            runs, n = found.suggested_runs or runs, found.suggested_length or n
        return False

    assert_rate([follow(seed) for seed in range(60)], 0.93, or_more=True)


@pytest.mark.parametrize(
    "method",
    [
        steady_state_mean,
        simout.mser,
        simout.cusum,
        simout.bias_test,
        lambda y: simout.welch_average(y, window=2),
    ],
)
def test_a_run_in_each_column_is_not_read_as_a_run_in_each_row(method):
    faint = np.random.default_rng(1).normal(10 * (1 - np.exp(-np.arange(2000) / 40)), 5, (20, 2000))
    for table in queue(20, 2000, 0.9), faint, AR1(phi=-0.7, length=500).series(StreamBlock(1, 30)):
        with pytest.raises(ValueError, match=r"transpose, y\.T"):
            method(pd.DataFrame(table.T))
        method(pd.DataFrame(table))


def test_many_short_runs_are_not_taken_for_a_transpose():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        for table in rng.random((200, 20)) < 0.001, rng.lognormal(0, 3, (60, 20)).cumsum(axis=1):
            assert simout.mser(table).cut <= 10


@given(
    st.lists(st.lists(st.integers(-2, 2), min_size=1, max_size=9), min_size=2, max_size=12),
    st.integers(1, 60),
)
def test_any_valid_runs_get_an_answer(patterns, repeats):
    found = steady_state_mean([np.tile(pattern, repeats) for pattern in patterns])
    assert found.interval.low <= found.interval.estimate <= found.interval.high
    assert found.reliable != bool(found.warnings)


@pytest.mark.parametrize(
    "y", [[[1, 2], []], [[1, 2], [1, np.nan, 3]], [[1, 2], 3], np.ones((2, 2, 2))]
)
def test_a_bad_run_is_named(y):
    with pytest.raises(ValueError, match=r"run 1|shape"):
        steady_state_mean(y)
