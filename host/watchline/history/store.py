"""The SQLite file `NAME.history.sqlite`. docs/serve.md gives its tables."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from watchline.io.errors import InputError

FORMAT = 1
_APPLICATION = int.from_bytes(b"WLhi")
_TABLES = (
    """CREATE TABLE lapses (
        id INTEGER PRIMARY KEY, from_s REAL NOT NULL, until_s REAL NOT NULL, ended INTEGER NOT NULL,
        worst_s REAL, cause TEXT NOT NULL, cameras TEXT NOT NULL, text TEXT NOT NULL
    )""",
    "CREATE TABLE judged (id INTEGER PRIMARY KEY, from_s REAL NOT NULL, until_s REAL NOT NULL)",
    "CREATE TABLE service (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
)
_LATEST_S = 1e11
_MOVE_AWAY = "Restore it from a backup, or move it away to begin a new history."
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class PastLapse(NamedTuple):
    """One that has not `ended` may have gone on. `worst_s` is None if nobody was seen to outlast
    the promise."""

    id: int
    from_s: float
    until_s: float
    ended: bool
    worst_s: float | None
    cause: str
    cameras: list[str]
    text: str


class Judged(NamedTuple):
    """A time of which every lapse is known."""

    id: int
    from_s: float
    until_s: float


class History:
    """Each call opens the file afresh, and a `save` is whole or not at all."""

    def __init__(self, site_file: Path) -> None:
        self.path = site_file.with_suffix(".history.sqlite")

    def since(self, since_s: float) -> tuple[list[PastLapse], list[Judged], float | None]:
        """What ended after a time, in time order, and when the history begins."""
        with self._reading() as select:
            where = "WHERE until_s >= ? ORDER BY from_s"
            firsts = "SELECT from_s FROM judged UNION ALL SELECT from_s FROM lapses"
            lapses = list(map(_lapse, select(f"SELECT * FROM lapses {where}", since_s)))
            judged = list(map(_judged, select(f"SELECT * FROM judged {where}", since_s)))
            began = select(f"SELECT from_s FROM ({firsts}) ORDER BY from_s LIMIT 1")
            return lapses, judged, _time_s(began[0][0]) if began else None

    def lapse(self, number: int) -> PastLapse | None:
        with self._reading() as select:
            return next(map(_lapse, select("SELECT * FROM lapses WHERE id = ?", number)), None)

    def last_ids(self) -> tuple[int, int]:
        """Of the lapses, and of the judged times."""
        with self._reading() as select:
            found = select("SELECT (SELECT max(id) FROM lapses), (SELECT max(id) FROM judged)")
        lapse, judged = found[0] if found else (0, 0)
        return lapse or 0, judged or 0

    def notes(self) -> dict[str, Any]:
        """What the service must remember from one start to the next."""
        with self._reading() as select:
            return {key: json.loads(value) for key, value in select("SELECT * FROM service")}

    def save(
        self, lapses: Iterable[PastLapse], judged: Iterable[Judged], notes: Mapping[str, object]
    ) -> None:
        """Add these rows, or replace those with the same ids and keys."""
        with self._errors("written"):
            os.close(os.open(self.path, os.O_CREAT | os.O_RDWR, 0o600))  # its journal follows suit
            with self._connection() as db, db:
                db.execute("BEGIN IMMEDIATE")
                for statement in () if self._has_tables(db) else _TABLES:
                    db.execute(statement)
                rows = ((*row[:6], json.dumps(row.cameras), row.text) for row in lapses)
                db.executemany("REPLACE INTO lapses VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
                db.executemany("REPLACE INTO judged VALUES (?, ?, ?)", judged)
                pairs = ((key, json.dumps(value)) for key, value in notes.items())
                db.executemany("REPLACE INTO service VALUES (?, ?)", pairs)

    @contextmanager
    def _reading(self) -> Iterator[Any]:
        """A function that gives a query's rows, or none if nothing was ever saved."""
        with self._errors("read"):
            if not self.path.exists():
                yield lambda *_: []
                return
            with self._connection() as db:
                db.execute("BEGIN")
                has_tables = self._has_tables(db)
                yield lambda sql, *given: db.execute(sql, given).fetchall() if has_tables else []

    def _connection(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(self.path.absolute(), timeout=5, isolation_level=None))

    def _has_tables(self, db: sqlite3.Connection) -> bool:
        (application,), (version,) = (
            db.execute(f"PRAGMA {key}").fetchone() for key in ("application_id", "user_version")
        )
        if application != _APPLICATION:
            if db.execute("SELECT 1 FROM sqlite_master").fetchone():
                raise InputError(f"{self.path}: it is not a history of Watchline's. {_MOVE_AWAY}")
            return False
        if version > FORMAT:
            raise InputError(f"{self.path}: written by a later Watchline. Upgrade Watchline.")
        return True

    @contextmanager
    def _errors(self, done: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.path}: cannot be {done}: {error.strerror}.") from None
        except (sqlite3.Error, ValueError, TypeError) as error:
            if getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 255 not in _DAMAGE:
                raise InputError(f"{self.path}: cannot be {done}: {error}.") from None
            raise InputError(f"{self.path}: it is damaged: {error}. {_MOVE_AWAY}") from None


def _lapse(row: tuple[Any, ...]) -> PastLapse:
    number, from_s, until_s, ended, worst_s, cause, cameras, text = row
    times = _time_s(from_s), _time_s(until_s), bool(ended), worst_s and _time_s(worst_s)
    return PastLapse(number, *times, str(cause), json.loads(cameras), str(text))


def _judged(row: tuple[Any, ...]) -> Judged:
    return Judged(row[0], _time_s(row[1]), _time_s(row[2]))


def _time_s(value: float) -> float:
    if not 0 <= value < _LATEST_S:
        raise ValueError(f"{value} is no time")
    return value
