"""RPCs that start, follow, change and remove runs."""

import asyncio
import hashlib
from collections.abc import AsyncIterator
from contextlib import aclosing

from paretod import v1
from paretod_engine.limits import check_limit
from paretod_service.errors import wrong_run
from paretod_service.handlers.base import Handlers
from paretod_service.limits import MAX_REQUEST_ID_LENGTH, PAYLOAD_BYTES
from paretod_service.paging import fitting, page_token, read_page_token
from paretod_service.runs.live import LiveRun
from paretod_service.runs.preparation import prepare
from paretod_service.store.database import MAX_INTEGER
from paretod_service.store.runs import Request

_RUNS_PER_PAGE = 100
_MOST_RUNS_PER_PAGE = 1000


def _cancel_created(creation: asyncio.Future[LiveRun]) -> None:
    if not (creation.cancelled() or creation.exception()):
        creation.result().cancel()


class RunHandlers(Handlers):
    """Changes are shielded, so that a caller who leaves cannot leave one half made."""

    async def optimize(self, request: v1.OptimizeRequest) -> AsyncIterator[v1.Snapshot]:
        registry = self._registry
        await registry.check_room()
        registry.check_watcher_room()
        prepared = await prepare(request.spec, registry, self._context)
        creation = asyncio.ensure_future(registry.create_attached(prepared))
        try:
            run = await asyncio.shield(creation)
            async with aclosing(registry.watch(run, 0)) as snapshots:
                async for snapshot in snapshots:
                    yield snapshot
        finally:
            creation.add_done_callback(_cancel_created)
        if run.failure:
            raise run.failure

    async def create_run(self, request: v1.CreateRunRequest) -> v1.Run:
        registry, request_id = self._registry, request.request_id
        check_limit("request_id", len(request_id), MAX_REQUEST_ID_LENGTH, "characters")
        digest = hashlib.sha256(request.spec.SerializeToString(deterministic=True)).digest()
        made = Request(request_id, digest)
        if not (run_id := await registry.made_by(made)):
            await registry.check_room()
            prepared = await prepare(request.spec, registry, self._context)
            run_id = await asyncio.shield(registry.create_durable(prepared, made))
        return await self._run(run_id)

    def watch_run(self, request: v1.WatchRunRequest) -> AsyncIterator[v1.Snapshot]:
        return self._registry.watch(request.run_id, request.after_sequence)

    async def get_run(self, request: v1.GetRunRequest) -> v1.Run:
        return await self._run(request.run_id, whole_spec=request.whole_spec)

    async def list_runs(self, request: v1.ListRunsRequest) -> v1.ListRunsResponse:
        scope, token = f"runs {request.state}{request.proofs_of[:40]}", request.page_token
        (before,) = read_page_token(token, scope, 1) if token else (MAX_INTEGER,)
        size = min(request.page_size or _RUNS_PER_PAGE, _MOST_RUNS_PER_PAGE)
        rows = await self._registry.newest(before, size + 1, request.state, request.proofs_of)
        page = fitting((record for _, record in rows[:size]), PAYLOAD_BYTES)
        following = page_token(scope, rows[len(page) - 1][0]) if len(rows) > len(page) else ""
        # A live run may have just left the state in which it is stored.
        runs = [record for record in page if request.state in (0, record.state)]
        return v1.ListRunsResponse(runs=runs, next_page_token=following, user=self._caller.name)

    async def cancel_run(self, request: v1.CancelRunRequest) -> v1.Run:
        await asyncio.shield(self._registry.cancel(request.run_id))
        return await self._run(request.run_id)

    async def resume_run(self, request: v1.ResumeRunRequest) -> v1.Run:
        await asyncio.shield(self._registry.resume(request.run_id))
        return await self._run(request.run_id)

    async def delete_run(self, request: v1.DeleteRunRequest) -> v1.DeleteRunResponse:
        await asyncio.shield(self._registry.delete(request.run_id))
        return v1.DeleteRunResponse()

    async def steer_run(self, request: v1.SteerRunRequest) -> v1.Run:
        run = await self._registry.live_or_ended(request.run_id)
        if not isinstance(run, LiveRun):
            raise wrong_run(
                "this run has ended; start another from it, with continue_from and a preference"
            )
        await asyncio.shield(run.steer(request.preference))
        return await self._run(request.run_id)

    async def _run(self, run_id: str, *, whole_spec: bool = False) -> v1.Run:
        spec = await self._registry.spec(run_id)
        record = await self._registry.record(run_id)
        if whole_spec or spec.ByteSize() <= PAYLOAD_BYTES:
            record.spec.CopyFrom(spec)
        return record
