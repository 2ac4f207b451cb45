"""A run that a client or a plug-in evaluates. While it waits it holds no thread."""

import asyncio
import math
import time
from collections.abc import Iterator

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.search import PopulationSearch, Search
from paretod_service.errors import as_service_error
from paretod_service.runs.board import Board
from paretod_service.runs.context import Context
from paretod_service.runs.live import LiveRun
from paretod_service.store.database import StoreError
from paretod_service.store.runs import SavedRun

_ASK_WAIT_SECONDS = 1.0
_RETRY_SECONDS = 1.0
_PLUGIN_CALLS = 512  # Batches handed to the backend at once.
_HOPELESS = 200  # This many failures and no success mean that the evaluator is broken.


class ExternalRun(LiveRun):
    def __init__(self, saved: SavedRun, search: Search | None, context: Context) -> None:
        super().__init__(saved, search, context)
        self.board = Board(self.run_id, context.database, self._changed)

    async def ask(self, count: int, lease_seconds: float) -> list[v1.Candidate]:
        deadline = time.monotonic() + _ASK_WAIT_SECONDS
        while not (self._stop_reason or self.ended.is_set()):
            if candidates := self.board.lease(count, lease_seconds):
                return candidates
            if time.monotonic() >= deadline:
                return []
            await self._changed.wait(deadline - time.monotonic())
        await self.ended.wait()
        return []

    async def _search_on(self, search: Search) -> str:
        assert isinstance(search, PopulationSearch)  # Proofs refuse problems without formulas.
        board = self.board
        await board.load_tally()
        failed_earlier = board.tally.failed
        while not (reason := self._must_stop(search)):
            if board.tally.told == board.tally.failed >= failed_earlier + _HOPELESS:
                return "failed"
            await self._take_turn(search, search.ask)
            if not (await self._post(search.ask()) and await self._gather(search)):
                continue
            if board.cut_short:
                return "max_evaluations"
            await self._take_turn(search, lambda: search.tell(board.evaluated(search.problem)))
            board.clear()
        return reason

    async def _post(self, designs: Floats) -> bool:
        try:
            await self.board.post(designs, self._max_evaluations)
        except StoreError as error:
            self.journal.warn(error)
            await self._changed.wait(_RETRY_SECONDS)
            return False
        return True

    async def _gather(self, search: Search) -> bool:
        """Waits for the posted designs. Returns false if the run must stop first."""
        board = self.board
        plugin = self.spec.problem.plugin
        sizes = self._context.backend.batch_sizes(plugin, board.waiting) if plugin else []
        shared = iter(sizes)
        callers = [
            asyncio.create_task(self._call_plugin(search, shared)) for _ in sizes[:_PLUGIN_CALLS]
        ]
        try:
            while board.waiting and not (self._must_stop(search) or self.failure):
                behind = board.tally.told != self.journal.latest.evaluations
                if behind and self._reporter.due(search):
                    await self._take_turn(search, lambda: None)
                else:
                    await self._changed.wait(min(self._seconds_left, 1 if behind else 3600))
        finally:
            for caller in callers:
                caller.cancel()
        if self.failure and not self._stop_reason:
            raise self.failure
        return not board.waiting

    async def _call_plugin(self, search: Search, sizes: Iterator[int]) -> None:
        for size in sizes:
            if not self.failure and (leased := self.board.lease(size, math.inf)):
                await self._evaluate(search, leased)

    async def _evaluate(self, search: Search, batch: list[v1.Candidate]) -> None:
        try:
            results = await self._context.backend.evaluate(self.run_id, self.spec.problem, batch)
            await self.board.tell(results, search.problem)
            await asyncio.gather(*(self._evaluate(search, [one]) for one in batch[len(results) :]))
        except Exception as error:
            self.failure = self.failure or as_service_error(error)
            self._changed.fire()

    async def _total_failure(self, search: Search) -> str | None:
        told, failed = self.board.tally
        return await self.board.first_failure(search.problem) if 0 < told == failed else None

    def _facts(self) -> v1.Snapshot:
        facts = super()._facts()
        facts.evaluations, facts.failed_evaluations = self.board.tally
        return facts

    def _conclude(self, search: Search) -> None:
        told = self.board.evaluated(search.problem)
        if told and isinstance(search, PopulationSearch):
            search.tell(told)
