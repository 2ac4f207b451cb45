"""RPCs that come before a run."""

from paretod import v1
from paretod_service.compute.cores import Cores
from paretod_service.convert.problem import builtin_problems
from paretod_service.handlers.base import Handlers
from paretod_service.runs.planning import plan_of
from paretod_service.runs.preparation import submit


class ProblemHandlers(Handlers):
    async def list_problems(self, request: v1.ListProblemsRequest) -> v1.ListProblemsResponse:
        plugins = self._context.backend.plugin_names
        return v1.ListProblemsResponse(problems=builtin_problems(), plugins=plugins)

    async def parse_run_file(self, request: v1.ParseRunFileRequest) -> v1.ParseRunFileResponse:
        from paretod_service.files.run_file import parse_sent, run_text_as_json

        if request.as_json:
            tree = await self._compute(run_text_as_json, request.text)
            return v1.ParseRunFileResponse(json=tree)
        return await self._compute(parse_sent, request)

    async def parse_model_file(
        self, request: v1.ParseModelFileRequest
    ) -> v1.ParseModelFileResponse:
        from paretod_service.files.models import parse_model

        return await self._compute(parse_model, request)

    async def plan_run(self, request: v1.PlanRunRequest) -> v1.Plan:
        submitted = await submit(request.spec, self._registry, self._context)
        return await self._compute(plan_of, submitted, Cores(self._context.settings.threads))
