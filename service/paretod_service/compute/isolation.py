"""Workers that are processes, kept warm between uses and held to the memory budget together."""

import asyncio
import logging
import signal
from functools import partial
from typing import Any

from paretod_service.compute.processes import ForkServer, Process, ProcessGoneError
from paretod_service.compute.shelf import Request, Shelf
from paretod_service.compute.threads import on_thread
from paretod_service.compute.turns import Turns
from paretod_service.compute.worker import Crashed, CrowdedOut, Worker
from paretod_service.errors import ServiceError, at_capacity

_log = logging.getLogger(__name__)

LARGEST_SHARE = 0.75  # Of the memory budget: the most that is kept free for one worker.
PROCESS_BYTES = 12 << 20  # The fork server's pages that a worker comes to copy.
_LEAST_BUDGET = 200 << 20  # A worker may need half of this for libraries that it loads late.
_MOST_IDLE_BYTES = 128 << 20
_COMPILER_BYTES = 1 << 30  # Allowed to a process that has had to compile a kernel.
_LARGE_BYTES = 256 << 20
_LOOK_SECONDS = 0.03


class Processes:
    """Lives on the event loop."""

    def __init__(self, budget: int, most_idle: int) -> None:
        self.fork_server = ForkServer()
        self._budget, self._most_idle = max(budget, _LEAST_BUDGET), most_idle
        self._idle: dict[Process, int] = {}  # With the memory of each.
        self._lent: dict[ProcessWorker, Process] = {}
        self._admitted: set[ProcessWorker] = set()  # Those that may have a process.
        self._timer: asyncio.TimerHandle | None = None

    def admit(self, worker: "ProcessWorker") -> bool:
        """Whether the room that it is known to need is free."""
        if worker.room:
            taken = sum(max(it.memory, it.room) for it in self._admitted)
            if taken + worker.room > self._budget:
                return False
        self._admitted.add(worker)
        return True

    def take_idle(self) -> Process | None:
        while self._idle:
            if (process := self._idle.popitem()[0]).alive:
                return process
            self.retire(process)
        return None

    def lend(self, worker: "ProcessWorker", process: Process) -> None:
        self._lent[worker] = process

    def take_back(self, worker: "ProcessWorker") -> Process | None:
        self._admitted.discard(worker)
        return self._lent.pop(worker, None)

    def keep(self, process: Process) -> None:
        memory = process.memory
        is_spent = process.has_compiled or process.has_stragglers or memory > _MOST_IDLE_BYTES
        if is_spent or len(self._idle) >= self._most_idle:
            self.retire(process)
        else:
            self._idle[process] = memory

    def retire(self, process: Process) -> asyncio.Future[str]:
        process.signal(signal.SIGKILL)
        return on_thread(partial(self.fork_server.reap, process))

    def retire_idle(self) -> None:
        while self._idle:
            self.retire(self._idle.popitem()[0])

    def watch_memory(self) -> None:
        """Goes on for as long as any worker computes."""
        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_LOOK_SECONDS, self._look)

    def _look(self) -> None:
        self._timer = None
        for worker, process in self._lent.items():
            worker.memory = max(process.memory - _COMPILER_BYTES * process.has_compiled, 0)
            if worker.memory > _LARGE_BYTES:
                worker.on_large()
        if self._held + sum(self._idle.values()) > self._budget:
            self.retire_idle()
        while self._held > self._budget:
            self._evict(max(self._lent, key=lambda it: it.memory - it.room))
        if any(worker.in_call for worker in self._lent):
            self.watch_memory()

    @property
    def _held(self) -> int:
        return sum(worker.memory for worker in self._lent)

    def _evict(self, worker: "ProcessWorker") -> None:
        most = int(LARGEST_SHARE * self._budget)
        _log.warning("a worker was killed at %d MiB, to keep to the budget", worker.memory >> 20)
        if worker.memory < most:
            worker.kill(CrowdedOut(min(2 * max(worker.memory, worker.room), most)))
        else:
            cause = (
                f"this needs more memory than the server has for it: it was stopped at "
                f"{worker.memory >> 20:,} MiB, with --memory-budget at {self._budget >> 20:,}; "
                "ask for less, or raise that"
            )
            worker.kill(at_capacity(cause))


class ProcessWorker(Worker):
    """It takes a process at its first turn. Functions, arguments and results must pickle."""

    def __init__(self, turns: Turns, owner: str, processes: Processes, room: int) -> None:
        super().__init__(turns, owner)
        self.room = room
        self._processes = processes
        self._process: Process | None = None
        self._stopped = False

    async def _perform(self, request: Request) -> Any:
        try:
            while self._process is None and not self._processes.admit(self):
                await asyncio.sleep(_LOOK_SECONDS)
                self._check()
            await self._take_turn()
            process = self._process or await self._attach()
            self._processes.watch_memory()
            # A thread could not send until the loop was idle. Only `hold` is costly to pickle.
            begun = request if request[0] is Shelf.hold else process.begin(request)
            exchange = partial(process.exchange, begun, self._note_compiling)
            return await self._wait(on_thread(exchange))
        except ProcessGoneError as error:
            cause, gone = str(error), self._detach()
            if gone:
                cause = f"its worker process {await self._processes.retire(gone)}"
            self.kill(crash := Crashed(cause))
            raise crash from None
        finally:
            self._continue()  # It may have been paused just after it answered.

    async def _attach(self) -> Process:
        processes = self._processes
        if (process := processes.take_idle()) is None:
            process = await self._wait(on_thread(processes.fork_server.fork, processes.keep))
        if self._lost:
            processes.keep(process)
            self._check()
        processes.lend(self, process)
        self._process = process
        await self._until_resumed()
        return process

    def _detach(self) -> Process | None:
        self._process, self._stopped = None, False
        return self._processes.take_back(self)

    def kill(self, error: ServiceError | None = None) -> None:
        if process := self._detach():
            self._processes.retire(process)
        super().kill(error)

    def release(self) -> None:
        if not self.in_call and (process := self._detach()):
            self._processes.keep(process)
        self.kill()

    def pause(self) -> None:
        super().pause()
        if self._process:
            self._process.signal(signal.SIGSTOP)
            self._stopped = True

    def resume(self) -> None:
        super().resume()
        self._continue()

    def _continue(self) -> None:
        if self._process and self._stopped:
            self._process.signal(signal.SIGCONT)
        self._stopped = False

    @property
    def _waits_for_kernels(self) -> bool:
        return self._compiled or not self._processes.fork_server.ready
