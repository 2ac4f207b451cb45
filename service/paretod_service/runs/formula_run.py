"""A run whose problem is formulas, which the server evaluates itself."""

from paretod import v1
from paretod_engine.search import PopulationSearch, Search
from paretod_service.convert.search import to_search
from paretod_service.runs.live import LiveRun
from paretod_service.runs.slices import SLICE_SECONDS, Slicer


class FormulaRun(LiveRun):
    async def _search_on(self, search: Search) -> str:
        sweeps = self.spec.epsilon_ga.search == v1.SEARCH_SWEEP
        seconds = self._context.backend.sweep_slice_seconds if sweeps else SLICE_SECONDS
        slicer = Slicer(search, self._max_evaluations, seconds, divisible=not sweeps)

        def one_slice() -> None:
            if not self._stop_reason:  # It may have come while this run waited for a thread.
                slicer.work(self._reporter.steps_to_next(search), self._seconds_left)

        while not (reason := self._must_stop(search)):
            if slicer.out_of_evaluations:
                return "max_evaluations"
            if sweeps and (cluster := self._context.backend.cluster_shards):
                await cluster.run_slice(self.run_id, one_slice, self._interrupted)
                await self._take_turn(search, lambda: None)
            else:
                await self._take_turn(search, one_slice)
        return reason

    def _interrupted(self) -> bool:
        return bool(self._stop_reason) or self._seconds_left <= 0

    async def _total_failure(self, search: Search) -> str | None:
        if not 0 < search.evaluations == search.failed_evaluations:
            return None
        return await self._context.compute(self._first_failure)

    def _first_failure(self) -> str | None:
        fresh = to_search(self.spec, self._designs, self._context.backend)
        if not isinstance(fresh, PopulationSearch):
            return None  # A proof's guarantee says what its failures mean.
        return fresh.problem.explain_failure(fresh.ask()[0])
