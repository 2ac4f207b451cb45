"""Each RPC of the API as a grpc.aio handler."""

from collections.abc import Iterable
from contextlib import aclosing
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import grpc
from google.protobuf.descriptor import Descriptor, MethodDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import status_pb2
from grpc_status import rpc_status

from paretod_service.api import SERVICE, Api
from paretod_service.caller import RELAYED, Caller
from paretod_service.errors import ServiceError
from paretod_service.parsed_size import SMALL_WIRE_BYTES, check_wire

Call = Any  # A grpc.aio.ServicerContext.


def authorization(metadata: Iterable[Any] | None) -> str | None:
    return next((value for key, value in metadata or () if key == "authorization"), None)


async def refuse(call: Call, error: ServiceError) -> NoReturn:
    status = status_pb2.Status(code=error.code.value[0], message=error.message)
    for detail in error.details():
        status.details.add().Pack(detail)
    await call.abort_with_status(rpc_status.to_status(status))
    raise AssertionError("abort_with_status raises")


class ServiceHandlers(grpc.GenericRpcHandler):
    """gRPC asks it for a call's handler as soon as the headers have come."""

    def __init__(self, api: Api) -> None:
        self._api = api
        self._handlers = {
            f"/{SERVICE.full_name}/{method.name}": _handler(api, method)
            for method in SERVICE.methods
        }

    def service(self, handler_call_details: Any) -> Any:
        path = handler_call_details.method
        if path not in self._handlers:
            return None
        try:
            offered = authorization(handler_call_details.invocation_metadata)
            self._api.admit(path.rpartition("/")[2], offered)
        except ServiceError as error:
            return _refusing(error)
        return self._handlers[path]


def _refusing(error: ServiceError) -> Any:
    """It takes a stream of requests, since gRPC would receive a single one before calling it."""

    async def refuse_unread(_: object, call: Call) -> None:
        await refuse(call, error)

    return grpc.stream_unary_rpc_method_handler(refuse_unread)


def _parse(wire: bytes, kind: Descriptor) -> Message:
    """Here rather than in gRPC, which would answer UNKNOWN."""
    try:
        check_wire(wire, kind)
        return GetMessageClass(kind).FromString(wire)
    except (DecodeError, ValueError):
        cause = f"the request is not a valid {kind.full_name}; check your stubs"
        raise ServiceError(grpc.StatusCode.INVALID_ARGUMENT, "BAD_INPUT", cause) from None


def _handler(api: Api, method: MethodDescriptor) -> Any:
    def caller(call: Call) -> Caller:
        metadata = call.invocation_metadata() or ()
        who = api.authenticate(authorization(metadata))
        return replace(who, relayed=True) if any(key == RELAYED for key, _ in metadata) else who

    async def parse(wire: bytes) -> Message:
        parser = partial(_parse, wire, method.input_type)
        return await api.parse(method.name, parser, large=len(wire) > SMALL_WIRE_BYTES)

    async def unary(wire: bytes, call: Call) -> bytes:
        try:
            response = await api.unary(method.name, await parse(wire), caller(call))
        except ServiceError as error:
            await refuse(call, error)
        return response.SerializeToString()

    async def stream(wire: bytes, call: Call) -> None:
        # Until the headers have come, pings do not hold off nginx's time-out.
        await call.send_initial_metadata(())
        try:
            request = await parse(wire)
            async with aclosing(api.stream(method.name, request, caller(call))) as source:
                async for response in source:
                    await call.write(response.SerializeToString())
        except ServiceError as error:
            await refuse(call, error)

    if method.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream)
    return grpc.unary_unary_rpc_method_handler(unary)
