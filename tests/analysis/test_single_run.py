from functools import partial

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.stattools import acf
from tests.helpers import assert_rate

import simout
from simout import StreamBlock
from simout.models import AR1, MM1

ESTIMATORS = {
    **{
        m: partial(simout.batch_means, method=m)
        for m in ("plain", "overlapping", "spaced", "weighted")
    },
    **{
        w: partial(simout.spectral_interval, window=w)
        for w in ("bartlett", "parzen", "tukey-hanning")
    },
    "ar": partial(simout.arma_interval, max_ma=0),
    "arma": partial(simout.arma_interval, max_ar=1),
    "area": simout.sts_interval,
    "maximum": partial(simout.sts_interval, method="maximum", batches=2),
}
each_estimator = pytest.mark.parametrize("name", ESTIMATORS)
PROCESS = AR1(phi=0.5, length=20_000, mean=3)


@pytest.fixture(scope="module")
def runs():
    return PROCESS.series(StreamBlock(1, 500))


@pytest.mark.slow
@each_estimator
def test_covers_with_the_width_that_the_known_variance_implies(name, runs):
    found = [ESTIMATORS[name](run, confidence=0.9) for run in runs]
    assert_rate([3 in c for c in found], 0.9)
    ideal = 1.645 * np.sqrt(PROCESS.variance_of_average())
    assert 0.95 < np.mean([c.half_width for c in found]) / ideal < 1.2


@each_estimator
def test_moves_with_the_data(name, runs):
    plain = ESTIMATORS[name](runs[0])
    for shift, scale in (1e9, 1), (0, 1e-250):
        moved = ESTIMATORS[name](shift + scale * runs[0])
        assert (moved.estimate - shift) / scale == pytest.approx(plain.estimate, abs=1e-4)
        assert moved.half_width / scale == pytest.approx(plain.half_width, rel=1e-3)


@each_estimator
@pytest.mark.parametrize("n", [60, 100_003])
def test_constant_short_and_broken_runs(name, n):
    constant = ESTIMATORS[name]([0.1] * n)
    assert constant.half_width == 0 and "no variation" in constant.warnings[0]
    with pytest.raises(ValueError, match="too short"):
        ESTIMATORS[name]([1, 2, 3])
    with pytest.raises(ValueError, match="index 20"):
        ESTIMATORS[name]([1.0] * 20 + [np.nan] + [2.0] * 80)


@each_estimator
def test_works_on_time_persistent_data(name):
    trace = MM1(service_mean=0.5, customers=100_000).traces(StreamBlock(1))[0]
    found = ESTIMATORS[name](
        simout.time_batches(*trace.in_system(), batches=20_000), confidence=0.999
    )
    assert 1 in found and found.half_width < 0.15


@pytest.mark.parametrize(
    ("n", "expected"), [(320, [0.657, 0.573, 0.470, 0.370]), (2560, [0.826, 0.797, 0.766, 0.700])]
)
def test_batch_means_has_the_reference_coverage(n, expected):
    runs = MM1(service_mean=0.8, customers=n).delays(StreamBlock(1, 1000))
    for batches, rate in zip([5, 10, 20, 40], expected, strict=True):
        assert_rate(
            [3.2 in simout.batch_means(y, batches=batches, confidence=0.9) for y in runs], rate
        )


def test_long_runs_are_coarsened_without_changing_the_answer():
    y = AR1(length=200_000).series(StreamBlock(1))[0]
    sliding = signal.fftconvolve(y - y.mean(), np.ones(10_000) / 10_000, "valid")
    plain = stats.t.ppf(0.975, 28.5) * np.sqrt(np.mean(sliding**2) / 19)
    assert simout.batch_means(y, method="overlapping").half_width == pytest.approx(plain, rel=1e-3)
    c, w = y.var() * acf(y, nlags=10_000), 1 - np.arange(1, 10_001) / 10_000
    plain = stats.t.ppf(0.975, 28.5) * np.sqrt((c[0] + 2 * w @ c[1:]) / 190_000)
    assert simout.spectral_interval(y).half_width == pytest.approx(plain, rel=1e-3)


def test_autocorrelation_agrees_with_statsmodels(runs):
    assert simout.autocorrelation(runs[0], lags=50) == pytest.approx(acf(runs[0], nlags=50))


def test_arma_finds_a_moving_average_term():
    y = signal.lfilter([1, 0.8], [1, -0.5], np.random.default_rng(1).normal(size=(20, 1000)))
    found = [simout.arma_interval(run) for run in y]
    assert np.mean([c.method == "ARMA(1, 1)" for c in found]) > 0.6
    assert np.mean([c.half_width for c in found]) == pytest.approx(
        1.96 * 3.6 / np.sqrt(1000), rel=0.1
    )


def test_the_lag_one_rule_halves_until_it_passes():
    y = np.repeat(np.tile([0, 1.0], 20), 64)  # alike within stretches of 64, opposite between
    assert simout.choose_batches(y) == 80
    y = AR1(length=50_000).series(StreamBlock(1))[0]
    assert "fewer batches" in simout.batch_means(y, batches=2000).warnings[0]


@pytest.mark.parametrize("method", ["classical", "jackknife"])
def test_regenerative_intervals_cover(method):
    queue, tally, timed = MM1(service_mean=0.4, customers=20_000), [], []
    for trace in queue.traces(StreamBlock(1, 400)):
        interval = partial(simout.regenerative_interval, method=method, confidence=0.9)
        tally.append(queue.steady_state_delay() in interval(trace.delays, trace.delays == 0))
        times, count = trace.in_system()
        timed.append(2 / 3 in interval(count[:-1], count[:-1] == 0, durations=np.diff(times)))
    assert_rate(tally, 0.9)
    assert_rate(timed, 0.9)


def test_the_jackknife_equals_leaving_each_cycle_out():
    y = np.array([0, 3, 5, 0, 0, 2, 6, 4, 0, 1, 0])
    z, n = np.array([8, 0, 12, 1]), np.array([3, 1, 4, 2])
    pseudo = 4 * z.sum() / n.sum() - 3 * (z.sum() - z) / (n.sum() - n)
    found = simout.regenerative_interval(y, y == 0, method="jackknife")
    assert found.estimate == pytest.approx(pseudo.mean())
    assert found.half_width == pytest.approx(stats.norm.ppf(0.975) * stats.sem(pseudo))
    assert "only 4 cycles" in found.warnings[0]


@pytest.mark.parametrize("method", ["sectioning", "batching"])
def test_steady_state_quantiles_cover(method, runs):
    truth = stats.norm.ppf(0.9, 3)
    assert_rate([truth in simout.steady_state_quantile(y, 0.9, method=method) for y in runs], 0.95)
