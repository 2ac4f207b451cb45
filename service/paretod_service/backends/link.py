"""One connection to a Dask scheduler, from the attempt to make it until it is lost."""

import asyncio
import contextlib
import logging
import pickle
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

import distributed
from grpc import StatusCode

from paretod_service.backends.processes import UnusablePluginError
from paretod_service.backends.remote import Parcel
from paretod_service.backends.slots import Slots
from paretod_service.errors import ServiceError

_log = logging.getLogger(__name__)

Result = TypeVar("Result")

PATIENCE_SECONDS = 10.0
_CHECK_SECONDS = 0.25
_CLOSE_SECONDS = 1.0
_TASKS_PER_THREAD = 2  # One runs while the next is on its way.


class Link:
    """`ended` gives the error for the work that was under way. Dask's own reconnection is unused:
    it drops that work, and would keep later work waiting without end.
    """

    def __init__(self, address: str, *, reached_before: bool) -> None:
        self._address = address
        self.reached = reached_before
        self.threads = 0
        self._client: Any = None
        self._slots = Slots(0)
        self.ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._cause = "is not connected"
        self._keeper = asyncio.create_task(self._keep())

    async def run(self, run_id: str, work: Callable[[], Result]) -> Result:
        task = asyncio.create_task(self._submit(run_id, work))
        try:
            either: list[asyncio.Future[Any]] = [task, self.ended]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                return task.result()
        finally:
            task.cancel()
        raise _unavailable(f"the Dask scheduler at {self._address} {self._cause}; start it")

    async def _submit(self, run_id: str, work: Callable[[], Result]) -> Result:
        async with self._slots.one_for(run_id):
            parcel, key = pickle.dumps(Parcel(work)), f"paretod-{uuid.uuid4().hex}"
            try:
                future = self._client.submit(pickle.loads, parcel, key=key)
                try:
                    result: Result = pickle.loads(await future)
                finally:
                    future.release()
            except UnusablePluginError:
                raise
            except Exception as error:
                raise self._explained(error) from error
            return result

    def _explained(self, error: Exception) -> ServiceError:
        if isinstance(error, CancelledError) or self._client.status != "running":
            self._end("was lost")
            return _unavailable(f"the Dask scheduler at {self._address} was lost; start it")
        if isinstance(error, distributed.KilledWorker):
            return _unavailable("one Dask worker after another died; see their logs and memory")
        fix = "give every worker the server's paretod" if isinstance(error, ImportError) else ""
        cause = f"a Dask worker failed ({type(error).__name__}: {error!s:.300})"
        return _unavailable(f"{cause}; {fix or 'see its log'}")

    async def _keep(self) -> None:
        # A loss between two pieces of work is first felt by the link that follows.
        fate = "was lost and cannot be reached" if self.reached else "cannot be reached"
        try:
            async with asyncio.timeout(PATIENCE_SECONDS):
                self._client = distributed.Client(
                    self._address, asynchronous=True, set_as_default=False, name="paretod"
                )
                await self._client
            self.reached, fate = True, "was lost"
            await self._follow_workers()
        except TimeoutError:
            fate += f" (no answer in {PATIENCE_SECONDS:g} s)"
        except Exception as error:
            fate += f" ({type(error).__name__}: {error!s:.300})"
        finally:
            self._end(fate)
            with contextlib.suppress(Exception):
                await self._client.close(timeout=_CLOSE_SECONDS)

    async def _follow_workers(self) -> None:
        known = None
        while self._client.status == "running" and not self.ended.done():
            async with asyncio.timeout(PATIENCE_SECONDS):
                threads = (await self._client.scheduler.identity(n_workers=0))["total_threads"]
            if threads != known:
                known = self.threads = threads
                level = logging.INFO if threads else logging.WARNING
                _log.log(level, "the Dask cluster has %d worker threads", threads)
                # Some work goes out even to no workers, so that an adaptive cluster starts some.
                self._slots.resize(_TASKS_PER_THREAD * max(threads, 1))
            await asyncio.sleep(_CHECK_SECONDS)

    def _end(self, cause: str) -> None:
        if not self.ended.done():
            self._cause = cause
            self.ended.set_result(None)


def _unavailable(cause: str) -> ServiceError:
    return ServiceError(
        StatusCode.UNAVAILABLE, "CLUSTER_UNAVAILABLE", f"{cause}, then resume the run"
    )
