"""Feeding a run's designs to its plug-in, as a client's workers would."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Coroutine, Iterator
from typing import Any

from paretod import v1
from paretod_engine.problem import Problem
from paretod_service.backends import Backend
from paretod_service.runs.journal import RETRY_SECONDS
from paretod_service.runs.ledger import Leased, Ledger
from paretod_service.store.database import StoreUnavailable

_MOST_CALLS = 512  # Handed to the backend at once.
_RECOUNT_SECONDS = 1.0  # A cluster's workers come and go.


class PluginCalls:
    """`on_error` gets whatever stops a call. Nothing more is started after it."""

    def __init__(
        self,
        evaluate: Callable[[list[v1.Candidate]], Awaitable[list[v1.Result]]],
        ledger: Ledger,
        problem: Problem,
        on_error: Callable[[Exception], None],
    ) -> None:
        self._evaluate, self._ledger, self._problem = evaluate, ledger, problem
        self._on_error, self._failed = on_error, False
        self._tasks: set[asyncio.Task[None]] = set()

    def evaluate_in_batches(self, sizes: list[int]) -> None:
        """For a generation, whose designs are all there at once."""
        shared = iter(sizes)
        for _ in sizes[:_MOST_CALLS]:
            self._start(self._take_batches(shared))

    def keep_workers_busy(self, backend: Backend, ask: Callable[[], Awaitable[Leased]]) -> None:
        """For an asynchronous search, which should choose each design as late as it can."""
        started = 0

        async def work() -> None:
            while not self._failed:
                if leased := await ask():
                    await self._call(await self._ledger.candidates(leased))

        async def add_workers() -> None:
            nonlocal started
            while True:
                while started < min(backend.plugin_worker_count, _MOST_CALLS):
                    self._start(work())
                    started += 1
                await asyncio.sleep(_RECOUNT_SECONDS)

        self._start(add_workers())

    def stop(self) -> None:
        for task in self._tasks:
            task.cancel()

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def _take_batches(self, sizes: Iterator[int]) -> None:
        for size in sizes:
            if not self._failed and (leased := self._ledger.lease(size, math.inf)):
                await self._call(await self._ledger.candidates(leased))

    async def _call(self, batch: list[v1.Candidate]) -> None:
        try:
            results = await self._evaluate(batch)
            await self._record(v1.TellRequest(results=results))
            await asyncio.gather(*(self._call([one]) for one in batch[len(results) :]))
        except Exception as error:
            self._failed = True
            self._on_error(error)

    async def _record(self, told: v1.TellRequest) -> None:
        """The results were paid for, so they wait for a store that is down."""
        while True:
            try:
                await self._ledger.record(await self._ledger.check(told, self._problem))
                return
            except StoreUnavailable:
                await asyncio.sleep(RETRY_SECONDS)
