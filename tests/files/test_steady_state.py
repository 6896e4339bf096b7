"""What `analyze` makes of runs with many rows each."""

import json

import numpy as np
import pandas as pd
import pytest

import simout
from simout import StreamBlock, analyze
from simout.models import MM1
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS
from tests.benchmarks.statements import table_of
from tests.helpers import assert_rate


def result(runs, index=0, **options):
    return analyze(table_of(runs), replication="run", column="y", **options).results[index]


def test_a_quantile_pools_the_runs():
    runs = np.random.default_rng(1).exponential(size=(500, 10))
    found = result(runs, 1, quantile=0.99)
    assert found.estimate == np.sort(runs.ravel())[4949]
    assert found.reliable and np.log(100) in found.interval and found.interval.low > 4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exponential", "tied", "AR(1) 0.9", "one run's delays"])
@pytest.mark.parametrize("shape", [(200, 10), (20, 2000)])
def test_a_pooled_quantile_covers(name, shape):
    warned, right = tried.outcomes(tried.pooled_quantile, OUTPUTS[name], shape, 60)
    assert_rate(warned | right, 0.95, or_more=True)
    assert warned.mean() < 0.9


def test_pooled_quantiles_are_compared():
    def difference(seed):
        rng = np.random.default_rng(seed)
        tables = [table_of(rng.exponential(k, (100, 10))).assign(plan=f"p{k}") for k in (2, 1)]
        return analyze(pd.concat(tables), column="y", quantile=0.9).comparisons[1]

    found = [difference(seed) for seed in range(100)]
    assert_rate([np.log(10) in c.interval for c in found], 0.95, or_more=True)
    assert (
        np.mean([c.conclusion == "plan=p2 is higher" or c.interval.low > 0 for c in found]) > 0.95
    )


def rising(n, seed=1):
    return np.random.default_rng(seed).normal(10 * (1 - np.exp(-np.arange(n) / 40)), 0.5, (10, n))


@pytest.mark.parametrize("warmup", [10, 100, 200])
def test_a_warmup_that_is_too_short_is_doubted(warmup):
    for index in range(3):
        found = result(rising(300), index, warmup=warmup, exceeds=9, quantile=0.5)
        assert not found.reliable and "period is too short" in found.warnings[0]


def test_a_warmup_that_is_long_enough_is_not():
    found = [result(rising(3000, seed), warmup=600) for seed in range(40)]
    assert sum("period is too short" in str(f.warnings) for f in found) <= 2
    assert_rate([f.reliable and 10 in f.interval for f in found], 0.9, or_more=True)
    assert "--warmup auto" in result(rising(3000), warmup=10).warnings[0]


def test_a_transient_is_pointed_out_unless_the_simulation_is_said_to_be_terminating():
    unsaid, terminating = (result(rising(300), warmup=warmup) for warmup in (None, 0))
    assert unsaid.reliable and not unsaid.warnings and "differs from the rest" in unsaid.notes[0]
    assert terminating.interval == unsaid.interval and terminating.suggested_warmup is None
    assert "warm" not in str(analyze(table_of(rising(300)), warmup=0))


def test_steady_runs_seldom_get_that_note():
    rng = np.random.default_rng(1)
    for name, runs in ("exponential", 2), ("AR(1) 0.9", 10), ("rare", 30):
        tables = ([OUTPUTS[name].draw(rng, 300) for _ in range(runs)] for _ in range(60))
        assert np.mean(["differs" in str(result(table).notes) for table in tables]) <= 0.05


@pytest.mark.parametrize(
    "name", ["M/M/1, load 0.9, empty", "damped swing under noise", "on-off machine"]
)
@pytest.mark.parametrize("shape", [(10, 500, 250), (30, 1000, 100)])
def test_a_given_warmup_seldom_misleads(name, shape):
    warned, right = tried.outcomes(tried.given_warmup, name, shape, 40)
    assert_rate(warned | right, 0.95, or_more=True)


def test_the_automatic_warmup_is_the_librarys():
    runs = MM1(service_mean=0.7, customers=4000, initial_customers=50).delays(StreamBlock(1, 12))
    mean, share = analyze(table_of(runs), warmup="auto", exceeds=5, relative=0.01).results
    assert mean.reliable and mean.interval == simout.steady_state_mean(runs).interval
    assert share.interval == simout.steady_state_mean(runs > 5).interval
    assert mean.replications_needed > 12


def test_a_refusal_says_longer_or_more_in_the_json():
    def record(runs):
        analysis = analyze(table_of(runs), column="y", warmup="auto", quantile=0.5)
        mean, median = json.loads(analysis.to_json())["results"]
        assert not mean["reliable"] and not median["reliable"]
        return mean["suggested_length"], mean["replications_needed"]

    length, runs = record(MM1(customers=1000).delays(StreamBlock(1, 200)))
    assert length > 1000 and runs is None
    length, runs = record(np.random.default_rng(1).random((4, 1000)) < 0.002)
    assert length is None and runs > 4


def test_logs_of_unequal_duration_reach_the_steady_state():
    def found(seed):
        traces = MM1(service_mean=0.5, customers=1500, initial_customers=30).traces(
            StreamBlock(seed, 10)
        )
        logs = [dict(zip(("t", "jobs"), trace.in_system(), strict=True)) for trace in traces]
        table = pd.concat(pd.DataFrame(log).assign(run=i) for i, log in enumerate(logs))
        return analyze(table, time="t", replication="run", warmup="auto", quantile=0.9).results

    means, quantiles = zip(*map(found, range(40)), strict=True)
    assert_rate([f.reliable and 1 in f.interval for f in means], 0.9, or_more=True)
    assert all(3 in f.interval for f in quantiles)


def test_the_ratio_of_means_is_given_where_it_differs():
    rng = np.random.default_rng(1)
    sizes = rng.choice([10, 30], 200)
    waits = rng.exponential(np.repeat(sizes, sizes) / 10)
    table = pd.DataFrame({"run": np.repeat(range(200), sizes), "wait": waits})
    (found,) = analyze(table).results
    assert 2 in found.interval and f"the mean is {waits.mean():.3f}" in found.notes[-1]


def test_copies_of_one_run_give_no_reliable_quantile():
    assert not result([np.random.default_rng(1).normal(size=900)] * 5, 1, quantile=0.9).reliable


@pytest.mark.parametrize("warmup", ["auto", 400])
def test_runs_that_follow_one_another_are_timed_from_their_own_starts(warmup):
    queue = MM1(service_mean=0.5, customers=3000, initial_customers=30)
    logs = [trace.in_system() for trace in queue.traces(StreamBlock(1, 8))]

    def found(gap):
        frames = [
            pd.DataFrame({"run": i, "t": times + gap * i, "jobs": jobs})
            for i, (times, jobs) in enumerate(logs)
        ]
        return analyze(pd.concat(frames), time="t", replication="run", warmup=warmup).results[0]

    assert found(30_000).estimate == pytest.approx(found(0).estimate)
    assert "start of each" in found(30_000).notes[0]


def test_numpys_numbers_reach_the_json():
    options = {"warmup": np.int64(3), "confidence": np.float32(0.5)}
    assert json.loads(analyze(table_of(rising(50)), **options).to_json())["confidence"] == 0.5
