"""A stored campaign's revisions. Each holds the whole problem and table, compressed."""

import hashlib
import json
import math
import zlib
from collections.abc import Callable
from typing import NamedTuple, Self

from grpc import StatusCode

from paretod import v1
from paretod_engine.errors import InputError, quoted
from paretod_engine.limits import MAX_NAME_LENGTH, check_limit
from paretod_service.campaigns.merging import merged, summary
from paretod_service.campaigns.source import Source
from paretod_service.convert.experiments import ids_of, next_ids
from paretod_service.errors import ServiceError
from paretod_service.limits import MAX_CAMPAIGN_BYTES, MAX_REQUEST_ID_LENGTH
from paretod_service.request_pool import RequestPool
from paretod_service.store.campaigns import Campaigns, StoredCampaign

_HISTORY = 1000


class Heading(NamedTuple):
    """What is stored beside a revision, so that lists need not read it.

    `last_id` was the last to be given. It is never given again, even if its row is removed, or
    results that someone is still typing for that row would go to another design.
    """

    name: str = ""
    rows: int = 0
    author: str = ""
    summary: str = ""
    last_id: str = ""
    digest: str = ""  # Of the request, if it had an id.


class Edit(NamedTuple):
    """Who makes a revision, and with which request."""

    author: str
    request_id: str
    digest: str

    @classmethod
    def of(
        cls, request: v1.CreateCampaignRequest | v1.UpdateCampaignRequest | v1.SuggestRequest
    ) -> Self:
        check_limit("author", len(request.author), MAX_NAME_LENGTH, "characters")
        check_limit("request_id", len(request.request_id), MAX_REQUEST_ID_LENGTH, "characters")
        whole = request.SerializeToString(deterministic=True) if request.request_id else b""
        digest = hashlib.sha256(whole).hexdigest() if whole else ""
        return cls(request.author, request.request_id, digest)


def listed(stored: StoredCampaign) -> v1.Campaign:
    heading = Heading(**json.loads(stored.summary))
    campaign = v1.Campaign(
        campaign_id=stored.campaign_id,
        problem=v1.Problem(name=heading.name),
        experiment_count=heading.rows,
        revision=stored.revision,
        owner=stored.owner,
    )
    campaign.create_time.FromNanoseconds(int(stored.create_time * 1e9))
    campaign.update_time.FromNanoseconds(int(stored.update_time * 1e9))
    return campaign


class Revisions:
    def __init__(self, store: Campaigns, pool: RequestPool) -> None:
        self._store, self._pool = store, pool

    async def create(self, given: v1.Campaign, edit: Edit) -> v1.Campaign:
        def packed() -> tuple[bytes, bytes]:
            contents = _contents(given)
            _number_rows(contents, "")
            return _packed(contents, Heading(summary="Created."), edit)

        stored = await self._store.create(*await self._pool(packed), edit.request_id)
        return await self.get(stored.campaign_id)

    async def get(
        self, campaign_id: str, revision: int = 0, field: str = "revision"
    ) -> v1.Campaign:
        return (await self.read(campaign_id, revision, field))[0]

    async def read(
        self, campaign_id: str, revision: int = 0, field: str = "revision"
    ) -> tuple[v1.Campaign, Heading]:
        stored = await self._store.get(campaign_id)
        if (revision := revision or stored.revision) > stored.revision:
            raise InputError(field, f"is {revision}, and the latest is {stored.revision}")
        (found,) = await self._store.revisions(campaign_id, revision, revision)
        campaign = listed(
            stored._replace(revision=revision, summary=found.summary, update_time=found.time)
        )
        await self._pool(lambda: campaign.MergeFromString(zlib.decompress(found.body)))
        return campaign, Heading(**json.loads(found.summary))

    async def add_history(self, campaign: v1.Campaign) -> None:
        last = campaign.revision
        span = max(last - _HISTORY + 1, 1), last
        for it in reversed(await self._store.revisions(campaign.campaign_id, *span, bodies=False)):
            heading = Heading(**json.loads(it.summary))
            entry = campaign.history.add(
                revision=it.revision, author=it.author or heading.author, summary=heading.summary
            )
            entry.time.FromNanoseconds(int(it.time * 1e9))

    async def made_by(self, campaign_id: str, edit: Edit) -> int | None:
        """The revision that this request has already made."""
        if revision := await self._store.revision_by_request(campaign_id, edit.request_id):
            (found,) = await self._store.revisions(campaign_id, revision, revision, bodies=False)
            if Heading(**json.loads(found.summary)).digest != edit.digest:
                cause = f"{quoted(edit.request_id)} made revision {revision} with other contents"
                code = StatusCode.ALREADY_EXISTS
                raise ServiceError(
                    code, "REQUEST_ID_REUSED", f"{cause}; use a new id", "request_id"
                )
        return revision

    async def update(self, edited: v1.Campaign, edit: Edit) -> v1.Campaign:
        if not edited.revision:
            raise InputError("campaign.revision", "is 0; give the revision that you edited")
        base = await self.get(edited.campaign_id, edited.revision, "campaign.revision")
        if not edited.HasField("problem"):
            edited.problem.CopyFrom(base.problem)
        return await self._merge(base, edited, edit, "")

    async def undo(self, campaign_id: str, revision: int, edit: Edit) -> v1.Campaign:
        after = await self.get(campaign_id, revision, "undo_revision")
        if revision == 1:
            raise InputError("undo_revision", "is 1, which created the campaign; delete it instead")
        before = await self.get(campaign_id, revision - 1)
        return await self._merge(after, before, edit, f"Undid revision {revision}. ")

    async def _merge(
        self, base: v1.Campaign, mine: v1.Campaign, edit: Edit, why: str
    ) -> v1.Campaign:
        def change(latest: v1.Campaign, last_id: str) -> v1.Campaign:
            edited = _contents(mine)
            _number_rows(edited, last_id, base, latest)
            return merged(_contents(base), edited, latest)

        while True:
            latest, heading = await self.read(base.campaign_id)
            if await self.made_by(base.campaign_id, edit):
                return latest
            if await self.append(latest, heading, change, edit, why):
                return await self.get(base.campaign_id)

    async def append(
        self,
        latest: v1.Campaign,
        heading: Heading,
        change: Callable[[v1.Campaign, str], v1.Campaign],
        edit: Edit,
        why: str = "",
    ) -> bool:
        """False if `latest` no longer is. A change that changes nothing makes no revision."""

        def packed() -> tuple[bytes, bytes] | None:
            before = _contents(latest)
            if (after := change(before, heading.last_id)) == before:
                return None
            return _packed(after, heading._replace(summary=why + summary(before, after)), edit)

        if (parts := await self._pool(packed)) is None:
            return True
        stored = await self._store.append(
            latest.campaign_id, latest.revision, *parts, edit.request_id
        )
        return stored is not None


def _contents(campaign: v1.Campaign) -> v1.Campaign:
    """A copy of what a revision holds. NaN is one way to say that a value was not measured."""
    contents = v1.Campaign(
        problem=campaign.problem, experiments=campaign.experiments, noisy=campaign.noisy
    )
    for row in contents.experiments:
        for name in [name for name, value in row.values.items() if math.isnan(value)]:
            del row.values[name]
    return contents


def _number_rows(campaign: v1.Campaign, last_id: str, *others: v1.Campaign) -> None:
    ids_of(campaign.experiments, "campaign.experiments")
    spare = next_ids([last_id, *(row.id for it in (*others, campaign) for row in it.experiments)])
    for row in campaign.experiments:
        row.id = row.id or next(spare)


def _packed(contents: v1.Campaign, heading: Heading, edit: Edit) -> tuple[bytes, bytes]:
    """A revision's heading and body, once it is known to be sound."""
    check_limit("campaign", contents.ByteSize(), MAX_CAMPAIGN_BYTES, "bytes")
    source = Source(contents.problem)
    source.check()
    source.columns.rows(contents.experiments, "campaign.experiments")
    ids = [heading.last_id, *(row.id for row in contents.experiments)]
    heading = heading._replace(
        name=contents.problem.name,
        rows=len(contents.experiments),
        author=edit.author,
        digest=edit.digest,
        last_id=next(next_ids(ids, first=0)),
    )
    body = zlib.compress(contents.SerializeToString(deterministic=True))
    return json.dumps(heading._asdict()).encode(), body
