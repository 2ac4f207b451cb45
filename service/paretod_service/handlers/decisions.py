"""RPCs that help to make a decision and to show it: reading, comparing and reporting on fronts."""

import contextlib

from paretod import v1
from paretod_engine.errors import InputError
from paretod_engine.limits import check_limit
from paretod_service.convert.comparison import Compared, compare
from paretod_service.convert.front import inline_front
from paretod_service.errors import ServiceError
from paretod_service.handlers.sources import WithSources
from paretod_service.limits import MAX_COMPARED_FRONTS
from paretod_service.store.database import MAX_INTEGER

_MOST_MODELLED = 1000
_MOST_PROOFS = 100


class DecisionHandlers(WithSources):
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

        if request.WhichOneof("source") in ("campaign", "campaign_id"):
            return await self._report_on_campaign(request)
        run = parent = proof = models = None
        if request.HasField("run_id"):
            run = await self._run(request.run_id)
            front = await self._registry.front(request.run_id)
            if parent_id := run.spec.certify.run_id:
                with contextlib.suppress(ServiceError):  # It may have been deleted.
                    parent = await self._run(parent_id)
            proofs = await self._registry.newest(MAX_INTEGER, _MOST_PROOFS, 0, request.run_id)
            if proof := best_proof(run, [record for _, record in proofs]):
                proof = await self._run(proof.run_id)
            models = await self._models(run)
        elif request.front.solutions:
            front = await self._context.request_pool(inline_front, request.front)
        else:
            raise InputError("front", "is missing or empty; give a front, or the run_id of a run")
        costly = self._context.request_pool.costly
        html = await costly(report_on, front, request, run, parent, proof, models)
        return v1.RenderReportResponse(html=html)

    async def _report_on_campaign(self, request: v1.RenderReportRequest) -> v1.RenderReportResponse:
        from paretod_service.campaigns.reporting import campaign_report

        stored = request.HasField("campaign_id")
        campaign = await self._revisions.get(request.campaign_id) if stored else request.campaign
        return v1.RenderReportResponse(html=await self._compute(campaign_report, campaign, request))

    async def _models(self, run: v1.Run) -> v1.ExplainResponse | None:
        """Only a simulator that is run seldom is costly enough to be worth a model."""
        problem = run.spec.problem
        if (
            not (problem.client_evaluated or problem.plugin)
            or run.latest.evaluations > _MOST_MODELLED
        ):
            return None
        from paretod_service.campaigns.reporting import models_of

        return await self._compute(models_of, await self._run_source(run.run_id))

    async def _run(self, run_id: str) -> v1.Run:
        run = await self._registry.record(run_id)
        run.spec.CopyFrom(await self._registry.spec(run_id))
        return run
