"""The live runs: which may compute, which must wait, and when each is let go."""

import asyncio
import contextlib
from collections import Counter
from collections.abc import Callable
from functools import partial

from paretod import v1
from paretod_engine.search import Search
from paretod_service.errors import at_capacity, stopping
from paretod_service.runs.context import Context
from paretod_service.runs.external_run import ExternalRun
from paretod_service.runs.formula_run import FormulaRun
from paretod_service.runs.live import LiveRun
from paretod_service.runs.memory import default_budget
from paretod_service.store.runs import SavedRun

_STORE_RETRY_SECONDS = 2.0
_SUSPEND_SECONDS = 5.0
_LARGEST_SHARE = 0.75  # Of the memory budget, for one run.


class Scheduler:
    """Up to max_running formula runs share the compute pool, a slice each in turn.

    A run that a client or a plug-in evaluates mostly waits, so it queues only for memory. The queue
    is served in order, but a run that does not fit lets smaller ones pass.
    """

    def __init__(self, context: Context, on_stored: Callable[[LiveRun], None]) -> None:
        self.runs: dict[str, LiveRun] = {}
        self._context, self._on_stored = context, on_stored
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._admitted: set[LiveRun] = set()
        megabytes = context.settings.memory_budget
        self._budget = megabytes << 20 if megabytes else default_budget()
        self._queue: dict[LiveRun, None] = {}
        self._stopping = False
        context.metrics.queue_depth.set_function(partial(len, self._queue))

    def states(self) -> Counter[int]:
        return Counter(run.journal.state for run in self.runs.values())

    def check_room(self) -> None:
        if self._stopping:
            raise stopping()
        settings = self._context.settings
        if len(self.runs) >= settings.max_running + settings.max_queued:
            raise at_capacity(
                f"the server has {len(self.runs)} unfinished runs, its limit (--max-running "
                f"{settings.max_running} plus --max-queued {settings.max_queued}); "
                "wait for one to end, or cancel one"
            )

    def _free(self) -> tuple[int, int]:
        """How many more formula runs, and how many more bytes, there is room for."""
        computing = sum(isinstance(run, FormulaRun) for run in self._admitted)
        reserved = sum(self._share(run.memory) for run in self._admitted)
        return self._context.settings.max_running - computing, self._budget - reserved

    def _share(self, memory: int) -> int:
        """A run that may need more than the budget still starts, once no large one is running."""
        return min(memory, int(_LARGEST_SHARE * self._budget))

    def _fits(self, spec: v1.RunSpec, memory: int, free: tuple[int, int]) -> bool:
        return (free[0] > 0 or _is_external(spec)) and self._share(memory) <= free[1]

    def first_state(self, spec: v1.RunSpec, memory: int) -> v1.RunState:
        fits = self._fits(spec, memory, self._free())
        return v1.RUN_STATE_RUNNING if fits else v1.RUN_STATE_QUEUED

    def start(self, saved: SavedRun, search: Search | None = None) -> LiveRun:
        state = saved.record.state = self.first_state(saved.spec, saved.memory)
        kind = ExternalRun if _is_external(saved.spec) else FormulaRun
        if state == v1.RUN_STATE_RUNNING:
            self._admitted.add(run := kind(saved, search, self._context))
        else:
            self._queue[run := kind(saved, None, self._context)] = None
        self.runs[run.run_id] = run
        self._tasks[run.run_id] = asyncio.create_task(self._supervise(run))
        if self._stopping:
            run.suspend()
        return run

    async def _supervise(self, run: LiveRun) -> None:
        try:
            await run.live()
            self._make_way(run)
            # A run whose end could not be stored stays here, where callers can still read it.
            while run.journal.end_unstored:
                await asyncio.sleep(_STORE_RETRY_SECONDS)
                await run.journal.store_end()
        finally:
            del self._tasks[run.run_id]
            if not self._stopping:  # Or callers would take a suspended run for a finished one.
                del self.runs[run.run_id]
                self._on_stored(run)

    def _make_way(self, run: LiveRun) -> None:
        self._queue.pop(run, None)
        self._admitted.discard(run)
        free = self._free()
        for waiting in list(self._queue):
            if self._fits(waiting.spec, waiting.memory, free):
                del self._queue[waiting]
                self._admitted.add(waiting)
                waiting.admit()
                free = self._free()

    async def discard(self, run: LiveRun) -> None:
        """Ends a run that is about to be deleted, and so need not be stored."""
        run.cancel()
        await run.ended.wait()
        if task := self._tasks.get(run.run_id):
            task.cancel()
            await asyncio.wait([task])

    async def suspend_all(self) -> None:
        self._stopping = True
        runs = list(self.runs.values())
        for run in runs:
            run.suspend()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SUSPEND_SECONDS):
                for run in runs:
                    await run.ended.wait()
        for task in self._tasks.values():
            task.cancel()


def _is_external(spec: v1.RunSpec) -> bool:
    return spec.problem.client_evaluated or bool(spec.problem.plugin)
