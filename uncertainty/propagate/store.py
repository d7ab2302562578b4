"""The run store: a SQLite file that keeps each run as it ends."""

import math
import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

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
COMMIT;
"""


class Store:
    """The runs of one model. A run is found only by the exact inputs that gave it."""

    def __init__(self, connection: sqlite3.Connection, model: str, limits: str) -> None:
        self._connection, self._model, self._limits = connection, model, limits

    def find(self, inputs: bytes) -> Outcome | None:
        """A failure under other limits is not found: it might succeed under these."""
        row = self._connection.execute(
            "SELECT signal, failure FROM runs WHERE model = ? AND inputs = ? "
            "AND (signal IS NOT NULL OR limits = ?)",
            (self._model, inputs, self._limits),
        ).fetchone()
        return row and (str(row[1]) if row[0] is None else float(row[0]))

    def add(self, runs: Iterable[tuple[bytes, Outcome]]) -> None:
        rows = (
            (
                self._model,
                key,
                *((None, end) if isinstance(end, str) else (end, None)),
                self._limits,
            )
            for key, end in runs
        )
        with self._connection:
            self._connection.executemany("REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", rows)


def last_written(path: Path) -> float:
    """When a run was last stored; infinite with no store. After a kill, the log is the newer."""
    parts = (path, path.with_name(f"{path.name}-wal"))
    return max((part.stat().st_mtime for part in parts if os.path.isfile(part)), default=math.inf)  # noqa: PTH113


@contextmanager
def open_store(path: Path, model: str, limits: str) -> Iterator[Store]:
    remedy = "Name another file as the store"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot create {path}: {error.strerror}. {remedy}.") from None
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            _prepare(connection, path)
            yield Store(connection, model, limits)
    except sqlite3.Error as error:
        raise InputError(
            f"Cannot use {path} as a run store: {error}. {remedy}, in a folder that can be written."
        ) from None


def _prepare(connection: sqlite3.Connection, path: Path) -> None:
    application, version, tables = connection.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if application == _APPLICATION:
        check_format(version, f"The run store {path}", FORMAT)
    elif application or tables:
        raise InputError(f"{path} is another program's database. Name another file as the store.")
    else:
        connection.executescript(_SCHEMA)
    # With a write-ahead log, a commit survives a kill without waiting for the disk.
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = NORMAL")
