"""Runs uvicorn as a guest on the service's event loop."""

import asyncio
import errno
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import uvicorn

from paretod_service.api import Api
from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.web.app import WebApp

# How long open calls may take to finish once the server stops.
_GRACE_SECONDS = 0.5


class _GuestServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the service."""
        yield


class WebServer:
    def __init__(self, config: uvicorn.Config, sockets: list[socket.socket]) -> None:
        self.port: int = sockets[0].getsockname()[1]
        self._server = _GuestServer(config)
        self._serving = asyncio.create_task(self._server.serve(sockets))

    async def stop(self) -> None:
        self._server.should_exit = True
        await asyncio.wait([self._serving], timeout=_GRACE_SECONDS)
        # A stream ends only with its connection, and a stalled reader's would never flush.
        for connection in list(self._server.server_state.connections):
            connection.transport.abort()
        await self._serving


async def start_web(api: Api, settings: Settings) -> WebServer:
    """Serves HTTP on `settings.http_port`, which takes connections by the time this returns."""
    assert settings.http_port is not None
    config = uvicorn.Config(
        WebApp(api, settings),
        interface="asgi3",
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=75,  # Longer than proxies commonly keep an idle connection.
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
    )
    try:
        sockets = _listen(settings.host, settings.http_port)
    except (OSError, OverflowError) as error:
        raise StartError(
            f"cannot serve HTTP on {settings.host}:{settings.http_port}: "
            f"{getattr(error, 'strerror', error)}; choose another port with --http-port"
        ) from None
    return WebServer(config, sockets)


def _listen(host: str, port: int) -> list[socket.socket]:
    """Listens on each of the host's addresses, all on one port."""
    found = socket.getaddrinfo(host.strip("[]"), None, proto=socket.IPPROTO_TCP)
    sockets: list[socket.socket] = []
    unusable: OSError | None = None
    with ExitStack() as on_failure:
        for family, _, _, _, address in dict.fromkeys(found):
            try:
                listener = _open(family, (address[0], port, *address[2:]))
            except OSError as error:
                # "localhost" also names ::1 on machines that have IPv6 turned off.
                if error.errno not in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
                    raise
                unusable = error
                continue
            sockets.append(on_failure.enter_context(listener))
            port = listener.getsockname()[1]
        if unusable and not sockets:
            raise unusable
        on_failure.pop_all()
    return sockets


def _open(family: socket.AddressFamily, address: tuple[object, ...]) -> socket.socket:
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    try:
        if os.name == "posix":  # On Windows this option would let two servers share the port.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
        listener.listen()
    except BaseException:
        listener.close()
        raise
    return listener
