"""Client and AsyncClient: the same methods, blocking or awaited."""

import functools
import os
from collections.abc import AsyncGenerator, Callable, Generator
from typing import Concatenate, ParamSpec, Self, TypedDict, TypeVar, Unpack

from paretod._calls import Calls
from paretod._transport import AsyncTransport, BlockingTransport, Job, finish
from paretod.common.endpoint import DEFAULT_ADDRESS, Endpoint

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class ClientOptions(TypedDict, total=False):
    """The keyword arguments of both clients."""

    token: str | None  # Sent as a bearer token with every call.
    tls: bool  # Encrypt, trusting the usual public authorities.
    tls_ca: str | os.PathLike[str] | None  # Encrypt, trusting the certificates in this PEM file.
    tls_server_name: str | None  # Encrypt, and expect this name on the certificate.
    allow_plaintext_token: bool  # Send the token beyond loopback without TLS.
    timeout: float | None  # Seconds for each call that is not a stream. The default is no limit.
    reconnect_seconds: float  # How long watchers and workers wait for a lost server: 600.


class AsyncClient(Calls):
    """A connection to a paretod server, for asyncio. Make it inside the loop that uses it."""

    def __init__(self, address: str = DEFAULT_ADDRESS, **options: Unpack[ClientOptions]) -> None:
        super().__init__(AsyncTransport(Endpoint(address=address, **options)))

    async def close(self) -> None:
        await self._transport.channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *raised: object) -> None:
        await self.close()


def _blocking(
    method: Callable[Concatenate[Calls, Arguments], Job[Value]],
) -> Callable[Concatenate["Client", Arguments], Value]:
    @functools.wraps(method)
    def call(self: "Client", /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        return finish(method(self._calls, *args, **kwargs))

    return call


def _iterating(
    method: Callable[Concatenate[Calls, Arguments], AsyncGenerator[Value, None]],
) -> Callable[Concatenate["Client", Arguments], Generator[Value, None, None]]:
    @functools.wraps(method)
    def iterate(
        self: "Client", /, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Generator[Value, None, None]:
        items = method(self._calls, *args, **kwargs)
        try:
            while True:
                yield finish(items.asend(None))
        except StopAsyncIteration:
            return
        finally:
            finish(items.aclose())

    return iterate


class Client:
    """A connection to a paretod server. Threads may share it."""

    def __init__(self, address: str = DEFAULT_ADDRESS, **options: Unpack[ClientOptions]) -> None:
        self._transport = BlockingTransport(Endpoint(address=address, **options))
        self._calls = Calls(self._transport)

    def close(self) -> None:
        self._transport.channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    optimize = _blocking(Calls.optimize)
    stream = _iterating(Calls.stream)
    select = _blocking(Calls.select)
    report = _blocking(Calls.report)
    plan = _blocking(Calls.plan)
    list_problems = _blocking(Calls.list_problems)
    parse_run_file = _blocking(Calls.parse_run_file)

    create_run = _blocking(Calls.create_run)
    watch = _iterating(Calls.watch)
    wait = _blocking(Calls.wait)
    get_run = _blocking(Calls.get_run)
    list_runs = _iterating(Calls.list_runs)
    get_front = _blocking(Calls.get_front)
    cancel_run = _blocking(Calls.cancel_run)
    resume_run = _blocking(Calls.resume_run)
    delete_run = _blocking(Calls.delete_run)
    steer_run = _blocking(Calls.steer_run)

    work = _blocking(Calls.work)
    ask = _blocking(Calls.ask)
    tell = _blocking(Calls.tell)
    renew_leases = _blocking(Calls.renew_leases)
    list_evaluations = _iterating(Calls.list_evaluations)

    suggest = _blocking(Calls.suggest)
    review = _blocking(Calls.review)
    predict = _blocking(Calls.predict)
    explain = _blocking(Calls.explain)
    call = _blocking(Calls.call)
