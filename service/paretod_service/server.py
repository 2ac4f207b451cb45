"""Puts the parts together, and takes them down in order."""

import asyncio
import concurrent.futures
import logging
import signal
import sys
import threading
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from paretod_service.access import Tokens, check_access_settings
from paretod_service.api import Api
from paretod_service.backends import Backend
from paretod_service.compute.pool import ComputePool
from paretod_service.handlers import HANDLER_GROUPS
from paretod_service.metrics import Metrics
from paretod_service.replicas.replica import Replica
from paretod_service.replicas.routing import Router
from paretod_service.request_pool import RequestPool
from paretod_service.rpc.port import GrpcPort, address
from paretod_service.runs.context import Context
from paretod_service.runs.host import Host
from paretod_service.settings import Settings
from paretod_service.store.store import open_store
from paretod_service.warmup import readiness

_log = logging.getLogger(__name__)

Result = TypeVar("Result")

_GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Server:
    address: str
    http_address: str | None
    _api: Api
    _port: GrpcPort
    _replica: Replica | None
    tokens: Tokens

    async def set_serving(self, serving: bool) -> None:
        if self._replica:
            await self._replica.set_ready(serving)
        self._api.serving = serving
        await self._port.set_serving(serving)


@asynccontextmanager
async def _running(settings: Settings, compute: ComputePool) -> AsyncIterator[Server]:
    check_access_settings(settings)
    tokens = Tokens(settings)
    async with AsyncExitStack() as parts:
        store = open_store(settings)
        parts.callback(store.close)
        request_pool = RequestPool()
        parts.callback(compute.close)
        parts.callback(request_pool.close, wait=False)
        backend = Backend(settings)
        context = Context(settings, compute, request_pool, backend, Metrics())
        parts.push_async_callback(context.backend.close)
        host = Host(store, context)
        api = Api(HANDLER_GROUPS, tokens, host)

        port = GrpcPort(api, settings)
        replica = Replica(host, port.port) if store.database.shared else None
        if replica:
            parts.push_async_callback(replica.close)
        parts.push_async_callback(port.stop, _GRACE_SECONDS)
        runs = await parts.enter_async_context(AsyncExitStack())
        # Before any call is taken, so that an unfinished run is never seen without its live part.
        if replica:
            host.placement, api.router = replica, Router(replica)
            await replica.start()
            runs.push_async_callback(replica.leave)
        else:
            await host.recover()
        runs.push_async_callback(host.scheduler.suspend_all)
        await port.start()
        http_address = None
        if settings.http_port is not None:
            from paretod_service.web import start_web

            web = await start_web(api, settings)
            parts.push_async_callback(web.stop)
            http_address = address(settings.host, web.port)
        if settings.retention_days is not None:
            parts.callback(
                asyncio.create_task(host.enforce_retention(settings.retention_days)).cancel
            )

        server = Server(address(settings.host, port.port), http_address, api, port, replica, tokens)
        try:
            yield server
        finally:
            # Runs first, so that their watchers learn why the stream ends.
            await server.set_serving(False)
            await runs.aclose()


def serve(settings: Settings, on_ready: Callable[[Server], None]) -> None:
    """Serves until SIGTERM or SIGINT. Health says SERVING once a default run would not wait."""
    sys.setswitchinterval(0.001)  # A busy Python thread then delays a call by 1 ms, not 5.
    asyncio.run(_serve(settings, on_ready))


async def _serve(settings: Settings, on_ready: Callable[[Server], None]) -> None:
    stop = asyncio.Event()
    _on_stop_signals(stop.set)
    compute = ComputePool(settings, isolated=sys.platform == "linux")
    forks = compute.processes.fork_server if compute.processes else None
    async with _running(settings, compute) as server:
        if settings.user_file and hasattr(signal, "SIGHUP"):
            asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, server.tokens.reread)
        stopped: asyncio.Future[Any] = asyncio.ensure_future(stop.wait())
        warm: asyncio.Future[Any] = asyncio.create_task(readiness.get_ready(forks))
        await asyncio.wait({stopped, warm}, return_when=asyncio.FIRST_COMPLETED)
        if not stop.is_set():
            complete = await warm
            await server.set_serving(True)
            _log.info("serving", extra={"address": server.address, "http": server.http_address})
            on_ready(server)
            if not complete:
                warm = asyncio.create_task(readiness.finish(forks))
        await stopped
        warm.cancel()
        _log.info("stopping")


def _on_stop_signals(callback: Callable[[], None]) -> None:
    loop = asyncio.get_running_loop()
    for name in ("SIGTERM", "SIGINT", "SIGBREAK"):
        if number := getattr(signal, name, None):
            try:
                loop.add_signal_handler(number, callback)
            except NotImplementedError:  # On Windows.
                signal.signal(number, lambda *_: loop.call_soon_threadsafe(callback))


def _in_background(work: Callable[[], Result]) -> concurrent.futures.Future[Result]:
    """On a thread that does not hold up the process's exit."""
    done: concurrent.futures.Future[Result] = concurrent.futures.Future()
    done.set_running_or_notify_cancel()

    def run() -> None:
        try:
            done.set_result(work())
        except Exception as error:
            done.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return done


@contextmanager
def embedded(settings: Settings, *, isolated: bool = False) -> Iterator[Server]:
    """The same server on a thread of this process. It compiles kernels as it needs them.

    Unless it is `isolated`, its runs compute on threads, which spares one user a second start-up.
    """
    ready: concurrent.futures.Future[Server] = concurrent.futures.Future()
    stop: concurrent.futures.Future[None] = concurrent.futures.Future()

    async def main() -> None:
        async with _running(settings, ComputePool(settings, isolated=isolated)) as server:
            await server.set_serving(True)
            ready.set_result(server)
            await asyncio.wrap_future(stop)

    ended = _in_background(lambda: asyncio.run(main()))
    try:
        concurrent.futures.wait([ready, ended], return_when=concurrent.futures.FIRST_COMPLETED)  # type: ignore[arg-type]
        if ready.done():
            yield ready.result()
    finally:
        stop.set_result(None)
        ended.result()
