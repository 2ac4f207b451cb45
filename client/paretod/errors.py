"""What a call can raise. Catch ParetodError for all of it."""

from typing import Any

import grpc

from paretod.v1 import Snapshot


class ParetodError(Exception):
    """`code` is the gRPC status. `field` is the path at fault, as in a run file, or empty."""

    code = grpc.StatusCode.UNKNOWN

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


def run_failed(snapshot: Snapshot, code: grpc.StatusCode | None = None) -> RunFailedError:
    error = RunFailedError(f"run {snapshot.run_id} failed: {snapshot.error}", code=code)
    error.snapshot = snapshot
    return error


def from_rpc_error(error: grpc.RpcError, address: str) -> ParetodError:
    # Most programs never need these, so they are not loaded at start-up.
    from google.rpc import error_details_pb2, status_pb2

    code, message, field = error.code(), error.details() or "", ""
    trailers: Any = error.trailing_metadata() or ()
    for key, value in trailers:
        if key == "grpc-status-details-bin":
            for detail in status_pb2.Status.FromString(value).details:
                bad_request = error_details_pb2.BadRequest()
                if detail.Unpack(bad_request) and bad_request.field_violations:
                    field = bad_request.field_violations[0].field
    if code is grpc.StatusCode.UNAVAILABLE:
        message = (
            f"the server at {address} is unavailable; check that `paretod serve` runs there and "
            f"that both sides agree on TLS ({message})"
        )
    return _BY_CODE.get(code, ParetodError)(message or code.name, field=field, code=code)
