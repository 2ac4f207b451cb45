"""Shares workers between runs, so that a large population does not hold up a small one."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class Slots:
    """A free slot goes to the waiting run that holds the fewest, and among those in turn."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, deque[asyncio.Future[None]]] = {}

    def resize(self, count: int) -> None:
        self._count = count
        self._hand_out()

    @asynccontextmanager
    async def one_for(self, run_id: str) -> AsyncIterator[None]:
        granted = asyncio.get_running_loop().create_future()
        self._waiting.setdefault(run_id, deque()).append(granted)
        self._hand_out()
        try:
            await granted
            yield
        finally:
            if not granted.cancelled():
                self._held -= Counter([run_id])
                self._hand_out()

    def _hand_out(self) -> None:
        while self._waiting and self._held.total() < self._count:
            run_id = min(self._waiting, key=self._held.__getitem__)
            queue = self._waiting.pop(run_id)
            while queue and queue[0].cancelled():
                queue.popleft()
            if queue:
                queue.popleft().set_result(None)
                self._held[run_id] += 1
            if queue:
                self._waiting[run_id] = queue
