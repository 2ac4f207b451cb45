"""RPCs that help to make a decision and to show it: reading, comparing and reporting on fronts."""

import contextlib

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.limits import check_limit
from paretod_service.convert.comparison import Compared, compare
from paretod_service.convert.front import inline_front
from paretod_service.errors import ServiceError
from paretod_service.handlers.base import Handlers
from paretod_service.limits import MAX_COMPARED_FRONTS
from paretod_service.store.database import MAX_INTEGER

_MOST_PROOFS = 100


class DecisionHandlers(Handlers):
    async def parse_front_file(
        self, request: v1.ParseFrontFileRequest
    ) -> v1.ParseFrontFileResponse:
        from paretod_service.files.uploads import parse_page

        return await self._compute(parse_page, request, not self._caller.over_http)

    async def compare_fronts(self, request: v1.CompareFrontsRequest) -> v1.CompareFrontsResponse:
        count = len(request.run_ids) + len(request.fronts)
        if not count:
            raise InputError("run_ids", "is empty; give the runs or the fronts to compare")
        check_limit("run_ids", count, MAX_COMPARED_FRONTS, "fronts")
        fronts = []
        for place, run_id in enumerate(request.run_ids):
            whole = await self._registry.front(run_id)
            fronts.append(Compared(f"run_ids[{place}]", whole.header, whole.designs))
        for place, front in enumerate(request.fronts):
            whole = await self._context.request_pool(inline_front, front)
            fronts.append(Compared(f"fronts[{place}]", front, whole.designs))
        return await self._compute(compare, fronts)

    async def render_report(self, request: v1.RenderReportRequest) -> v1.RenderReportResponse:
        from paretod_service.report.guarantee import best_proof
        from paretod_service.report.page import report_on

        run = parent = proof = None
        if request.HasField("run_id"):
            run = await self._run(request.run_id)
            front = await self._registry.front(request.run_id)
            if parent_id := run.spec.certify.run_id:
                with contextlib.suppress(ServiceError):  # It may have been deleted.
                    parent = await self._run(parent_id)
            proofs = await self._registry.newest(MAX_INTEGER, _MOST_PROOFS, 0, request.run_id)
            if proof := best_proof(run, [record for _, record in proofs]):
                proof = await self._run(proof.run_id)
        elif request.front.solutions:
            front = await self._context.request_pool(inline_front, request.front)
        else:
            raise InputError("front", "is missing or empty; give a front, or the run_id of a run")
        costly = self._context.request_pool.costly
        html = await costly(report_on, front, request, run, parent, proof)
        return v1.RenderReportResponse(html=html)

    async def _run(self, run_id: str) -> v1.Run:
        run = await self._registry.record(run_id)
        run.spec.CopyFrom(await self._registry.spec(run_id))
        return run
