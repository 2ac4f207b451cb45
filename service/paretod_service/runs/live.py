"""One run, from its place in the queue to its last snapshot."""

import asyncio
import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from grpc import StatusCode

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED, Search
from paretod_engine.search.stall import StallWatch
from paretod_service.algorithms.building import to_search
from paretod_service.algorithms.table import algorithm_of, those_with
from paretod_service.convert.notices import add_notices
from paretod_service.convert.problem import to_problem
from paretod_service.convert.selection import to_preference
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import ServiceError, as_service_error, stopping, wrong_run
from paretod_service.runs.context import Context
from paretod_service.runs.details import StoredResults
from paretod_service.runs.journal import Journal
from paretod_service.runs.memory import memory_needed
from paretod_service.runs.signal import Signal
from paretod_service.runs.snapshots import Frame, Reporter
from paretod_service.store.run import SavedRun

_log = logging.getLogger(__name__)

_SUSPENDED = "suspended"
_STEER_DUE = "steer_due"  # In a checkpoint from just before the search was steered.
_END_STATES = {"cancelled": v1.RUN_STATE_CANCELLED, "failed": v1.RUN_STATE_FAILED}


class LiveRun(ABC):
    """Lives on the event loop. Its search is changed only on the compute pool, holding `_turn`.

    A run that was not given its search builds it when it starts, so a queued run holds little.
    """

    def __init__(self, saved: SavedRun, search: Search | None, context: Context) -> None:
        self.run_id, self.owner, self.spec = saved.record.run_id, saved.record.owner, saved.spec
        self.journal = Journal(saved)
        self.front: WholeFront | None = None
        self.failure: ServiceError | None = None
        self.ended = asyncio.Event()
        self.memory = saved.memory
        self.results = StoredResults(saved.start.known, saved.stored.evaluations)
        self._start, self._checkpoint = saved.start, saved.checkpoint
        self._search, self._context = search, context
        self._reporter = Reporter(self.run_id, saved.spec, saved.record.latest, self.results)
        self._stall = StallWatch(saved.spec.limits.stall_generations)
        self._max_evaluations = min(saved.spec.limits.max_evaluations or UNLIMITED, UNLIMITED)
        self._turn = asyncio.Lock()
        self._changed = Signal()
        self._stop_reason: str | None = None
        self._elapsed_before = saved.record.latest.elapsed_seconds
        self._started: float | None = None

    @abstractmethod
    async def _search_on(self, search: Search) -> str:
        """Drives the search until it ends or `_must_stop` says so, and returns the reason."""

    @abstractmethod
    async def _check_some_succeeded(self, search: Search) -> None:
        """Raises a ServiceError if there have been failed evaluations and no others."""

    def _conclude(self, search: Search) -> None:  # noqa: B027
        """Gives a search that will not go on whatever it has not yet been told."""

    @property
    def problem(self) -> Problem | None:
        """Known while the run holds its search."""
        return self._search.problem if self._search else None

    def admit(self) -> None:
        self.journal.state = v1.RUN_STATE_RUNNING
        self._changed.fire()

    def cancel(self) -> None:
        self._stop("cancelled")

    def suspend(self) -> None:
        """For a server that is stopping. A durable run goes on at the next start."""
        if self.journal.durable:
            self._stop(_SUSPENDED)
        else:
            self.failure = self.failure or stopping()
            self.cancel()

    def _stop(self, reason: str) -> None:
        self._stop_reason = self._stop_reason or reason
        self._changed.fire()

    async def steer(self, message: v1.Preference) -> None:
        """The search is steered only once the store has the preference, so a failure is whole."""
        preference = to_preference(message)
        async with self._turn:
            search = self._search
            if self.ended.is_set() or search is None or not algorithm_of(self.spec).steering:
                able = those_with("steering")
                raise wrong_run(f"only a running {able} run can be steered, and this is not one")
            preference.for_search(search.problem, "preference")
            before = await self._context.compute(self._state, search) | {_STEER_DUE: np.array(True)}
            await self.journal.save(before, sync=True, preference=message)
            await self._context.compute(search.steer, preference)

    async def live(self) -> None:
        """Returns when the run has ended, or is suspended."""
        while self.journal.state == v1.RUN_STATE_QUEUED and not self._stop_reason:
            await self._changed.wait()
        try:
            reason = _SUSPENDED if self._stop_reason == _SUSPENDED else await self._run()
        except Exception as error:
            self.failure, reason = as_service_error(error), "failed"
            self.journal.note_failure(self.failure)
        async with self._turn:
            try:
                await (self._leave() if reason == _SUSPENDED else self._end(reason))
            except Exception as error:
                self.failure, self._search = as_service_error(error), None
                self.journal.note_failure(self.failure)
                await self._end("failed")
            self._search = None  # A stalled caller may keep this run in memory for a long time.
            self.ended.set()
            self._changed.fire()

    async def _run(self) -> str:
        async with self._turn:
            if self._search is None:
                await self.journal.try_save(None)
                self._search = await self._context.compute(self._rebuild)
        search, self._started = self._search, time.monotonic()
        _log.info("run started", extra={"run_id": self.run_id, "generation": search.generation})
        reason = await self._search_on(search)
        if reason not in (_SUSPENDED, "cancelled"):
            await self._check_some_succeeded(search)
        return "stalled" if reason == "completed" and self._stall.stalled else reason

    def _new_search(self) -> Search:
        scaled = self.spec.scaled_tolerances  # Unset if they are the usual ones, or the run is old.
        problem = self.problem or to_problem(self.spec.problem, scaled_tolerances=scaled)
        return to_search(self.spec, problem, self._start, self._context.backend)

    def _rebuild(self) -> Search:
        search = self._new_search()
        self.memory = self.memory or memory_needed(self.spec, search)
        if self._checkpoint:
            search.load(self._checkpoint)
            self._stall.load(self._checkpoint)
            if _STEER_DUE in self._checkpoint:
                search.steer(to_preference(self.journal.preference))
        self._checkpoint = {}
        return search

    def _state(self, search: Search) -> State:
        """The whole checkpoint."""
        return search.save() | self._stall.save()

    @property
    def _elapsed(self) -> float:
        return self._elapsed_before + (time.monotonic() - self._started if self._started else 0)

    @property
    def _seconds_left(self) -> float:
        return (self.spec.limits.max_seconds or math.inf) - self._elapsed

    def _must_stop(self, search: Search) -> str | None:
        out_of_time = "max_seconds" if self._seconds_left <= 0 else None
        stalled = "stalled" if self._stall.ends_search else None
        return search.stop_reason or stalled or self._stop_reason or out_of_time

    def _facts(self) -> v1.Snapshot:
        facts = v1.Snapshot(state=v1.RUN_STATE_RUNNING, elapsed_seconds=self._elapsed)
        add_notices(facts, self.journal.warnings)
        return facts

    async def _take_turn(
        self, search: Search, work: Callable[[], object], again: Callable[[], bool] = lambda: False
    ) -> None:
        """Does `work` on the compute pool, then a snapshot and a checkpoint if they are due.

        Changing threads is costly, so the work is repeated while `again` says so and no watcher
        waits for a snapshot.
        """

        def work_and_report() -> Frame | None:
            work()
            if search.stop_reason and search.steps > 1:
                return None  # The last snapshot comes next.
            if self._reporter.due(search):
                keep = self.journal.feed.keeps_next
                return self._reporter.frame(search, self._facts(), keep=keep)
            return self._reporter.milestone(search, self._facts)

        def repeat() -> list[Frame]:
            frames = [work_and_report()]
            while not (frames[-1] and frames[-1].for_watchers) and again():
                frames.append(work_and_report())
            return [frame for frame in frames if frame]

        async with self._turn:
            for frame in await self._context.compute(repeat):
                self._count(frame)
                self.journal.publish(frame)
            if self.journal.checkpoint_due and not search.stop_reason:
                await self.journal.try_save(await self._context.compute(self._state, search))

    def _count(self, frame: Frame) -> None:
        self.front = frame.front
        fresh = frame.summary.evaluations - self.journal.latest.evaluations
        self._context.metrics.evaluations.inc(max(fresh, 0))

    async def _leave(self) -> None:
        if self._search:
            state = await self._context.compute(self._state, self._search)
            await self.journal.try_save(state, sync=True)
        self.journal.feed.close(stopping())
        _log.info("run suspended", extra={"run_id": self.run_id})

    async def _end(self, reason: str) -> None:
        search, facts = self._search, self._facts()
        facts.state, facts.stop_reason = _END_STATES.get(reason, v1.RUN_STATE_SUCCEEDED), reason
        if reason == "completed":
            facts.progress = 1.0
        if reason == "failed" and self.failure:
            facts.error = self.failure.message
        # After a fault of our own the search may be in any state: keep its older checkpoint.
        unsound = self.failure is not None and self.failure.code == StatusCode.INTERNAL

        def finish() -> tuple[State | None, Frame]:
            if search is None:
                return None, self._reporter.bare_frame(facts)
            checkpoint = None if unsound else self._state(search) if reason in _END_STATES else {}
            self._conclude(search)
            return checkpoint, self._reporter.frame(search, facts, keep=False)

        checkpoint, frame = await self._context.compute(finish)
        self._count(frame)
        await self.journal.end(frame, checkpoint)
        summary = {"reason": reason, "evaluations": frame.summary.evaluations, "error": facts.error}
        _log.info("run ended", extra={"run_id": self.run_id} | summary)
