"""Where handlers find a table of results: in a stored campaign, or in a run."""

from paretod_service.campaigns.revisions import Revisions
from paretod_service.campaigns.source import Source
from paretod_service.convert.problem import to_problem
from paretod_service.handlers.base import Handlers


class WithSources(Handlers):
    @property
    def _revisions(self) -> Revisions:
        return Revisions(self._campaigns, self._context.request_pool)

    async def _run_source(self, run_id: str, *, noisy: bool | None = None) -> Source:
        spec = await self._registry.spec(run_id)
        if not (spec.problem.client_evaluated or spec.problem.plugin):
            return Source(spec.problem)
        results, pool = await self._registry.results(run_id), self._context.request_pool
        told = await pool(lambda: results.everything(to_problem(spec.problem)))
        return Source(
            spec.problem, results=told, noisy=spec.bayesian.noisy if noisy is None else noisy
        )
