"""A run whose problem is formulas, which the server evaluates itself."""

import time

from paretod import v1
from paretod_engine.problem.margins import sample_designs
from paretod_engine.search import BlackBoxSearch, Search
from paretod_service.algorithms.table import algorithm_of
from paretod_service.errors import all_failed
from paretod_service.runs.live import LiveRun
from paretod_service.runs.slices import SLICE_SECONDS, Slicer

# A turn that has taken less than this goes on with another slice.
_SHORT_TURN_SECONDS = SLICE_SECONDS / 2


class FormulaRun(LiveRun):
    async def _search_on(self, search: Search) -> str:
        sweeps = self.spec.epsilon_ga.search == v1.SEARCH_SWEEP
        seconds = self._context.backend.sweep_slice_seconds if sweeps else SLICE_SECONDS
        slicer = Slicer(search, self._max_evaluations, seconds, divisible=not sweeps)

        def one_slice() -> None:
            if not self._stop_reason:  # It may have come while this run waited for a thread.
                steps = min(self._reporter.steps_to_next(search), self._stall.steps_to_next(search))
                slicer.work(steps, self._seconds_left)
                self._stall.check(search)

        def again() -> bool:
            short = time.monotonic() - began < _SHORT_TURN_SECONDS
            return short and not (slicer.out_of_evaluations or self._must_stop(search))

        while not (reason := self._must_stop(search)):
            began = time.monotonic()
            if slicer.out_of_evaluations:
                return "max_evaluations"
            if sweeps and (cluster := self._context.backend.cluster_shards):
                await cluster.run_slice(self.run_id, one_slice, self._interrupted)
                await self._take_turn(search, lambda: None)
            else:
                await self._take_turn(search, one_slice, again)
        return reason

    def _interrupted(self) -> bool:
        return bool(self._stop_reason) or self._seconds_left <= 0

    async def _check_some_succeeded(self, search: Search) -> None:
        # A proof's guarantee says what its failures mean.
        if (
            0 < search.evaluations == search.failed_evaluations
            and not algorithm_of(self.spec).proves
        ):
            first = await self._context.compute(self._first_failure)
            raise all_failed(first, "Fix that, or change the bounds")

    def _first_failure(self) -> str:
        fresh = self._new_search()
        if isinstance(fresh, BlackBoxSearch):
            return fresh.problem.explain_failure(fresh.suggest(1).variables[0])
        return fresh.problem.explain_failure(sample_designs(fresh.problem)[0])
