import random
import sys
import warnings
from collections import namedtuple
from copy import copy
from decimal import Decimal

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tests.helpers import assert_mean, assert_rate

import simout
from simout import ReplicationError, ReplicationInterrupted, Streams, replicate
from simout.models import MM1, Bank, NormalSystem


def measures():
    return lambda streams: {"x": streams["x"].gamma(2), "hit": streams["y"].random() < 0.5}


def failing(at, error=ZeroDivisionError):
    def model(streams):
        if streams.replication == at:
            raise error
        return streams["x"].random()

    return model


@pytest.mark.parametrize("model", [measures(), Bank(open_minutes=2000)])
def test_results_do_not_depend_on_count_or_workers(model):
    few, many = replicate(model, 7, first=293), replicate(model, 300, n_jobs=2)
    assert all(np.array_equal(few[name], many[name][293:]) for name in many)


def test_a_dask_cluster_gives_the_same_results(tmp_path):
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        LocalCluster(host="127.0.0.1", **settings) as cluster,
        Client(cluster),
        joblib.parallel_config("dask"),
    ):
        remote = replicate(measures(), 40, n_jobs=-1)
        with pytest.raises(ReplicationError, match="Replication 9 failed"):
            replicate(failing(9), 20, n_jobs=-1)
        model, factors = lambda s, k: s["x"].gamma(k), {"k": [1, 2]}
        table = simout.experiment(model, factors, 30, n_jobs=-1, store=tmp_path / "a.db")
    assert table.equals(simout.experiment(model, factors, 30))
    assert np.array_equal(remote["x"], replicate(measures(), 40)["x"])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_failure_is_numbered_and_keeps_earlier_results(n_jobs):
    with pytest.raises(
        ReplicationError, match=r"(?s)ZeroDivisionError.*Streams\(5, 71\)"
    ) as caught:
        replicate(failing(71), 200, seed=5, n_jobs=n_jobs)
    assert caught.value.replication == 71
    assert np.array_equal(caught.value.finished, replicate(failing(71), 71, seed=5))
    with pytest.raises(ZeroDivisionError):
        failing(71)(Streams(5, 71))


@pytest.mark.parametrize(
    "run", [lambda m: replicate(m, 99), lambda m: simout.replicate_until(m, absolute=1e-9)]
)
def test_an_interrupt_keeps_earlier_results(run):
    with pytest.raises(ReplicationInterrupted) as caught:
        run(failing(50, KeyboardInterrupt))
    assert len(caught.value.finished) == 50


@pytest.mark.parametrize("bad", [None, np.inf, "3", [1, 2], {}, {"a": None}, {"other": 1}])
def test_an_unusable_result_is_reported(bad):
    with pytest.raises(ReplicationError, match="Replication 2 failed: it returned"):
        replicate(lambda s: bad if s.replication == 2 else s["x"].random(), 5)


def test_identical_replications_draw_a_warning():
    with pytest.warns(UserWarning, match="ignores its streams"):
        replicate(lambda _: np.random.default_rng(0).random(), 5)


@pytest.mark.parametrize("wrap", [np.array, Decimal, np.float32, lambda x: pd.Series({"x": x})])
def test_a_result_may_be_any_kind_of_number(wrap):
    found = replicate(lambda s: wrap(s.replication / 4), 3)
    assert (found["x"] if isinstance(found, dict) else found).tolist() == [0, 0.25, 0.5]


@pytest.mark.parametrize("wrap", [dict, pd.Series])
def test_the_measure_that_is_not_a_number_is_named(wrap):
    result = {f"measure {i}": 1.0 for i in range(50)} | {"wait": np.inf}
    with pytest.raises(ReplicationError, match="inf for 'wait'"):
        replicate(lambda _: wrap(result), 3)


def test_a_table_of_one_row_and_a_named_tuple_give_their_measures():
    pair = namedtuple("pair", "wait served")
    for wrap in lambda *x: pd.DataFrame([pair(*x)], index=["1"]), pair:
        found = replicate(lambda s, wrap=wrap: wrap(s.replication / 2, s.replication), 3)
        assert {k: x.tolist() for k, x in found.items()} == {
            "wait": [0, 0.5, 1],
            "served": [0, 1, 2],
        }


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_arrays_become_rows_and_missing_values_are_counted(n_jobs):
    def model(streams):
        i = streams.replication
        hours = pd.Series({9.0: i, 10.0: -i}).iloc[i % 2 :]  # as groupby leaves out an empty hour
        return {"hourly": [i, np.nan if i < 3 else 1, None if i == 0 else 2], "n": i, "by": hours}

    with pytest.warns(
        UserWarning, match="4 of the 18 values of 'hourly'; 3 of the 12 values of 'by'"
    ):
        found = replicate(model, 6, n_jobs=n_jobs)
    np.testing.assert_equal(found["hourly"][[0, 5]], [[0, np.nan, np.nan], [5, 1, 2]])
    np.testing.assert_equal(found["by[9]"], [0, np.nan, 2, np.nan, 4, np.nan])
    assert replicate(lambda s: s["x"].random(4), 7, n_jobs=n_jobs).shape == (7, 4)


@pytest.mark.parametrize("wrap", [np.array, lambda x: {"wait": x}, pd.DataFrame])
def test_a_value_for_each_customer_is_sent_to_experiment(wrap):
    with pytest.raises(ReplicationError, match=r"simout\.experiment"):
        replicate(lambda s: wrap(s["x"].random(2 + s.replication)), 3)


def test_procedures_need_one_number_only_in_the_measures_that_they_use():
    def model(streams):
        gap = np.nan if streams.replication == 7 else 1
        return {"x": streams["x"].normal(), "hourly": [1, 2], "gap": gap}

    stopped = simout.replicate_until(model, absolute={"x": 0.5})
    assert list(stopped.intervals) == ["x"] and stopped.results["hourly"].shape == (stopped.n, 2)
    with pytest.raises(ReplicationError, match="2 numbers for 'hourly'"):
        simout.replicate_until(model, absolute=0.5)
    with pytest.raises(ReplicationError, match="Replication 7 failed: it returned nan") as caught:
        simout.select_best({"a": model, "b": model}, indifference=1, measure="gap")
    assert len(caught.value.finished["a"]["x"]) == 7


RUNNERS = {
    "replicate": lambda model: replicate(model, 40, n_jobs=2),
    "replicate_until": lambda model: simout.replicate_until(model, absolute=1),
    "select_best": lambda model: simout.select_best({"a": model, "b": model}, method="subset"),
    "experiment": lambda model: simout.experiment(model, {}, 40),
}


@pytest.mark.parametrize("runner", RUNNERS)
def test_a_model_that_cannot_be_repeated_gets_a_warning_and_a_seeded_one_does_not(runner):
    with pytest.warns(UserWarning, match="ignores its streams, but its results vary.*seed_for"):
        RUNNERS[runner](lambda _: random.random())
    with pytest.warns(UserWarning, match="other results when replication 0 was made again"):
        RUNNERS[runner](lambda s: random.Random(s.seed_for("m") and None).random())
    for seed in lambda s: s.seed_for("m"), lambda s: s.replication, lambda s: copy(s).seed_for("m"):
        with warnings.catch_warnings(action="error"):
            RUNNERS[runner](lambda s, seed=seed: random.Random(seed(s)).random())


def own_generators():
    rng, old, plain = np.random.default_rng(0), np.random.RandomState(0), random.Random(0)
    frozen = stats.expon(scale=2)
    return {
        "Generator": lambda s: rng.exponential(2),
        "RandomState": lambda s: old.exponential(2),
        "random.Random": lambda s: plain.expovariate(0.5),
        "frozen SciPy": lambda s: frozen.rvs(),
        "spawned": lambda s: rng.spawn(1)[0].exponential(2),
        "one of two inputs": lambda s: s["x"].exponential() + rng.exponential(),
        "a count among others": lambda s: {"y": s["y"].random(), "x": rng.poisson(2)},
    }


@pytest.mark.filterwarnings("ignore:The model ignores its streams")
@pytest.mark.parametrize("kind", own_generators())
def test_a_generator_outside_the_streams_is_not_copied_to_workers(kind):
    np.random.seed(0)  # noqa: NPY002 (what a frozen distribution draws from)
    with pytest.warns(UserWarning, match="outside its streams.*random_state=streams"):
        found = replicate(own_generators()[kind], 200, n_jobs=2)
    x = found["x"] if isinstance(found, dict) else found
    assert not np.array_equal(x[:4], x[4:8])
    assert_mean(x, 2)


@pytest.mark.filterwarnings("ignore:The model ignores its streams")
def test_stopping_rules_notice_it_too():
    with pytest.warns(UserWarning, match="outside its streams"):
        stopped = simout.replicate_until(own_generators()["Generator"], absolute=0.3, n_jobs=2)
    assert len(set(stopped.results)) == stopped.n


@pytest.mark.parametrize("shape", [lambda u: u, lambda u: round(u, 2), lambda u: int(9 * u)])
def test_a_home_made_generator_is_caught_by_its_repeats(shape):
    state = [12345]

    def model(streams):
        state[0] = state[0] * 16807 % 2147483647
        return {"fine": streams["x"].random(), "copied": shape(state[0] / 2147483647)}

    with pytest.raises(ReplicationError, match="each other's values of 'copied'") as caught:
        replicate(model, 200, n_jobs=2)
    assert len(caught.value.finished["fine"]) == 200


def test_a_generator_in_an_imported_module_is_caught(tmp_path, monkeypatch):
    (tmp_path / "seeded_model.py").write_text(
        "import time, numpy\nrng = numpy.random.default_rng(0)\n"
        "def model(streams):\n    time.sleep(0.05)\n    return rng.exponential(2)\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "seeded_model", raising=False)
    from joblib.externals.loky import get_reusable_executor
    from seeded_model import model

    get_reusable_executor().shutdown()  # new workers see the new path
    replicate(lambda s: s["x"].random(), 64, n_jobs=2)
    with pytest.raises(ReplicationError, match="outside its streams"):
        replicate(model, 100, n_jobs=2)


@pytest.mark.parametrize("n", [20, 64, 300])
def test_honest_repeats_raise_no_alarm(n):
    frozen, reseeded = stats.gamma(2), random.Random()

    def model(streams):
        reseeded.seed(streams.replication)
        count = streams["n"].poisson(2)
        return {
            "count": count,
            "share": count / 7,
            "discounted": np.exp(-0.1 * count),
            "rare": streams["r"].random() < 0.01,
            "never": 0,
            "setting": 0.9,
            "capped": min(frozen.rvs(random_state=streams["g"]), np.pi),
            "reseeded": reseeded.random(),
            "unseeded count": np.random.default_rng().poisson(1),
        }

    with warnings.catch_warnings(action="error"):
        assert len(replicate(model, n, n_jobs=2)["count"]) == n


def test_one_measure_with_a_fixed_seed_is_named():
    with pytest.warns(UserWarning, match="same result for 'b'"):
        replicate(lambda s: {"a": s["a"].random(), "b": np.random.default_rng(0).random()}, 5)


def test_a_large_cluster_gets_a_task_for_every_worker():
    class Counting(joblib.parallel.ThreadingBackend):
        def submit(self, *arguments, **keywords):
            tasks.append(1)
            return super().submit(*arguments, **keywords)

    for model in measures(), Bank():
        tasks = []
        with joblib.parallel_config(Counting()):
            replicate(model, 1000, n_jobs=100)
        assert len(tasks) >= 100


def test_replicating_until_precise_covers():
    found = [
        simout.replicate_until(NormalSystem(mean=10), relative=0.015, seed=i) for i in range(400)
    ]
    assert all(
        r.met and r.interval.half_width <= r.interval.estimate * 0.015 / 1.015 for r in found
    )
    assert_rate([10 in r.interval for r in found], 0.95)
    assert np.mean([r.n for r in found]) == pytest.approx((1.96 / 0.148) ** 2, rel=0.12)


def test_a_spent_budget_returns_everything_and_says_so():
    stopped = simout.replicate_until(Bank(), absolute={"delay": 1e-6}, budget=77)
    assert (stopped.met, stopped.n) == (False, 77) and "NOT met" in str(stopped)
    assert np.array_equal(stopped.results["delay"], replicate(Bank(), 77)["delay"])


def test_an_event_not_yet_seen_does_not_stop_the_run():
    assert not simout.replicate_until(lambda s: s["x"].random() < 1e-9, absolute=0.1, budget=50).met


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [None, simout.batch_means])
def test_extending_a_run_covers(estimator):
    queue = MM1(service_mean=0.5)
    found = [
        simout.extend_until(
            queue.endless_run(i), relative=0.05, confidence=0.9, estimator=estimator
        )
        for i in range(200)
    ]
    assert all(r.met for r in found)
    assert_rate([0.5 in r.interval for r in found], 0.88, or_more=True)


def restarting(k):
    """A queue that draws its arrivals, then its services, so a longer call has other services."""
    rng = np.random.default_rng(1)
    gaps = rng.exponential(size=k)
    walk = np.cumsum(rng.exponential(0.2, k) - gaps)
    return walk - np.minimum.accumulate(np.minimum(walk, 0))


@pytest.mark.parametrize("fraction", [0.1, 0.6, 0.98])  # the run is doubled, or extended a little
def test_a_function_that_starts_again_is_refused(fraction):
    start = simout.steady_state_mean(restarting(2000))
    assert start.reliable
    with pytest.raises(ReplicationError, match="starts again from the same seed") as caught:
        simout.extend_until(restarting, absolute=fraction * start.interval.half_width)
    assert np.array_equal(caught.value.finished[:2000], restarting(2000))


@pytest.mark.parametrize("probability", [0.002, 0.05, 0.5])
def test_a_run_of_0s_and_1s_is_not_taken_for_one_that_starts_again(probability):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        more = lambda k: rng.random(k) < probability  # noqa: B023, E731
        assert simout.extend_until(more, absolute=0.01, progress=False).met


def test_an_overloaded_run_ends_at_its_budget_and_a_broken_one_keeps_its_data():
    stopped = simout.extend_until(MM1(service_mean=1.2).endless_run(1), relative=0.9, budget=30_000)
    assert not stopped.met and len(stopped.results) == 30_000
    pieces = iter([np.arange(2000.0)])
    with pytest.raises(ReplicationError) as caught:
        simout.extend_until(lambda _: next(pieces), relative=0.01)
    assert len(caught.value.finished) == 2000
