"""What a call can raise. Catch ParetodError for all of it."""

import re
from typing import Any

import grpc
from google.protobuf.any_pb2 import Any as AnyMessage
from google.protobuf.empty_pb2 import Empty
from google.protobuf.unknown_fields import UnknownFieldSet

from paretod.v1 import Snapshot


class ParetodError(Exception):
    """`code` is the gRPC status. `field` is the path at fault, as in a run file, or empty."""

    code = grpc.StatusCode.UNKNOWN
    reason = ""  # The server's stable word for the cause, such as STORE_UNWRITABLE.
    in_transit = False  # The call or its answer was lost, so the server may not have refused it.

    def __init__(
        self, message: str, *, field: str = "", code: grpc.StatusCode | None = None
    ) -> None:
        super().__init__(message)
        self.field = field
        if code is not None:
            self.code = code


class InvalidArgumentError(ParetodError, ValueError):
    """The request is wrong, whatever the server's state."""

    code = grpc.StatusCode.INVALID_ARGUMENT


class NotFoundError(ParetodError):
    """There is no such run."""

    code = grpc.StatusCode.NOT_FOUND


class FailedPreconditionError(ParetodError):
    """The request is well formed, but the run or the front is not in a state to meet it."""

    code = grpc.StatusCode.FAILED_PRECONDITION


class ResourceExhaustedError(ParetodError):
    """The server is at one of its limits."""

    code = grpc.StatusCode.RESOURCE_EXHAUSTED


class UnauthenticatedError(ParetodError):
    """The token is missing or wrong."""

    code = grpc.StatusCode.UNAUTHENTICATED


class UnavailableError(ParetodError):
    """The server cannot be reached, or is stopping."""

    code = grpc.StatusCode.UNAVAILABLE


class RunFailedError(ParetodError):
    """The run could not go on. `snapshot` is its last."""

    code = grpc.StatusCode.FAILED_PRECONDITION
    snapshot: Snapshot


_BY_CODE = {
    kind.code: kind
    for kind in (
        InvalidArgumentError,
        NotFoundError,
        FailedPreconditionError,
        ResourceExhaustedError,
        UnauthenticatedError,
        UnavailableError,
    )
}

# A stopping server ends its calls with one of the first two; a time-out may hide a lost one.
_LOST = grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED, grpc.StatusCode.DEADLINE_EXCEEDED
# How a stream that a proxy has reset, or a proxy's own error page, arrives.
_RESET = grpc.StatusCode.INTERNAL, grpc.StatusCode.UNKNOWN


def run_failed(snapshot: Snapshot, code: grpc.StatusCode | None = None) -> RunFailedError:
    error = RunFailedError(f"run {snapshot.run_id} failed: {snapshot.error}", code=code)
    error.snapshot = snapshot
    return error


def _detail(status: bytes, kind: str, *path: int) -> str:
    """Reads a google.rpc.Status by its field numbers, which spares this package a dependency."""

    def parts(message: bytes, number: int) -> list[bytes]:
        fields: Any = UnknownFieldSet(Empty.FromString(message))
        return [field.data for field in fields if field.field_number == number]

    for detail in map(AnyMessage.FromString, parts(status, 3)):
        if detail.type_url.endswith(f"/google.rpc.{kind}"):
            value = detail.value
            for number in path:
                value = next(iter(parts(value, number)), b"")
            return value.decode()
    return ""


def from_rpc_error(error: grpc.RpcError, address: str) -> ParetodError:
    code, message = error.code(), error.details() or ""
    trailers: Any = error.trailing_metadata() or ()
    status = next((value for key, value in trailers if key == "grpc-status-details-bin"), b"")
    from_server = bool(status)  # Its errors all carry details. Those of gRPC and of proxies do not.
    field = _detail(status, "BadRequest", 1, 1)
    if code is grpc.StatusCode.UNAVAILABLE:
        message = (
            f"the server at {address} is unavailable; check that `paretod serve` runs there and "
            f"that both sides agree on TLS ({message})"
        )
    elif not from_server and re.search(r"status: 413\b", message):
        code = grpc.StatusCode.RESOURCE_EXHAUSTED
        message = f"a proxy refused the request as too large; raise its limit to 64 MiB ({message})"
    raised = _BY_CODE.get(code, ParetodError)(message or code.name, field=field, code=code)
    raised.reason = _detail(status, "ErrorInfo", 1)
    raised.in_transit = code in _LOST or (code in _RESET and not from_server)
    return raised
