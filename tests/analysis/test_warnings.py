"""A textbook function warns seldom where its method works, and mostly where it fails."""

import dataclasses
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS, bank
from tests.helpers import assert_rate

import simout
from simout import StreamBlock, models
from simout.models import MM1


def assert_warns_where_it_fails(trial, subject, size, trials):
    """Where the coverage is clearly below 85%, at least half of the trials must warn."""
    warned, right = tried.outcomes(trial, subject, size, trials, seed=4)
    if len(right) and stats.binom.cdf(right.sum(), len(right), 0.85) < 0.01:
        assert_rate(warned, 0.5, or_more=True)
    return warned, right


@pytest.mark.slow
@pytest.mark.parametrize("label", tried.OF_REPLICATIONS)
def test_every_function_is_quiet_on_normal_output_and_warns_where_it_fails(label):
    trials = 40 if "analyze" in label or "bootstrap" in label else 120
    for name, output in OUTPUTS.items():
        size = 3000 if "curved" in label else 200
        warned, right = assert_warns_where_it_fails(
            tried.OF_REPLICATIONS[label], output, size, trials
        )
        if name == "normal":
            assert_rate(~warned, 0.9, or_more=True)
            assert_rate(right, 0.95, or_more=True)


@pytest.mark.parametrize(
    ("name", "n", "works"),
    [
        ("normal", 10, True),
        ("tied", 10, True),
        ("heavy-tailed", 10, True),
        ("exponential", 30, True),
        ("bank", 30, True),
        ("lognormal", 100, True),
        ("lognormal", 10, False),
        ("Weibull", 10, False),
        ("Weibull", 30, False),
    ],
)
@pytest.mark.parametrize("trial", [tried.mean, tried.paired])
def test_the_t_interval_warns_seldom_where_it_works_and_mostly_where_it_fails(
    trial, name, n, works
):
    warned, right = tried.outcomes(trial, bank() if name == "bank" else OUTPUTS[name], n, 600)
    assert_rate(*((right, 0.915) if works else (~right, 0.15)), or_more=True)
    assert warned.mean() <= 0.2 if works else warned.mean() > 0.5


@pytest.mark.parametrize("label", tried.OF_A_RUN)
def test_a_short_run_is_doubted_and_a_long_one_is_not(label):
    def warned(name, n):
        trial = partial(tried.of_a_run, method=tried.OF_A_RUN[label])
        return tried.outcomes(trial, name, n, 40)[0].mean()

    assert warned("M/M/1, load 0.9, empty", 500) > 0.9
    assert warned("event of chance 0.005", 500) > 0.8
    assert warned("independent exponentials", 5000) < 0.15


def test_batch_means_is_quiet_on_the_queue_of_chapter_8():
    runs = MM1(service_mean=0.8, customers=21_000).delays(StreamBlock(1, 300))[:, 1000:]
    found = [simout.batch_means(y) for y in runs]
    assert_rate([3.2 in interval for interval in found], 0.92, or_more=True)
    assert np.mean([bool(interval.warnings) for interval in found]) < 0.2
    assert np.mean([bool(simout.batch_means(y[:2000]).warnings) for y in runs]) > 0.8


@pytest.mark.parametrize("label", tried.OF_A_QUEUE)
def test_other_statements_from_one_run_warn_of_a_short_one_only(label):
    assert tried.outcomes(tried.OF_A_QUEUE[label], 0.9, 2000, 60)[0].mean() > 0.5
    warned, right = tried.outcomes(tried.OF_A_QUEUE[label], 0.5, 30_000, 60)
    assert warned.mean() <= 0.2
    assert_rate(right, 0.93, or_more=True)


def test_a_doubt_leaves_the_number_alone():
    y = MM1(customers=500).delays(StreamBlock(1))[0]
    found, means = simout.batch_means(y), y.reshape(20, 25).mean(axis=1)
    assert "too short" in found.warnings[0] or "No steady state" in found.warnings[0]
    assert found.half_width == pytest.approx(stats.t.ppf(0.975, 19) * stats.sem(means))


def test_too_few_lags_are_doubted():
    y = models.AR1(length=100_000).series(StreamBlock(1))[0]
    assert "more lags" in simout.spectral_interval(y, lags=10).warnings[0]


def test_false_regeneration_points_are_doubted():
    y = models.AR1(length=20_000).series(StreamBlock(1))[0]
    assert "regeneration" in simout.regenerative_interval(y, np.arange(20_000) % 5 == 0).warnings[0]


def each(results):
    return [text for result in results.values() for text in result.warnings]


ASSUME_INDEPENDENCE = {
    "mean": lambda a, b: simout.mean_interval(a).warnings,
    "welch": lambda a, b: simout.welch_interval(b, a).warnings,
    "paired": lambda a, b: simout.paired_interval(a, 100 * b).warnings,
    "all pairs": lambda a, b: each(simout.compare_all_pairs({1: a, 2: b, 3: b[::-1]})),
    "control": lambda a, b: each(simout.compare_with_control({1: a, 2: b}, 2, paired=True)),
    "best": lambda a, b: each(simout.compare_with_best({1: a, 2: b})),
    "bonferroni": lambda a, b: each(simout.bonferroni_intervals({1: a, 2: b})),
    "quantile": lambda a, b: simout.quantile_interval(a, 0.5).warnings,
    "sd": lambda a, b: simout.sd_interval(a).warnings,
    "region": lambda a, b: simout.mean_region(np.column_stack([b, a])).warnings,
    "prediction": lambda a, b: simout.prediction_interval(a).warnings,
    "ratio": lambda a, b: simout.ratio_interval(a, 1000 + abs(b)).warnings,
    "controlled": lambda a, b: simout.control_variate_interval(a, b, means=b.mean()).warnings,
}


@pytest.mark.parametrize("name", ASSUME_INDEPENDENCE)
def test_one_check_of_independence_serves_all(name):
    def alarm(output, n):
        warnings = ASSUME_INDEPENDENCE[name](OUTPUTS[output].draw(rng, n), rng.normal(size=n))
        return any("observations are autocorrelated" in text for text in warnings)

    rng = np.random.default_rng(1)
    assert all(alarm("one run's delays", 200) for _ in range(20))
    for output, n in ("normal", 20), ("lognormal", 50), ("rare", 300):
        assert np.mean([alarm(output, n) for _ in range(200)]) <= 0.05


def test_a_drift_under_noise_is_dependence_too():
    rng = np.random.default_rng(1)
    x = rng.normal(size=50_000) + 0.1 * np.sin(np.arange(50_000) / 1000)
    assert "observations are autocorrelated" in simout.mean_interval(x).warnings[0]


def test_rounding_does_not_pass_for_variation():
    x = np.random.default_rng(1).normal(size=30)
    for found in (
        simout.paired_interval(x + 0.1, x),
        simout.antithetic_interval(x + 0.1, 0.2 - x),
        simout.control_variate_interval(3 * x + 0.1, x, means=0),
        simout.ratio_interval(0.1 * np.exp(x), np.exp(x)),
        simout.mean_interval([0.3, 0.1 + 0.2] * 5),
        simout.welch_interval(np.zeros(30), x),
        simout.regenerative_interval(
            np.full(1200, 0.1), np.random.default_rng(1).random(1200) < 0.2
        ),
    ):
        assert "no variation" in found.warnings[0]


def test_other_assumptions_are_checked():
    a, b = np.random.default_rng(1).normal(size=(2, 40))
    assert "paired_interval" in simout.welch_interval(a, b - 2 * a).warnings[0]
    assert "method='t'" in simout.mean_interval(a[:5], method="normal").warnings[0]
    assert "means=" in simout.control_variate_interval(a + b, b, means=2).warnings[0]
    one_noisy = {1: a, 2: 5 * b, 3: a[::-1], 4: b[::-1], 5: np.roll(a, 7)}
    assert "bonferroni" in each(simout.compare_with_best(one_noisy, method="dunnett"))[0]
    assert "curve" in simout.control_variate_interval(np.abs(a) + b / 2, a, means=0).warnings[0]
    with pytest.raises(ValueError, match="units"):
        simout.mean_region(1e200 * np.column_stack([a, b]))
    with pytest.warns(UserWarning, match="rare event"):
        simout.replications_needed(np.zeros(20), absolute=0.01)


def test_a_curve_in_a_skewed_control_needs_more_replications():
    warned, right = tried.outcomes(tried.curved, OUTPUTS["lognormal"], 1000, 300)
    assert np.mean(~warned & ~right) < 0.03
    warned, _ = tried.outcomes(tried.curved, OUTPUTS["normal"], 3000, 100)
    assert warned.mean() < 0.1


def verdict(result):
    warnings = getattr(result, "warnings", ())
    return [text[:12] for text in warnings], getattr(result, "warmup", 0), getattr(result, "cut", 0)


UNMOVED = [
    *(lambda x, f=f: f(x) for name, f in tried.OF_A_RUN.items() if "arma" not in name),
    simout.steady_state_mean,
    lambda x: simout.steady_state_mean(x.reshape(4, -1)),
    lambda x: simout.steady_state_mean(x.reshape(20, -1)),
    lambda x: simout.steady_state_quantile(x, 0.9),
    simout.prediction_interval,
    lambda x: simout.quantile_interval(x, 0.5),
    lambda x: simout.paired_interval(x[:200], x[200:400]),
]
# These use the distance of the values from zero, so a shift can change their warnings.
FROM_ZERO = [
    simout.mean_interval,
    simout.sd_interval,
    lambda x: simout.welch_interval(x[:200], x[200:230]),
]


@given(
    st.sampled_from([*OUTPUTS, "five events"]),
    st.integers(0, 10_000),
    st.sampled_from([420, 2020, 10_000]),
    st.sampled_from([0.1, -7.3, 1e6 + 0.1]),
    st.sampled_from([1, 1 / 3, 60, 1e-100, 1e100]),
)
def test_no_verdict_changes_under_a_shift_or_a_scale(name, seed, n, shift, scale):
    rng = np.random.default_rng(seed)
    x = OUTPUTS[name].draw(rng, n) if name in OUTPUTS else 100.0 * (rng.permutation(n) < 5)
    for method in UNMOVED:
        assert verdict(method((x + shift) * scale)) == verdict(method(x))
    for method in FROM_ZERO if np.any(x % 1) else []:  # whole numbers are taken for counts
        assert verdict(method(x * scale)) == verdict(method(-x)) == verdict(method(x))


def test_five_events_are_too_few_at_any_level():
    y = 100.0 * (np.arange(10_000) % 2000 == 700)
    for level in 0, 0.1, 1e9 / 3:
        assert "too rare" in simout.steady_state_mean(y + level).warnings[0]


RUN = np.random.default_rng(1).exponential(size=2000)
PAIR = {"a": models.NormalSystem(), "b": models.NormalSystem(mean=1, stream="b")}


@pytest.mark.parametrize("whole", [float, np.float32, np.int8, Decimal, Fraction, np.array])
@pytest.mark.parametrize(
    "call",
    [
        lambda n: simout.proportion_interval(n(3), n(20)),
        lambda n: simout.batch_means(RUN, batches=n(10), method="overlapping"),
        lambda n: simout.sts_interval(RUN, batches=n(10)),
        lambda n: simout.spectral_interval(RUN, lags=n(50)),
        lambda n: simout.arma_interval(RUN, max_ar=n(2), max_ma=n(0)),
        lambda n: simout.steady_state_quantile(RUN, 0.5, batches=n(10)),
        lambda n: simout.steady_state_region(RUN.reshape(-1, 2), batches=n(10)),
        lambda n: simout.mser(RUN, batch_size=n(5)),
        lambda n: simout.welch_average(RUN, window=n(5)),
        lambda n: simout.autocorrelation(RUN, lags=n(5)),
        lambda n: simout.time_batches(RUN.cumsum(), RUN, batches=n(5)),
        lambda n: simout.replicate(lambda s: s["x"].random(), n(5), first=n(2), n_jobs=n(1)),
        lambda n: simout.replicate_until(PAIR["a"], absolute=0.01, minimum=n(30), budget=n(50)),
        lambda n: simout.select_best(PAIR, indifference=0.1, first_stage=n(10), budget=n(50)),
        lambda n: simout.extend_until(np.ones, absolute=1, minimum=n(50), budget=n(120)),
        lambda n: list(StreamBlock(1, n(5)).split(n(2))),
        lambda n: MM1().endless_run(1)(n(5)),
    ],
)
def test_a_whole_number_of_any_type_is_a_count(call, whole):
    assert repr(call(whole)) == repr(call(int))


@pytest.mark.parametrize(
    "model", [m for m in map(vars(models).get, models.__all__) if hasattr(m, "draws")]
)
def test_models_take_whole_floats(model):
    counts = [f.name for f in dataclasses.fields(model) if f.type is int]
    assert repr(model(**{name: float(getattr(model(), name)) for name in counts})) == repr(model())


@pytest.mark.parametrize("count", [2.5, True, "3", None, np.nan, np.inf, [3], np.array([3, 4]), 3j])
def test_anything_else_is_no_count(count):
    with pytest.raises(ValueError, match="successes must be an integer"):
        simout.proportion_interval(count, 20)
