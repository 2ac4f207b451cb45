"""RPCs that answer from a table of experiments, whether it is sent, stored or a run's."""

from functools import partial

from paretod import v1
from paretod_engine.errors import InputError
from paretod_service.campaigns.revisions import Edit
from paretod_service.campaigns.source import Source
from paretod_service.handlers.sources import WithSources

Request = v1.SuggestRequest | v1.PredictRequest | v1.ExplainRequest | v1.ReviewExperimentsRequest


class ExperimentHandlers(WithSources):
    """The answers are imported when they are first asked for, since SciPy is slow to load."""

    async def review_experiments(self, request: v1.ReviewExperimentsRequest) -> v1.Review:
        from paretod_service.campaigns.answers import review_of

        return await self._compute(review_of, await self._source(request))

    async def predict(self, request: v1.PredictRequest) -> v1.PredictResponse:
        from paretod_service.campaigns.predictions import predictions_for

        source = await self._source(request)
        return await self._compute(predictions_for, source, request.designs[:])

    async def explain(self, request: v1.ExplainRequest) -> v1.ExplainResponse:
        from paretod_service.campaigns.answers import explanation_of

        return await self._compute(explanation_of, await self._source(request))

    async def import_experiments(
        self, request: v1.ImportExperimentsRequest
    ) -> v1.ImportExperimentsResponse:
        from paretod_service.files.experiments.transfer import import_table

        return await self._compute(import_table, request)

    async def export_experiments(
        self, request: v1.ExportExperimentsRequest
    ) -> v1.ExportExperimentsResponse:
        from paretod_service.files.experiments.transfer import export_table

        return await self._compute(export_table, request)

    async def suggest(self, request: v1.SuggestRequest) -> v1.SuggestResponse:
        from paretod_service.campaigns.answers import suggestions_for

        revisions = self._revisions
        if not request.campaign_id:
            return await self._compute(suggestions_for, await self._source(request), request)
        _check_one_source(request)
        edit = Edit.of(request)
        # If the table changes meanwhile, others may have been given the same designs.
        while True:
            latest, heading = await revisions.read(request.campaign_id)
            if made := await revisions.made_by(request.campaign_id, edit):
                return await self._suggested_before(request, made)
            source = Source.of(latest, noisy=_noisy(request))
            response = await self._compute(suggestions_for, source, request, [heading.last_id])
            if await revisions.append(latest, heading, partial(_with_rows, response), edit):
                response.revision = latest.revision + bool(response.experiments)
                return response

    async def _suggested_before(self, request: v1.SuggestRequest, made: int) -> v1.SuggestResponse:
        from paretod_service.campaigns.answers import suggested

        after = await self._revisions.get(request.campaign_id, made)
        before = await self._revisions.get(request.campaign_id, max(made - 1, 1))
        source = Source.of(before, noisy=_noisy(request))
        rows = after.experiments[len(before.experiments) :]
        response = await self._compute(suggested, source, rows)
        response.revision = made
        return response

    async def _source(self, request: Request) -> Source:
        _check_one_source(request)
        noisy = _noisy(request)
        if request.campaign_id:
            return Source.of(await self._revisions.get(request.campaign_id), noisy=noisy)
        if run_id := getattr(request, "run_id", ""):
            return await self._run_source(run_id, noisy=noisy)
        return Source(request.problem, request.experiments[:], noisy=bool(noisy))


def _with_rows(response: v1.SuggestResponse, latest: v1.Campaign, _last_id: str) -> v1.Campaign:
    rows = [*latest.experiments, *response.experiments]
    return v1.Campaign(problem=latest.problem, experiments=rows, noisy=latest.noisy)


def _noisy(request: Request) -> bool | None:
    if isinstance(request, v1.ReviewExperimentsRequest) or not request.HasField("noisy"):
        return None
    return request.noisy


def _check_one_source(request: Request) -> None:
    kinds = [it for it in ("problem", "campaign_id", "run_id") if hasattr(request, it)]
    present = {field.name for field, _ in request.ListFields()}
    if not (given := [it for it in kinds if it in present]):
        raise InputError("problem", f"is missing; give one of {', '.join(kinds)}")
    if len(given) > 1:
        raise InputError(given[1], f"cannot be combined with {given[0]}; keep one")
    if request.experiments and given != ["problem"]:
        raise InputError("experiments", f"cannot be combined with {given[0]}, which has its own")
