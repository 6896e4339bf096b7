import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simout import ReplicationError, ReplicationInterrupted, Streams, analyze, experiment, replicate
from simout.models import Clinic


def shop(streams, stock=100, price=3.0):
    demand = streams["demand"].normal(160 - 20 * price, 20)
    return {"profit": price * min(demand, stock) - stock, "short": demand > stock}


@settings(max_examples=20, deadline=None)
@given(
    st.lists(st.integers(50, 150), min_size=1, max_size=3, unique=True),
    st.lists(st.floats(1, 5), min_size=1, max_size=3, unique=True),
    st.integers(1, 5),
    st.integers(0, 99),
)
def test_the_table_is_that_of_a_plain_loop(stocks, prices, n, seed):
    expected = [
        {"stock": stock, "price": price, "replication": i} | shop(Streams(seed, i), stock, price)
        for stock in stocks
        for price in prices
        for i in range(n)
    ]
    with warnings.catch_warnings(action="ignore"):  # a few equal results are likely
        table = experiment(shop, {"stock": stocks, "price": prices}, n, seed=seed)
    pd.testing.assert_frame_equal(table, pd.DataFrame(expected).astype({"short": float}))


@pytest.mark.parametrize("model", [Clinic, Clinic(gap_mean=5)])
def test_a_built_in_model_gives_what_replicate_does_for_any_n_jobs(model):
    table = experiment(model, {"nurses": np.arange(2, 4)}, 3000, n_jobs=2)
    direct = replicate(Clinic(nurses=3, gap_mean=model.gap_mean), 3000)
    assert np.array_equal(table[table.nurses == 3].wait, direct["wait"])


def test_workers_do_not_change_the_table():
    factors = {"stock": [90, 100, 110], "price": 3.5}
    assert experiment(shop, factors, 150, n_jobs=2).equals(experiment(shop, factors, 150))


def test_scenarios_may_be_rows_or_named_and_keep_their_types():
    def model(streams, nurses=2, speed=1.0):
        return sum(streams["x"].random() for _ in range(nurses)) / speed  # range needs an int

    rows = pd.DataFrame({"nurses": [2, 3], "speed": [1.0, 1.5]})
    named = experiment(model, {"today": {}, "more": {"nurses": 3, "speed": 1.5}}, 4)
    assert named.equals(experiment(model, rows.set_axis(["today", "more"]), 4))
    assert named.drop(columns="scenario").equals(experiment(model, rows, 4))
    assert np.array_equal(experiment(model, {}, 4).result, named.result[:4])


@pytest.mark.parametrize(
    "factors, message",
    [
        ({"stok": [1]}, "does not fit the factors.*stok"),
        ({"stock": [1, 1.0]}, "given twice"),
        ({"stock": []}, "no scenarios"),
        ([90, 100], "must be a dict"),
        ({"replication": [1]}, "cannot be named"),
        (pd.DataFrame({"stock": [1, None]}), "no empty cell"),
        (pd.DataFrame({"stock": [1, 2]}, ["a", "a"]), "same name"),
    ],
)
def test_bad_factors_are_refused_before_a_store_is_made(factors, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        experiment(shop, factors, 5, store=tmp_path / "a.db")
    assert not list(tmp_path.iterdir())


def test_arrays_and_labels_become_columns():
    def model(streams):
        i = streams.replication
        return {"a": [i, 2 * i], "b": pd.Series({9: i, 10: -i}).iloc[: i + 1], "use": {"desk": i}}

    with pytest.warns(UserWarning, match="1 of the 4 values of 'b'"):
        table = experiment(model, {}, 2)
    expected = {"replication": 1, "a[0]": 1, "a[1]": 2, "b[9]": 1, "b[10]": -1, "use[desk]": 1}
    assert table.iloc[1].to_dict() == expected


def test_arrays_of_different_lengths_are_refused_and_infinite_cells_are_kept():
    with pytest.raises(ReplicationError, match="returned 3 numbers, but earlier ones 2 numbers"):
        experiment(lambda s: s["x"].random(2 + s.replication), {}, 3)
    with warnings.catch_warnings(action="error"):
        table = experiment(lambda s: [{"w": s["x"].random()}, {"w": -np.inf}], {}, 3)
    assert np.isinf(table.w).sum() == analyze(table, missing="-inf").results[0].missing == 3


def test_a_row_for_each_customer_even_if_a_day_has_one_or_none():
    def model(streams, k):
        waits = streams["w"].random(streams.replication)
        return pd.DataFrame({"wait": k * waits, "kind": "new"}).rename_axis("patient")

    with pytest.warns(UserWarning, match="2 replication.s. returned an empty table"):
        table = experiment(model, {"k": [1, 2]}, 3)
    assert list(table) == ["k", "replication", "patient", "wait", "kind"]
    assert table.replication.tolist() == [1, 2, 2] * 2 and table.patient.tolist() == [0, 0, 1] * 2
    assert table.wait.iloc[-1] == 2 * Streams(1, 2)["w"].random(2)[1]


def test_the_name_of_a_single_row_is_not_a_measure():
    def model(streams):
        return pd.DataFrame({"wait": streams["w"].random()}, pd.Index(["1"], name="rep"))

    assert list(experiment(model, {}, 3)) == ["replication", "wait"]


def test_a_model_may_repeat_a_factor_but_not_replace_it():
    def model(streams, k, extra):
        return {"k": k + extra, "x": streams["x"].random()}

    assert experiment(partial(model, extra=0), {"k": [1, 2]}, 2).k.tolist() == [1, 1, 2, 2]
    with pytest.raises(ReplicationError, match="returned 'k', which the table has already"):
        experiment(partial(model, extra=1), {"k": [1, 2]}, 2)


@pytest.mark.parametrize(
    "error, raised",
    [(ZeroDivisionError, ReplicationError), (KeyboardInterrupt, ReplicationInterrupted)],
)
def test_a_failure_keeps_a_table_in_which_every_scenario_has_advanced(error, raised):
    def model(streams, stock):
        if (streams.replication, stock) == (6, 90):
            raise error
        return shop(streams, stock)

    with pytest.raises(raised) as caught:
        experiment(model, {"stock": [90, 100]}, 20, seed=4)
    assert caught.value.finished.equals(experiment(shop, {"stock": [90, 100]}, 6, seed=4))
    assert error is KeyboardInterrupt or "model(simout.Streams(4, 6), stock=90)" in str(
        caught.value
    )


@pytest.mark.filterwarnings("ignore:The model ignores its streams")
def test_generators_outside_the_streams_are_noticed():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match="n_jobs was ignored"):
        assert experiment(lambda _, k: rng.random(), {"k": [1, 2]}, 50, n_jobs=2).result.is_unique
    with pytest.warns(UserWarning, match="same result for 'result'"):
        experiment(lambda _, k: np.random.default_rng(k).random(), {"k": [1, 2]}, 5)
