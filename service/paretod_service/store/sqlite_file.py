"""Opening the SQLite file: locking, checking and migrating it."""

import sqlite3
import time
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar

from paretod_service.errors import StartError
from paretod_service.store import schema

FILE_NAME = "paretod.db"
_BUSY_SECONDS = 10.0


class SqliteConnection(sqlite3.Connection):
    for_update: ClassVar[str] = ""  # A write locks the whole file.

    def stream(self, query: str, /) -> Iterable[Any]:
        return self.execute(query)


def connect(path: Path) -> SqliteConnection:
    db = sqlite3.connect(
        path,
        timeout=_BUSY_SECONDS,
        isolation_level=None,
        check_same_thread=False,
        factory=SqliteConnection,
    )
    db.create_function("unix_time", 0, time.time)
    db.create_function("has_zero", 1, lambda data: 0 in data, deterministic=True)
    return db


def read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)


def is_busy(error: Exception) -> bool:
    """Whether another program has locked the file."""
    primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return primary_code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def lock(folder: Path) -> sqlite3.Connection:
    """SQLite's own file lock, which works on every platform and dies with its process."""
    held = sqlite3.connect(
        folder / "paretod.lock", timeout=0, isolation_level=None, check_same_thread=False
    )
    try:
        held.execute("PRAGMA journal_mode = OFF")
        held.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        held.close()
        if not is_busy(error):
            raise
        raise StartError(
            f"another paretod server is using {folder}; call that one with --server, "
            "or choose another --data-dir"
        ) from None
    return held


def checked_version(path: Path) -> int:
    """Looks through a read-only connection, so that a file which is refused stays as it was."""
    if not path.exists():
        return 0
    fix = "It was left untouched: restore it from a backup, or choose another --data-dir"
    try:
        with closing(read_only(path)) as db:
            (version,) = db.execute("PRAGMA user_version").fetchone()
            (owner,) = db.execute("PRAGMA application_id").fetchone()
            if (
                owner != schema.APPLICATION_ID
                and db.execute("SELECT 1 FROM sqlite_master").fetchone()
            ):
                raise StartError(f"{path} is not a paretod store; choose another --data-dir")
            if version > len(schema.MIGRATIONS):
                raise StartError(
                    f"{path} has store format {version}, newer than the {len(schema.MIGRATIONS)} "
                    "that this paretod reads; upgrade paretod, or choose another --data-dir"
                )
            (verdict,) = db.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        verdict = str(error)
    if verdict != "ok":
        raise StartError(f"{path} is damaged ({verdict.splitlines()[-1]}). {fix}")
    return int(version)


def migrate(db: sqlite3.Connection, version: int) -> None:
    """All pending migrations are one transaction. Foreign keys must be off, to rebuild a table."""
    if pending := schema.MIGRATIONS[version:]:
        schema.define_functions(db)
        db.executescript(
            f"BEGIN IMMEDIATE; {';'.join(pending)};"
            f"PRAGMA application_id = {schema.APPLICATION_ID};"
            f"PRAGMA user_version = {len(schema.MIGRATIONS)}; COMMIT"
        )
