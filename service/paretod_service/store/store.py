"""The whole store. The server holds it, and a call gets only `runs` and `campaigns`."""

from paretod_service.caller import Caller
from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.store.campaigns import Campaigns
from paretod_service.store.database import Database
from paretod_service.store.run import UNFINISHED, StoredRun
from paretod_service.store.run_access import RunAccess
from paretod_service.store.runs import Runs
from paretod_service.store.sqlite import SqliteDatabase


def open_store(settings: Settings) -> "Store":
    url = settings.database_url
    return Store(open_postgres(url) if url else SqliteDatabase(settings.data_dir))


def open_postgres(url: str) -> Database:
    if not url.startswith(("postgresql://", "postgres://")):
        raise StartError("the database's URL must be postgresql://USER:PASSWORD@HOST/DATABASE")
    try:
        from paretod_service.store.postgres import PostgresDatabase
    except ImportError as error:
        raise StartError("PostgreSQL needs psycopg; pip install 'paretod[postgres]'") from error
    return PostgresDatabase(url)


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database

    def close(self) -> None:
        self.database.close()

    def runs(self, caller: Caller) -> Runs:
        return Runs(self.database, caller)

    def campaigns(self, caller: Caller) -> Campaigns:
        return Campaigns(self.database, caller)

    async def unfinished_runs(self) -> list[StoredRun]:
        """Oldest first, each in its present epoch. For a server that has the store to itself."""
        query = f"SELECT run_id, epoch FROM runs WHERE {UNFINISHED} ORDER BY number"
        rows = await self.database.read(lambda db: db.execute(query).fetchall())
        return [StoredRun(RunAccess(self.database, *row)) for row in rows]

    async def count_runs(self) -> dict[int, int]:
        """By state."""
        query = "SELECT state, count(*) FROM runs GROUP BY state"
        return await self.database.read(lambda db: dict(db.execute(query).fetchall()))

    async def delete_a_run_ended_before(self, time: float) -> str | None:
        """Returns its id, or None if there is no more. A run that is resumed meanwhile stays."""
        find = "SELECT run_id FROM runs WHERE end_time < ? LIMIT 1"
        delete = "DELETE FROM runs WHERE run_id = ? AND end_time < ?"
        row = await self.database.read(lambda db: db.execute(find, (time,)).fetchone())
        if row and await self.database.write(
            lambda db: db.execute(delete, (row[0], time)).rowcount, key=row[0], urgent=True
        ):
            return str(row[0])
        return None
