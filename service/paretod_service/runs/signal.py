"""A way for coroutines to sleep until something changes."""

import asyncio
import contextlib


class Signal:
    """Wakes those who wait now. Look at the state, then wait, with no await in between."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def fire(self) -> None:
        self._event.set()
        self._event.clear()

    async def wait(self, timeout: float | None = None) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                await self._event.wait()
