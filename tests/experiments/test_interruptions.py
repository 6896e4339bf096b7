"""However a simulation stops, the finished replications are kept."""

import os
import sys
import time

import numpy as np
import pytest

import simout
from simout import ReplicationError, ReplicationInterrupted, replicate, replicate_until
from simout.experiments import selection, stopping
from simout.models import Bank


def normal(streams):
    return streams["x"].normal(10)


def interrupt_at_call(monkeypatch, module, name, number):
    """Press Ctrl-C while the procedure calculates, where a fast model spends most of its time."""
    calls, real = [], getattr(module, name)

    def interrupting(*arguments, **keywords):
        calls.append(1)
        if len(calls) == number:
            raise KeyboardInterrupt
        return real(*arguments, **keywords)

    monkeypatch.setattr(module, name, interrupting)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_sys_exit_is_a_failure_like_any_other(n_jobs):
    def model(streams):
        return sys.exit("no staff") if streams.replication == 71 else streams["x"].normal(10)

    with pytest.raises(ReplicationError, match=r"(?s)Replication 71 failed.*no staff") as caught:
        replicate(model, 200, n_jobs=n_jobs)
    assert np.array_equal(caught.value.finished, replicate(normal, 71))


@pytest.mark.slow
def test_a_worker_that_dies_leaves_the_earlier_results():
    def model(streams):
        time.sleep(0.02)
        return os._exit(1) if streams.replication == 50 else streams["x"].normal(10)

    replicate(lambda s: (time.sleep(0.05), s["x"].random())[1], 60, n_jobs=2)  # starts the workers
    with pytest.raises(ReplicationError, match="worker process died") as caught:
        replicate(model, 60, n_jobs=2)
    kept = caught.value.finished
    assert 30 <= len(kept) <= 50 and np.array_equal(kept, replicate(normal, len(kept)))


@pytest.mark.parametrize("model, target", [(normal, 0.15), (Bank(), {"delay": 0.2})])
def test_replicate_until_continues_to_the_same_result(monkeypatch, model, target):
    whole = replicate_until(model, absolute=target)
    interrupt_at_call(monkeypatch, stopping, "allowed_half_widths", 4)
    with pytest.raises(ReplicationInterrupted, match="earlier=") as caught:
        replicate_until(model, absolute=target)
    np.testing.assert_equal(caught.value.finished, dict_or_array(replicate(model, 39)))
    out_of_budget = replicate_until(model, absolute=target, budget=50).results
    for earlier in caught.value.finished, replicate(model, 7), out_of_budget, whole.results:
        continued = replicate_until(model, absolute=target, earlier=earlier)
        assert continued.n == whole.n > 50 and continued.intervals == whole.intervals


def dict_or_array(results):
    return dict(results) if isinstance(results, dict) else results


def test_earlier_replications_are_not_made_again():
    made = []
    stopped = replicate_until(
        lambda s: made.append(s.replication) or normal(s),
        absolute=0.15,
        earlier=replicate(normal, 41),
    )
    assert made == list(range(41, stopped.n))
    with pytest.raises(ValueError, match="earlier must be"):
        replicate_until(normal, absolute=1, earlier=stopped)


def test_select_best_keeps_every_system_when_interrupted_between_replications(monkeypatch):
    interrupt_at_call(monkeypatch, selection, "kn_constant", 1)
    with pytest.raises(ReplicationInterrupted) as caught:
        simout.select_best({"a": normal, "b": lambda s: s["y"].normal()}, indifference=0.1)
    assert np.array_equal(caught.value.finished["a"], replicate(normal, 20))
    assert len(caught.value.finished["b"]) == 20


def test_extend_until_keeps_its_run_when_interrupted_between_extensions(monkeypatch):
    interrupt_at_call(monkeypatch, stopping, "steady_state_mean", 2)
    with pytest.raises(ReplicationInterrupted) as caught:
        simout.extend_until(np.random.default_rng(1).random, absolute=1e-6)
    assert np.array_equal(caught.value.finished, np.random.default_rng(1).random(4000))
