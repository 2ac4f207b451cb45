"""Threads that may be left behind in the middle of their work, since none holds up the exit."""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")

_jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
_idle = threading.Semaphore(0)


def on_thread(
    work: Callable[[], Result], if_unwanted: Callable[[Result], object] = lambda _: None
) -> asyncio.Future[Result]:
    """Starts at once. `if_unwanted` gets the result if the future was settled before it came."""
    loop = asyncio.get_running_loop()
    future: asyncio.Future[Result] = loop.create_future()

    def settle(result: Any, error: BaseException | None) -> None:
        if future.done():
            if error is None:
                if_unwanted(result)
        elif error is None:
            future.set_result(result)
        else:
            future.set_exception(error)

    def job() -> None:
        try:
            outcome: tuple[Any, BaseException | None] = work(), None
        except BaseException as error:
            outcome = None, error
        _idle.release()
        with contextlib.suppress(RuntimeError):  # The server has stopped.
            loop.call_soon_threadsafe(settle, *outcome)

    _jobs.put(job)
    if not _idle.acquire(blocking=False):
        threading.Thread(target=_serve, name="compute", daemon=True).start()
    return future


def _serve() -> None:
    """It never ends, because the fork server dies with the thread that started it."""
    while True:
        _jobs.get()()
