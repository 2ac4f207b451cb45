"""The replicas that share a PostgreSQL store, their leases, and which of them holds each run.

One lease, on the database's clock, covers all of a replica's runs. A replica whose lease has ended
is expelled by another. Its unfinished runs are then orphans, which any replica may take.
"""

from typing import NamedTuple

from paretod import v1
from paretod_service.store.database import Connection, Database
from paretod_service.store.run import UNFINISHED, SavedRun, get_record, load, new_epoch, put_record
from paretod_service.store.run_access import SEQUENCE_GAP, RunAccess

_ORPHAN = "NOT EXISTS (SELECT FROM replicas WHERE name = holder)"
_FREE = f"{UNFINISHED} AND (holder = ? OR {_ORPHAN})"  # For this replica to take, or to give away.


class Member(NamedTuple):
    name: str
    address: str
    certificate: str
    ready: bool
    seconds_left: float  # On its lease.
    load: int  # Its unfinished runs.


class Replicas:
    """As this replica sees them."""

    def __init__(self, database: Database) -> None:
        self.name, self._database = database.name, database

    async def join(self, address: str, certificate: str, seconds: float) -> None:
        """With no runs: any that it held before it was expelled stay orphans."""

        def insert(db: Connection) -> None:
            db.execute("DELETE FROM replicas WHERE name = ?", (self.name,))
            query = f"UPDATE runs SET holder = NULL WHERE holder = ? AND {UNFINISHED}"
            db.execute(query, (self.name,))
            row = self.name, address, certificate, seconds
            db.execute("INSERT INTO replicas VALUES (?, ?, ?, unix_time() + ?)", row)

        await self._database.write(insert)

    async def renew(self, seconds: float, *, ready: bool = True) -> bool:
        """False if it has been expelled. A lease that has ended unnoticed can still be renewed."""
        query = "UPDATE replicas SET lease_end = unix_time() + ?, ready = ? WHERE name = ?"
        return await self._database.write(
            lambda db: db.execute(query, (seconds, ready, self.name)).rowcount == 1
        )

    async def leave(self) -> None:
        query = "DELETE FROM replicas WHERE name = ?"
        await self._database.write(lambda db: db.execute(query, (self.name,)).rowcount)

    async def expel(self, name: str, *, even_if_leased: bool = False) -> bool:
        """First ends its transactions, since one that was paused midway still holds its locks."""
        ended = "name = ? AND (? OR lease_end < unix_time())"
        end_transactions = (
            "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = current_user "
            f"AND application_name IN (SELECT name FROM replicas WHERE {ended})"
        )
        delete, which = f"DELETE FROM replicas WHERE {ended}", (name, even_if_leased)
        await self._database.read(lambda db: db.execute(end_transactions, which).fetchall())
        return await self._database.write(
            lambda db: db.execute(delete, which).rowcount == 1, key=name
        )

    async def members(self) -> list[Member]:
        query = (
            "SELECT name, address, certificate, ready, lease_end - unix_time(), "
            f"(SELECT count(*) FROM runs WHERE holder = name AND {UNFINISHED}) FROM replicas"
        )
        return await self._database.read(lambda db: [Member(*row) for row in db.execute(query)])

    async def own_and_orphaned(self) -> list[tuple[str, bool]]:
        """Unfinished runs, oldest first, and for each whether it is this replica's."""
        query = f"SELECT run_id, NOT ({_ORPHAN}) FROM runs WHERE {_FREE} ORDER BY number"
        return await self._database.read(lambda db: db.execute(query, (self.name,)).fetchall())

    async def assign(self, run_id: str, name: str) -> bool:
        """Leaves a run for another replica to take. Says whether it was free to be given."""

        def give(db: Connection) -> bool:
            return self._lock_if_free(db, run_id) and bool(new_epoch(db, run_id, name))

        return await self._database.write(give, key=run_id)

    async def take(self, run_id: str) -> SavedRun | None:
        """The run in a new epoch, or None if it has ended or is another replica's."""

        def claim(db: Connection) -> SavedRun | None:
            if not self._lock_if_free(db, run_id):
                return None
            record = get_record(db, run_id)
            if record.state == v1.RUN_STATE_RUNNING or record.latest.sequence:
                record.latest.sequence += SEQUENCE_GAP
                put_record(db, record)
            return load(db, RunAccess(self._database, run_id, new_epoch(db, run_id, self.name)))

        return await self._database.write(claim, key=run_id)

    def _lock_if_free(self, db: Connection, run_id: str) -> bool:
        """Two statements, so that the second sees whatever was written while the first waited."""
        db.execute(f"SELECT FROM runs WHERE run_id = ? {db.for_update}", (run_id,))
        query = f"SELECT 1 FROM runs WHERE run_id = ? AND {_FREE}"
        return db.execute(query, (run_id, self.name)).fetchone() is not None
