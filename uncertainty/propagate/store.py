"""The run store: a SQLite file that keeps each run as it ends."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ndtstats.arguments import Floats
from ndtstats.errors import InputError
from ndtstats.stored import check_format
from ndtstats.uncertainty.models.base import Outcome

FORMAT = 1
_APPLICATION = 0x4E445453  # "NDTS": tells a store from any other SQLite file
_SCHEMA = f"""
BEGIN IMMEDIATE;
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
CREATE TABLE IF NOT EXISTS runs (
    model TEXT NOT NULL,    -- hash of the model, its constants and the names of its inputs
    inputs BLOB NOT NULL,   -- size, parameters, count of earlier equal rows: little-endian doubles
    signal REAL,            -- NULL if the run failed
    failure TEXT,           -- the reason, and what the run printed
    limits TEXT NOT NULL,   -- the time-out and retries in force
    PRIMARY KEY (model, inputs)
) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS records (  -- a store may lack it, or a model's row in it
    model TEXT NOT NULL UNIQUE,
    record TEXT NOT NULL    -- JSON: what the hash covers, and how the runs were chosen
);
"""


class Store:
    """The runs of one model. A run is found only by the exact inputs that gave it."""

    def __init__(self, connection: sqlite3.Connection, path: Path, model: str, limits: str) -> None:
        self._connection, self.path, self.model, self._limits = connection, path, model, limits

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Many looks under one lock, since each lock is slow on a network drive."""
        with self._connection:
            self._connection.execute("BEGIN")
            yield

    def find(self, inputs: bytes) -> Outcome | None:
        """A failure under other limits is not found: it might succeed under these."""
        row = self._connection.execute(
            "SELECT signal, failure FROM runs WHERE model = ? AND inputs = ? "
            "AND (signal IS NOT NULL OR limits = ?)",
            (self.model, inputs, self._limits),
        ).fetchone()
        return row and (str(row[1]) if row[0] is None else float(row[0]))

    def add(self, runs: Iterable[tuple[bytes, Outcome]]) -> None:
        rows = (
            (
                self.model,
                key,
                *((None, end) if isinstance(end, str) else (end, None)),
                self._limits,
            )
            for key, end in runs
        )
        with self._connection:
            self._connection.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", rows)

    def records(self) -> dict[str, dict[str, Any]]:
        """By model, the one used last at the end."""
        rows = self._connection.execute("SELECT model, record FROM records ORDER BY rowid")
        return {model: json.loads(record) for model, record in rows}

    def save_record(self, record: Mapping[str, Any]) -> None:
        with self._connection:
            self._connection.execute(
                "REPLACE INTO records VALUES (?, ?)", (self.model, json.dumps(record))
            )

    def count(self, model: str) -> int:
        return int(
            self._connection.execute(
                "SELECT count(*) FROM runs WHERE model = ?", (model,)
            ).fetchone()[0]
        )

    def spread(self, model: str, count: int) -> tuple[Floats, Floats]:
        """The inputs and signals of up to `count` good runs, from the weakest to the strongest."""
        query = (
            "SELECT inputs, signal FROM runs WHERE model = ? AND signal NOT NULL ORDER BY signal"
        )
        runs = self._connection.execute(query, (model,)).fetchall() if count else []
        chosen = [runs[int(n)] for n in np.linspace(0, len(runs) - 1, min(count, len(runs)))]
        return np.array([np.frombuffer(inputs, "<f8") for inputs, _ in chosen]), np.array(
            [s for _, s in chosen]
        )

    def move(self, model: str, to: str) -> None:
        if model != to:
            with self._connection:
                self._connection.execute(
                    "UPDATE OR IGNORE runs SET model = ? WHERE model = ?", (to, model)
                )
                self._connection.execute("DELETE FROM records WHERE model = ?", (model,))
                self._connection.execute("INSERT OR IGNORE INTO records VALUES (?, '{}')", (to,))


@contextmanager
def open_store(path: Path, model: str, limits: str) -> Iterator[Store]:
    remedy = "Name another file as the store"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. {remedy}.") from None
    try:
        written = _last_written(path)
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            _prepare(connection, path, written)
            try:
                yield Store(connection, path, model, limits)
            finally:  # Emptying the journal is quicker than deleting it, which is left to the end.
                connection.execute("PRAGMA journal_mode = DELETE")
    except sqlite3.Error as error:
        raise InputError(
            f"Cannot use {path} as a run store: {error}. {remedy}, in a folder that can be written."
        ) from None


def _prepare(connection: sqlite3.Connection, path: Path, written: float) -> None:
    application, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application == _APPLICATION:
        check_format(version, f"The run store {path}", FORMAT)
    elif application or tables:
        raise InputError(f"{path} is another program's database. Name another file as the store.")
    # A write-ahead log needs shared memory, which a network drive cannot give.
    connection.execute("PRAGMA journal_mode = TRUNCATE")
    query = "SELECT count(*) FROM sqlite_master WHERE name = 'records'"
    if not connection.execute(query).fetchone()[0]:
        with connection:
            connection.executescript(_SCHEMA)
            query = "INSERT OR IGNORE INTO records SELECT DISTINCT model, ? FROM runs"
            connection.execute(query, (json.dumps({"written": written}),))


def _last_written(path: Path) -> float:
    """Release 0.1.0 kept a log beside the store, which after a kill is the newer."""
    parts = (path, path.with_name(f"{path.name}-wal"))
    return max(
        (part.stat().st_mtime for part in parts if part.is_file() and part.stat().st_size),
        default=0,
    )
