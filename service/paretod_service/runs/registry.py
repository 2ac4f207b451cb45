"""The runs that one caller may reach, live or stored, by their ids."""

import asyncio
import secrets
import time
from collections.abc import AsyncGenerator
from functools import partial

from paretod import v1
from paretod_engine.problem import Problem
from paretod_service.algorithms.table import algorithm_of, preference_of
from paretod_service.caller import Caller
from paretod_service.convert.problem import to_problem
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import at_capacity, wrong_run
from paretod_service.runs.details import StoredResults
from paretod_service.runs.host import Host
from paretod_service.runs.live import LiveRun
from paretod_service.runs.prepared import Prepared
from paretod_service.store.database import RunMoved
from paretod_service.store.run import SavedRun, StoredRun
from paretod_service.store.runs import Found, Request

_FRONT_WAIT_SECONDS = 10.0


class Registry:
    """Made for each call. Every method starts from `live` or `_runs`, which check the owner."""

    def __init__(self, host: Host, caller: Caller) -> None:
        self._host, self._caller, self._runs = host, caller, host.store.runs(caller)
        self._context, self._scheduler = host.context, host.scheduler

    @property
    def owner(self) -> str:
        return self._caller.name

    def live(self, run_id: str) -> LiveRun | None:
        """The run, if this server computes it."""
        run = self._scheduler.runs.get(run_id)
        return run if run and (self._caller.sees_all or run.owner == self._caller.name) else None

    async def live_or_ended(self, run_id: str) -> LiveRun | Found:
        if run := self.live(run_id):
            self._scheduler.check_not_stopping()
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

    async def problem(self, run_id: str) -> Problem:
        if (run := self.live(run_id)) and run.problem:
            return run.problem
        spec = await self.spec(run_id)
        build = partial(to_problem, spec.problem, scaled_tolerances=spec.scaled_tolerances)
        return await self._context.request_pool(build)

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
        if run and (front := await _live_front(run)):
            return fronts.get(run_id, sequence) or front
        record = await self.record(run_id)
        latest, ended = record.latest.sequence, record.HasField("end_time")
        if cached := fronts.get(run_id, sequence) or (ended and fronts.get(run_id, latest)):
            return cached
        if run or ended:
            designs = await (await self.stored(run_id)).front()
        elif fetched := await self._host.placement.front_elsewhere(run_id, self._caller):
            designs, latest = fetched
        else:  # It has just come here, or ended.
            await self.live_or_ended(run_id)
            return await self.front(run_id, sequence)
        problem = await self.problem(run_id)
        front = WholeFront.of(problem, await self.results(run_id), designs, latest)
        if ended:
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
        running = settings.max_running * self._host.placement.replica_count
        if unfinished >= running + settings.max_queued:
            raise at_capacity(
                f"you have {unfinished} unfinished runs, the limit (--max-running "
                f"{running} plus --max-queued {settings.max_queued}); "
                "wait for one to end, or cancel one"
            )

    async def made_by(self, request: Request) -> str | None:
        return await self._runs.made_by(request) if request.request_id else None

    async def create_attached(self, prepared: Prepared) -> LiveRun:
        async with prepared, self._host.changing:
            saved = await self._insert(prepared, None, self._host.placement.name)
            assert not isinstance(saved, str)
            return self._scheduler.start(saved, prepared)

    async def create_durable(self, prepared: Prepared, request: Request) -> str:
        async with prepared, self._host.changing:
            if earlier := await self.made_by(request):
                return earlier
            holder = await self._host.placement.choose_holder()
            if isinstance(saved := await self._insert(prepared, request, holder), str):
                return saved
            if holder == self._host.placement.name:
                self._scheduler.start(saved, prepared)
            return saved.record.run_id

    async def _insert(
        self, prepared: Prepared, request: Request | None, holder: str | None
    ) -> SavedRun | str:
        await self.check_room()
        spec, start, memory = prepared.spec, prepared.start, prepared.built.memory
        state = self._scheduler.first_state(spec, memory, self._caller.name)
        record = v1.Run(
            run_id=secrets.token_hex(6),
            state=state if holder == self._host.placement.name else v1.RUN_STATE_QUEUED,
            name=prepared.built.problem.name,
            algorithm=algorithm_of(spec).name,
            durable=request is not None,
            preference=guide if (guide := preference_of(spec)).ByteSize() else None,
        )
        record.create_time.GetCurrentTime()
        return await self._runs.create(record, spec, start, memory, request or Request(), holder)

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
            resumed = self._scheduler.start(await run.stored.reopen(self._host.placement.name))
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


async def _live_front(run: LiveRun) -> WholeFront | None:
    """A run that has just been taken up has had a front, and shows it with its next snapshot."""
    deadline, journal = time.monotonic() + _FRONT_WAIT_SECONDS, run.journal
    while run.front is None and journal.latest.total_solutions and time.monotonic() < deadline:
        if journal.state != v1.RUN_STATE_RUNNING or run.ended.is_set():
            break
        await asyncio.sleep(0.02)
    return run.front
