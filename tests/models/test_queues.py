from dataclasses import replace

import numpy as np
import pytest
import simpy
from hypothesis import given
from hypothesis import strategies as st
from tests.helpers import assert_mean

import simout
from simout import StreamBlock, replicate
from simout.models import MM1, Banff, Bank, BankAtNoon, Factory, with_separate_queues
from simout.models.waiting import Trace, service_starts


def simpy_starts(arrivals, services, servers):
    env, starts = simpy.Environment(), []
    counter = simpy.Resource(env, servers)

    def customer(arrival, service):
        yield env.timeout(arrival)
        with counter.request() as turn:
            yield turn
            starts.append(env.now)
            yield env.timeout(service)

    for pair in zip(arrivals, services, strict=True):
        env.process(customer(*pair))
    env.run()
    return np.array(starts)


@given(st.integers(1, 6), st.integers(0, 100))
def test_service_starts_equal_simpys(servers, seed):
    gaps, services = np.random.default_rng(seed).exponential([[[1]], [[servers]]], (2, 2, 60))
    ours = service_starts(gaps.cumsum(axis=1), services, servers)
    assert ours[1] == pytest.approx(simpy_starts(gaps[1].cumsum(), services[1], servers))


def test_a_bank_day_equals_an_event_by_event_one():
    day = Bank().traces(StreamBlock(1, first=4))[0]
    services = day.departures - day.starts
    delays = simpy_starts(day.arrivals, services, 5) - day.arrivals
    finish = max((day.arrivals + delays + services).max(), 480)
    queue = simout.time_average(*day.queue_length(), end=finish)
    expected = [len(delays), finish / 60, delays.mean(), queue, np.mean(delays < 5)]
    assert [values[4] for values in replicate(Bank(), 5).values()] == pytest.approx(expected)
    assert_mean(replicate(Bank(), 2000)["served"], 480)
    assert replicate(Bank(arrival_rate=1e-9), 2)["delay"].tolist() == [0, 0]


def test_mm1_follows_lindleys_recursion_across_chunks_and_extensions():
    queue, block = MM1(customers=120_000, initial_work=50), StreamBlock(1)
    work, plain = 50, []
    for gap, service in zip(queue.gaps(block)[0], queue.services(block)[0], strict=True):
        plain.append(max(work - gap, 0))
        work = plain[-1] + service
    more = queue.endless_run(1)
    for ours in queue.delays(block)[0], np.concatenate([more(7), more(60_000), more(59_993)]):
        np.testing.assert_allclose(ours, plain, atol=1e-8)
        assert np.array_equal(ours == 0, np.array(plain) == 0)


def test_mm1_exact_values():
    assert MM1().expected_average_delay() == pytest.approx(2.124489, abs=1e-6)
    assert MM1(service_mean=0.93, customers=5000).expected_average_delay() == pytest.approx(
        11.8515, abs=1e-4
    )
    busy = MM1(arrival_rate=0.9, service_mean=1)
    assert (busy.steady_state_delay(), busy.delay_variance_parameter()) == pytest.approx(
        (9, 35_901)
    )
    assert busy.state_probabilities([1e4])[0, :5] == pytest.approx(0.1 * 0.9 ** np.arange(5))


@pytest.mark.parametrize("s", [0, 12])
def test_mm1_transients_agree_with_simulation(s):
    queue = MM1(arrival_rate=2, service_mean=0.4, initial_customers=s)
    assert_mean(queue.delays(StreamBlock(1, 50_000)), queue.expected_delays())
    if not s:
        traces = replace(queue, customers=60).traces(StreamBlock(1, 5000))
        present = [np.sum((t.arrivals < 3) & (t.departures > 3)) for t in traces]
        assert_mean(np.equal.outer(present, range(4)), queue.state_probabilities([3])[0, :4])


@pytest.mark.parametrize(
    ("settings", "cars"),
    [({}, 3), ({"service_cv": 2}, 6.375), ({"booths": 2}, 0.75 / (1 - 0.375**2))],
)
def test_banff_agrees_with_queueing_theory(settings, cars):
    gate = Banff(cars=20_000, warmup=2000, **settings)
    assert gate.steady_state_cars() == pytest.approx(cars)
    assert_mean(replicate(gate, 100), cars)
    trace = gate.traces(StreamBlock(1))[0]
    plain = simout.time_batches(*trace.in_system(), batches=5, start=2000, end=trace.arrivals[-1])
    assert gate.batch_averages(StreamBlock(1), 5)[0] == pytest.approx(plain)


def test_jockeying_changes_who_waits_but_not_when_services_start():
    for day in Bank().traces(StreamBlock(1, 10)):
        replay = with_separate_queues(day)
        assert np.sort(replay.starts) == pytest.approx(day.starts)
        assert replay.delays.min() >= 0 and replay.delays.var() > day.delays.var()


def test_a_customer_stuck_behind_a_slow_one_is_overtaken():
    day = Trace(np.arange(4.0), np.array([0, 1, 5.0, 6]), np.array([20, 5, 6.0, 7]))
    assert with_separate_queues(day, 2).starts.tolist() == [0, 1, 6, 5]


def test_drawing_the_noon_count_equals_running_from_nine():
    morning = replicate(BankAtNoon(minutes_before=180), 20_000)
    chances = np.bincount(morning["present"]) / 20_000
    drawn = replicate(BankAtNoon(initial_chances=chances), 20_000, seed=2)
    assert_mean(drawn["present"], morning["present"].mean())
    assert_mean(drawn["delay"] - morning["delay"], 0)


def test_the_factory_equals_a_machine_stepped_through_its_lunches():
    factory, block = Factory(shifts=3), StreamBlock(1)
    arrivals = block.exponential("arrivals", 1400, mean=1.25)[0].cumsum()
    now, finished = 0, []
    for arrival, work in zip(arrivals, block.exponential("services", 1400)[0], strict=True):
        now = max(now, arrival)
        if 240 <= now % 480 < 270:
            now += 270 - now % 480
        now += work + 30 * (now % 480 < 240 <= now % 480 + work)
        finished.append(now)
    assert (
        factory.hourly_output(block)[0].tolist()
        == np.histogram(finished, np.arange(25) * 60)[0].tolist()
    )
