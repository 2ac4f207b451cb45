"""The default database: one SQLite file, which one server uses at a time."""

import asyncio
import sqlite3
import threading
from collections.abc import Awaitable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from paretod_service.errors import StartError
from paretod_service.pools import Pool
from paretod_service.store import schema, sqlite_file
from paretod_service.store.database import (
    UNREADABLE,
    Connection,
    Database,
    Result,
    StoreError,
    StoreUnavailable,
    Work,
    damaged,
    unwritable,
)
from paretod_service.store.sqlite_file import FILE_NAME, SqliteConnection

_RESERVE_BYTES = 2 << 20
_PAGES_PER_SHRINK = 64  # Moving them takes an eighth of the reserve.
_INCREMENTAL = 2


class SqliteDatabase(Database):
    """One thread writes and another reads, so that a large write holds up no reader."""

    shared = False

    def __init__(self, folder: Path) -> None:
        path = folder / FILE_NAME
        with ExitStack() as opened:
            try:
                folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                opened.enter_context(closing(sqlite_file.lock(folder)))
                version = sqlite_file.checked_version(path)
                self._writer = opened.enter_context(closing(sqlite_file.connect(path)))
                _prepare(self._writer, version)
                self._reader = opened.enter_context(closing(sqlite_file.connect(path)))
            except (OSError, sqlite3.Error) as error:
                fix = "give --data-dir a writable folder with free space"
                if sqlite_file.is_busy(error):
                    fix = f"close the program that has {FILE_NAME} open"
                cause = f"the store in {folder} cannot be opened ({error}); {fix}"
                raise StartError(cause) from error
            self._reserve = opened.enter_context(closing(_Reserve(folder / "paretod.reserve")))
            self._opened = opened.pop_all()
        self._writes = Pool("store-write", 1)
        self._reads = Pool("store-read", 1)
        self._reading = threading.Lock()
        self._unflushed = False  # Whether the last write that succeeded was without `sync`.

    def read(self, work: Work[Result]) -> Awaitable[Result]:
        return self._reads(self.read_now, work)

    def read_now(self, work: Work[Result]) -> Result:
        with self._reading:
            return _transact(self._reader, "BEGIN", work)

    def write(
        self, work: Work[Result], *, key: str = "", sync: bool = True, urgent: bool = False
    ) -> asyncio.Future[Result]:
        return self._writes(self._write_urgently if urgent else self._write, work, sync)

    async def flush(self) -> None:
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

    def _write_urgently(self, work: Work[Result], sync: bool) -> Result:
        try:
            result = self._write_making_room(work, sync)
            with suppress(StoreError):  # Pages that are not given back are still used again.
                self._shrink()
            return result
        finally:
            self._reserve.fill()

    def _write_making_room(self, work: Work[Result], sync: bool) -> Result:
        # The reserve goes first, since emptying the log can take more room than there is.
        for make_room in (self._reserve.close, self._empty_log):
            try:
                return self._write(work, sync)
            except StoreError as error:
                if error.reason != "STORE_UNWRITABLE":
                    raise
                make_room()
        return self._write(work, sync)

    def _shrink(self) -> None:
        """Gives free pages back to the disk, a few at a time, since moving pages takes room too."""
        (free,) = self._writer.execute("PRAGMA freelist_count").fetchone()
        for _ in range(0, free, _PAGES_PER_SHRINK):
            self._write_making_room(_give_back_pages, sync=False)
        if free:
            self._empty_log()

    def _empty_log(self) -> None:
        with suppress(sqlite3.OperationalError):
            self._writer.execute("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        self._writes.close(wait=True)
        self._reads.close(wait=True)
        with self._reading:
            self._opened.close()


class _Reserve:
    """A file that only takes up room, so that there is some to give when the disk is full."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.fill()

    def fill(self) -> None:
        with suppress(OSError), self._path.open("ab", buffering=0) as file:
            file.write(bytes(max(_RESERVE_BYTES - file.tell(), 0)))

    def close(self) -> None:
        with suppress(OSError):
            self._path.unlink()


def _prepare(db: SqliteConnection, version: int) -> None:
    if version == 0:
        db.execute(f"PRAGMA auto_vacuum = {_INCREMENTAL}")
    db.executescript(
        "PRAGMA journal_mode = WAL;"
        "PRAGMA fullfsync = ON;"  # On macOS, a plain flush stops at the drive's cache.
        "PRAGMA secure_delete = FAST;"  # Or deleting a run would need as much room as the run has.
        f"PRAGMA journal_size_limit = {64 << 20}"
    )
    sqlite_file.migrate(db, version)
    if db.execute("PRAGMA auto_vacuum").fetchone() != (_INCREMENTAL,):
        db.execute(f"PRAGMA auto_vacuum = {_INCREMENTAL}")  # Earlier formats shrank at each commit.
    db.execute("PRAGMA foreign_keys = ON")


def _give_back_pages(db: Connection) -> None:
    for _ in range(_PAGES_PER_SHRINK):
        db.execute("PRAGMA incremental_vacuum(1)").fetchall()


def _transact(db: SqliteConnection, begin: str, work: Work[Result]) -> Result:
    try:
        db.executescript(begin)
        with db:
            return work(db)
    except (sqlite3.IntegrityError, sqlite3.ProgrammingError):
        raise
    except sqlite3.OperationalError as error:
        if sqlite_file.is_busy(error):
            cause = f"another program has locked {FILE_NAME}; close it, and try again"
            raise StoreUnavailable(cause) from error
        raise unwritable(error, "free disk space under --data-dir") from error
    except (sqlite3.DatabaseError, *UNREADABLE) as error:
        raise damaged(error) from error
