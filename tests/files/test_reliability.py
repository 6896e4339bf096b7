"""A result that `analyze` marks reliable can be trusted, and few right answers are refused."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import simout
from simout import analyze
from simout.analysis.corrected import corrected_interval
from simout.cli import main
from simout.course import example_file
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS, bank, bank_days
from tests.helpers import assert_rate


def many_studies(output, n, studies=1500):
    """Each scenario of one table is a study of its own."""
    rng = np.random.default_rng(2)
    table = {
        "scenario": np.repeat(range(studies), n),
        "run": np.tile(range(n), studies),
        "y": output.draw(rng, studies * n),
    }
    return analyze(table, column="y", design="replications", paired=False).results


def experiment(n=10, seed=1, **measures):
    """Scenarios a, b, ... with one array for each, for every measure given as a function."""
    rng = np.random.default_rng(seed)
    columns = {name: np.ravel(draw(rng, n)) for name, draw in measures.items()}
    k = len(next(iter(columns.values()))) // n
    return pd.DataFrame(
        {"scenario": np.repeat(list("abcdefghi")[:k], n), "run": np.tile(range(n), k), **columns}
    )


@pytest.mark.slow
@pytest.mark.parametrize("n", [10, 30])
@pytest.mark.parametrize("name", ["bank", "normal", "exponential", "lognormal", "Weibull"])
def test_reliable_means_cover_and_few_are_refused(name, n):
    output = bank() if name == "bank" else OUTPUTS[name]
    found = many_studies(output, n)
    assert np.mean([f.reliable for f in found]) > 0.95
    assert_rate([output.mean in f.interval for f in found if f.reliable], 0.93, or_more=True)
    if name == "normal":
        assert np.mean([f.interval.method == "t" for f in found]) > 0.97


@pytest.mark.slow
@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("name", ["normal", "exponential", "lognormal"])
def test_reliable_differences_cover(name, paired):
    def trial(output, rng, n):
        return tried.difference_from_a_file(output, rng, n, paired)

    warned, right = tried.outcomes(trial, OUTPUTS[name], 10, 200)
    assert warned.mean() < 0.05
    assert_rate(right[~warned], 0.93, or_more=True)


@pytest.mark.parametrize("paired", [True, False])
def test_normal_systems_get_the_textbook_difference(paired):
    def method(seed):
        table = experiment(seed=seed, y=lambda rng, n: rng.normal([[23], [20]], 1, (2, n)))
        return analyze(table, paired=paired).comparisons[0].interval.method

    assert np.mean([method(seed) in ("paired t", "Welch") for seed in range(100)]) > 0.85


def test_the_upper_limit_solves_willinks_equation():
    x = np.random.default_rng(1).gamma(2, size=40)
    skew = max(stats.skew(x, bias=False), 2 * stats.variation(x, ddof=1))
    a, t = skew / (6 * np.sqrt(40)), stats.t.ppf(0.975, 39)

    def pivot(mean):  # Hall's (1992) cubic, whose inverse Willink's formula is
        u = (x.mean() - mean) / stats.sem(x)
        return u + 2 * a * u**2 + 4 / 3 * a**2 * u**3 + a

    found = analyze(x).results[0].interval
    assert found.high == pytest.approx(optimize.brentq(lambda mean: pivot(mean) + t, 0, 50))
    assert found.low == pytest.approx(x.mean() - t * stats.sem(x))


@given(
    st.sampled_from(list(OUTPUTS)),
    st.integers(0, 10_000),
    st.integers(2, 200),
    st.sampled_from([0.5, 0.95, 0.9999]),
    st.sampled_from([1, 1e-100, 1e100]),
)
def test_the_corrected_interval_contains_the_t_interval(name, seed, n, confidence, scale):
    x = scale * OUTPUTS[name].draw(np.random.default_rng(seed), n)
    found, mirrored = corrected_interval(x, confidence), corrected_interval(-x, confidence)
    plain = simout.mean_interval(x, confidence=confidence)
    assert found.low <= plain.low and plain.high <= found.high
    assert found.low == plain.low or found.high == plain.high
    assert (-mirrored.high, -mirrored.low) == pytest.approx((found.low, found.high), abs=0)


def test_method_t_gives_the_textbook_numbers():
    table = pd.read_csv(example_file("bank_scenarios.csv"))
    five, six = (rows.delay.to_numpy() for _, rows in table.groupby("scenario"))
    for paired, test in (True, stats.ttest_rel(five, six)), (False, None):
        found = analyze(table, column="delay", method="t", paired=paired)
        mean, gap = found.results[0].interval, found.comparisons[0].interval
        test = test or stats.ttest_ind(five, six, equal_var=False)
        assert (mean.low, mean.high) == pytest.approx(
            stats.ttest_1samp(five, 0).confidence_interval()
        )
        assert (gap.low, gap.high) == pytest.approx(test.confidence_interval())
    assert not analyze([0.1, 0.2, 9, 0.1, 0.4, 0.3], method="t").results[0].reliable


def test_the_readmes_example_is_paired_and_has_no_warning(capsys):
    assert main(["analyze", str(example_file("bank_scenarios.csv"))]) == 0
    text = capsys.readouterr().out
    assert "Warning" not in text and "NO" not in text
    assert "identical in every replication" in text and "paired modified Willink" in text


def test_planning_allows_for_the_correction():
    x = np.random.default_rng(1).exponential(size=12)
    plain = simout.mean_interval(x)
    target = {"absolute": 1.01 * plain.half_width}
    assert analyze(x, method="t", **target).results[0].replications_needed == 12
    assert analyze(x, **target).results[0].replications_needed > 12


def test_two_replications_or_two_rare_events_are_not_enough():
    for x, reason in (
        ([3.1, 3.4], "Two replications"),
        ([0] * 9 + [70] + [0] * 20, "All but 1 of the 30"),
    ):
        (found,) = analyze({"run": range(len(x)), "y": x}).results
        assert not found.reliable and reason in found.warnings[0]


@pytest.mark.parametrize("threshold", [0.002, 5])
@pytest.mark.parametrize("options", [{}, {"warmup": "auto"}, {"method": "t"}, {"one": True}])
def test_the_interval_for_a_probability_stays_between_0_and_1(options, threshold):
    options, limits = dict(options), []
    for seed in range(10):
        runs = np.random.default_rng(seed).exponential(size=(1 if "one" in options else 4, 200))
        keywords = {key: value for key, value in options.items() if key != "one"}
        found = analyze(tried.table_of(runs), exceeds=threshold, **keywords).results[1].interval
        limits += [found.low, found.high]
    assert min(limits) >= 0 and max(limits) <= 1 and (0 in limits or 1 in limits)


def test_a_column_of_proportions_gets_an_interval_between_0_and_1():
    found = analyze({"run": range(5), "a": [0, 0.3, 0.01, 0.02, 0], "b": [1, 0.7, 0.99, 0.98, 1]})
    assert (found.results[0].interval.low, found.results[1].interval.high) == (0, 1)
    assert analyze({"run": range(3), "wait": [0.55, 0.98, 0.8]}).results[0].interval.high > 1.3


def test_an_event_that_one_scenario_never_saw_still_gets_an_interval():
    table = experiment(20, failed=lambda rng, n: [np.zeros(n), rng.random(n) < 0.5])
    never = analyze(table, column="failed").results[0]
    assert never.reliable and never.interval == simout.proportion_interval(0, 20)


def with_a_cost():
    return experiment(
        wait=lambda rng, n: rng.normal([[10], [12]], 1, (2, n)),
        cost=lambda rng, n: np.repeat([0, 250], n),
        lost=lambda rng, n: np.zeros(2 * n),
    )


def test_a_cost_that_does_not_vary_is_known():
    found = analyze(with_a_cost(), column="cost", exceeds=100, quantile=0.5)
    assert [f.estimate for f in found.results] == [0, 0, 0, 250, 1, 250]
    assert all(r.reliable and not r.warnings for r in found.results + found.comparisons)
    assert found.comparisons[0].conclusion == "a is lower"
    assert analyze(with_a_cost(), column="cost", best="min").best[0].conclusion == "the best"


def test_copies_of_one_run_and_events_not_yet_seen_are_not_known():
    copies = analyze(with_a_cost().drop(columns="wait"), column="cost")
    assert not any(r.reliable for r in copies.results + copies.comparisons)
    assert copies.comparisons[0].conclusion == "cannot be judged"
    unseen = analyze(with_a_cost(), column="lost")
    assert not any(r.reliable for r in unseen.results + unseen.comparisons)
    assert "rare event" in unseen.results[0].warnings[0]


def test_differences_that_are_only_rounding_are_identical():
    def same(rng, n):
        x = rng.exponential(size=n)
        return [x, x * 3 / 3 + 0.1 - 0.1]

    (found,) = analyze(experiment(y=same), paired=True).comparisons
    assert found.reliable and found.conclusion == "identical in every replication"


def test_a_doubt_about_the_level_does_not_withhold_an_obvious_conclusion():
    def conclusion(b, **options):
        (found,) = analyze(
            experiment(2, y=lambda rng, n: [[0.91, 0.912], b]), **options
        ).comparisons
        assert not found.reliable
        return found.conclusion

    for options in {"paired": True}, {"paired": False}:
        assert conclusion([0.148, 0.149], **options) == "a is higher"
        assert conclusion([0.899, 0.9], **options) == "cannot be judged"
        assert conclusion([0.92, 0.9], **options) == "no clear difference"


def test_a_doubt_about_the_estimate_does():
    drifting = experiment(60, y=lambda rng, n: rng.normal([[2], [0]], 1, (2, n)).cumsum(axis=1))
    assert analyze(drifting).comparisons[0].conclusion == "cannot be judged"


def test_the_only_scenario_left_is_the_best():
    table = experiment(y=lambda rng, n: rng.normal([[10], [15], [16]], 1, (3, n)))
    found = analyze(table, best="min")
    assert [s.conclusion for s in found.best] == ["the best", "not the best", "not the best"]
    assert "may be" not in str(found) and json.loads(found.to_json())["best"][0]["is_best"]


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.parametrize("best", ["min", "max"])
def test_the_correction_only_ever_widens_the_intervals_against_the_best(best, paired):
    def both(draw):
        table = experiment(y=draw)
        found = (analyze(table, best=best, paired=paired, method=m).best for m in ("auto", "t"))
        return ([(s.interval.low, s.interval.high) for s in each] for each in found)

    corrected, plain = both(lambda rng, n: rng.normal([[50], [52], [51]], [[1], [3], [2]], (3, n)))
    assert np.allclose(corrected, plain)
    corrected, plain = both(lambda rng, n: rng.exponential([[1], [3], [2]], (3, n)))
    outwards = (np.array(corrected) - plain) * [-1, 1]
    assert outwards.min() > -1e-12 and outwards.max() > 0.1


def test_two_identical_scenarios_do_not_rule_each_other_out():
    a, other = np.random.default_rng(1).normal(10, 1, (2, 10))
    systems = {"a": a, "b": a, "c": other - other.mean() + a.mean() - 0.01}
    table = experiment(y=lambda rng, n: list(systems.values()))
    assert all(s.may_be_best for s in analyze(table, best="min").best)
    assert all(c.low < 0 for c in simout.compare_with_best(systems, paired=True).values())


def test_a_skewed_best_is_seldom_ruled_out():
    def kept(seed):
        def draw(rng, n):
            return [rng.choice(bank_days(5), n), *rng.normal(bank().mean - 0.001, 0.1, (2, n))]

        found = analyze(experiment(seed=seed, y=draw), best="max").best
        return not next(s for s in found if s.scenario == "a").ruled_out

    assert_rate([kept(seed) for seed in range(200)], 0.93, or_more=True)


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table,
        lambda table: table.sample(frac=1, random_state=1),
        lambda table: table.drop(index=[0, 25]),
    ],
)
def test_common_random_numbers_are_recognised_from_any_result(change):
    table = change(pd.read_csv(example_file("bank_scenarios.csv")))
    (found,), (told,) = (analyze(table, column="delay", paired=p).comparisons for p in (None, True))
    assert found.paired and found.interval == told.interval
    assert not analyze(table, column="delay", paired=False).comparisons[0].paired
    assert not analyze(table.drop(columns="served")).comparisons[0].paired


def test_runs_without_numbers_are_paired_by_their_order():
    old, change = np.random.default_rng(1).normal(50, 5, (2, 10))
    table = {"old": old, "same": old, "new": old + change / 10}
    found = analyze(table, wide="scenarios", control="old", method="t").comparisons[1]
    expected = simout.paired_interval(table["new"], old, confidence=0.975)  # one of two
    assert (found.interval.low, found.interval.high) == pytest.approx((expected.low, expected.high))


def test_small_counts_that_are_equal_by_chance_show_no_pairing():
    table = experiment(
        5, lost=lambda rng, n: [[0, 1, 0, 0, 2]] * 2, y=lambda rng, n: rng.normal(size=(2, n))
    )
    assert not any(c.paired for c in analyze(table).comparisons)
