"""One run, from its place in the queue to its last snapshot."""

import asyncio
import logging
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from operator import methodcaller
from typing import Any, NamedTuple

from grpc import StatusCode

from paretod import v1
from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search import Candidates
from paretod_service.algorithms.table import algorithm_of, those_with
from paretod_service.compute.worker import Crashed, CrowdedOut, WorkerLost
from paretod_service.convert.notices import add_notices
from paretod_service.convert.whole_front import WholeFront
from paretod_service.errors import ServiceError, as_service_error, stopping, wrong_run
from paretod_service.runs.computation import Computation, Earlier, Orders
from paretod_service.runs.context import Context
from paretod_service.runs.crashes import Crashes
from paretod_service.runs.details import StoredResults
from paretod_service.runs.journal import Journal
from paretod_service.runs.ledger import Answer
from paretod_service.runs.observations import Observation
from paretod_service.runs.prepared import Prepared
from paretod_service.runs.publisher import Publisher
from paretod_service.runs.remote import RemoteSearch
from paretod_service.runs.signal import Signal
from paretod_service.runs.snapshots import Reporter
from paretod_service.store.run import SavedRun

_log = logging.getLogger(__name__)

_SUSPENDED = "suspended"
_END_STATES = {"cancelled": v1.RUN_STATE_CANCELLED, "failed": v1.RUN_STATE_FAILED}
_STOPPED_MID_STEP = Notice(
    "stopped_mid_step",
    "The run was stopped in the middle of a step, so this is the front from before that step.",
)


class _Ending(NamedTuple):
    reason: str
    checkpoint: State | None = None  # None keeps the stored one.
    observation: Observation | None = None  # None if the search could not be read.


class LiveRun(ABC):
    """Lives on the event loop. Its search is in a worker, and is called only holding `_turn`.

    A run that was not given a worker takes one when it starts, so a queued run holds little.
    """

    def __init__(self, saved: SavedRun, prepared: Prepared | None, context: Context) -> None:
        self.run_id, self.owner, self.spec = saved.record.run_id, saved.record.owner, saved.spec
        self.journal = Journal(saved)
        self.failure: ServiceError | None = None
        self.ended = asyncio.Event()
        self.results = StoredResults(saved.start.known, saved.stored.evaluations)
        self._context, self._checkpoint = context, saved.checkpoint
        self._crashes = Crashes(saved.stored, saved.crashes)
        self._search = RemoteSearch(saved, prepared, context, self._crashes.count_in_advance)
        self._reporter = Reporter(
            self.run_id, self.spec, saved.record.latest.sequence, self.results
        )
        self._publisher = Publisher(self._reporter, self.journal, context.metrics)
        self._turn = asyncio.Lock()
        self._changed = Signal()
        self._stop_reason: str | None = None
        self._elapsed_before = saved.record.latest.elapsed_seconds
        self._started: float | None = None
        self._alarm: asyncio.TimerHandle | None = None

    @abstractmethod
    async def _search_on(self) -> str:
        """Drives the search until it ends or `_must_stop` says so, and returns the reason."""

    @abstractmethod
    async def _check_some_succeeded(self) -> None:
        """Raises a ServiceError if there have been failed evaluations and no others."""

    def _untold(self) -> Sequence[Answer]:
        """The results that the search has not been given yet."""
        return ()

    def _start_over(self) -> None:  # noqa: B027
        """Forgets what a lost search had suggested. The next one starts from `_checkpoint`."""

    def _own_state(self) -> State:
        """What a checkpoint holds beside the search."""
        return {}

    @property
    def problem(self) -> Problem | None:
        """Known while the run has its search."""
        return self._search.problem

    @property
    def front(self) -> WholeFront | None:
        return self._publisher.front

    @property
    def memory(self) -> int:
        return self._search.memory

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
        if not self._stop_reason:
            self._stop_reason = reason
            self._search.hurry(may_compile=False)
        self._changed.fire()

    async def steer(self, message: v1.Preference) -> None:
        """The search is steered only once the store has the preference, so a failure is whole."""
        async with self._turn:
            if not (self.problem and algorithm_of(self.spec).steering):
                able = those_with("steering")
                raise wrong_run(f"only a running {able} run can be steered, and this is not one")
            before = await self._search.call(Computation.state_to_steer, message)
            await self.journal.save(before | self._own_state(), sync=True, preference=message)
            self._checkpoint = before | self._own_state()
            try:
                await self._search.call(Computation.steer, message)
            except WorkerLost:  # Its successor is steered as it loads that checkpoint.
                self._changed.fire()

    async def live(self) -> None:
        """Returns when the run has ended, or is suspended."""
        try:
            while self.journal.state == v1.RUN_STATE_QUEUED and not self._stop_reason:
                await self._changed.wait()
            while (ending := await self._attempt()) is None:
                self._start_over()
        finally:
            problem, observed = self.problem, self._search.observed
            self._search.close()  # A stalled caller may keep this run in memory for a long time.
            self._checkpoint = {}
            if self._alarm:
                self._alarm.cancel()
        async with self._turn:
            try:
                await self._publisher.finish()
            except Exception as error:
                ending = _Ending(self._failed(error))
            if ending.reason == _SUSPENDED:
                await self._leave(ending.checkpoint)
            else:
                await self._end(ending, problem, observed)
            self.ended.set()
            self._changed.fire()

    async def _attempt(self) -> _Ending | None:
        """The life of one worker. Returns None if another is to go on from the checkpoint."""
        try:
            try:
                reason = _SUSPENDED if self._stop_reason == _SUSPENDED else await self._run()
            except WorkerLost:
                raise
            except Exception as error:
                reason = self._failed(error)
            async with self._turn:
                return await self._wind_up(reason)
        except WorkerLost as lost:
            self._search.release_worker()
            if isinstance(lost, Crashed):
                await self._crashes.add(lost.message)
            stopped = self._stop_reason or ("max_seconds" if self._seconds_left <= 0 else None)
            if stopped or self.failure or not isinstance(lost, Crashed | CrowdedOut):
                return _Ending(stopped or self._failed(self.failure or lost))
            return None
        except Exception as error:
            return _Ending(self._failed(error))

    def _failed(self, error: Exception) -> str:
        self.failure = as_service_error(error)
        self.journal.note_failure(self.failure)
        return "failed"

    async def _run(self) -> str:
        self._crashes.check()
        async with self._turn:
            if not self._search.is_built:
                await self.journal.try_save(None)
            reference = self.journal.latest.hypervolume_reference[:]
            await self._search.build(Earlier(self._checkpoint, self.journal.preference, reference))
        if self._started is None:
            self._started = time.monotonic()
            generation = self.journal.latest.generation
            _log.info("run started", extra={"run_id": self.run_id, "generation": generation})
            if self.spec.limits.max_seconds:
                self._alarm = asyncio.get_running_loop().call_later(
                    min(self._seconds_left, 1e9), lambda: self._search.hurry(may_compile=True)
                )
        reason = await self._search_on()
        if reason not in (_SUSPENDED, "cancelled"):
            await self._check_some_succeeded()
        return reason

    async def _wind_up(self, reason: str) -> _Ending:
        if not self._search.is_built:
            return _Ending(reason)
        self._search.wind_up()
        # After a fault of our own the search may be in any state: keep its older checkpoint.
        unsound = self.failure is not None and self.failure.code == StatusCode.INTERNAL
        succeeded = reason != _SUSPENDED and reason not in _END_STATES
        checkpoint = None if unsound or succeeded else await self._state()
        if reason == _SUSPENDED:
            return _Ending(reason, checkpoint)
        last = await self._search.call(methodcaller("finish", list(self._untold()), succeeded))
        return _Ending(reason, checkpoint, last)

    async def _state(self) -> State:
        state: State = await self._search.call(Computation.state)
        return state | self._own_state()

    @property
    def _elapsed(self) -> float:
        return self._elapsed_before + (time.monotonic() - self._started if self._started else 0)

    @property
    def _seconds_left(self) -> float:
        return (self.spec.limits.max_seconds or math.inf) - self._elapsed

    def _must_stop(self) -> str | None:
        out_of_time = "max_seconds" if self._seconds_left <= 0 else None
        return self._search.status.stop_reason or self._stop_reason or out_of_time

    def _facts(self) -> v1.Snapshot:
        facts = v1.Snapshot(state=v1.RUN_STATE_RUNNING, elapsed_seconds=self._elapsed)
        add_notices(facts, self.journal.warnings)
        return facts

    async def _take_turn(self, method: Callable[..., Any], *arguments: Any) -> Candidates | None:
        """Calls a method that gives a Turn, and then takes the snapshots and checkpoint due."""
        async with self._turn:
            spare = self._context.compute.turns.spare
            orders = Orders(self._seconds_left, self._reporter.not_before, spare)
            turn = await self._search.take_turn(method, orders, *arguments)
            assert self.problem
            await self._publisher.begin(self.problem, turn.observations, self._facts())
            if self.journal.checkpoint_due and not turn.status.completed:
                self._checkpoint = await self._state()
                await self._publisher.finish()
                await self.journal.try_save(self._checkpoint)
            return turn.suggested

    async def _leave(self, checkpoint: State | None) -> None:
        await self._crashes.take_back()
        if checkpoint is not None:
            await self.journal.try_save(checkpoint, sync=True)
        self.journal.feed.close(stopping())
        _log.info("run suspended", extra={"run_id": self.run_id})

    async def _end(
        self, ending: _Ending, problem: Problem | None, observed: Observation | None
    ) -> None:
        """`observed` is the last that was seen of the search, for an ending that lacks it."""
        reason, checkpoint, last = ending
        facts = self._facts()
        facts.state, facts.stop_reason = _END_STATES.get(reason, v1.RUN_STATE_SUCCEEDED), reason
        if reason == "completed":
            facts.progress = 1.0
        if reason == "failed" and self.failure:
            facts.error = self.failure.message
        if problem is None:
            frame = self._reporter.bare_frame(facts)
        else:
            if last is None and reason != "failed":
                add_notices(facts, [_STOPPED_MID_STEP])
            try:
                last = last or observed or _nothing(problem)
                frame = await self._publisher.frame(problem, last, facts, keep=False)
            except Exception as error:
                return await self._end(_Ending(self._failed(error)), None, None)
        await self.journal.end(frame, {} if facts.state == v1.RUN_STATE_SUCCEEDED else checkpoint)
        summary = {"reason": reason, "evaluations": frame.summary.evaluations, "error": facts.error}
        _log.info("run ended", extra={"run_id": self.run_id} | summary)
        return None


def _nothing(problem: Problem) -> Observation:
    summary = v1.Snapshot(guarantee=v1.Guarantee(kind=v1.GUARANTEE_KIND_NONE))
    return Observation(summary, Designs.empty(problem.variable_count, problem.objective_count))
