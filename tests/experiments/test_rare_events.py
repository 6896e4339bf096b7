"""No event yet is not precision."""

import pytest
from tests.benchmarks import statements as tried
from tests.benchmarks.outputs import OUTPUTS
from tests.helpers import assert_rate

import simout
from simout.models import NormalSystem


def with_failures(level=0, cost=1, chance=0.02):
    def model(streams):
        failed = streams["failure"].random() < chance
        return {"wait": streams["wait"].normal(10), "failure": level + cost * failed}

    return model


@pytest.mark.slow
def test_a_flag_is_a_proportion():
    found = [simout.replicate_until(with_failures(), relative=0.4, seed=i) for i in range(20)]
    assert all(f.met and f.intervals["failure"].method == "wilson" for f in found)
    assert_rate([0.02 in f.intervals["failure"] for f in found], 0.95, or_more=True)


@pytest.mark.slow
@pytest.mark.parametrize(("level", "target"), [(0, {"absolute": 8}), (100, {"relative": 0.1})])
def test_a_rare_cost_is_waited_for(level, target):
    found = [
        simout.replicate_until(with_failures(level, 500), seed=i, **target).intervals["failure"]
        for i in range(30)
    ]
    assert all(c.half_width > 1 for c in found)
    assert_rate([level + 10 in c for c in found], 0.9, or_more=True)


def test_a_constant_beside_a_measure_ends_with_a_warning():
    found = simout.replicate_until(with_failures(3, chance=0), relative=0.2)
    assert found.met and 300 <= found.n <= 330 and "'failure' was the same" in found.warnings[0]
    assert simout.replicate_until(with_failures(3, chance=0), relative={"wait": 0.2}).n == 30


def test_zero_has_no_relative_precision():
    found = simout.replicate_until(with_failures(chance=0), relative=0.2, budget=400)
    assert not found.met and found.intervals["failure"].high > 0


def test_stopping_very_early_is_doubted():
    found = simout.replicate_until(NormalSystem(), absolute=5, minimum=3)
    assert found.n < 30 and "minimum=30" in found.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["normal", "exponential", "lognormal", "tied", "rare"])
def test_stopping_covers_and_seldom_warns(name):
    warned, right = tried.outcomes(tried.until, OUTPUTS[name], 100, 200)
    assert_rate(right, 0.92, or_more=True)
    assert warned.mean() < 0.1


def test_skewed_output_is_corrected_unless_the_textbook_procedure_is_asked_for():
    def model(streams):
        return streams["x"].lognormal()

    auto, plain = (simout.replicate_until(model, absolute=0.7, method=m) for m in ("auto", "t"))
    assert plain.interval == simout.mean_interval(plain.results)
    assert auto.n > plain.n and auto.interval.low == simout.mean_interval(auto.results).low
    assert auto.interval.method == "modified Willink"
    assert auto.interval.high - auto.interval.estimate <= 0.7
