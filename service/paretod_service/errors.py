"""Every failure as a status code with details. The mapping stands here and nowhere else."""

import logging

from google.protobuf.message import Message
from google.rpc import error_details_pb2
from grpc import StatusCode

from paretod._tables.errors import FileError
from paretod_engine.errors import InputError, NoSolutionError, quoted

_log = logging.getLogger(__name__)

# A status travels in trailers, which clients cap at 8 KiB, and holds its message three times.
_MESSAGE_BYTES = 1000


class StartError(Exception):
    """The server cannot start. The message is ready to print."""


class ServiceError(Exception):
    """A refusal. `reason` is a stable word for programs, and `field` the part at fault, if any."""

    def __init__(self, code: StatusCode, reason: str, cause: str, field: str = "") -> None:
        message = f"{field}: {cause}" if field else cause
        self.message = message.encode(errors="replace")[:_MESSAGE_BYTES].decode(errors="ignore")
        super().__init__(self.message)
        self.code = code
        self.reason = reason
        self.field = field[:200]

    def details(self) -> list[Message]:
        details: list[Message] = [error_details_pb2.ErrorInfo(reason=self.reason, domain="paretod")]
        if self.field:
            violation = {"field": self.field, "description": self.message[len(self.field) + 2 :]}
            details.append(error_details_pb2.BadRequest(field_violations=[violation]))
        return details


def run_not_found(run_id: str, field: str = "run_id") -> ServiceError:
    cause = f"there is no run {quoted(run_id)}; ListRuns shows the runs that this server has"
    return ServiceError(StatusCode.NOT_FOUND, "RUN_NOT_FOUND", cause, field)


def wrong_run(cause: str, field: str = "run_id") -> ServiceError:
    """The run exists, but is not of the kind or in the state that the call needs."""
    return ServiceError(StatusCode.FAILED_PRECONDITION, "WRONG_RUN_STATE", cause, field)


def all_failed(example: str, fix: str) -> ServiceError:
    cause = f"every evaluation failed; for one, {example}. {fix}"
    return ServiceError(StatusCode.FAILED_PRECONDITION, "ALL_EVALUATIONS_FAILED", cause)


def at_capacity(cause: str) -> ServiceError:
    return ServiceError(StatusCode.RESOURCE_EXHAUSTED, "AT_CAPACITY", cause)


def stopping() -> ServiceError:
    cause = "the server is stopping; call again once it is back"
    return ServiceError(StatusCode.UNAVAILABLE, "SERVER_STOPPING", cause)


def as_service_error(error: Exception) -> ServiceError:
    match error:
        case ServiceError():
            return error
        case NoSolutionError():
            code, reason = StatusCode.FAILED_PRECONDITION, "NO_SOLUTION"
            return ServiceError(code, reason, error.cause, error.field)
        case InputError() | FileError():
            return ServiceError(StatusCode.INVALID_ARGUMENT, "BAD_INPUT", error.cause, error.field)
        case MemoryError():
            return at_capacity("the server ran out of memory; ask for less, or give it more")
    _log.error("internal error", exc_info=error)
    cause = f"paretod has a fault ({type(error).__name__}); the server's log has the details"
    return ServiceError(StatusCode.INTERNAL, "INTERNAL", cause)
