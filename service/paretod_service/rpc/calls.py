"""Each RPC of the API as a grpc.aio handler."""

from contextlib import aclosing
from typing import Any, NoReturn

import grpc
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import status_pb2
from grpc_status import rpc_status

from paretod_service.api import SERVICE, Api
from paretod_service.errors import ServiceError

Call = Any  # A grpc.aio.ServicerContext.


def authorization(call: Call) -> str | None:
    return next((v for key, v in call.invocation_metadata() or () if key == "authorization"), None)


async def refuse(call: Call, error: ServiceError) -> NoReturn:
    status = status_pb2.Status(code=error.code.value[0], message=error.message)
    for detail in error.details():
        status.details.add().Pack(detail)
    await call.abort_with_status(rpc_status.to_status(status))
    raise AssertionError("abort_with_status raises")


def service_handlers(api: Api) -> dict[str, Any]:
    return {method.name: _handler(api, method) for method in SERVICE.methods}


def _handler(api: Api, method: MethodDescriptor) -> Any:
    request_class = GetMessageClass(method.input_type)

    def parse(wire: bytes) -> Message:
        """Here rather than in gRPC, which would answer UNKNOWN."""
        try:
            return request_class.FromString(wire)
        except DecodeError:
            cause = f"the request is not a valid {method.input_type.full_name}; check your stubs"
            raise ServiceError(grpc.StatusCode.INVALID_ARGUMENT, "BAD_INPUT", cause) from None

    async def unary(wire: bytes, call: Call) -> bytes:
        try:
            response = await api.unary(method.name, parse(wire), authorization(call))
        except ServiceError as error:
            await refuse(call, error)
        return response.SerializeToString()

    async def stream(wire: bytes, call: Call) -> None:
        try:
            async with aclosing(
                api.stream(method.name, parse(wire), authorization(call))
            ) as source:
                async for response in source:
                    await call.write(response.SerializeToString())
        except ServiceError as error:
            await refuse(call, error)

    if method.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream)
    return grpc.unary_unary_rpc_method_handler(unary)
