"""The server's workers. They are processes if it is isolated, and otherwise threads."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar, TypeVarTuple

from paretod_service.compute.isolation import Processes, ProcessWorker
from paretod_service.compute.turns import Turns
from paretod_service.compute.worker import Crashed, CrowdedOut, Worker
from paretod_service.machine import default_memory_budget
from paretod_service.settings import Settings

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")

_CALLS_PER_USER = 32  # Further ones wait, so that a flood of them cannot fork without end.
_SPARE_IDLE = 4


class ComputePool:
    """Lives on the event loop. `owner` is the user whose turns the work takes."""

    def __init__(self, settings: Settings, *, isolated: bool) -> None:
        megabytes = settings.memory_budget
        self.memory_budget = megabytes << 20 if megabytes else default_memory_budget()
        self.turns = Turns(settings.threads)
        most_idle = 2 * settings.threads + _SPARE_IDLE
        self.processes = Processes(self.memory_budget, most_idle) if isolated else None
        self._calls = defaultdict[str, asyncio.Semaphore](
            lambda: asyncio.Semaphore(_CALLS_PER_USER)
        )

    def worker(self, owner: str, *, room: int = 0, in_server: bool = False) -> Worker:
        """Release it after use. Its first call waits until `room` bytes of the budget are free."""
        if self.processes is None or in_server:
            return Worker(self.turns, owner)
        return ProcessWorker(self.turns, owner, self.processes, room)

    async def start(
        self, owner: str, make: Callable[[*Arguments], tuple[Any, Result]], *arguments: *Arguments
    ) -> tuple[Worker, Result]:
        """A worker that has done `hold`. One that is crowded out, or crashes once, tries again."""
        room, crashed = 0, False
        async with self._calls[owner]:
            while True:
                worker = self.worker(owner, room=room)
                try:
                    return worker, await worker.hold(make, *arguments)
                except BaseException as error:
                    worker.release()
                    if isinstance(error, CrowdedOut):
                        room = error.room
                    elif isinstance(error, Crashed) and not crashed:
                        crashed = True
                    else:
                        raise

    async def run(
        self, owner: str, function: Callable[[*Arguments], Result], *arguments: *Arguments
    ) -> Result:
        """For a call's costly work, which stops if the caller leaves. It must keep no state."""
        result: Result
        worker, result = await self.start(owner, _holding_nothing, function, arguments)
        worker.release()
        return result

    def close(self) -> None:
        if self.processes:
            self.processes.fork_server.close()


def _holding_nothing(function: Callable[..., Result], arguments: Any) -> tuple[None, Result]:
    return None, function(*arguments)
