"""Plug-in evaluations on the server's own machine."""

import asyncio
import logging
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from paretod_service.backends.processes import (
    NOT_ON_WINDOWS,
    AbandonedError,
    Call,
    Outcome,
    PluginProcesses,
    UnusablePluginError,
)
from paretod_service.backends.slots import Slots
from paretod_service.errors import StartError

# An import that takes longer is left to the first run, so that it cannot hold up the start.
_START_SECONDS = 15.0


class LocalPlugins:
    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._slots = Slots(workers)
        self._threads = ThreadPoolExecutor(workers, "plugin")
        self._processes = PluginProcesses(logging.getLogger(__name__))
        self._closing = False

    def start(self, targets: Mapping[str, str]) -> None:
        """Loads the plug-ins into an equal share of the workers each. Others start when needed."""
        if targets and sys.platform == "win32":
            raise StartError(f"--plugin: {NOT_ON_WINDOWS}")
        deadline = time.monotonic() + _START_SECONDS

        def add(name: str) -> str | None:
            try:
                if time.monotonic() < deadline:
                    self._processes.add(targets[name], lambda: time.monotonic() > deadline)
            except UnusablePluginError as error:
                return f"--plugin {name}: {error}"
            except AbandonedError:
                pass
            return None

        names = [*targets] * max(self._workers // max(len(targets), 1), 1)
        if faults := [fault for fault in self._threads.map(add, names) if fault]:
            self._processes.close()
            raise StartError(
                f"{faults[0]}; it must be installed, on PYTHONPATH or in the working folder"
            )

    @property
    def worker_count(self) -> int:
        return self._workers

    def batch_count(self, target: str, designs: int) -> int:
        return designs

    async def evaluate(self, calls: Sequence[Call]) -> list[Outcome]:
        call = calls[0]
        async with self._slots.one_for(call.run_id):
            left = threading.Event()
            work = self._threads.submit(
                self._processes.evaluate, call, lambda: left.is_set() or self._closing
            )
            try:
                return [await asyncio.wrap_future(work)]
            finally:
                left.set()

    async def close(self) -> None:
        self._closing = True
        await asyncio.to_thread(self._threads.shutdown, cancel_futures=True)
        await asyncio.to_thread(self._processes.close)
