"""Admits each HTTP request and routes it."""

import difflib
from collections.abc import Awaitable, Callable
from http import HTTPStatus

from connectrpc.code import Code
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from paretod_service.api import Api
from paretod_service.errors import ServiceError
from paretod_service.settings import Settings
from paretod_service.web.asgi import (
    Event,
    Receive,
    Reply,
    Send,
    encode_headers,
    refusal,
    request_headers,
    wrong_method,
)
from paretod_service.web.assets import asset_reply, find_assets
from paretod_service.web.gate import Gate, is_own_origin
from paretod_service.web.rpc import METHODS, Rpcs, check_call

_ON_EVERY_RESPONSE = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "vary": "Origin",
    "x-content-type-options": "nosniff",
}
_GRPC_WEB_STATUS_HEADERS = "grpc-status, grpc-message, grpc-status-details-bin"
_TEXT = {"content-type": "text/plain; charset=utf-8"}

_Application = Callable[[Event, Receive, Send], Awaitable[None]]


class WebApp:
    def __init__(self, api: Api, settings: Settings) -> None:
        self._api = api
        self._gate = Gate(settings)
        self._rpcs = Rpcs(api)
        self._assets = find_assets()

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        headers = request_headers(scope)
        added = dict(_ON_EVERY_RESPONSE)
        if self._gate.lists_origin(headers.get("origin", "")):
            added["access-control-allow-origin"] = headers["origin"]
            added["access-control-expose-headers"] = _GRPC_WEB_STATUS_HEADERS

        async def send_with_headers(event: Event) -> None:
            if event["type"] == "http.response.start":
                event = {**event, "headers": [*event["headers"], *encode_headers(added)]}
            await send(event)

        respond = self._turn_away(headers) or self._route(scope["method"], scope["path"], headers)
        await respond(scope, receive, send_with_headers)

    def _turn_away(self, headers: dict[str, str]) -> Reply | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._gate.knows_host(host):
            message = f"Host {host!r} is not a name of this server; add it with --allow-host"
        elif origin is None or is_own_origin(origin, host) or self._gate.lists_origin(origin):
            return None
        else:
            message = f"Origin {origin!r} may not call this server; add it with --allow-origin"
        return refusal(HTTPStatus.FORBIDDEN, Code.PERMISSION_DENIED, message)

    def _route(self, verb: str, path: str, headers: dict[str, str]) -> _Application:
        if verb == "OPTIONS" and "origin" in headers:
            return _preflight(headers)
        if path in METHODS:
            content_type = headers.get("content-type", "").partition(";")[0].strip().lower()
            return check_call(METHODS[path], verb, content_type) or self._rpcs
        if path not in self._assets and path not in ("/healthz", "/metrics"):
            return _not_found(path)
        if verb not in ("GET", "HEAD"):
            return wrong_method("GET, HEAD")
        if path == "/healthz":
            return self._health()
        if path == "/metrics":
            return self._metrics
        return asset_reply(self._assets[path], headers.get("if-none-match"))

    def _health(self) -> Reply:
        if self._api.serving:
            return Reply(HTTPStatus.OK, b"SERVING\n", _TEXT)
        return Reply(HTTPStatus.SERVICE_UNAVAILABLE, b"NOT_SERVING\n", _TEXT)

    async def _metrics(self, scope: Event, receive: Receive, send: Send) -> None:
        reply = await self._metrics_for(request_headers(scope).get("authorization"))
        await reply(scope, receive, send)

    async def _metrics_for(self, authorization: str | None) -> Reply:
        try:
            caller = self._api.authenticate(authorization)
        except ServiceError as error:
            status = HTTPStatus.UNAUTHORIZED
            return refusal(status, Code.UNAUTHENTICATED, error.message, www_authenticate="Bearer")
        if not caller.sees_all:
            message = (
                "the metrics count every user's work; send a token that was given with --token"
            )
            return refusal(HTTPStatus.FORBIDDEN, Code.PERMISSION_DENIED, message)
        body = await self._api.render_metrics()
        return Reply(HTTPStatus.OK, body, {"content-type": CONTENT_TYPE_PLAIN_0_0_4})


def _preflight(headers: dict[str, str]) -> Reply:
    """Only admitted origins come this far, and they may send any header."""
    allowed = {
        "access-control-allow-methods": "GET, POST",
        "access-control-allow-headers": headers.get("access-control-request-headers", ""),
        "access-control-max-age": "600",
    }
    return Reply(HTTPStatus.NO_CONTENT, headers=allowed)


def _not_found(path: str) -> Reply:
    path = path[:200]
    by_name = {method.name.lower(): known for known, method in METHODS.items()}
    near = difflib.get_close_matches(path.rpartition("/")[2].lower(), by_name, n=1, cutoff=0.7)
    hint = f"; did you mean {by_name[near[0]]}?" if near else ""
    return refusal(HTTPStatus.NOT_FOUND, Code.UNIMPLEMENTED, f"nothing is at {path!r}{hint}")
