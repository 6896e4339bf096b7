import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
import warnings
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from simout import ReplicationError, analyze, experiment
from simout.models import Clinic

FACTORS = {"k": [1, 2]}


@pytest.fixture
def store(tmp_path):
    return tmp_path / "résultats 100% #1?.db".replace("?", "" if os.name == "nt" else "?")


def simple(streams, k):
    return k * streams["x"].random()


def query(store, sql):
    with closing(sqlite3.connect(store)) as db, db:
        return db.execute(sql).fetchall()


def test_only_what_is_missing_is_made(store):
    made = []

    def model(streams, k):
        made.append((k, streams.replication))
        return simple(streams, k)

    with warnings.catch_warnings(action="error"):  # `made` changes, but it is not a setting
        experiment(model, FACTORS, 3, store=store)
        del made[:]
        table = experiment(model, {"k": [3, np.float64(2)]}, 4, store=store)
        assert sorted(made) == [(2, 3), (3, 0), (3, 1), (3, 2), (3, 3)]
        before = store.read_bytes()
        fewer = experiment(model, FACTORS, 2, store=store)
    assert (
        len(made) == 5 and store.read_bytes() == before and list(store.parent.iterdir()) == [store]
    )
    assert table.equals(experiment(simple, {"k": [3, 2.0]}, 4))
    assert fewer.equals(experiment(simple, FACTORS, 2))


def customers(streams, k):
    n, u = streams.replication % 3, streams["x"].random(2)
    columns = {
        "wait": u / 3,
        "small": u.astype(np.float32),
        "id": [2**62 + 1, 7],
        "late": u > 0.5,
        "kind": pd.Categorical(["=1+1 é\n", None]),
        "left": pd.array([None, 4], "Int64"),
        "stay": pd.to_timedelta(u, "h"),
        "date": pd.to_datetime(["2026-01-02", None]),
        "mixed": [False, "a"],
    }
    return pd.DataFrame(columns).rename_axis("patient").iloc[:n]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "model, factors",
    [
        (customers, FACTORS),
        (lambda s, k: {"a": s["x"].random(2) * 1e-310, "b": np.nan, 3: True}, FACTORS),
        (lambda s, k: s["x"].random(), {"k": [None, "None", True, 1, (1, 2), {"a": 0.1}]}),
        (Clinic(), {"nurses": [2, 3]}),
    ],
)
def test_stored_results_are_exactly_the_new_ones(store, model, factors):
    expected = experiment(model, factors, 7, seed=(1, "pilot"))
    for n in 4, 7, 7:
        table = experiment(model, factors, n, seed=(1, "pilot"), store=store)
    pd.testing.assert_frame_equal(table, expected, check_exact=True)
    assert table.attrs == expected.attrs


def test_format_1_opens_and_is_what_the_manual_describes(store, tmp_path):
    with closing(sqlite3.connect(store)) as db:
        db.executescript("""
            PRAGMA application_id = 1936289135; PRAGMA user_version = 1;
            CREATE TABLE calls (id INTEGER PRIMARY KEY, seed TEXT, code TEXT);
            CREATE TABLE results (scenario TEXT, replication INTEGER, call INTEGER, result TEXT,
                PRIMARY KEY (scenario, replication));
            INSERT INTO calls VALUES (1, '1', '{}');
            INSERT INTO results VALUES
                ('{"a": "x", "k": 1}', 0, 1, '{"numbers": {"wait": 2.5}}'),
                ('{"a": "y", "k": 1}', 0, 1, '{"index": {}, "table": {"wait": [0.5, 3.1]}}');
        """)
    table = experiment(lambda s, k, a: 1 / 0, {"k": 1.0, "a": ["x", "y"]}, 1, store=store)
    assert table.wait.tolist() == [2.5, 0.5, 3.1]
    experiment(lambda s, k, a: {"wait": 2.5}, {"k": 1.0, "a": "x"}, 1, store=tmp_path / "new.db")
    for sql in "SELECT * FROM results LIMIT 1", "PRAGMA application_id", "PRAGMA user_version":
        assert query(tmp_path / "new.db", sql) == query(store, sql)
    assert json.loads(query(tmp_path / "new.db", "SELECT code FROM calls")[0][0])


@pytest.mark.parametrize(
    "prepare, message",
    [
        (lambda path: experiment(simple, FACTORS, 2, seed=2, store=path), "made with the seed 2"),
        (lambda path: path.write_text("run,wait\n1,2\n" * 20), "cannot be used as a store"),
        (lambda path: path.write_text("1"), "not a store"),
        (lambda path: query(path, "CREATE TABLE results (x)"), "not a store"),
        (
            lambda path: [
                experiment(simple, FACTORS, 2, store=path),
                query(path, "PRAGMA user_version = 2"),
            ],
            "later version",
        ),
    ],
)
def test_a_file_that_does_not_fit_is_refused_and_left_untouched(store, prepare, message):
    prepare(store)
    before = store.read_bytes(), store.stat().st_mtime_ns
    with pytest.raises(ValueError, match=message):
        experiment(simple, FACTORS, 5, store=store)
    assert (store.read_bytes(), store.stat().st_mtime_ns) == before
    assert list(store.parent.iterdir()) == [store]


def test_a_missing_folder_and_a_level_that_cannot_be_stored_are_explained(store):
    with pytest.raises(ValueError, match="a folder that exists"):
        experiment(simple, FACTORS, 2, store=store / "a.db")
    experiment(simple, FACTORS, 2, store=store)
    with pytest.raises(ValueError, match="If it is a store, repeat the call"):
        analyze(store)
    with pytest.raises(ValueError, match="cannot record the level <built-in function min>"):
        experiment(lambda s, rule: 1, {"rule": [min, max]}, 2, store=store)


def test_values_that_the_workers_repeated_do_not_stay_in_the_store(store):
    state = [12345]

    def model(streams):
        state[0] = state[0] * 16807 % 2147483647
        return state[0] / 2147483647

    with pytest.raises(ReplicationError, match="repeat each other's values") as caught:
        experiment(model, {}, 100, n_jobs=2, store=store)
    assert len(caught.value.finished) == 100 and query(store, "SELECT * FROM results") == []


SCRIPT = """
RATE, STAFF = 2.0, {"desk": 1}

class Desk:
    def serve(self, u):
        return u / RATE

def helper(u, extra=0):
    return [Desk().serve(u) + STAFF["desk"] for _ in range(1)][0] + extra

def model(streams, k):
    return k * helper(streams["x"].random())
"""


def defined(text):
    names = {"__name__": "notebook"}
    exec(text, names)
    return names["model"]


@pytest.mark.parametrize(
    "old, new, named",
    [
        ("k * helper", "k + helper", "model"),
        ("= 2.0", "= 2.5", "RATE"),
        ('{"desk": 1}', '{"desk": 2}', "STAFF"),
        ("u / RATE", "u * RATE", "Desk.serve"),
        ("extra=0", "extra=1", "helper"),
    ],
)
def test_a_change_to_the_model_is_named_for_as_long_as_old_results_are_used(store, old, new, named):
    first = experiment(defined(SCRIPT), FACTORS, 3, store=store)
    for _ in range(2):
        with pytest.warns(UserWarning, match=rf"since 6 of these .*\(changed: {named}\)"):
            table = experiment(defined(SCRIPT.replace(old, new)), FACTORS, 5, store=store)
    assert "may mix two versions" in analyze(table).notes[0]
    assert table[table.replication < 3].result.tolist() == first.result.tolist()
    with pytest.warns(UserWarning, match="since 4 of these"):
        experiment(defined(SCRIPT), FACTORS, 5, store=store)


def test_comments_and_unused_code_are_no_change_but_a_built_in_models_inputs_are(store, tmp_path):
    experiment(defined(SCRIPT), FACTORS, 3, store=store)
    with warnings.catch_warnings(action="error"):
        edited = "OTHER = 1\n" + SCRIPT.replace("    return k", "    # the result\n\n    return k")
        experiment(defined(edited), FACTORS, 4, store=store)
    experiment(Clinic(), {}, 3, store=tmp_path / "clinic.db")
    with pytest.warns(UserWarning, match="model has changed"):
        experiment(Clinic(gap_mean=5), {}, 3, store=tmp_path / "clinic.db")


STUDY = """
import sys, time, simout
KINDS = {"new", "old", "urgent"}  # its order differs between processes

def model(streams, k):
    time.sleep(0.01 * len(KINDS))
    return k * streams["x"].random()

simout.experiment(model, {"k": [1, 2]}, 40, store=sys.argv[1], n_jobs=int(sys.argv[2]))
"""


def saved(store):
    try:
        return query(store, "SELECT count(*) FROM results")[0][0] if store.exists() else 0
    except sqlite3.OperationalError:  # the tables are not there yet
        return 0


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="the test sends POSIX signals")
@pytest.mark.parametrize("how, n_jobs", [("SIGKILL", 1), ("SIGKILL", 2), ("SIGINT", 2)])
def test_a_process_that_is_stopped_carries_on(store, how, n_jobs):
    restore = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    command = [
        sys.executable,
        "-W",
        "error::UserWarning",
        "-c",
        restore + STUDY,
        store,
        str(n_jobs),
    ]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as process:
        while (seen := saved(store)) < 10 and process.poll() is None:
            time.sleep(0.01)
        os.killpg(process.pid, getattr(signal, how))
        errors = process.communicate()[1].decode()
    assert 10 <= seen <= (kept := saved(store)) < 80, errors
    assert how == "SIGKILL" or "repeat the same call" in errors
    subprocess.run(command, check=True)
    assert query(store, "SELECT count(*) FROM results GROUP BY call") == [(kept,), (80 - kept,)]
    with pytest.warns(UserWarning, match="model has changed"):
        table = experiment(lambda s, k: 1 / 0, FACTORS, 40, store=store)
    assert table.equals(experiment(simple, FACTORS, 40))


@pytest.mark.slow
def test_a_worker_that_dies_loses_nothing_that_had_arrived(store, tmp_path):
    (fault := tmp_path / "fault").touch()

    def model(streams, k):
        time.sleep(0.05)
        if streams.replication == 20 and fault.exists():
            os._exit(1)
        return k * streams["x"].random()

    with pytest.raises(ReplicationError, match=r"worker process died.*repeat the same") as caught:
        experiment(model, FACTORS, 25, n_jobs=2, store=store)
    assert 0 < len(caught.value.finished) == saved(store)
    fault.unlink()
    assert experiment(model, FACTORS, 25, store=store).equals(experiment(simple, FACTORS, 25))
