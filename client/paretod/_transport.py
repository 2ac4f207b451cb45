"""All that differs between Client and AsyncClient.

Their logic is written once, as coroutines over a Transport. The blocking transport's coroutines
block instead of suspending, so `finish` runs that same logic without an event loop.
"""

import abc
import asyncio
import concurrent.futures
import contextvars
import inspect
import logging
import threading
import time
from collections.abc import AsyncGenerator, Callable, Coroutine, Sequence
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from paretod.common.endpoint import Endpoint
from paretod.errors import ParetodError, from_rpc_error
from paretod.v1 import OptimizerServiceStub, Snapshot

Value = TypeVar("Value")
Job = Coroutine[Any, Any, Value]

log = logging.getLogger("paretod")

# On Windows, Ctrl-C cannot interrupt a wait, so none is longer than this.
_WAIT_SECONDS = 0.2


def finish(job: Job[Value]) -> Value:
    """Runs a coroutine that never suspends."""
    try:
        job.send(None)
    except StopIteration as returned:
        return returned.value  # type: ignore[no-any-return]
    raise RuntimeError("a blocking call tried to wait on an event loop")


class Transport(abc.ABC):
    def __init__(self, endpoint: Endpoint, library: Any) -> None:
        self.endpoint = endpoint
        self.channel = endpoint.open(library)
        self._stub = OptimizerServiceStub(self.channel)  # type: ignore[no-untyped-call]
        self._has_answered = False

    async def call(self, method: str, request: Message) -> Any:
        try:
            reply = getattr(self._stub, method)(
                request, metadata=self.endpoint.metadata, timeout=self.endpoint.timeout
            )
            response = await reply if inspect.isawaitable(reply) else reply
        except grpc.RpcError as error:
            raise from_rpc_error(error, self.endpoint.address) from None
        self._has_answered = True
        return response

    async def stream(self, method: str, request: Message) -> AsyncGenerator[Snapshot, None]:
        call = getattr(self._stub, method)(request, metadata=self.endpoint.metadata)
        try:
            while (snapshot := await self._read(call)) is not None:
                self._has_answered = True
                if snapshot.sequence:  # The others are heartbeats.
                    yield snapshot
        except grpc.RpcError as error:
            raise from_rpc_error(error, self.endpoint.address) from None
        finally:
            call.cancel()

    async def insist(self, method: str, request: Message) -> Any:
        """A call that is safe to repeat, made through a restart of the server."""
        lost_at = None
        while True:
            try:
                return await self.call(method, request)
            except ParetodError as error:
                lost_at = await self.wait_to_retry(error, lost_at)

    async def wait_to_retry(self, error: ParetodError, lost_at: float | None) -> float:
        """Returns when the outage began, or raises the error if it is not worth waiting out.

        A server that has never answered is more likely a wrong address than a restart.
        """
        lost_at = time.monotonic() if lost_at is None else lost_at
        waited = time.monotonic() - lost_at
        if not (error.in_transit and self._has_answered):
            raise error
        if waited >= self.endpoint.reconnect_seconds:
            raise error
        await self.sleep(min(0.05 + waited / 4, 1.0))
        return lost_at

    @abc.abstractmethod
    async def _read(self, call: Any) -> Snapshot | None: ...

    @abc.abstractmethod
    async def sleep(self, seconds: float) -> None: ...

    @abc.abstractmethod
    async def apply(self, function: Callable[[Value], Any], argument: Value) -> Any:
        """Calls the user's function without holding up other jobs."""

    @abc.abstractmethod
    async def alongside(self, lead: Job[Value], helpers: Sequence[Job[None]]) -> Value:
        """Runs all at once, until the lead returns or any of them raises."""


class BlockingTransport(Transport):
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint, grpc)

    async def _read(self, call: Any) -> Snapshot | None:
        return next(call, None)

    async def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    async def apply(self, function: Callable[[Value], Any], argument: Value) -> Any:
        value = function(argument)
        return asyncio.run(value) if inspect.iscoroutine(value) else value

    async def alongside(self, lead: Job[Value], helpers: Sequence[Job[None]]) -> Value:
        leading = _on_thread(finish, lead)
        waiting = {leading, *(_on_thread(finish, helper) for helper in helpers)}
        while not leading.done():
            done, waiting = concurrent.futures.wait(
                waiting, _WAIT_SECONDS, concurrent.futures.FIRST_COMPLETED
            )
            for future in () if leading.done() else done:
                future.result()
        return leading.result()  # type: ignore[no-any-return]


class AsyncTransport(Transport):
    def __init__(self, endpoint: Endpoint) -> None:
        super().__init__(endpoint, grpc.aio)

    async def _read(self, call: Any) -> Snapshot | None:
        message = await call.read()
        return message if isinstance(message, Snapshot) else None

    async def sleep(self, seconds: float) -> None:
        await asyncio.sleep(seconds)

    async def apply(self, function: Callable[[Value], Any], argument: Value) -> Any:
        if inspect.iscoroutinefunction(function):
            return await function(argument)
        value = await asyncio.wrap_future(_on_thread(function, argument))
        return await value if inspect.isawaitable(value) else value

    async def alongside(self, lead: Job[Value], helpers: Sequence[Job[None]]) -> Value:
        leading = asyncio.create_task(lead)
        tasks: list[asyncio.Task[Any]] = [leading, *map(asyncio.create_task, helpers)]
        try:
            waiting = set(tasks)
            while not leading.done():
                done, waiting = await asyncio.wait(waiting, return_when=asyncio.FIRST_COMPLETED)
                for task in () if leading in done else done:
                    task.result()
            return leading.result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)


def _on_thread(function: Callable[[Any], Any], argument: Any) -> concurrent.futures.Future[Any]:
    """Not an executor: its threads are joined at exit, so Ctrl-C would wait for a simulation."""
    future: concurrent.futures.Future[Any] = concurrent.futures.Future()
    future.set_running_or_notify_cancel()

    def work() -> None:
        try:
            future.set_result(function(argument))
        except BaseException as error:
            future.set_exception(error)

    context = contextvars.copy_context()
    threading.Thread(target=context.run, args=(work,), name="paretod-client", daemon=True).start()
    return future
