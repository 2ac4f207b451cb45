"""A run's count of crashes, which is stored, so that none can crash for ever."""

import asyncio
import logging
from contextlib import suppress

from grpc import StatusCode

from paretod_service.errors import ServiceError
from paretod_service.store.database import StoreError
from paretod_service.store.run import StoredRun

_log = logging.getLogger(__name__)

_MOST_CRASHES = 3
_WITH_THE_SERVER = "the server itself died while this run held much memory"


class Crashes:
    """A server that dies cannot count, so a run that holds much memory is counted in advance."""

    def __init__(self, stored: StoredRun, count: int) -> None:
        self._stored, self._count, self._cause = stored, count, _WITH_THE_SERVER
        self._advance: asyncio.Task[None] | None = None

    def check(self) -> None:
        if self._count >= _MOST_CRASHES:
            cause = (
                f"the run has crashed {self._count} times, and the last time {self._cause}; "
                "resume it once the cause is gone"
            )
            raise ServiceError(StatusCode.INTERNAL, "RUN_CRASHED", cause)

    async def add(self, cause: str) -> None:
        _log.error("run crashed: %s", cause, extra={"run_id": self._stored.run_id})
        self._count, self._cause = self._count + 1, cause
        advance, self._advance = self._advance, None
        await (advance or self._store(1))

    def count_in_advance(self) -> None:
        self._advance = self._advance or asyncio.create_task(self._store(1))

    async def take_back(self) -> None:
        """For a run that is put aside in good order."""
        if self._advance:
            await self._advance
            await self._store(-1)

    async def _store(self, change: int) -> None:
        with suppress(StoreError):
            await self._stored.count_crash(change)
