"""Threads for callers' work, where cheap jobs go ahead of costly ones and abandoned jobs stop.

What a job will cost is not known beforehand, so this is a multilevel feedback queue: a job starts
in the first level, and moves down as it uses processor time. Each level has slots of its own. A job
moves, waits or stops only where it calls `paretod_engine.cancellation.poll`.
"""

import asyncio
import math
import threading
import time
from collections.abc import Callable
from typing import NamedTuple, TypeVar, TypeVarTuple

from paretod_engine.cancellation import Abandoned, supervised
from paretod_service.errors import at_capacity
from paretod_service.pools import Pool

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class _Level(NamedTuple):
    slots: int
    seconds: float  # The processor time after which a job leaves it.
    patience: float  # How long a job waits for a slot, before it goes on without one.


# Validating an ordinary problem takes a few milliseconds, and the largest a second or more. Python
# runs one thread at a time, so more slots would add only memory. A job that never polls keeps its
# slot in the first level, which is why others do not wait for those without end.
_LEVELS = (_Level(4, 0.02, 0.25), _Level(2, 0.5, math.inf), _Level(2, math.inf, math.inf))
# Jobs past the first level each hold a thread while they wait. The rest are kept for cheap jobs.
_THREADS = 128
_MOST_COSTLY = 96
_WAKE_SECONDS = 0.02
# While a cheaper job runs, a costly one works for one such turn and then pauses.
_TURN_SECONDS, _PAUSE_SECONDS = 0.002, 0.008


class _TooManyCostly(Abandoned):
    pass


class RequestPool(Pool):
    """`await pool(function, ...)` calls it on a thread. Cancelling stops it, if it polls."""

    def __init__(self) -> None:
        super().__init__("request", _THREADS)
        self._queue = _Queue()

    def __call__(
        self, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> asyncio.Future[Result]:
        return self._submit(0, lambda: function(*arguments))

    def costly(
        self, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> asyncio.Future[Result]:
        """For work that is known to be large, whether or not it polls."""
        return self._submit(1, lambda: function(*arguments))

    def _submit(self, level: int, work: Callable[[], Result]) -> asyncio.Future[Result]:
        job = _Job(self._queue)
        future = super().__call__(job.run, level, work)
        future.add_done_callback(job.abandon)
        return future


class _Queue:
    """What the jobs share."""

    def __init__(self) -> None:
        self.slots = [threading.Semaphore(level.slots) for level in _LEVELS]
        self.holders: list[set[_Job]] = [set() for _ in _LEVELS]
        self.places = threading.Semaphore(_MOST_COSTLY)


class _Job:
    def __init__(self, queue: _Queue) -> None:
        self._queue = queue
        self._level = 0
        self._has_place = False
        self._abandoned = False
        self._started = 0.0
        self._next_look = 0.0

    def abandon(self, _: object) -> None:
        self._abandoned = True

    def run(self, level: int, work: Callable[[], Result]) -> Result:
        self._started = time.thread_time()
        try:
            self._enter(level)
            with supervised(self._poll):
                return work()
        except _TooManyCostly:
            cause = f"{_MOST_COSTLY} large requests are in progress; call again in a moment"
            raise at_capacity(cause) from None
        finally:
            self._leave()
            if self._has_place:
                self._queue.places.release()

    def _poll(self) -> None:
        if self._abandoned:
            raise Abandoned
        if time.perf_counter() < self._next_look:
            return
        if time.thread_time() - self._started > _LEVELS[self._level].seconds:
            self._leave()
            self._enter(self._level + 1)
        elif any(self._queue.holders[: self._level]):
            time.sleep(_PAUSE_SECONDS)  # Leaves the interpreter to the cheaper job.
        self._next_look = time.perf_counter() + _TURN_SECONDS

    def _enter(self, level: int) -> None:
        if level and not self._has_place:
            if not self._queue.places.acquire(blocking=False):
                raise _TooManyCostly
            self._has_place = True
        self._level = level
        deadline = time.monotonic() + _LEVELS[level].patience
        while not self._abandoned and time.monotonic() < deadline:
            if self._queue.slots[level].acquire(timeout=_WAKE_SECONDS):
                self._queue.holders[level].add(self)
                break
        if self._abandoned:
            raise Abandoned

    def _leave(self) -> None:
        if self in self._queue.holders[self._level]:
            self._queue.holders[self._level].remove(self)
            self._queue.slots[self._level].release()
