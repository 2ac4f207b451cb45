"""Messages as binary protobuf and as JSON."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import protobuf
from google.protobuf import descriptor_pb2, json_format
from google.protobuf.descriptor import Descriptor, FileDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import error_details_pb2
from grpc import StatusCode
from protobuf.wkt import FileDescriptorSet

from paretod.v1 import service_pb2
from paretod_engine.cancellation import poll
from paretod_service.errors import ServiceError
from paretod_service.parsed_size import check_json, check_wire

_LONGEST_COMPLAINT = 600


@dataclass(frozen=True)
class Payload:
    """A request as it arrived."""

    data: bytes
    is_json: bool

    def parse(self, kind: Descriptor) -> Message:
        message_class = GetMessageClass(kind)
        try:
            if self.is_json:
                check_json(self.data)
                return _from_json(self.data, message_class)
            check_wire(self.data, kind)
            return message_class.FromString(self.data)
        except (ServiceError, MemoryError):
            raise
        except Exception as error:  # protobuf's JSON reader raises many kinds.
            # The complaint quotes the request, which may be huge or hold unpaired surrogates.
            complaint = " ".join(str(error)[:_LONGEST_COMPLAINT].split())
            complaint = complaint.encode(errors="backslashreplace").decode()
            form = "JSON" if self.is_json else "protobuf"
            message = f"the body is not a {message_class.__name__} in {form}: {complaint}"
            raise ServiceError(StatusCode.INVALID_ARGUMENT, "BAD_INPUT", message) from None

    def answer(self, response: Message) -> bytes:
        """The response in the request's own encoding."""
        if self.is_json:
            return to_native(response).to_json().encode()
        return response.SerializeToString()


@dataclass(frozen=True)
class DeferredCodec:
    """Passes bytes through. Codecs run on the event loop, where a large front must not be coded."""

    subtype: str

    def name(self) -> str:
        return self.subtype

    def encode(self, message: bytes) -> bytes:
        return message

    def decode(self, data: bytes | bytearray, message_class: type[Payload]) -> Payload:
        return Payload(bytes(data), is_json=self.subtype == "json")


def to_native(message: Message) -> protobuf.Message:
    """The message in connectrpc's own protobuf runtime, which writes JSON in compiled code."""
    descriptor = _registry().message(message.DESCRIPTOR.full_name)
    assert descriptor is not None
    return descriptor.type.from_binary(message.SerializeToString())


def _from_json(data: bytes, message_class: type[Message]) -> Message:
    # Windows shells save JSON with a byte-order mark, or as UTF-16.
    text = data.decode(json.detect_encoding(data)).strip() or "{}"
    if not text.startswith("{"):
        raise ValueError("give an object, in braces")
    return json_format.ParseDict(json.loads(text, object_pairs_hook=_Object), message_class())


class _Object(dict[str, object]):
    """A JSON object. Polls when it is read and when it is converted, which both take long."""

    def __init__(self, pairs: list[tuple[str, object]]) -> None:
        poll()
        super().__init__(pairs)
        if len(self) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise ValueError(f"duplicate key {key}")

    def __iter__(self) -> Iterator[str]:
        poll()
        return super().__iter__()


@cache
def _registry() -> protobuf.Registry:
    roots = service_pb2.DESCRIPTOR, error_details_pb2.DESCRIPTOR
    files = {file.name: file for root in roots for file in _with_imports(root)}
    described = descriptor_pb2.FileDescriptorSet(file=map(_describe, files.values()))
    return FileDescriptorSet.from_binary(described.SerializeToString()).to_registry()


def _with_imports(file: FileDescriptor) -> Iterator[FileDescriptor]:
    for imported in file.dependencies:
        yield from _with_imports(imported)
    yield file


def _describe(file: FileDescriptor) -> descriptor_pb2.FileDescriptorProto:
    """Generated code leaves out the fields' JSON names, which the other runtime expects."""
    described = descriptor_pb2.FileDescriptorProto.FromString(file.serialized_pb)
    pending = [(each, file.message_types_by_name[each.name]) for each in described.message_type]
    while pending:
        message, descriptor = pending.pop()
        for field in message.field:
            field.json_name = descriptor.fields_by_name[field.name].json_name
        nested = descriptor.nested_types_by_name
        pending += [(each, nested[each.name]) for each in message.nested_type]
    return described
