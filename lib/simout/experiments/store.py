"""The SQLite file in which `experiment` saves its results. docs/your-model.md gives its format."""

import json
import math
import os
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from simout.experiments.failures import ReplicationError
from simout.experiments.fingerprints import fingerprint
from simout.experiments.records import Record, as_column
from simout.experiments.scenarios import Scenario
from simout.experiments.streams import Seed

_APPLICATION, _VERSION = int.from_bytes(b"simo"), 1
_TABLES = f"""
    BEGIN IMMEDIATE;
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {_VERSION};
    CREATE TABLE IF NOT EXISTS calls (id INTEGER PRIMARY KEY, seed TEXT, code TEXT);
    CREATE TABLE IF NOT EXISTS results (
        scenario TEXT, replication INTEGER, call INTEGER REFERENCES calls, result TEXT,
        PRIMARY KEY (scenario, replication)
    );
    COMMIT;
"""


class Store:
    """The replications that earlier calls have saved. Nothing is written before `saving`."""

    def __init__(
        self, path: str | os.PathLike[str], seed: Seed, model: Any, scenarios: list[Scenario]
    ) -> None:
        self._keys = [scenario.key(_refuse) for scenario in scenarios]
        self._path, self._seed = os.path.expanduser(path), json.dumps(seed)
        self._model, self._code = model, fingerprint(model)
        self._loaded = Counter[int]()  # replications from each earlier call
        self._calls: dict[int, dict[str, str]] = {}

    def load(self, n: int) -> dict[tuple[int, int], Record]:
        """Return the first `n` replications of each scenario, as far as they are stored."""
        found = {}
        with self._opened() as db:
            if self._is_new(db):
                return {}
            used = "SELECT id, seed, code FROM calls WHERE id IN (SELECT call FROM results)"
            for call, seed, code in db.execute(used):
                if seed != self._seed:
                    raise ValueError(
                        f"The store {self._path} was made with the seed {seed}, and not "
                        f"{self._seed}. Use that seed, or give another file name."
                    )
                self._calls[call] = json.loads(code)
            wanted = "SELECT * FROM results WHERE scenario = ? AND replication < ?"
            for place, scenario in enumerate(self._keys):
                for row in db.execute(wanted, (scenario, n)):
                    found[place, row["replication"]] = _decoded(row["result"])
                    self._loaded[row["call"]] += 1
        return found

    def on_changed_code(self) -> Iterator[str]:
        """Yield a warning if some of the loaded replications came from other code."""
        changed = {
            call: [name for name, old in self._calls[call].items() if self._code.get(name) != old]
            for call in self._loaded
        }
        if count := sum(self._loaded[call] for call in changed if changed[call]):
            names = list(dict.fromkeys(name for call in changed for name in changed[call]))
            yield (
                f"The model has changed since {count:,} of these replications were saved in "
                f"{self._path} (changed: {', '.join(names[:5])}{', ...' * (len(names) > 5)}). They "
                "were not made again, so the table may mix two versions of the model. If the "
                "change affects the results, do not use this table, and start a new store."
            )

    @contextmanager
    def saving(self) -> Iterator[None]:
        """Keep the file open for `save` and `discard`."""
        with self._opened() as db:
            # With a write-ahead log, a saved result survives a crash without waiting for the disk.
            db.executescript(f"PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; {_TABLES}")
            with db:
                values = self._seed, json.dumps(self._code)
                self._call = db.execute("INSERT INTO calls VALUES (NULL, ?, ?)", values).lastrowid
            self._db = db
            try:
                yield
            finally:
                # A variable that the model itself changes, such as a log, is not a setting.
                settings = dict(sorted(self._code.items() & fingerprint(self._model).items()))
                with suppress(sqlite3.Error, ReplicationError):
                    update = "UPDATE calls SET code = ? WHERE id = ?"
                    self._write(update, [(json.dumps(settings), self._call)])
                    db.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = DELETE")

    def save(self, scenario: int, records: Mapping[int, Record]) -> None:
        """Save some replications of one scenario."""
        rows = [(self._keys[scenario], i, self._call, _encoded(r)) for i, r in records.items()]
        self._write("INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?)", rows)

    def discard(self) -> None:
        """Remove the replications that this call has saved."""
        self._write("DELETE FROM results WHERE call = ?", [(self._call,)])

    def _write(self, statement: str, rows: list[Any]) -> None:
        try:
            with self._db:
                self._db.executemany(statement, rows)
        except sqlite3.Error as error:
            raise ReplicationError(self._cannot(error)) from None

    @contextmanager
    def _opened(self) -> Iterator[sqlite3.Connection]:
        db = None
        try:
            db = sqlite3.connect(os.path.abspath(self._path), timeout=60)
            db.row_factory = sqlite3.Row
            yield db
        except sqlite3.Error as error:
            raise ValueError(self._cannot(error)) from None
        finally:
            if db:
                db.close()

    def _is_new(self, db: sqlite3.Connection) -> bool:
        application, version, tables = db.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != _APPLICATION and (tables or os.path.getsize(self._path) == 1):
            raise ValueError(f"{self._path} is not a store of simout. Give another file name.")
        if version > _VERSION:
            raise ValueError(f"{self._path} was made by a later version of simout. Install that.")
        return not tables

    def _cannot(self, error: sqlite3.Error) -> str:
        return (
            f"{self._path} cannot be used as a store ({error}). Give the name of an earlier store "
            "or of a new file, in a folder that exists and has room, on this computer's own disk."
        )


def _refuse(level: Any) -> None:
    raise ValueError(
        f"A store cannot record the level {level!r:.200}. Use a number, a text or a list of these, "
        "such as a name from which the model finds the object."
    )


def _encoded(record: Record) -> str:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return list(map(plain, value.tolist()))
        return None if isinstance(value, float) and math.isnan(value) else value

    return json.dumps(
        {kind: {k: plain(v) for k, v in part.items()} for kind, part in record.items()}
    )


def _decoded(text: str) -> Record:
    def restored(value: Any) -> Any:
        return as_column(value) if isinstance(value, list) else math.nan if value is None else value

    record = json.loads(text)
    return {kind: {k: restored(v) for k, v in part.items()} for kind, part in record.items()}
