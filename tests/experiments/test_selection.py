import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.benchmarks.trust_study import picks_the_best
from tests.helpers import assert_rate

import simout
from simout import select_best
from simout.analysis.selection import ocba_shares, ocba_step
from simout.models import NormalSystem

METHODS = ["kn", "rinott", "subset"]


@pytest.mark.parametrize(
    ("confidence", "first_stage", "k", "h"),
    [
        (0.9, 5, 2, 2.291),
        (0.9, 20, 10, 3.437),
        (0.95, 10, 2, 2.614),
        (0.95, 20, 10, 3.875),
        (0.975, 51, 1000, 6.057),
    ],
)
def test_rinott_constant_matches_the_published_tables(confidence, first_stage, k, h):
    assert simout.rinott_constant(k, first_stage, confidence=confidence) == pytest.approx(
        h, abs=0.002
    )


def least_favourable(sign, delta=1):
    return {
        i: NormalSystem(mean=sign * delta * (i == 2), sd=2 + i / 2, stream=str(i)) for i in range(4)
    }


@pytest.mark.parametrize(
    ("method", "best"), [("kn", "min"), ("kn", "max"), ("rinott", "max"), ("subset", "min")]
)
def test_keeps_its_promise_in_the_least_favourable_configuration(method, best):
    systems = least_favourable(1 if best == "max" else -1, 1e-9 if method == "subset" else 1)
    options = {
        "method": method,
        "best": best,
        "indifference": 1,
        "confidence": 0.8,
        "first_stage": 10,
    }
    hits = [2 in select_best(systems, seed=i, **options).contenders for i in range(400)]
    assert_rate(hits, 0.8, or_more=True)
    assert np.mean(hits) < 0.95


@pytest.mark.parametrize("seed", range(5))
def test_kn_equals_a_plain_reading_of_the_paper(seed):
    systems = least_favourable(1)
    x = [simout.replicate(model, 2000, seed=seed) for model in systems.values()]
    h2 = 19 * ((2 * 0.05 / 3) ** (-2 / 19) - 1)
    alive, used, r = set(systems), {}, 20
    while len(alive) > 1:
        used |= dict.fromkeys(alive, r)
        alive = {
            i
            for i in alive
            if all(
                x[i][:r].mean()
                >= x[j][:r].mean() - max(0, (h2 * (x[i] - x[j])[:20].var(ddof=1) - r) / (2 * r))
                for j in alive
            )
        }
        r += 1
    ours = select_best(systems, best="max", indifference=1, seed=seed)
    assert {ours.best} == alive and {i: len(v) for i, v in ours.samples.items()} == used


def test_ties_and_budgets_end_the_race():
    tie = select_best({"a": NormalSystem(), "b": NormalSystem()}, indifference=0.001)
    assert tie.contenders == ("a", "b") and tie.replications == 600 and "tied" in str(tie)
    for method in "kn", "rinott":
        short = select_best(least_favourable(0), method=method, indifference=0.001, budget=301)
        assert not short.complete and 290 < short.replications <= 301 and "budget" in str(short)


@pytest.mark.parametrize("method", METHODS)
def test_takes_plain_functions_on_any_number_of_workers(method):
    systems = {m: lambda s, m=m: {"cost": s[str(m)].normal(m), "other": 0} for m in (0, 1.5)}
    one, two = (
        select_best(systems, method=method, indifference=0.7, measure="cost", n_jobs=j)
        for j in (1, 2)
    )
    assert one.best == 0 and np.array_equal(one.samples[0], two.samples[0])
    with pytest.raises(ValueError, match="measure="):
        select_best(systems, method=method, indifference=1)


def test_a_failure_names_its_system_and_keeps_the_others():
    systems = {"good": NormalSystem(), "bad": lambda s: 1 / (s.replication - 3)}
    with pytest.raises(simout.ReplicationError, match="system 'bad'") as caught:
        select_best(systems, indifference=1)
    assert {name: len(x) for name, x in caught.value.finished.items()} == {"good": 20, "bad": 3}


def jumpy(streams):
    return streams["shared"].normal(10, 2) + 50 * (streams["jump"].random() < 0.05)


@pytest.mark.parametrize("method", ["kn", "subset"])
def test_a_first_stage_with_constant_differences_is_lengthened(method):
    systems = {"A": jumpy, "B": lambda streams: streams["shared"].normal(11, 2)}
    found = [select_best(systems, indifference=1, method=method, seed=i) for i in range(60)]
    assert_rate(["B" in f.contenders or bool(f.warnings) for f in found], 0.97, or_more=True)
    assert_rate(["B" in f.contenders for f in found], 0.9, or_more=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_system_that_never_varies_is_named(method):
    systems = {"quiet": lambda s: 500.0 * (s["x"].random() < 1e-9), "noisy": NormalSystem(mean=1)}
    found = select_best(systems, indifference=1, method=method)
    assert "no variation in quiet over 300" in found.warnings[0]


def test_ocba_deals_out_the_published_example():
    """Chen and Lee (2010), as the manual of the R package SPOT quotes it; smaller is better."""
    means, variances = np.array([1.2, 2.1, 3.4, 4.87, 6.05]), np.array([3.3, 2, 4.5, 5.3, 6.9])
    shares, done = ocba_shares(-means, np.sqrt(variances)), np.array([12, 6, 5, 5, 4])
    published = np.array([48, 38, 11, 2, 1])
    # The book rounds down and gives the rest to the leader; we round to the nearest.
    assert np.array_equal(np.floor(132 * shares - done)[1:], published[1:])
    assert np.abs(ocba_step(shares, done, 100) - published).max() <= 1


@given(
    st.lists(st.tuples(*[st.integers(0, 3)] * 2, st.integers(2, 50)), min_size=2),
    st.integers(1, 99),
)
def test_ocba_deals_out_just_what_it_is_given(systems, extra):
    means, deviations, done = np.transpose(systems)
    step = ocba_step(ocba_shares(means * 1.0, deviations * 1.0), done, extra)
    assert step.sum() == extra and step.min() >= 0


def test_ocba_beats_equal_shares_and_promises_nothing():
    ocba, equal = np.mean([picks_the_best(600, seed) for seed in range(200)], axis=0)
    assert ocba > equal + 0.03
    found = select_best(least_favourable(-1), method="ocba", budget=333)
    assert found.replications == 333 and not found.complete and "no guarantee" in str(found)
