"""Work on a Dask cluster. Dask's client has a thread and an event loop of its own."""

import asyncio
import importlib.util
import logging
import math
import re
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from paretod_engine.errors import quoted
from paretod_service.backends.processes import Call, Outcome
from paretod_service.backends.remote import BATCH_SECONDS, evaluate_on_worker
from paretod_service.errors import StartError

if TYPE_CHECKING:
    from paretod_service.backends.link import Link

Result = TypeVar("Result")

_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(?P<port>[0-9]{1,5})")
_CLOSE_SECONDS = 3.0


class Cluster:
    """Connects when there is work, and again when there is work after a loss."""

    def __init__(self, address: str) -> None:
        if not ((match := _ADDRESS.fullmatch(address)) and 0 < int(match["port"]) < 65536):
            raise StartError(
                f"--dask-scheduler: {quoted(address)} is not an address; "
                "give tcp://HOST:PORT or tls://HOST:PORT"
            )
        if importlib.util.find_spec("distributed") is None:
            raise StartError(
                "--dask-scheduler: Dask is not installed; install paretod with its extra `cluster`"
            )
        self._address = address
        self._link: Link | None = None
        self._seconds_each: dict[str, float] = {}  # By plug-in, as last seen.
        self._loop = asyncio.new_event_loop()
        self._closing = asyncio.Event()
        self._thread = threading.Thread(target=self._serve, name="cluster", daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._closing.wait())

    def submit(self, run_id: str, work: Callable[[], Result]) -> Future[Result]:
        """From any thread. Cancelling the future withdraws the work."""
        return asyncio.run_coroutine_threadsafe(self._run(run_id, work), self._loop)

    async def _run(self, run_id: str, work: Callable[[], Result]) -> Result:
        if self._link is None or self._link.ended.done():
            from paretod_service.backends.link import Link  # Dask takes a second to import.

            _adopt_dask_logs()
            self._link = Link(self._address, reached_before=bool(self._link and self._link.reached))
        return await self._link.run(run_id, work)

    @property
    def worker_count(self) -> int:
        """At least 1, since it takes a first piece of work to connect."""
        return max(self._link.threads if self._link else 0, 1)

    def batch_count(self, target: str, designs: int) -> int:
        """The same number for every worker thread, so that they end together."""
        if not (self._link and self._link.threads and target in self._seconds_each):
            return designs
        seconds = self._seconds_each[target] * designs / self._link.threads
        return min(self._link.threads * math.ceil(seconds / BATCH_SECONDS), designs) or designs

    async def evaluate(self, calls: Sequence[Call]) -> list[Outcome]:
        work = self.submit(calls[0].run_id, partial(evaluate_on_worker, calls))
        outcomes, self._seconds_each[calls[0].target] = await asyncio.wrap_future(work)
        return outcomes

    async def close(self) -> None:
        self._loop.call_soon_threadsafe(self._closing.set)
        await asyncio.to_thread(self._thread.join, _CLOSE_SECONDS)


def _adopt_dask_logs() -> None:
    """Dask installs handlers of its own, whose plain text would break the server's JSON lines."""
    for name in list(logging.root.manager.loggerDict):
        if name.partition(".")[0] in ("distributed", "tornado"):
            logger = logging.getLogger(name)
            logger.handlers, logger.propagate = [], True
            logger.setLevel(max(logger.level, logging.WARNING))
