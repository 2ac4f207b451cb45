"""A run whose problem is formulas, which the server evaluates itself."""

from functools import partial

from paretod_service.algorithms.table import algorithm_of
from paretod_service.errors import all_failed
from paretod_service.runs.computation import FormulaComputation, is_sweep
from paretod_service.runs.live import LiveRun
from paretod_service.runs.slices import SLICE_SECONDS


class FormulaRun(LiveRun):
    async def _search_on(self) -> str:
        backend, sweeps = self._context.backend, is_sweep(self.spec)
        seconds = backend.sweep_slice_seconds if sweeps else SLICE_SECONDS
        while not (reason := self._must_stop()):
            if sweeps and (cluster := backend.cluster_shards):
                one_slice = partial(self._search.held.one_slice, seconds, self._seconds_left)
                await cluster.run_slice(self.run_id, one_slice, self._interrupted)
                await self._take_turn(FormulaComputation.report)
            else:
                await self._take_turn(FormulaComputation.take_turn, seconds)
        return reason

    def _interrupted(self) -> bool:
        return bool(self._stop_reason) or self._seconds_left <= 0

    async def _check_some_succeeded(self) -> None:
        # A proof's guarantee says what its failures mean.
        if self._search.status.all_failed and not algorithm_of(self.spec).proves:
            async with self._turn:
                first = await self._search.call(FormulaComputation.first_failure)
            raise all_failed(first, "Fix that, or change the bounds")
