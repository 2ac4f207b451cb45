"""Every failure as a status code with details. The mapping stands here and nowhere else."""

import itertools
import logging
from collections.abc import Sequence
from typing import Any

from google.protobuf.message import Message
from google.rpc import error_details_pb2
from grpc import StatusCode

from paretod.common.tables.errors import FileError
from paretod_engine.errors import InputError, NoSolutionError, quoted

_log = logging.getLogger(__name__)

# A status travels in trailers, which clients cap at 8 KiB, and holds its message three times.
_MESSAGE_BYTES = 1000
# For several errors: the message, in which a byte that is not plain ASCII counts thrice, and the
# violations in the details. In base 64, the details take a third more than the two together.
_LIST_BYTES, _VIOLATIONS_BYTES = 2000, 1500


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

    def __reduce__(self) -> tuple[Any, ...]:
        """So that one can come from a worker process, whatever its class's arguments are."""
        return Exception.__new__, (type(self), *self.args), vars(self)

    def details(self) -> list[Message]:
        details: list[Message] = [error_details_pb2.ErrorInfo(reason=self.reason, domain="paretod")]
        if self.field:
            violation = {"field": self.field, "description": self.message[len(self.field) + 2 :]}
            details.append(error_details_pb2.BadRequest(field_violations=[violation]))
        return details


class _ErrorList(ServiceError):
    """Several errors in one input: as many as a status can hold, and a count of the rest."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        super().__init__(StatusCode.INVALID_ARGUMENT, "BAD_INPUT", errors[0].cause, errors[0].field)
        self._errors, self._first = errors, self.message[len(self.field) + 2 :]
        # Only the first keeps the excerpt of its formula, so that more of the others fit.
        others = [str(error).partition("\n")[0][:300] for error in errors[1:200]]
        shown = _leading(others, _LIST_BYTES - _wire_size(self.message))
        if missing := len(errors) - 1 - len(shown):
            shown.append(f"and {missing:,} more")
        self.message = "\n".join([self.message, *shown]).encode(errors="replace").decode()
        self.args = (self.message,)

    def details(self) -> list[Message]:
        request = error_details_pb2.BadRequest()
        request.field_violations.add(field=self.field, description=self._first)
        for error in self._errors[1:]:
            cause = error.cause.partition("\n")[0][:100].encode(errors="replace").decode()
            if request.ByteSize() < _VIOLATIONS_BYTES - 300:
                request.field_violations.add(field=error.field[:100], description=cause)
        return [super().details()[0], request]


def _wire_size(text: str) -> int:
    encoded = text.encode(errors="replace")
    return sum(1 if 32 <= byte < 127 and byte != ord("%") else 3 for byte in encoded)


def _leading(lines: list[str], room: int) -> list[str]:
    sizes = itertools.accumulate(_wire_size(line) + 3 for line in lines)
    return [line for line, size in zip(lines, sizes, strict=True) if size <= room]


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
        case InputError() if error.parts:
            return _ErrorList(error.parts)
        case InputError() | FileError():
            return ServiceError(StatusCode.INVALID_ARGUMENT, "BAD_INPUT", error.cause, error.field)
        case MemoryError():
            return at_capacity("the server ran out of memory; ask for less, or give it more")
    _log.error("internal error", exc_info=error)
    cause = f"paretod has a fault ({type(error).__name__}); the server's log has the details"
    return ServiceError(StatusCode.INTERNAL, "INTERNAL", cause)
