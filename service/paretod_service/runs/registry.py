"""Every run, live or stored, by its id."""

import asyncio
import logging
import secrets
import time
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator
from functools import partial
from sqlite3 import Connection
from typing import NamedTuple

from grpc import StatusCode

from paretod import v1
from paretod_engine.errors import quoted
from paretod_engine.search import Search
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.table import algorithm_of
from paretod_service.convert.problem import to_problem
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import ServiceError, at_capacity, wrong_run
from paretod_service.runs.context import Context
from paretod_service.runs.details import StoredResults
from paretod_service.runs.fronts import FrontCache
from paretod_service.runs.live import LiveRun
from paretod_service.runs.scheduler import Scheduler
from paretod_service.store import evaluations
from paretod_service.store import runs as stored
from paretod_service.store.database import StoreError

_log = logging.getLogger(__name__)

# After a restart a run skips this many sequence numbers: more than it sent since its checkpoint.
_SEQUENCE_GAP = 1_000_000


class Prepared(NamedTuple):
    spec: v1.RunSpec  # With its seed, its problem and its algorithm filled in.
    start: WarmStart
    search: Search
    memory: int


class Registry:
    def __init__(self, context: Context) -> None:
        self.fronts = FrontCache()
        self.scheduler = Scheduler(context, self._on_stored)
        self._context, self._database = context, context.database
        self._live = self.scheduler.runs
        self._changing = asyncio.Lock()  # Held while a run is added, resumed or deleted.
        self._ended: Counter[int] = Counter()
        self._watchers = 0
        context.metrics.watchers.set_function(lambda: self._watchers)
        for name, state in v1.RunState.items()[1:]:
            gauge = context.metrics.runs.labels(name.removeprefix("RUN_STATE_").lower())
            gauge.set_function(partial(self._count, state))

    def _count(self, state: int) -> int:
        return self._ended[state] + self.scheduler.states()[state]

    def _on_stored(self, run: LiveRun) -> None:
        self._ended[run.journal.state] += 1
        if run.front:
            self.fronts.put(run.run_id, run.front)

    async def recover(self) -> None:
        """Takes up the runs that an earlier server left unfinished."""
        self._ended.update(await self._database.read(stored.count_by_state))
        for run_id in await self._database.read(stored.unfinished):
            try:
                saved = await self._database.read(partial(stored.load, run_id=run_id))
            except StoreError as error:
                _log.error("run cannot be resumed: %s", error.message, extra={"run_id": run_id})
                continue
            self._ended[saved.record.state] -= 1
            saved.record.latest.sequence += _SEQUENCE_GAP
            run = self.scheduler.start(saved)
            if not saved.record.durable:
                run.cancel()  # Its caller is gone. It ends with the front of its checkpoint.

    async def create_attached(self, prepared: Prepared) -> LiveRun:
        async with self._changing:
            return await self._create(prepared, None)

    async def create_durable(self, prepared: Prepared, request_id: str, digest: bytes) -> str:
        async with self._changing:
            if earlier := await self.by_request(request_id, digest):
                return earlier
            return (await self._create(prepared, (request_id, digest))).run_id

    async def _create(self, prepared: Prepared, request: tuple[str, bytes] | None) -> LiveRun:
        self.scheduler.check_room()
        spec, start, search, memory = prepared
        record = v1.Run(
            run_id=secrets.token_hex(6),
            state=self.scheduler.first_state(spec, memory),
            name=search.problem.name,
            algorithm=algorithm_of(spec).name,
            durable=request is not None,
        )
        record.create_time.GetCurrentTime()
        saved = stored.SavedRun(record, spec, start, memory)
        await self._database.write(
            lambda db: stored.insert(db, saved, *(request or ("", b""))), sync=record.durable
        )
        return self.scheduler.start(saved, search)

    async def by_request(self, request_id: str, digest: bytes) -> str | None:
        """The id of the run that this request made before."""
        found = await self._database.read(partial(stored.by_request, request_id=request_id))
        if found and found[1] != digest:
            raise ServiceError(
                StatusCode.ALREADY_EXISTS,
                "REQUEST_ID_REUSED",
                f"{quoted(request_id)} made run {found[0]} from another spec; use a new id",
                "request_id",
            )
        return found[0] if found else None

    def live(self, run_id: str) -> LiveRun | None:
        return self._live.get(run_id)

    async def record(self, run_id: str, field: str = "run_id") -> v1.Run:
        if run := self.live(run_id):
            return run.journal.record()
        return await self._database.read(lambda db: stored.record(db, run_id, field))

    async def spec(self, run_id: str) -> v1.RunSpec:
        if run := self.live(run_id):
            return run.spec
        return await self._database.read(partial(stored.spec, run_id=run_id))

    async def newest(self, before: int, state: int, count: int) -> list[tuple[int, v1.Run]]:
        rows = await self._database.read(lambda db: stored.newest(db, before, state, count))
        return [
            (number, run.journal.record() if (run := self.live(record.run_id)) else record)
            for number, record in rows
        ]

    async def front(self, run_id: str) -> WholeFront:
        """As of the run's latest snapshot."""
        if (run := self.live(run_id)) and run.front:
            return run.front
        sequence = (await self.record(run_id)).latest.sequence
        if cached := self.fronts.get(run_id, sequence):
            return cached
        problem = await self._context.request_pool(to_problem, (await self.spec(run_id)).problem)
        designs = await self._database.read(partial(stored.front, run_id=run_id))
        front = WholeFront.of(problem, await self.results(run_id), designs, sequence)
        if run is None:
            self.fronts.put(run_id, front)
        return front

    async def results(self, run_id: str) -> StoredResults:
        if run := self.live(run_id):
            return run.results
        known = await self._database.read(partial(stored.known, run_id=run_id))
        return StoredResults(run_id, known, self._database)

    def check_watcher_room(self) -> None:
        if self._watchers >= (limit := self._context.settings.max_watchers):
            raise at_capacity(
                f"{limit} snapshot streams are open, the limit set by --max-watchers; close one"
            )

    async def watch(self, run: LiveRun | str, after: int) -> AsyncGenerator[v1.Snapshot]:
        self.check_watcher_room()
        self._watchers += 1
        try:
            live = self.live(run) if isinstance(run, str) else run
            snapshots = live.journal.feed.follow(after) if live else self._replay(str(run), after)
            async for snapshot in snapshots:
                yield snapshot
        finally:
            self._watchers -= 1

    async def _replay(self, run_id: str, after: int) -> AsyncIterator[v1.Snapshot]:
        await self.record(run_id)
        read = self._database.read
        while snapshot := await read(partial(stored.next_snapshot, run_id=run_id, after=after)):
            after = snapshot.sequence
            yield snapshot

    async def cancel(self, run_id: str) -> None:
        if run := self.live(run_id):
            run.cancel()
            await run.ended.wait()

    async def resume(self, run_id: str) -> None:
        async with self._changing:
            if run := self.live(run_id):
                if run.journal.end_unstored:
                    raise wrong_run("this run's end is not stored yet; free disk space first")
                return
            state = (await self.record(run_id)).state
            if state == v1.RUN_STATE_SUCCEEDED:
                raise wrong_run("this run has succeeded; to search on, name it in continue_from")
            self.scheduler.check_room()
            spec = await self.spec(run_id)
            memory = await self._database.read(partial(stored.memory, run_id=run_id))
            reopen = partial(_reopen, run_id=run_id, state=self.scheduler.first_state(spec, memory))
            saved = await self._database.write(reopen)
            self._ended[state] -= 1
            self.scheduler.start(saved)

    async def delete(self, run_id: str) -> None:
        async with self._changing:
            await self._delete(run_id)

    async def _delete(self, run_id: str) -> None:
        if run := self.live(run_id):
            await self.scheduler.discard(run)
        record = await self._database.write(partial(stored.delete, run_id=run_id))
        self._ended[run.journal.state if run else record.state] -= 1
        self.fronts.forget(run_id)
        _log.info("run deleted", extra={"run_id": run_id})

    async def enforce_retention(self, days: float) -> None:
        """Deletes runs once they have been finished for so long, until cancelled."""
        while True:
            cutoff = time.time() - days * 86400
            try:
                for run_id in await self._database.read(partial(stored.ended_before, time=cutoff)):
                    await self._delete_if_ended_before(run_id, cutoff)
            except ServiceError as error:
                _log.warning("retention will try again: %s", error.message)
            await asyncio.sleep(min(max(days * 86400 / 10, 0.1), 3600))

    async def _delete_if_ended_before(self, run_id: str, cutoff: float) -> None:
        """Looks again under the lock, since the run may have been resumed after it was listed."""
        async with self._changing:
            if self.live(run_id):
                return
            if (await self.record(run_id)).end_time.ToMilliseconds() / 1000 < cutoff:
                await self._delete(run_id)


def _reopen(db: Connection, run_id: str, state: v1.RunState) -> stored.SavedRun:
    """A run that failed for want of one good evaluation starts again: its evaluator was broken."""
    record = stored.record(db, run_id)
    latest = record.latest
    afresh = record.state == v1.RUN_STATE_FAILED and evaluations.forget_if_all_failed(db, run_id)
    if afresh:
        latest.CopyFrom(v1.Snapshot(run_id=run_id, sequence=latest.sequence, seed=latest.seed))
    record.state = latest.state = state
    record.durable, latest.stop_reason, latest.error = True, "", ""
    record.ClearField("end_time")
    history = stored.running_snapshots(db, run_id)
    stored.update(db, record, history=history, checkpoint={} if afresh else None)
    return stored.load(db, run_id)
