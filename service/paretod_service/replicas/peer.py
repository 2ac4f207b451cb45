"""Passing a call on to another replica, as its caller made it."""

import asyncio
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from typing import Any

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2

from paretod import v1
from paretod_service.caller import RELAYED, Caller
from paretod_service.errors import ServiceError
from paretod_service.store.database import RunMoved
from paretod_service.store.replicas import Member
from paretod_service.tls import certified_name

_OPTIONS = (
    ("grpc.max_receive_message_length", -1),
    ("grpc.enable_http_proxy", 0),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.min_reconnect_backoff_ms", 2000),  # Despite its name, how long connecting may take.
    ("grpc.max_reconnect_backoff_ms", 1000),
)
_HANDSHAKE_SECONDS = 2.0


class _Relayed(ServiceError):
    """Another replica's refusal, word for word."""

    def __init__(self, code: grpc.StatusCode, status: Any) -> None:
        about, request = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
        self._details = [it for it in (about, request) if any(d.Unpack(it) for d in status.details)]
        super().__init__(code, about.reason, status.message)
        self.message = status.message

    def details(self) -> list[Message]:
        return self._details


class Peer:
    """Its calls raise RunMoved if the replica is out of reach, stopping, or without the run."""

    def __init__(self, member: Member) -> None:
        self._address, self._certificate = member.address, member.certificate
        self._channel: grpc.aio.Channel | None = None
        self._stub: Any = None
        self._opening = asyncio.Lock()
        self._closed = False

    async def unary(self, method: str, request: Message, caller: Caller) -> Any:
        with self._errors():
            return await (await self._method(method))(request, metadata=_metadata(caller))

    async def watch(self, request: v1.WatchRunRequest, caller: Caller) -> AsyncGenerator[Any]:
        with self._errors():
            call = (await self._method("WatchRun"))(request, metadata=_metadata(caller))
            try:
                while isinstance(snapshot := await call.read(), v1.Snapshot):
                    yield snapshot
            finally:
                call.cancel()

    async def close(self) -> None:
        """Also ends the calls that wait for a replica which is paused."""
        self._closed = True
        if self._channel:
            await self._channel.close()

    async def _method(self, name: str) -> Any:
        async with self._opening:
            if not self._channel:
                self._channel = await self._open()
                self._stub = v1.OptimizerServiceStub(self._channel)  # type: ignore[no-untyped-call]
        if self._closed:
            await self._channel.close()
            raise RunMoved
        return getattr(self._stub, name)

    async def _open(self) -> grpc.aio.Channel:
        """Under TLS it trusts only the certificate that the replica has put in the store."""
        address, certificate = self._address, self._certificate
        if not certificate:
            return grpc.aio.insecure_channel(address, _OPTIONS)
        name = await asyncio.to_thread(certified_name, address, certificate, _HANDSHAKE_SECONDS)
        options = (*_OPTIONS, ("grpc.ssl_target_name_override", name or ""))
        trust = grpc.ssl_channel_credentials(certificate.encode())
        return grpc.aio.secure_channel(address, trust, options)

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if self._closed and task and not task.cancelling():  # gRPC's word for a closed channel.
                raise RunMoved from None
            raise
        except OSError:
            raise self._out_of_reach() from None
        except grpc.aio.AioRpcError as error:
            packed = dict(tuple(error.trailing_metadata() or ())).get("grpc-status-details-bin")
            if not packed:
                raise self._out_of_reach() from None
            refusal = _Relayed(error.code(), status_pb2.Status.FromString(packed))
            if refusal.reason in ("RUN_MOVED", "SERVER_STOPPING"):
                raise self._out_of_reach() from None
            raise refusal from None

    def _out_of_reach(self) -> RunMoved:
        return RunMoved(
            f"the replica that computes this run does not answer for it at {self._address}; "
            "call again, and if that fails too, check its --advertise"
        )


def _metadata(caller: Caller) -> list[tuple[str, str]]:
    token = [("authorization", caller.authorization)] if caller.authorization else []
    return [(RELAYED, "1"), *token]
