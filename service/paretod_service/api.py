"""The one door to the handlers, for every transport: tokens, error mapping and metrics.

A transport calls `admit` before it reads a request, then `parse`, then `unary` or `stream`.
"""

import asyncio
import re
import time
from collections.abc import AsyncGenerator, Callable, Iterator, Sequence
from contextlib import aclosing, contextmanager
from typing import Any

from google.protobuf.message import Message
from grpc import StatusCode

from paretod.v1 import Snapshot, WatchRunRequest, service_pb2
from paretod_service.access import Tokens
from paretod_service.caller import Caller
from paretod_service.errors import as_service_error
from paretod_service.handlers.base import Handlers
from paretod_service.replicas.routing import Router
from paretod_service.runs.host import Host
from paretod_service.runs.registry import Registry

SERVICE = service_pb2.DESCRIPTOR.services_by_name["OptimizerService"]


class Api:
    """Its calls raise ServiceError and nothing else."""

    def __init__(self, groups: Sequence[type[Handlers]], tokens: Tokens, host: Host) -> None:
        self.serving = False
        self.router = Router()
        self._tokens, self._host, self._context = tokens, host, host.context
        self._metrics = host.context.metrics
        self._handlers: dict[str, tuple[type[Handlers], str]] = {}
        for method in SERVICE.methods:
            name = re.sub("(?<=.)([A-Z])", r"_\1", method.name).lower()
            (group,) = (group for group in groups if hasattr(group, name))
            self._handlers[method.name] = group, name
            # Prometheus sees no rise in a series that first appears at 1.
            self._metrics.rpc_seconds.labels(method.name, StatusCode.RESOURCE_EXHAUSTED.name)

    def authenticate(self, authorization: str | None) -> Caller:
        return self._tokens.caller(authorization)

    def admit(self, method: str, authorization: str | None) -> Caller:
        with self._call(method, last_step=False):
            return self.authenticate(authorization)

    async def render_metrics(self) -> bytes:
        await self._host.count_runs()
        return self._metrics.render()

    async def parse(self, method: str, parser: Callable[[], Message], *, large: bool) -> Message:
        with self._call(method, last_step=False):
            return await self._context.request_pool(parser) if large else parser()

    async def unary(self, method: str, request: Message, caller: Caller) -> Message:
        with self._call(method):
            return await self.router.unary(method, request, caller, self._handler(method, caller))

    async def stream(self, method: str, request: Any, caller: Caller) -> AsyncGenerator[Message]:
        with self._call(method):
            handle = self._handler(method, caller)
            follows = isinstance(request, WatchRunRequest)
            responses = self.router.watch(request, caller, handle) if follows else handle(request)
            if request.heartbeats:
                responses = _with_heartbeats(responses, self._context.settings.keepalive_seconds)
            async with aclosing(responses):
                async for response in responses:
                    self._tokens.check_again(caller)
                    yield response

    def _handler(self, method: str, caller: Caller) -> Any:
        group, name = self._handlers[method]
        registry, campaigns = Registry(self._host, caller), self._host.store.campaigns(caller)
        return getattr(group(caller, registry, campaigns, self._context), name)

    @contextmanager
    def _call(self, method: str, *, last_step: bool = True) -> Iterator[None]:
        """Counts a call once, at the step that ends it."""
        started, code = time.perf_counter(), "CANCELLED"
        try:
            yield
            code = "OK"
        except Exception as error:
            refusal = as_service_error(error)
            code = refusal.code.name
            raise refusal from None
        finally:
            if last_step or code != "OK":
                seconds = time.perf_counter() - started
                self._metrics.rpc_seconds.labels(method, code).observe(seconds)


async def _with_heartbeats(
    snapshots: AsyncGenerator[Snapshot], seconds: float
) -> AsyncGenerator[Snapshot]:
    """The same snapshots, with an empty one after each silence of that length."""
    async with aclosing(snapshots):
        while True:
            following = asyncio.ensure_future(anext(snapshots, None))
            try:
                while not (await asyncio.wait([following], timeout=seconds))[0]:
                    yield Snapshot()
            finally:
                if not following.done():  # A generator cannot be closed while it runs.
                    following.cancel()
                    await asyncio.wait([following])
            if (snapshot := following.result()) is None:
                return
            yield snapshot
