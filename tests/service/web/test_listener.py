import asyncio
import logging
import signal
import socket
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from paretod import v1
from paretod_service.caller import Caller
from paretod_service.errors import StartError
from paretod_service.settings import Settings
from paretod_service.web import start_web
from support.web import fetch, open_stream

ANY_PORT = Settings(http_port=0)


class EndlessApi:
    """Streams a megabyte at a time for as long as it is read."""

    serving = False
    sent = 0
    closed = False

    def authenticate(self, authorization):
        pass

    def admit(self, method, authorization):
        return Caller()

    async def parse(self, method, parser, *, large):
        return parser()

    async def stream(self, method, request, caller):
        try:
            while True:
                self.sent += 1
                yield v1.Snapshot(error="x" * 2**20)
        finally:
            self.closed = True


def test_a_stalled_reader_holds_its_stream_back_but_not_the_stop(caplog):
    api = EndlessApi()

    async def main():
        web = await start_web(api, ANY_PORT)
        with ExitStack() as reader:
            stream = open_stream(f"127.0.0.1:{web.port}", "WatchRun", {})
            await asyncio.to_thread(reader.enter_context, stream)
            sent = 0
            while sent != api.sent:
                sent = api.sent
                assert sent < 64  # Sockets hold a few megabytes.
                await asyncio.sleep(0.2)
            assert not api.closed
            await web.stop()
            assert api.closed

    asyncio.run(main())
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_health_follows_the_service_and_signals_stay_its_own():
    api = EndlessApi()

    async def main():
        handlers = signal.getsignal(signal.SIGTERM), list(logging.getLogger("uvicorn").handlers)
        web = await start_web(api, ANY_PORT)
        server = SimpleNamespace(http_address=f"127.0.0.1:{web.port}")
        for api.serving, status in ((False, 503), (True, 200)):
            assert (await asyncio.to_thread(fetch, server, "/healthz")).status == status
        assert (signal.getsignal(signal.SIGTERM), logging.getLogger("uvicorn").handlers) == handlers
        await web.stop()

    asyncio.run(main())


def test_the_port_is_free_again_after_an_immediate_stop():
    async def main():
        first = await start_web(EndlessApi(), ANY_PORT)
        await first.stop()
        second = await start_web(EndlessApi(), Settings(host="localhost", http_port=first.port))
        await second.stop()
        assert second.port == first.port

    asyncio.run(main())


def test_a_busy_port_is_a_start_error():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(StartError, match=f"{port}.*in use.*--http-port"):
            asyncio.run(start_web(EndlessApi(), Settings(http_port=port)))
