"""The live runs: which may compute, which must wait, and when each is let go."""

import asyncio
import contextlib
import itertools
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from paretod import v1
from paretod_service.compute.isolation import LARGEST_SHARE
from paretod_service.errors import stopping
from paretod_service.runs.context import Context
from paretod_service.runs.external_run import ExternalRun
from paretod_service.runs.formula_run import FormulaRun
from paretod_service.runs.live import LiveRun
from paretod_service.runs.prepared import Prepared
from paretod_service.store.run import SavedRun

_STORE_RETRY_SECONDS = 2.0
_SUSPEND_SECONDS = 5.0
_SPARE_SHARE = 0.25  # Of max_running and of the memory budget, for users who have little.


class _Room(NamedTuple):
    places: int  # For formula runs.
    memory: int
    computing: Counter[str]  # How many places each user has.
    reserved: Counter[str]  # And how much memory.


class Scheduler:
    """Up to max_running formula runs share the compute pool, a slice each in turn.

    A run that a client or a plug-in evaluates mostly waits, so it queues only for memory. Users
    take turns at the queue. Each one's runs start in order, but a run that does not fit lets
    smaller ones pass.
    """

    def __init__(self, context: Context, on_stored: Callable[[LiveRun], None]) -> None:
        self.runs: dict[str, LiveRun] = {}
        self._context, self._on_stored = context, on_stored
        self._tasks: set[asyncio.Task[None]] = set()
        self._admitted: set[LiveRun] = set()
        self._budget = context.compute.memory_budget
        self._queue: dict[LiveRun, None] = {}
        self._turns = itertools.count(1)
        self._last_turn: Counter[str] = Counter()
        self.stopping = False
        context.metrics.queue_depth.set_function(partial(len, self._queue))

    def check_not_stopping(self) -> None:
        if self.stopping:
            raise stopping()

    def _room(self) -> _Room:
        computing = Counter(run.owner for run in self._admitted if isinstance(run, FormulaRun))
        reserved = Counter[str]()
        for run in self._admitted:
            reserved[run.owner] += self._share(run.memory)
        places = self._context.settings.max_running - computing.total()
        return _Room(places, self._budget - reserved.total(), computing, reserved)

    def _share(self, memory: int) -> int:
        """A run that may need more than the budget still starts, once no large one is running."""
        return min(memory, int(LARGEST_SHARE * self._budget))

    def _fits(self, spec: v1.RunSpec, memory: int, owner: str, room: _Room) -> bool:
        spare = _SPARE_SHARE * self._context.settings.max_running
        places = room.places - (int(spare) if owner and room.computing[owner] else 0)
        spare_memory = _SPARE_SHARE * self._budget
        free = room.memory - (spare_memory if owner and room.reserved[owner] > spare_memory else 0)
        return (places > 0 or _is_external(spec)) and self._share(memory) <= free

    def first_state(self, spec: v1.RunSpec, memory: int, owner: str) -> v1.RunState:
        fits = self._fits(spec, memory, owner, self._room())
        return v1.RUN_STATE_RUNNING if fits else v1.RUN_STATE_QUEUED

    def start(self, saved: SavedRun, prepared: Prepared | None = None) -> LiveRun:
        state = saved.record.state = self.first_state(saved.spec, saved.memory, saved.record.owner)
        kind = ExternalRun if _is_external(saved.spec) else FormulaRun
        if state == v1.RUN_STATE_RUNNING:
            self._admit(run := kind(saved, prepared, self._context))
        else:
            self._queue[run := kind(saved, None, self._context)] = None
        self.runs[run.run_id] = run
        run.journal.on_abandoned = partial(self._drop, run)
        self._tasks.add(task := asyncio.create_task(self._supervise(run)))
        task.add_done_callback(self._tasks.discard)
        if self.stopping:
            run.suspend()
        return run

    def _admit(self, run: LiveRun) -> None:
        self._admitted.add(run)
        self._last_turn[run.owner] = next(self._turns)

    def _drop(self, run: LiveRun) -> None:
        if self.runs.get(run.run_id) is run:
            del self.runs[run.run_id]
        run.suspend()

    async def _supervise(self, run: LiveRun) -> None:
        try:
            await run.live()
            self._make_way(run)
            # A run whose end could not be stored stays here, where callers can still read it.
            while run.journal.end_unstored:
                await asyncio.sleep(_STORE_RETRY_SECONDS)
                await run.journal.store_end()
        finally:
            # A suspended run stays too, so that callers learn that the server is stopping.
            if not self.stopping and self.runs.get(run.run_id) is run:
                del self.runs[run.run_id]
                self._on_stored(run)

    def _make_way(self, run: LiveRun) -> None:
        self._queue.pop(run, None)
        self._admitted.discard(run)
        while following := self._next_in_queue():
            del self._queue[following]
            self._admit(following)
            following.admit()

    def _next_in_queue(self) -> LiveRun | None:
        """The oldest run of the user who has the fewest places, or else has waited longest."""
        room = self._room()
        return min(
            (run for run in self._queue if self._fits(run.spec, run.memory, run.owner, room)),
            key=lambda run: (room.computing[run.owner], self._last_turn[run.owner]),
            default=None,
        )

    async def suspend_all(self) -> None:
        self.stopping = True
        runs = list(self.runs.values())
        for run in runs:
            run.suspend()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_SUSPEND_SECONDS):
                for run in runs:
                    await run.ended.wait()
        for task in self._tasks:
            task.cancel()


def _is_external(spec: v1.RunSpec) -> bool:
    return spec.problem.client_evaluated or bool(spec.problem.plugin)
