import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.api import OLS, add_constant
from tests.helpers import assert_rate

import simout
from simout.models import AR1

PILOT = [1, 2, 3, 4, 5]


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_replications_needed_reference_values():
    assert simout.replications_needed(PILOT, absolute=0.5) == 41
    both = {"a": PILOT, "b": [2, 4, 6, 8, 10]}
    assert simout.replications_needed(both, absolute=0.5) == 157
    assert simout.replications_needed(pd.DataFrame(both), absolute={"a": 0.5}) == 41
    assert simout.replications_needed(PILOT, absolute=100) == 5
    assert simout.replications_needed(PILOT, relative=0.2) == 41  # 3 x 0.2 / 1.2 = 0.5
    negative, positive = ([sign, 100 * sign] * 10 for sign in (-1, 1))
    assert simout.replications_needed(negative, relative=0.1) == simout.replications_needed(
        positive, relative=0.1
    )


@pytest.mark.parametrize(
    ("pilot", "target", "message"),
    [
        ([1, -1] * 10, {"relative": 0.1}, "absolute"),
        ([0.1, 0.2, -0.3], {"relative": 0.1}, "absolute"),
        (PILOT, {}, "one target"),
        (PILOT, {"absolute": 1, "relative": 0.1}, "one target"),
        (PILOT, {"absolute": 0}, "above zero"),
        (PILOT, {"absolute": 1e-30}, "impossible number"),
        ({"a": PILOT}, {"absolute": {"b": 1}}, "measures are"),
    ],
)
def test_impossible_targets_are_refused(pilot, target, message):
    with pytest.raises(ValueError, match=message):
        simout.replications_needed(pilot, **target)


@pytest.mark.parametrize("p", [0.03, 0.2, 0.5])
def test_proportion_intervals_cover_by_exact_enumeration(p):
    def coverage(method):
        hits = [p in simout.proportion_interval(k, 60, method=method) for k in range(61)]
        return stats.binom.pmf(range(61), 60, p) @ hits

    assert coverage("exact") >= 0.95
    assert coverage("wilson") == pytest.approx(0.95, abs=0.02)


def test_sd_intervals_cover_where_they_should(rng):
    assert_rate([2 in simout.sd_interval(x) for x in rng.normal(0, 2, (2000, 10))], 0.95)
    heavy = rng.laplace(0, 1 / np.sqrt(2), (1000, 400))
    assert_rate([1 in simout.sd_interval(x, method="bonett") for x in heavy], 0.95)
    assert np.mean([1 in simout.sd_interval(x) for x in heavy]) < 0.85
    assert "bonett" in simout.sd_interval(heavy[0]).warnings[0]


@pytest.mark.parametrize(("q", "n"), [(0.5, 6), (0.1, 80), (0.98, 183), (0.98, 1000)])
def test_order_statistics_cover_by_the_binomial_law(q, n):
    ranks = simout.quantile_interval(range(1, n + 1), q)
    assert stats.binom.cdf(ranks.low - 1, n, q) <= 0.025
    assert stats.binom.sf(ranks.high - 1, n, q) <= 0.025
    assert stats.binom.cdf(ranks.low, n, q) > 0.025  # and no narrower one would do


def test_quantile_interval_covers_and_refuses(rng):
    hits = [
        np.log(10) in simout.quantile_interval(x, 0.9) for x in rng.exponential(size=(1000, 300))
    ]
    assert_rate(hits, 0.95, or_more=True)
    with pytest.raises(ValueError, match="at least 183"):
        simout.quantile_interval(range(182), 0.98)


def test_hotelling_covers_and_has_the_area_of_its_outline(rng):
    samples = rng.multivariate_normal([1, 2], [[1, 1.6], [1.6, 4]], (2000, 8))
    assert_rate([(1, 2) in simout.mean_region(x) for x in samples], 0.95)
    x, y = (region := simout.mean_region(samples[0])).outline()
    assert abs(np.trapezoid(y, x)) == pytest.approx(region.volume, rel=1e-3)
    with pytest.raises(ValueError, match="Leave it out"):
        simout.mean_region(np.column_stack([PILOT, 2 * np.array(PILOT)]))


@pytest.mark.parametrize("method", ["batch-means", "spectral", "var"])
def test_regions_from_one_run_cover(method):
    a, b = AR1(phi=0.7, length=5000).series(simout.StreamBlock(1, 600)).reshape(2, 300, -1)
    runs = np.stack([a, 100 * (a + b)], axis=2)
    assert_rate(
        [(0, 0) in simout.steady_state_region(r, method=method, confidence=0.9) for r in runs], 0.9
    )


def test_control_variates_are_a_regression_and_cover(rng):
    controls = rng.normal([1, 50], [1, 10], (2000, 8, 2))
    y = controls @ [2, 0.1] + rng.normal(size=(2000, 8))
    found = [
        simout.control_variate_interval(a, c, means=[1, 50])
        for a, c in zip(y, controls, strict=True)
    ]
    assert_rate([7 in c for c in found], 0.95)
    theirs = OLS(y[0], add_constant(controls[0] - [1, 50])).fit().conf_int()[0]
    assert (found[0].low, found[0].high) == pytest.approx(tuple(theirs))
    with pytest.raises(ValueError, match="constant"):
        simout.control_variate_interval(PILOT, [3] * 5, means=3)


def test_antithetic_pairs_cover(rng):
    u = rng.random((1000, 200))
    assert_rate([np.e - 1 in simout.antithetic_interval(np.exp(x), np.exp(1 - x)) for x in u], 0.95)
