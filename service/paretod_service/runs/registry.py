"""The runs that one caller may reach, live or stored, by their ids."""

import secrets
from collections.abc import AsyncGenerator
from typing import NamedTuple

from paretod import v1
from paretod_engine.search import Search
from paretod_engine.search.warm_start import WarmStart
from paretod_service.algorithms.table import algorithm_of, preference_of
from paretod_service.caller import Caller
from paretod_service.convert.problem import to_problem
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import at_capacity, wrong_run
from paretod_service.runs.details import StoredResults
from paretod_service.runs.host import Host
from paretod_service.runs.live import LiveRun
from paretod_service.store.database import RunMoved
from paretod_service.store.run import SavedRun, StoredRun
from paretod_service.store.runs import Found, Request


class Prepared(NamedTuple):
    spec: v1.RunSpec  # With its seed, its problem and its algorithm filled in.
    start: WarmStart
    search: Search
    memory: int


class Registry:
    """Made for each call. Every method starts from `live` or `_runs`, which check the owner."""

    def __init__(self, host: Host, caller: Caller) -> None:
        self._host, self._caller, self._runs = host, caller, host.store.runs(caller)
        self._context, self._scheduler = host.context, host.scheduler

    def live(self, run_id: str) -> LiveRun | None:
        """The run, if this server computes it."""
        run = self._scheduler.runs.get(run_id)
        return run if run and (self._caller.sees_all or run.owner == self._caller.name) else None

    async def live_or_ended(self, run_id: str) -> LiveRun | Found:
        if run := self.live(run_id):
            return run
        found = await self._runs.find(run_id)
        if found.record.HasField("end_time"):
            return found
        raise self._host.unreadable.get(run_id, RunMoved()).with_traceback(None)

    async def stored(self, run_id: str) -> StoredRun:
        run = self.live(run_id)
        return run.journal.stored if run else (await self._runs.find(run_id)).stored

    async def record(self, run_id: str, field: str = "run_id") -> v1.Run:
        run = self.live(run_id)
        return run.journal.record() if run else (await self._runs.find(run_id, field)).record

    async def spec(self, run_id: str) -> v1.RunSpec:
        run = self.live(run_id)
        return run.spec if run else await (await self.stored(run_id)).spec()

    async def results(self, run_id: str) -> StoredResults:
        if run := self.live(run_id):
            return run.results
        stored = await self.stored(run_id)
        return StoredResults(await stored.known(), stored.evaluations)

    async def newest(
        self, before: int, count: int, state: int, proofs_of: str
    ) -> list[tuple[int, v1.Run]]:
        return [
            (number, run.journal.record() if (run := self.live(record.run_id)) else record)
            for number, record in await self._runs.newest(before, count, state, proofs_of)
        ]

    async def front(self, run_id: str, sequence: int | None = None) -> WholeFront:
        """As of the snapshot `sequence` if that was kept, or else as of the latest."""
        fronts, run = self._host.fronts, self.live(run_id)
        if run and run.front:
            return fronts.get(run_id, sequence) or run.front
        latest = (await self.record(run_id)).latest.sequence
        if cached := fronts.get(run_id, sequence) or fronts.get(run_id, latest):
            return cached
        problem = await self._context.request_pool(to_problem, (await self.spec(run_id)).problem)
        designs = await (await self.stored(run_id)).front()
        front = WholeFront.of(problem, await self.results(run_id), designs, latest)
        if run is None:
            fronts.put(run_id, front)
        return front

    def keep_front(self, run_id: str, front: WholeFront) -> None:
        """For its next page, since a live run's front will move on."""
        self._host.fronts.put(run_id, front)

    def check_watcher_room(self) -> None:
        self._host.check_watcher_room(self._caller.name)

    async def watch(self, run: LiveRun | str, after: int) -> AsyncGenerator[v1.Snapshot]:
        with self._host.watcher(self._caller.name):
            found = await self.live_or_ended(run) if isinstance(run, str) else run
            if isinstance(found, LiveRun):
                async for snapshot in found.journal.feed.follow(after):
                    yield snapshot
            else:
                while kept := await found.stored.snapshot_after(after):
                    after = kept.sequence
                    yield kept

    async def check_room(self) -> None:
        """Each user has a limit of their own, so none can fill the queue or learn its length."""
        self._scheduler.check_not_stopping()
        settings, unfinished = self._context.settings, await self._runs.count_unfinished()
        if unfinished >= settings.max_running + settings.max_queued:
            raise at_capacity(
                f"you have {unfinished} unfinished runs, the limit (--max-running "
                f"{settings.max_running} plus --max-queued {settings.max_queued}); "
                "wait for one to end, or cancel one"
            )

    async def made_by(self, request: Request) -> str | None:
        return await self._runs.made_by(request) if request.request_id else None

    async def create_attached(self, prepared: Prepared) -> LiveRun:
        async with self._host.changing:
            saved = await self._insert(prepared, None)
            assert not isinstance(saved, str)
            return self._scheduler.start(saved, prepared.search)

    async def create_durable(self, prepared: Prepared, request: Request) -> str:
        async with self._host.changing:
            saved = await self.made_by(request) or await self._insert(prepared, request)
            if isinstance(saved, str):
                return saved
            return self._scheduler.start(saved, prepared.search).run_id

    async def _insert(self, prepared: Prepared, request: Request | None) -> SavedRun | str:
        await self.check_room()
        spec, start, search, memory = prepared
        record = v1.Run(
            run_id=secrets.token_hex(6),
            state=self._scheduler.first_state(spec, memory, self._caller.name),
            name=search.problem.name,
            algorithm=algorithm_of(spec).name,
            durable=request is not None,
            preference=guide if (guide := preference_of(spec)).ByteSize() else None,
        )
        record.create_time.GetCurrentTime()
        return await self._runs.create(record, spec, start, memory, request or Request())

    async def cancel(self, run_id: str) -> None:
        if isinstance(run := await self.live_or_ended(run_id), LiveRun):
            run.cancel()
            await run.ended.wait()
            await run.journal.confirm_cancelled()

    async def resume(self, run_id: str) -> None:
        async with self._host.changing:
            run = await self.live_or_ended(run_id)
            if isinstance(run, LiveRun):
                if run.journal.end_unstored:
                    raise wrong_run("this run's end is not stored yet; free disk space first")
                return
            if run.record.state == v1.RUN_STATE_SUCCEEDED:
                raise wrong_run("this run has succeeded; to search on, name it in continue_from")
            await self.check_room()
            resumed = self._scheduler.start(await run.stored.reopen(None))
        await resumed.journal.try_save(None)  # It was stored as queued, but may be running.

    async def delete(self, run_id: str) -> None:
        if run := self.live(run_id):
            run.cancel()
            await run.ended.wait()
        async with self._host.changing:
            await (await self.stored(run_id)).delete()
            if run := self.live(run_id):  # Its end is not stored, or it has just been resumed.
                run.journal.abandon()
            self._host.note_deleted(run_id)
