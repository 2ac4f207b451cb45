"""The SQLite file: locking, checking, migrating, and transactions off the event loop."""

import asyncio
import sqlite3
import threading
import zipfile
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TypeVar

from google.protobuf.message import DecodeError
from grpc import StatusCode

from paretod_service.errors import ServiceError, StartError
from paretod_service.pools import Pool
from paretod_service.store import schema

FILE_NAME = "paretod.db"

Result = TypeVar("Result")
Work = Callable[[sqlite3.Connection], Result]


class StoreError(ServiceError):
    """A read or a write failed. A write that fails changes nothing."""


def _store_error(error: Exception) -> StoreError:
    if not isinstance(error, sqlite3.OperationalError):
        cause = f"the store is damaged ({error}); restore {FILE_NAME} from a backup"
        return StoreError(StatusCode.DATA_LOSS, "STORE_DAMAGED", cause)
    return StoreError(
        StatusCode.RESOURCE_EXHAUSTED,
        "STORE_UNWRITABLE",
        f"the store cannot be used ({error}); free disk space under --data-dir and try again",
    )


def _connect(path: Path, timeout: float = 10) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=timeout, isolation_level=None, check_same_thread=False)


def _lock(folder: Path) -> sqlite3.Connection:
    """SQLite's own file lock, which works on every platform and dies with its process."""
    lock = _connect(folder / "paretod.lock", timeout=0)
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        lock.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise StartError(
            f"another paretod server is using {folder}; call that one with --server, "
            "or choose another --data-dir"
        ) from None
    return lock


def _checked_version(path: Path) -> int:
    """Looks through a read-only connection, so that a file which is refused stays as it was."""
    if not path.exists():
        return 0
    fix = "It was left untouched: restore it from a backup, or choose another --data-dir"
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as db:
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


def _migrate(db: sqlite3.Connection, version: int) -> None:
    """All pending migrations are one transaction."""
    if pending := schema.MIGRATIONS[version:]:
        db.create_function("told_values", 1, schema.told_values)
        db.executescript(
            f"BEGIN IMMEDIATE; {';'.join(pending)};"
            f"PRAGMA application_id = {schema.APPLICATION_ID};"
            f"PRAGMA user_version = {len(schema.MIGRATIONS)}; COMMIT"
        )


class Database:
    """One thread writes and another reads, so that a large write holds up no reader."""

    def __init__(self, folder: Path) -> None:
        path = folder / FILE_NAME
        with ExitStack() as opened:
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                opened.enter_context(closing(_lock(folder)))
                version = _checked_version(path)
                self._writer = opened.enter_context(closing(_connect(path)))
                if version == 0:
                    self._writer.execute("PRAGMA auto_vacuum = FULL")  # Deleting frees disk space.
                self._writer.executescript(
                    "PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON;"
                    "PRAGMA fullfsync = ON;"  # On macOS, a plain flush stops at the drive's cache.
                    f"PRAGMA journal_size_limit = {64 << 20}"
                )
                _migrate(self._writer, version)
                self._reader = opened.enter_context(closing(_connect(path)))
            except (OSError, sqlite3.Error) as error:
                raise StartError(
                    f"the store in {folder} cannot be opened ({error}); "
                    "give --data-dir a writable folder with free space"
                ) from error
            self._connections = opened.pop_all()
        self._writes = Pool("store-write", 1)
        self._reads = Pool("store-read", 1)
        self._reading = threading.Lock()
        self._unflushed = False  # Whether the last write that succeeded was without `sync`.

    def read(self, work: Work[Result]) -> Awaitable[Result]:
        return self._reads(self.read_now, work)

    def read_now(self, work: Work[Result]) -> Result:
        """For a thread other than the event loop's."""
        with self._reading:
            return _transact(self._reader, "BEGIN", work)

    def write(self, work: Work[Result], *, sync: bool = True) -> asyncio.Future[Result]:
        """Every write survives a crash of the process. With `sync` it survives a power cut too."""
        return self._writes(self._write, work, sync)

    async def flush(self) -> None:
        """Makes the writes that have returned survive a power cut, unless a later one has."""
        if self._unflushed:
            await self.write(lambda _: None)

    def _write(self, work: Work[Result], sync: bool) -> Result:
        begin = f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}; BEGIN IMMEDIATE"
        if sync and self._unflushed:
            # A commit flushes the whole log, but only if it has changed a page. This changes one.
            begin += f"; PRAGMA application_id = {schema.APPLICATION_ID}"
        result = _transact(self._writer, begin, work)
        self._unflushed = not sync
        return result

    def close(self) -> None:
        self._writes.close(wait=True)
        self._reads.close(wait=True)
        with self._reading:
            self._connections.close()


def _transact(db: sqlite3.Connection, begin: str, work: Work[Result]) -> Result:
    try:
        db.executescript(begin)
        with db:
            return work(db)
    except (sqlite3.DatabaseError, DecodeError, zipfile.BadZipFile) as error:
        if isinstance(error, sqlite3.IntegrityError | sqlite3.ProgrammingError):
            raise
        raise _store_error(error) from error
