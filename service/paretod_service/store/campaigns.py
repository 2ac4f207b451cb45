"""The stored campaigns that one caller may reach.

A campaign is a list of revisions, numbered from 1, to which one can only append. The store does not
look into their bodies, or into their summaries, which should be small.
"""

import secrets
from typing import NamedTuple

from grpc import StatusCode

from paretod_engine.errors import quoted
from paretod_service.caller import Caller
from paretod_service.errors import ServiceError
from paretod_service.store.database import MAX_INTEGER, Connection, Database
from paretod_service.store.owned import insert_numbered, select_owned

_SELECT = (
    "SELECT number, campaign_id, owner, revision, summary, create_time, time "
    "FROM campaigns JOIN revisions USING (campaign_id, revision)"
)


class StoredCampaign(NamedTuple):
    """As of its latest revision. Times are seconds since 1970."""

    number: int
    campaign_id: str
    owner: str
    revision: int
    summary: bytes
    create_time: float
    update_time: float


class Revision(NamedTuple):
    revision: int
    author: str
    time: float
    summary: bytes
    request_id: str
    body: bytes


class Campaigns:
    def __init__(self, database: Database, caller: Caller) -> None:
        self._database, self._caller = database, caller

    async def create(self, summary: bytes, body: bytes, request_id: str = "") -> StoredCampaign:
        """A request id that the caller has used before gives the campaign that it made then."""
        campaign_id, owner = secrets.token_hex(6), self._caller.name

        def insert(db: Connection) -> StoredCampaign:
            row = {
                "campaign_id": campaign_id,
                "owner": owner,
                "request_id": request_id.encode() or None,
                "revision": 1,
                "create_time": db.execute("SELECT unix_time()").fetchone()[0],
            }
            while not insert_numbered(db, "campaigns", row):
                if earlier := self._made_by(db, request_id, body):
                    return self._get(db, earlier)
            return self._add(db, campaign_id, 1, summary, body, request_id)

        return await self._database.write(insert, key=campaign_id)

    def _made_by(self, db: Connection, request_id: str, body: bytes) -> str | None:
        query = (
            "SELECT campaign_id, body FROM campaigns JOIN revisions USING (campaign_id) "
            "WHERE owner = ? AND campaigns.request_id = ? AND revisions.revision = 1"
        )
        row = db.execute(query, (self._caller.name, request_id.encode())).fetchone()
        if row and row[1] != body:
            cause = f"{quoted(request_id)} made campaign {row[0]} from other contents; use a new id"
            raise ServiceError(StatusCode.ALREADY_EXISTS, "REQUEST_ID_REUSED", cause, "request_id")
        return str(row[0]) if row else None

    async def get(self, campaign_id: str) -> StoredCampaign:
        return await self._database.read(lambda db: self._get(db, campaign_id))

    async def append(
        self, campaign_id: str, after: int, summary: bytes, body: bytes, request_id: str = ""
    ) -> StoredCampaign | None:
        """Adds a revision by the caller, or returns None if the latest is no longer `after`."""
        query = (
            "UPDATE campaigns SET revision = revision + 1 WHERE campaign_id = ? AND revision = ?"
        )

        def add(db: Connection) -> StoredCampaign | None:
            self._get(db, campaign_id)
            if not db.execute(query, (campaign_id, min(after, MAX_INTEGER))).rowcount:
                return None
            return self._add(db, campaign_id, after + 1, summary, body, request_id)

        return await self._database.write(add, key=campaign_id)

    async def revisions(
        self, campaign_id: str, first: int = 1, last: int | None = None, *, bodies: bool = True
    ) -> list[Revision]:
        """Oldest first, and with both ends included. Without `bodies`, those are empty."""
        span = [min(end, MAX_INTEGER) for end in (first, MAX_INTEGER if last is None else last)]
        query = (
            f"SELECT revision, author, time, summary, request_id, {'body' if bodies else 'NULL'} "
            "FROM revisions WHERE campaign_id = ? AND revision BETWEEN ? AND ? ORDER BY revision"
        )

        def listed(db: Connection) -> list[Revision]:
            self._get(db, campaign_id)
            rows = db.execute(query, (campaign_id, *span))
            return [
                Revision(revision, author, time, summary, request_id.decode(), body or b"")
                for revision, author, time, summary, request_id, body in rows
            ]

        return await self._database.read(listed)

    async def revision_by_request(self, campaign_id: str, request_id: str) -> int | None:
        """The revision that a request of the caller's made. An empty id finds none."""
        query = (
            "SELECT min(revision) FROM revisions "
            "WHERE campaign_id = ? AND author = ? AND request_id = ?"
        )

        def find(db: Connection) -> int | None:
            self._get(db, campaign_id)
            which = campaign_id, self._caller.name, request_id.encode()
            (revision,) = db.execute(query, which).fetchone()
            return revision if request_id else None

        return await self._database.read(find)

    async def newest(self, before: int, count: int) -> list[StoredCampaign]:
        """Those whose numbers are below `before`."""

        def page(db: Connection) -> list[StoredCampaign]:
            tail = f"ORDER BY number DESC LIMIT {count}"
            rows = select_owned(db, self._caller, _SELECT, {"number < ?": before}, tail)
            return [StoredCampaign(*row) for row in rows]

        return await self._database.read(page)

    async def delete(self, campaign_id: str) -> None:
        def remove(db: Connection) -> None:
            self._get(db, campaign_id)
            db.execute("DELETE FROM campaigns WHERE campaign_id = ?", (campaign_id,))

        await self._database.write(remove, key=campaign_id, urgent=True)

    def _get(self, db: Connection, campaign_id: str) -> StoredCampaign:
        row = select_owned(db, self._caller, _SELECT, {"campaign_id = ?": campaign_id}).fetchone()
        if row is None:
            cause = f"there is no campaign {quoted(campaign_id)}; ListCampaigns shows yours"
            raise ServiceError(StatusCode.NOT_FOUND, "CAMPAIGN_NOT_FOUND", cause, "campaign_id")
        return StoredCampaign(*row)

    def _add(
        self,
        db: Connection,
        campaign_id: str,
        revision: int,
        summary: bytes,
        body: bytes,
        request_id: str,
    ) -> StoredCampaign:
        row = campaign_id, revision, self._caller.name, request_id.encode(), summary, body
        db.execute("INSERT INTO revisions VALUES (?, ?, ?, unix_time(), ?, ?, ?)", row)
        return self._get(db, campaign_id)
