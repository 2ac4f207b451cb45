"""Server reflection as both v1 and v1alpha, behind the same tokens as the service.

grpcio-reflection knows only v1alpha. The two differ in nothing but their names.
"""

import functools
from collections.abc import AsyncIterator, Sequence
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, text_format
from grpc_reflection.v1alpha import reflection, reflection_pb2

from paretod_service.api import Api
from paretod_service.errors import ServiceError
from paretod_service.rpc.calls import Call, authorization, refuse

_NAMES = ("grpc.reflection.v1.ServerReflection", "grpc.reflection.v1alpha.ServerReflection")


@functools.cache
def _describe_v1() -> None:
    """So that reflection can describe every service that it lists."""
    pool = descriptor_pool.Default()
    try:
        pool.FindServiceByName(_NAMES[0])
    except KeyError:
        alpha = descriptor_pb2.FileDescriptorProto.FromString(
            reflection_pb2.DESCRIPTOR.serialized_pb
        )
        alpha.ClearField("options")
        renamed = text_format.MessageToString(alpha).replace("v1alpha", "v1")
        pool.Add(text_format.Parse(renamed, descriptor_pb2.FileDescriptorProto()))


def reflection_services(api: Api, others: Sequence[str]) -> dict[str, dict[str, Any]]:
    _describe_v1()
    servicer: Any = reflection.aio.ReflectionServicer([*others, *_NAMES])

    async def describe(requests: AsyncIterator[Any], call: Call) -> AsyncIterator[Any]:
        try:
            api.authenticate(authorization(call.invocation_metadata()))
        except ServiceError as error:
            await refuse(call, error)
        async for response in servicer.ServerReflectionInfo(requests, call):
            yield response

    handler: Any = grpc.stream_stream_rpc_method_handler(
        describe,
        request_deserializer=reflection_pb2.ServerReflectionRequest.FromString,
        response_serializer=reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    return {name: {"ServerReflectionInfo": handler} for name in _NAMES}
