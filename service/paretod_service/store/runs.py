"""The stored runs that one caller may reach."""

from typing import NamedTuple

from grpc import StatusCode

from paretod import v1
from paretod_engine.errors import quoted
from paretod_engine.search.warm_start import WarmStart
from paretod_service.caller import Caller
from paretod_service.errors import ServiceError, run_not_found
from paretod_service.store.database import Connection, Database
from paretod_service.store.owned import insert_numbered, select_owned
from paretod_service.store.run import UNFINISHED, SavedRun, StoredRun, put_beginning, to_record
from paretod_service.store.run_access import RunAccess


class Request(NamedTuple):
    """A request id is its user's own, and goes with the digest of one spec."""

    request_id: str = ""
    digest: bytes = b""


class Found(NamedTuple):
    stored: StoredRun
    record: v1.Run
    holder: str | None  # The replica that computes it, or last did.


class Runs:
    def __init__(self, database: Database, caller: Caller) -> None:
        self._database, self._caller = database, caller

    async def create(
        self,
        record: v1.Run,
        spec: v1.RunSpec,
        start: WarmStart,
        memory: int,
        request: Request,
        holder: str | None = None,
    ) -> SavedRun | str:
        """Stores a run of the caller's, or gives the id of the one that the request made."""
        run_id, record.owner = record.run_id, self._caller.name
        row = {
            "run_id": run_id,
            "owner": record.owner,
            "request_id": request.request_id.encode() or None,
            "request_digest": request.digest,
            "proves": spec.certify.run_id or None,
            "state": record.state,
            "memory": memory,
            "holder": holder,
            "record": record.SerializeToString(),
        }

        def insert(db: Connection) -> str | None:
            while not insert_numbered(db, "runs", row):
                if earlier := self._made_by(db, request):
                    return earlier
            put_beginning(db, run_id, spec, start)
            return None

        if earlier := await self._database.write(insert, key=run_id, sync=record.durable):
            return earlier
        stored = StoredRun(RunAccess(self._database, run_id, epoch=0))
        return SavedRun(stored, record, spec, start, memory)

    async def made_by(self, request: Request) -> str | None:
        """The id of the run that this request made before."""
        return await self._database.read(lambda db: self._made_by(db, request))

    def _made_by(self, db: Connection, request: Request) -> str | None:
        query = "SELECT run_id, request_digest FROM runs WHERE owner = ? AND request_id = ?"
        row = db.execute(query, (self._caller.name, request.request_id.encode())).fetchone()
        if row and row[1] != request.digest:
            cause = f"{quoted(request.request_id)} made run {row[0]} from another spec"
            raise ServiceError(
                StatusCode.ALREADY_EXISTS,
                "REQUEST_ID_REUSED",
                f"{cause}; use a new id",
                "request_id",
            )
        return str(row[0]) if row else None

    async def find(self, run_id: str, field: str = "run_id") -> Found:
        def found(db: Connection) -> Found:
            select = "SELECT record, holder FROM runs"
            row = select_owned(db, self._caller, select, {"run_id = ?": run_id}).fetchone()
            if row is None:
                raise run_not_found(run_id, field)
            return Found(StoredRun(RunAccess(self._database, run_id)), to_record(row[0]), row[1])

        return await self._database.read(found)

    async def newest(
        self, before: int, count: int, state: int = 0, proofs_of: str = ""
    ) -> list[tuple[int, v1.Run]]:
        """Runs with their numbers, which are below `before`. An empty filter lets all through."""
        filters = {"state = ?": state, "proves = ?": proofs_of}
        conditions = {"number < ?": before} | {test: it for test, it in filters.items() if it}

        def page(db: Connection) -> list[tuple[int, v1.Run]]:
            select, tail = "SELECT number, record FROM runs", f"ORDER BY number DESC LIMIT {count}"
            rows = select_owned(db, self._caller, select, conditions, tail)
            return [(number, to_record(record)) for number, record in rows]

        return await self._database.read(page)

    async def count_unfinished(self) -> int:
        """Of those that the caller owns, even if it sees more."""
        # The `||` keeps the database from going through all that the caller has ever run.
        query = f"SELECT count(*) FROM runs WHERE {UNFINISHED} AND owner || '' = ?"
        return await self._database.read(
            lambda db: int(db.execute(query, (self._caller.name,)).fetchone()[0])
        )
