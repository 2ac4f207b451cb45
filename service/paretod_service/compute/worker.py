"""A worker holds one object, such as a search, and makes calls on it in its turn."""

import asyncio
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from grpc import StatusCode

from paretod_engine.cancellation import Abandoned, supervised
from paretod_engine.kernels.linking import awaited
from paretod_service.compute.shelf import Request, Shelf
from paretod_service.compute.threads import on_thread
from paretod_service.compute.turns import Turns
from paretod_service.errors import ServiceError

Result = TypeVar("Result")
Held = TypeVar("Held")
Arguments = TypeVarTuple("Arguments")


class WorkerLost(ServiceError):
    """What it held is gone. Unless it is of a subclass, the server stopped it on purpose."""

    def __init__(self, cause: str = "the worker was stopped") -> None:
        super().__init__(StatusCode.UNAVAILABLE, "WORKER_LOST", cause)


class Crashed(WorkerLost):
    pass


class CrowdedOut(WorkerLost):
    """It was killed to keep within the memory budget, and may start again once `room` is free."""

    def __init__(self, room: int) -> None:
        super().__init__("the server is short of memory; call again in a moment")
        self.room = room


class Worker:
    """Lives on the event loop, and makes one call at a time.

    This kind computes on a thread of the server. It pauses and stops only where its work calls
    `cancellation.poll`. Otherwise a call that is given up goes on unseen until it returns.

    Attributes:
        memory: The bytes that it was last seen to hold, where that can be measured.
        on_large: Called whenever it is seen to hold enough memory to endanger a server.
    """

    def __init__(self, turns: Turns, owner: str) -> None:
        self.owner, self.seconds_used, self.memory = owner, 0.0, 0
        self.on_large: Callable[[], None] = lambda: None
        self.shelf = Shelf()
        self.in_call = False
        self._turns = turns
        self._lost: ServiceError | None = None
        self._running = threading.Event()
        self._resumed: asyncio.Future[None] | None = None
        self._awaited: asyncio.Future[Any] | None = None
        self._compiled = False
        self._last_call = time.monotonic()
        self._limit: tuple[float, bool] | None = None
        self._deadline: asyncio.TimerHandle | None = None

    async def hold(
        self, make: Callable[[*Arguments], tuple[Any, Result]], *arguments: *Arguments
    ) -> Result:
        """`make` gives the object to hold, and a result."""
        result: Result = await self._request((Shelf.hold, (make, *arguments)))
        return result

    async def call(
        self, method: Callable[[Held, *Arguments], Result], *arguments: *Arguments
    ) -> Result:
        result: Result = await self._request((Shelf.call, (method, *arguments)))
        return result

    def hurry(self, seconds: float, *, may_compile: bool) -> None:
        """From now on a call waits for no turn, and the worker is killed if one takes this long."""
        self._limit = seconds, may_compile
        self._turns.leave(self)
        self.resume()
        if self.in_call:
            self._set_deadline()

    def kill(self, error: ServiceError | None = None) -> None:
        """The call in progress, and any later one, raises `error`."""
        self._lost = self._lost or error or WorkerLost()
        self._running.set()
        if self._awaited and not self._awaited.done():
            self._awaited.set_exception(self._lost)

    def release(self) -> None:
        self.kill()
        self.shelf = Shelf()

    def resume(self) -> None:
        self._running.set()
        if self._resumed and not self._resumed.done():
            self._resumed.set_result(None)

    def pause(self) -> None:
        if not self._lost:
            self._running.clear()

    async def _request(self, request: Request) -> Any:
        # Work that mostly waits, as for evaluations, goes on counting as new.
        self.seconds_used = max(self.seconds_used - (time.monotonic() - self._last_call), 0.0)
        self.in_call, self._compiled = True, False
        try:
            self._check()
            if self._limit:
                self._set_deadline()
            return await self._perform(request)
        finally:
            self.in_call, self._last_call = False, time.monotonic()
            self._turns.leave(self)
            if self._deadline:
                self._deadline.cancel()

    async def _perform(self, request: Request) -> Any:
        def work() -> Any:
            with supervised(self._poll):
                return shelf.perform(request, self._note_compiling)

        shelf = self.shelf
        await self._take_turn()
        return await self._wait(on_thread(work))

    async def _take_turn(self) -> None:
        if not self._limit:
            self._running.clear()
            self._turns.join(self)
            if not self._running.is_set():
                self.pause()  # Its search may go on solving between calls.
            await self._until_resumed()

    async def _until_resumed(self) -> None:
        while not self._running.is_set():
            self._resumed = asyncio.get_running_loop().create_future()
            await self._wait(self._resumed)
        self._check()

    async def _wait(self, future: asyncio.Future[Result]) -> Result:
        self._awaited = future
        try:
            return await future
        except asyncio.CancelledError:
            self.kill()
            raise
        finally:
            self._awaited = None

    def _check(self) -> None:
        if self._lost:
            raise self._lost.with_traceback(None)

    def _poll(self) -> None:
        if not self._running.is_set():
            self._running.wait()
        if self._lost:
            raise Abandoned

    def _note_compiling(self) -> None:
        self._compiled = True

    @property
    def _waits_for_kernels(self) -> bool:
        return self._compiled or bool(awaited)

    def _set_deadline(self) -> None:
        assert self._limit
        seconds, may_compile = self._limit

        def expire() -> None:
            if may_compile and self._waits_for_kernels:
                self._set_deadline()
            else:
                self.kill()

        if self._deadline:
            self._deadline.cancel()
        self._deadline = asyncio.get_running_loop().call_later(seconds, expire)
