"""A PostgreSQL database, which replicas share.

Nothing outlasts a transaction: no session locks, settings, prepared statements or LISTEN. A pooler
such as PgBouncer may therefore give each transaction another connection.
"""

import asyncio
import secrets
import threading
import time
from collections.abc import Awaitable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, ClassVar

import psycopg
from psycopg.conninfo import conninfo_to_dict

from paretod_service.errors import StartError
from paretod_service.pools import Pool
from paretod_service.store.database import (
    UNREADABLE,
    Connection,
    Database,
    Result,
    Rows,
    StoreUnavailable,
    Work,
    damaged,
    unwritable,
)
from paretod_service.store.postgres_schema import MIGRATIONS

_READERS = _WRITERS = 4
# The URL may override these. Without them, a network that drops packets would hold calls for hours.
_DEFAULTS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 10_000,
    "fallback_application_name": "paretod",
}
_RECONNECT_SECONDS = 0.1  # For so long after a failure to connect, others do not try.
_IDLE_LIMIT = "SET LOCAL idle_in_transaction_session_timeout = '60s'"
_BEGIN_READ = f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {_IDLE_LIMIT}"
_MIGRATION_LOCK = int.from_bytes(b"paretod")
_ROWS_PER_FETCH = 16  # One can have 8 MB.


class _Session:
    for_update: ClassVar[str] = "FOR NO KEY UPDATE"

    def __init__(self, connection: psycopg.Connection[Any]) -> None:
        self._connection = connection

    def execute(self, query: str, parameters: Sequence[Any] = (), /) -> Rows:
        marked = query.replace("?", "%s")
        return self._connection.execute(marked, parameters or None, binary=bool(parameters))

    def executemany(self, query: str, rows: Iterable[Sequence[Any]], /) -> None:
        if rows := list(rows):
            self._connection.cursor().executemany(query.replace("?", "%s"), rows)

    def stream(self, query: str, /) -> Iterator[Any]:
        with self._connection.cursor("stream", binary=True) as cursor:
            cursor.itersize = _ROWS_PER_FETCH
            yield from cursor.execute(query)


class PostgresDatabase(Database):
    """Each of its threads keeps one connection.

    A pool would have callers wait for a database that is down, where these are refused at once.
    Every write is flushed: a crash of the database would lose one that a later flush was to cover.
    """

    shared = True

    def __init__(self, url: str) -> None:
        self._options = _DEFAULTS | _read_url(url)
        self.name = f"paretod-{secrets.token_hex(6)}"
        self._begin_write = (
            f"BEGIN ISOLATION LEVEL READ COMMITTED; {_IDLE_LIMIT}; SET LOCAL lock_timeout = '5s';"
            f"SET LOCAL application_name = '{self.name}'"
        )
        self._connections: dict[int, psycopg.Connection[Any]] = {}  # By thread.
        self._refusal: tuple[float, Exception] | None = None
        self._reads = Pool("store-read", _READERS)
        # The first is for writes without a key, so that a lease is never renewed late.
        self._writes = [Pool("store-write", 1) for _ in range(1 + _WRITERS)]
        try:
            with self._connect() as connection, connection.transaction():
                _migrate(_Session(connection))
        except psycopg.Error as error:
            cause = " ".join(str(error).split())
            raise StartError(
                f"the database cannot be used ({cause}); check its URL, and that its user may "
                "create tables in a database, or a schema, that paretod has to itself"
            ) from None

    def read(self, work: Work[Result]) -> Awaitable[Result]:
        return self._reads(self._transact, _BEGIN_READ, work)

    def read_now(self, work: Work[Result]) -> Result:
        return self._reads.executor.submit(self._transact, _BEGIN_READ, work).result()

    def write(
        self, work: Work[Result], *, key: str = "", sync: bool = True, urgent: bool = False
    ) -> asyncio.Future[Result]:
        writer = self._writes[1 + hash(key) % _WRITERS if key else 0]
        return writer(self._transact, self._begin_write, work)

    async def flush(self) -> None:
        pass

    def close(self) -> None:
        for pool in (*self._writes, self._reads):
            pool.close(wait=True)
        for connection in self._connections.values():
            connection.close()

    def _connect(self) -> psycopg.Connection[Any]:
        options: dict[str, Any] = self._options | {"client_encoding": "UTF8"}
        return psycopg.connect(autocommit=True, prepare_threshold=None, **options)

    def _begin(self, statement: str) -> psycopg.Connection[Any]:
        thread = threading.get_ident()
        if connection := self._connections.get(thread):
            with suppress(psycopg.Error):  # The database may have restarted since its last use.
                connection.execute(statement)
                return connection
            self._connections.pop(thread).close()
        if (refusal := self._refusal) and time.monotonic() < refusal[0]:
            raise psycopg.OperationalError(str(refusal[1]))
        try:
            connection = self._connections[thread] = self._connect()
        except psycopg.Error as error:
            self._refusal = time.monotonic() + _RECONNECT_SECONDS, error
            raise
        connection.execute(statement)
        return connection

    def _transact(self, begin: str, work: Work[Result]) -> Result:
        try:
            connection = self._begin(begin)
            try:
                result = work(_Session(connection))
            except BaseException:
                with suppress(psycopg.Error):
                    connection.rollback()
                raise
            connection.commit()
            return result
        except psycopg.errors.DiskFull as error:
            raise unwritable("the database's disk is full", "free disk space there") from error
        except (psycopg.errors.DataCorrupted, psycopg.errors.IndexCorrupted, *UNREADABLE) as error:
            raise damaged(error) from error
        except (psycopg.OperationalError, psycopg.InternalError) as error:
            # After a failover it may lead to a standby, so the next attempt connects anew.
            if used := self._connections.pop(threading.get_ident(), None):
                used.close()
            raise StoreUnavailable("the database is unavailable; call again shortly") from error


def _read_url(url: str) -> dict[str, Any]:
    """libpq's own errors would quote the password, or the part that it took for a host."""
    with suppress(psycopg.Error):
        options = conninfo_to_dict(url)
        if not any("@" in str(options.get(part)) for part in ("host", "port", "dbname")):
            return options
    raise StartError(
        "the database's URL cannot be read; write postgresql://USER:PASSWORD@HOST/DATABASE, "
        "with any @, / or % in the password as %40, %2F or %25"
    )


def _migrate(db: Connection) -> None:
    """Replicas that start together take turns."""
    db.execute("SELECT pg_advisory_xact_lock(?)", (_MIGRATION_LOCK,))
    db.execute("CREATE TABLE IF NOT EXISTS paretod_format (version integer NOT NULL)")
    (version,) = db.execute("SELECT coalesce(max(version), 0) FROM paretod_format").fetchone()
    if version > max(MIGRATIONS):
        raise StartError(
            f"the database has store format {version}, newer than the {max(MIGRATIONS)} that this "
            "paretod reads; upgrade paretod"
        )
    for following, statements in MIGRATIONS.items():
        if following > version:
            db.execute(statements)
            db.execute("INSERT INTO paretod_format VALUES (?)", (following,))
