"""What the store needs of a database. `sqlite.py` and `postgres.py` each provide it."""

import asyncio
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from typing import Any, ClassVar, Protocol, TypeVar

from google.protobuf.message import DecodeError
from grpc import StatusCode

from paretod_service.errors import ServiceError

MAX_INTEGER = 2**63 - 1
# What reading a damaged value raises.
UNREADABLE = (DecodeError, zipfile.BadZipFile)


class StoreError(ServiceError):
    """A read or a write failed."""


class StoreUnavailable(StoreError):
    """The database is down or busy, which is expected to pass."""

    def __init__(self, cause: str) -> None:
        super().__init__(StatusCode.UNAVAILABLE, "STORE_UNAVAILABLE", cause)


class RunMoved(StoreError):
    """The run is not, or is no longer, where the call looked for it."""

    def __init__(self, cause: str = "the run is passing to another replica; call again") -> None:
        super().__init__(StatusCode.UNAVAILABLE, "RUN_MOVED", cause)


def damaged(error: Exception) -> StoreError:
    cause = f"the store is damaged ({error}); restore it from a backup"
    return StoreError(StatusCode.DATA_LOSS, "STORE_DAMAGED", cause)


def unwritable(error: object, fix: str) -> StoreError:
    cause = f"the store cannot be used ({error}); {fix} and try again"
    return StoreError(StatusCode.RESOURCE_EXHAUSTED, "STORE_UNWRITABLE", cause)


class Rows(Protocol):
    @property
    def rowcount(self) -> int: ...

    def __iter__(self) -> Iterator[Any]: ...

    def fetchone(self) -> Any: ...

    def fetchall(self) -> list[Any]: ...


class Connection(Protocol):
    """Takes the SQL that both databases know, with ? for parameters.

    `unix_time()` is the database's clock, and `has_zero(bytes)` looks for a zero byte.
    """

    # Ends a SELECT whose rows no one else may change before this transaction ends.
    for_update: ClassVar[str]

    def execute(self, query: str, parameters: Sequence[Any] = (), /) -> Rows: ...

    def executemany(self, query: str, rows: Iterable[Sequence[Any]], /) -> object: ...

    def stream(self, query: str, /) -> Iterable[Any]:
        """Rows that need not all fit in memory."""


Result = TypeVar("Result")
Work = Callable[[Connection], Result]


class Database(ABC):
    """Runs each `work` as one transaction, on a thread of its own."""

    shared: ClassVar[bool]  # Whether several servers can use it at once.
    name = ""  # In a shared one, how it knows this server.

    @abstractmethod
    def read(self, work: Work[Result]) -> Awaitable[Result]:
        """`work` sees the store as it was at one moment."""

    @abstractmethod
    def read_now(self, work: Work[Result]) -> Result:
        """The same, for a thread other than the event loop's."""

    @abstractmethod
    def write(
        self, work: Work[Result], *, key: str = "", sync: bool = True, urgent: bool = False
    ) -> asyncio.Future[Result]:
        """Writes with the same `key` are made in turn.

        Every write survives a crash of this process. With `sync` it survives a power cut too. An
        `urgent` one stops or deletes something, and is made on a full disk too where that can be.
        """

    @abstractmethod
    async def flush(self) -> None:
        """Makes the writes that have returned survive a power cut."""

    @abstractmethod
    def close(self) -> None: ...
