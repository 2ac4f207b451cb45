"""The little of ASGI that this package needs."""

import json
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any

from connectrpc.code import Code

Event = dict[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]


def request_headers(scope: Event) -> dict[str, str]:
    """Repeated headers are joined, so a second Host or Origin cannot hide behind the first."""
    headers: dict[str, str] = {}
    for raw_name, raw_value in scope["headers"]:
        name, value = raw_name.decode("latin-1"), raw_value.decode("latin-1")
        headers[name] = f"{headers[name]}, {value}" if name in headers else value
    return headers


def encode_headers(headers: Mapping[str, str]) -> list[tuple[bytes, bytes]]:
    return [(name.encode("latin-1"), value.encode("latin-1")) for name, value in headers.items()]


@dataclass(frozen=True)
class Reply:
    """A whole response, itself an ASGI application."""

    status: HTTPStatus
    body: bytes = b""
    headers: Mapping[str, str] = field(default_factory=dict)

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        length = {"content-length": str(len(self.body))} if self.body else {}
        headers = encode_headers({**self.headers, **length})
        await send({"type": "http.response.start", "status": self.status, "headers": headers})
        await send({"type": "http.response.body", "body": self.body})


def refusal(status: HTTPStatus, code: Code, message: str, **headers: str) -> Reply:
    """An error in Connect's JSON form, so that callers read every error in one way."""
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    body = json.dumps({"code": code.value, "message": message}).encode()
    return Reply(status, body, {"content-type": "application/json", **named})


def wrong_method(allowed: str) -> Reply:
    message = f"this path takes only {allowed}"
    return refusal(HTTPStatus.METHOD_NOT_ALLOWED, Code.UNIMPLEMENTED, message, allow=allowed)
