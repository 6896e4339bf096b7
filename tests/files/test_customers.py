"""Tables with a row for each customer: unfinished customers, and a clock beside their values."""

import numpy as np
import pandas as pd
import pytest

from simout import StreamBlock, analyze
from simout.models import MM1, Bank


def customers(days=8, model=None):
    traces = (model or Bank(open_minutes=300)).traces(StreamBlock(1, days))
    frames = [
        pd.DataFrame(
            {
                "rep": day + 1,
                "customer": np.arange(len(trace.arrivals)) + 1,
                "arrival": trace.arrivals,
                "departure": trace.departures,
                "total": trace.departures - trace.arrivals,
            }
        )
        for day, trace in enumerate(traces)
    ]
    return pd.concat(frames, ignore_index=True)


def mean_of_runs(table):
    return table.groupby("rep").total.mean().mean()


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("tellers", [3, 5])  # a quarter of the customers are left, or about 2%
def test_unfinished_customers_make_the_result_unreliable(tellers, shuffled):
    table = customers(model=Bank(tellers=tellers, open_minutes=300))
    table.loc[table.departure > 300, ["departure", "total"]] = np.nan
    table = table.sample(frac=1, random_state=1) if shuffled else table
    found = analyze(table, column="total", exceeds=5, quantile=0.5).results
    assert not any(f.reliable for f in found)
    assert all(
        "at the end of a run" in f.warnings[0] and "censoring" in f.warnings[0] for f in found
    )


def test_censored_scenarios_cannot_be_compared():
    table = customers()
    other = table.assign(total=(10 * table.total).where(table.departure < 250))
    both = pd.concat([table.assign(scenario="a"), other.assign(scenario="b")])
    assert analyze(both, column="total").comparisons[0].conclusion == "cannot be judged"


@pytest.mark.parametrize(("fraction", "reliable"), [(0.01, True), (0.2, False)])
def test_values_missing_anywhere_matter_if_they_are_many(fraction, reliable):
    table = customers()
    table.loc[np.random.default_rng(1).random(len(table)) < fraction, "total"] = np.nan
    (found,) = analyze(table, column="total").results
    assert found.reliable == reliable and "missing" in str(found.notes + found.warnings)


def test_a_few_unfinished_among_very_many_are_only_noted():
    table = customers(5, MM1(service_mean=0.5, customers=5000))
    table.loc[table.customer == 5000, "total"] = np.nan
    assert analyze(table, column="total").results[0].reliable


@pytest.mark.parametrize("wide", ["scenarios", "columns"])
def test_columns_of_unequal_length_are_not_censored(wide):
    rng = np.random.default_rng(1)
    table = pd.DataFrame({f"c{n}": pd.Series(rng.normal(9, 1, n)) for n in (20, 30, 40, 50)})
    assert all(f.reliable for f in analyze(table, wide=wide).results)


@pytest.mark.parametrize("design", [None, "observations"])
@pytest.mark.parametrize(
    ("clock", "dropped"),
    [
        ("arrival", []),
        ("arrival", ["customer"]),
        ("arrival", ["customer", "departure"]),
        ("time", ["departure"]),
    ],
)
def test_a_clock_beside_customers_deletes_by_time_and_does_not_weight(clock, dropped, design):
    table = customers()
    given = table.rename(columns={"arrival": clock}).drop(columns=dropped)
    for warmup in 0, 120:
        (found,) = analyze(given, time=clock, design=design, warmup=warmup).results
        assert (found.design, found.n, found.warmup) == ("observations", 8, warmup)
        assert found.estimate == pytest.approx(mean_of_runs(table[table.arrival >= warmup]))


def test_durations_in_whole_minutes_are_not_taken_for_states():
    table = customers().round({"total": 0})
    given = table.rename(columns={"arrival": "time", "total": "wait"})[["rep", "time", "wait"]]
    for options in {}, {"time": "time"}:
        assert analyze(given, **options).results[0].estimate == pytest.approx(mean_of_runs(table))


def test_customers_are_weighted_by_time_on_request():
    table = customers()
    (found,) = analyze(table, time="arrival", design="time-weighted", column="total").results
    runs = [run for _, run in table.groupby("rep")]
    weighted = [np.average(run.total[:-1], weights=np.diff(run.arrival)) for run in runs]
    assert found.estimate == pytest.approx(np.mean(weighted))


def test_a_log_of_states_that_names_its_customers_is_still_weighted():
    logs = []
    for rep, run in customers().groupby("rep"):
        events = run.melt("customer", ["arrival", "departure"], "event", "time").sort_values("time")
        logs.append(
            events.assign(rep=rep, queue=np.where(events.event == "arrival", 1, -1).cumsum())
        )
    (found,) = analyze(pd.concat(logs), time="time").results
    weighted = [np.average(log.queue[:-1], weights=np.diff(log.time)) for log in logs]
    assert found.scenario is None and found.estimate == pytest.approx(np.mean(weighted))


@pytest.mark.parametrize("clock", ["time", "arrival_time"])
def test_a_queue_length_is_weighted_whatever_its_clock_is_called(clock):
    logs = [trace.in_system() for trace in Bank(open_minutes=120).traces(StreamBlock(1, 5))]
    table = pd.concat(
        pd.DataFrame({"rep": i, clock: t, "jobs": x}) for i, (t, x) in enumerate(logs)
    )
    weighted = [np.average(x[:-1], weights=np.diff(t)) for t, x in logs]
    assert analyze(table, time=clock).results[0].estimate == pytest.approx(np.mean(weighted))


def test_weighting_that_was_only_guessed_is_pointed_out():
    table = customers().rename(columns={"arrival": "time"})[["rep", "time", "total"]]
    assert "add --design observations" in analyze(table, time="time").notes[0]


def test_the_warmup_that_is_suggested_is_a_time_and_is_enough():
    table = customers(10, MM1(arrival_rate=0.1, service_mean=5, customers=3000, initial_work=900))
    suggested = analyze(table, time="arrival").results[0].suggested_warmup
    assert suggested > 900  # it takes about 1,800 minutes, and 180 customers, to clear that work
    (found,) = analyze(table, time="arrival", warmup=suggested).results
    assert found.reliable and 10 in found.interval
    assert not analyze(table, time="arrival", warmup=500).results[0].reliable


def test_one_long_run_of_customers_is_cut_by_the_clock_too():
    table = customers(1, MM1(arrival_rate=0.1, service_mean=5, customers=20_000)).drop(
        columns="rep"
    )
    (found,) = analyze(table, time="arrival", warmup=5000).results
    kept = table.total[table.arrival >= 5000]
    assert (found.design, found.n) == ("single-run", len(kept)) and 10 in found.interval


def test_days_that_follow_one_another_are_timed_from_their_own_starts():
    table = customers().drop(columns="departure")
    table["arrival"] -= table.groupby("rep").arrival.transform("min")
    days = table.assign(arrival=table.arrival + 1440 * table.rep)
    found, expected = (analyze(t, time="arrival", warmup=60).results[0] for t in (days, table))
    assert found.estimate == pytest.approx(expected.estimate)
