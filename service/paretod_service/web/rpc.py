"""Every RPC of the service, over Connect and gRPC-Web."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import aclosing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from http import HTTPStatus
from typing import Any

from connectrpc.code import Code
from connectrpc.errors import ConnectError
from connectrpc.method import IdempotencyLevel, MethodInfo, StreamType
from connectrpc.request import RequestContext
from connectrpc.server import ConnectASGIApplication, Endpoint
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message
from grpc import StatusCode

from paretod_service.api import SERVICE, Api
from paretod_service.caller import Caller
from paretod_service.errors import ServiceError
from paretod_service.limits import MAX_REQUEST_BYTES
from paretod_service.parsed_size import SMALL_WIRE_BYTES
from paretod_service.web.asgi import (
    Event,
    Receive,
    Reply,
    Send,
    refusal,
    request_headers,
    wrong_method,
)
from paretod_service.web.codecs import DeferredCodec, Payload, to_native

METHODS: dict[str, MethodDescriptor] = {
    f"/{SERVICE.full_name}/{method.name}": method for method in SERVICE.methods
}

# A form or a no-cors fetch can send none of these, so a browser always asks before it calls.
_GRPC_WEB_TYPES = "application/grpc-web", "application/grpc-web+proto", "application/grpc-web+json"
_UNARY_TYPES = "application/json", "application/proto", *_GRPC_WEB_TYPES
_STREAM_TYPES = "application/connect+json", "application/connect+proto", *_GRPC_WEB_TYPES

# Below this size, handing a message to a thread takes longer than coding it.
_SMALL_BYTES = 16 * 1024
_REST_PER_WORK = 2

Context = RequestContext[Payload, bytes]


def check_call(method: MethodDescriptor, verb: str, content_type: str) -> Reply | None:
    """Explains a call made in the wrong way, where connectrpc would give a bare status."""
    if verb != "POST":
        return wrong_method("POST")
    accepted = _STREAM_TYPES if method.server_streaming else _UNARY_TYPES
    if content_type in accepted:
        return None
    kind = "streams, so it " if method.server_streaming else ""
    message = (
        f"Content-Type is {content_type!r}; {method.name} {kind}takes one of {', '.join(accepted)}"
    )
    return refusal(
        HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
        Code.INVALID_ARGUMENT,
        message,
        accept_post=", ".join(accepted),
    )


class Rpcs:
    """The ASGI application for the paths in METHODS."""

    def __init__(self, api: Api) -> None:
        self._api = api
        self._connect: Any = _ConnectApplication(
            service=api,
            endpoints=_endpoints,
            read_max_bytes=MAX_REQUEST_BYTES,
            codecs=[DeferredCodec("proto"), DeferredCodec("json")],
        )

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        # Responses go uncompressed, as over gRPC: connectrpc would compress on the event loop.
        # It also reads every header as UTF-8, which a stray cookie need not be.
        headers = [
            (name, value)
            for name, value in scope["headers"]
            if not name.endswith(b"accept-encoding") and value.isascii()
        ]
        scope = {**scope, "headers": headers}
        try:
            self._api.authenticate(request_headers(scope).get("authorization"))
        except ServiceError:
            # The handler refuses it, in the form that the caller's protocol needs.
            scope, receive = _with_empty_body(scope, receive)
        await self._connect(scope, receive, send)


class _ConnectApplication(ConnectASGIApplication[Api]):
    @property
    def path(self) -> str:
        return f"/{SERVICE.full_name}"


class _Pacer:
    """Writing JSON holds the interpreter's lock, which runs and other calls need too.

    So streams write one large message at a time and rest in between. Their readers skip ahead.
    """

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._rested_at = 0.0

    async def answer(self, payload: Payload, response: Message) -> bytes:
        async with self._turn:
            await asyncio.sleep(self._rested_at - time.monotonic())
            return await asyncio.to_thread(self._write, payload, response)

    def _write(self, payload: Payload, response: Message) -> bytes:
        started = time.thread_time()
        answer = payload.answer(response)
        self._rested_at = time.monotonic() + _REST_PER_WORK * (time.thread_time() - started)
        return answer


def _endpoints(api: Api) -> dict[str, Any]:
    pacer = _Pacer()
    return {path: _Handler(api, method, pacer).endpoint() for path, method in METHODS.items()}


@dataclass(frozen=True)
class _Handler:
    api: Api
    method: MethodDescriptor
    pacer: _Pacer

    def endpoint(self) -> Endpoint[Payload, bytes]:
        streams = self.method.server_streaming
        info = MethodInfo(
            name=self.method.name,
            service_name=SERVICE.full_name,
            input=Payload,
            output=bytes,
            idempotency_level=IdempotencyLevel.UNKNOWN,
            stream_type=StreamType.SERVER_STREAM if streams else StreamType.UNARY,
        )
        if streams:
            return Endpoint.server_stream(info, self._stream)
        return Endpoint.unary(info, self._unary)

    async def _unary(self, payload: Payload, context: Context) -> bytes:
        with _connect_errors():
            response = await self.api.unary(self.method.name, *await self._parse(payload, context))
            if _is_slow(payload, response):
                return await asyncio.to_thread(payload.answer, response)
            return payload.answer(response)

    async def _stream(self, payload: Payload, context: Context) -> AsyncIterator[bytes]:
        with _connect_errors():
            request, caller = await self._parse(payload, context)
            async with aclosing(self.api.stream(self.method.name, request, caller)) as stream:
                async for response in stream:
                    if _is_slow(payload, response):
                        yield await self.pacer.answer(payload, response)
                    else:
                        yield payload.answer(response)

    async def _parse(self, payload: Payload, context: Context) -> tuple[Message, Caller]:
        name = self.method.name
        caller = self.api.admit(name, context.request_headers.get("authorization"))
        large = len(payload.data) > (_SMALL_BYTES if payload.is_json else SMALL_WIRE_BYTES)
        parser = partial(payload.parse, self.method.input_type)
        return await self.api.parse(name, parser, large=large), replace(caller, over_http=True)


def _with_empty_body(scope: Event, receive: Receive) -> tuple[Event, Receive]:
    """The same call with an empty message in place of its body, which is never kept."""
    content_type = request_headers(scope).get("content-type", "").lower()
    framed = content_type.startswith(("application/grpc", "application/connect"))
    events = [{"type": "http.request", "body": bytes(5) if framed else b""}]

    async def receive_empty() -> Event:
        if events:
            return events.pop()
        while (event := await receive())["type"] == "http.request":
            pass
        return event

    about_body = b"content-length", b"content-encoding"
    kept = [(name, value) for name, value in scope["headers"] if name not in about_body]
    return {**scope, "headers": kept}, receive_empty


def _is_slow(payload: Payload, response: Message) -> bool:
    return payload.is_json and response.ByteSize() > _SMALL_BYTES


@contextmanager
def _connect_errors() -> Iterator[None]:
    try:
        yield
    except ServiceError as error:
        # The two protocols share their codes, but for the spelling of one.
        code = Code.CANCELED if error.code is StatusCode.CANCELLED else Code[error.code.name]
        raise ConnectError(code, error.message, map(to_native, error.details())) from None
