"""Copying a whole store, between folders and databases."""

import asyncio
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from paretod_service.errors import StartError
from paretod_service.store import sqlite_file
from paretod_service.store.database import Connection, Database
from paretod_service.store.schema import MIGRATIONS, TABLES
from paretod_service.store.sqlite import SqliteDatabase
from paretod_service.store.store import open_postgres

_CHUNK_BYTES = 16 << 20


def copy_store(source: str, target: str) -> dict[str, int]:
    """All or nothing, into an empty store. Returns how many rows each table has."""
    with ExitStack() as opened:
        origin = opened.enter_context(closing(_open_source(source, opened)))
        copy = opened.enter_context(closing(_open(target)))

        async def write() -> dict[str, int]:
            return await copy.write(lambda to: origin.read_now(lambda db: _copy(db, to)))

        return asyncio.run(write())


def _open(place: str) -> Database:
    return open_postgres(place) if "://" in place else SqliteDatabase(Path(place).expanduser())


def _open_source(place: str, opened: ExitStack) -> Database:
    """An earlier format is migrated in a copy, so that its own paretod still reads the folder."""
    if "://" in place:
        return open_postgres(place)
    folder = Path(place).expanduser()
    if not (path := folder / sqlite_file.FILE_NAME).is_file():
        raise StartError(f"{folder} has no {path.name}; give the server's --data-dir, or a URL")
    try:
        with closing(sqlite_file.lock(folder)), closing(sqlite_file.read_only(path)) as old:
            if sqlite_file.checked_version(path) < len(MIGRATIONS):
                folder = Path(opened.enter_context(tempfile.TemporaryDirectory()))
                with closing(sqlite3.connect(folder / path.name)) as new:
                    old.backup(new)
    except sqlite3.Error as error:
        raise StartError(f"the store in {place} cannot be read ({error})") from error
    return SqliteDatabase(folder)


def _copy(source: Connection, target: Connection) -> dict[str, int]:
    if any(target.execute(f"SELECT 1 FROM {table} LIMIT 1").fetchone() for table in TABLES):
        raise StartError("the target already holds runs or campaigns; copy into an empty one")
    counts = dict.fromkeys(TABLES, 0)
    for table in TABLES:
        for rows in _chunks(source.stream(f"SELECT * FROM {table}")):
            marks = ", ".join("?" * len(rows[0]))
            target.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            counts[table] += len(rows)
    target.execute("UPDATE runs SET holder = NULL")
    return counts


def _chunks(rows: Iterable[Any]) -> Iterator[list[Any]]:
    chunk, size = [], 0
    for row in rows:
        chunk.append(row)
        size += 1000 + sum(len(value) for value in row if isinstance(value, bytes))
        if size >= _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
