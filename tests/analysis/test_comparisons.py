import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tests.helpers import assert_rate

import simout
from simout.analysis.simultaneous import dunnett_quantile

MEANS = np.array([0, 0.2, 0.5, 3])


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def test_two_sample_intervals_agree_with_scipy(rng):
    a, b = rng.normal(3, 5, 12), rng.normal(1, 1, 12)
    for ours, theirs in [
        (simout.paired_interval(a, b), stats.ttest_rel(a, b)),
        (simout.welch_interval(a, b[:7]), stats.ttest_ind(a, b[:7], equal_var=False)),
    ]:
        assert (ours.low, ours.high) == pytest.approx(tuple(theirs.confidence_interval()))


def test_two_sample_intervals_cover(rng):
    a, b = rng.normal(3, 4, (2000, 8)), rng.normal(1, 1, (2000, 20))
    assert_rate([2 in simout.welch_interval(x, y) for x, y in zip(a, b, strict=True)], 0.95)
    assert_rate(
        [-1 in simout.paired_interval(x, x + y[:8]) for x, y in zip(a, b, strict=True)], 0.95
    )


def test_welch_survives_tiny_and_constant_data():
    tiny = simout.welch_interval([1e-250, 2e-250, 4e-250], [0, 0])
    assert tiny.half_width == pytest.approx(
        1e-250 * simout.mean_interval([1, 2, 4]).half_width, abs=0
    )
    assert "no variation" in str(simout.welch_interval([2, 2], [1, 1]))


def test_unequal_samples_cannot_be_paired():
    with pytest.raises(ValueError, match="welch_interval"):
        simout.paired_interval([1, 2, 3], [1, 2])


@pytest.mark.parametrize(
    ("df", "comparisons", "value"),
    [(9, 2, 2.1798), (9, 5, 2.6036), (20, 3, 2.1923), (60, 9, 2.4760)],
)
def test_dunnett_values(df, comparisons, value):
    assert dunnett_quantile(comparisons, df) == pytest.approx(value, abs=0.002)


def studies(rng, paired):
    for _ in range(600):
        shared = 3 * rng.normal(size=10) * paired
        yield dict(enumerate(MEANS[:, None] + shared + rng.normal(size=(4, 10))))


@pytest.mark.parametrize("paired", [False, True])
def test_families_hold_together(rng, paired):
    pairs, control = [], []
    for systems in studies(rng, paired):
        found = simout.compare_all_pairs(systems, paired=paired, confidence=0.8)
        pairs.append(all(MEANS[a] - MEANS[b] in c for (a, b), c in found.items()))
        found = simout.compare_with_control(systems, 0, paired=paired, confidence=0.8)
        control.append(all(MEANS[a] in c for a, c in found.items()))
    for hits in pairs, control:
        assert_rate(hits, 0.8, or_more=True)
        assert np.mean(hits) < 0.92


@pytest.mark.slow
@pytest.mark.parametrize(
    ("best", "paired", "method"),
    [("min", False, "bonferroni"), ("max", True, "bonferroni"), ("min", False, "dunnett")],
)
def test_comparisons_with_the_best_hold_and_rule_out_the_worst(rng, best, paired, method):
    pick = {"min": min, "max": max}[best]
    gaps = [mean - pick(np.delete(MEANS, i)) for i, mean in enumerate(MEANS)]
    hits, ruled_out = [], []
    for systems in studies(rng, paired):
        found = simout.compare_with_best(
            systems, best=best, paired=paired, method=method, confidence=0.8
        )
        hits.append(all(gaps[i] in c for i, c in found.items()))
        ruled_out.append(found[3].low == 0 if best == "min" else found[0].high == 0)
    assert_rate(hits, 0.8, or_more=True)
    assert np.mean(ruled_out) > 0.99


def test_bonferroni_shares_out_the_risk_and_covers(rng):
    frames = [pd.DataFrame(rng.normal(size=(6, 2)), columns=["a", "b"]) for _ in range(1000)]
    found = [
        simout.bonferroni_intervals(f, confidence=0.8, shares={"a": 3, "b": 1}) for f in frames
    ]
    assert [c.confidence for c in found[0].values()] == pytest.approx([0.85, 0.95])
    assert_rate([all(0 in c for c in each.values()) for each in found], 0.85 * 0.95)


def test_normality_tests_have_their_level_and_power(rng):
    normal = pd.DataFrame(
        [simout.normality_tests(x, seed=i) for i, x in enumerate(rng.normal(7, 3, (150, 12)))]
    )
    for p_values in normal.to_numpy().T:
        assert_rate(p_values < 0.3, 0.3)
    assert max(simout.normality_tests(rng.exponential(size=200)).values()) < 0.01
