"""The one door to the handlers, for every transport: tokens, error mapping and metrics."""

import re
import time
from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import aclosing, contextmanager
from typing import Any

from google.protobuf.message import Message

from paretod.v1 import service_pb2
from paretod_service.access import Tokens
from paretod_service.errors import as_service_error
from paretod_service.handlers.base import Handlers
from paretod_service.metrics import Metrics

SERVICE = service_pb2.DESCRIPTOR.services_by_name["OptimizerService"]


class Api:
    """Its calls raise ServiceError and nothing else."""

    def __init__(self, groups: Sequence[Handlers], tokens: Tokens, metrics: Metrics) -> None:
        self.metrics = metrics
        self.serving = False
        self._tokens = tokens
        self._handlers: dict[str, Any] = {}
        for method in SERVICE.methods:
            name = re.sub("(?<=.)([A-Z])", r"_\1", method.name).lower()
            (handler,) = (getattr(group, name) for group in groups if hasattr(group, name))
            self._handlers[method.name] = handler

    def authenticate(self, authorization: str | None) -> None:
        self._tokens.check(authorization)

    async def unary(self, method: str, request: Message, authorization: str | None) -> Message:
        with self._call(method):
            self.authenticate(authorization)
            response: Message = await self._handlers[method](request)
            return response

    async def stream(
        self, method: str, request: Message, authorization: str | None
    ) -> AsyncGenerator[Message]:
        with self._call(method):
            self.authenticate(authorization)
            async with aclosing(self._handlers[method](request)) as responses:
                async for response in responses:
                    yield response

    @contextmanager
    def _call(self, method: str) -> Iterator[None]:
        started, code = time.perf_counter(), "CANCELLED"
        try:
            yield
            code = "OK"
        except Exception as error:
            refusal = as_service_error(error)
            code = refusal.code.name
            raise refusal from None
        finally:
            self.metrics.rpc_seconds.labels(method, code).observe(time.perf_counter() - started)
