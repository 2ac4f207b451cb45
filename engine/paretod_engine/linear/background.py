"""Solves that go on between a search's steps, so that no step waits long for one."""

import atexit
import ctypes
import sys
import threading
import weakref
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from paretod_engine.solvers.linear.subproblems import Runner

Result = TypeVar("Result")

# An interrupted solve usually ends within milliseconds. This is how long an exit waits for it.
_EXIT_SECONDS = 5.0
_RUNNING: weakref.WeakKeyDictionary[threading.Thread, Runner] = weakref.WeakKeyDictionary()


class Background:
    """Runs up to `threads` jobs at a time. When it is dropped, the solves of its `runner` stop."""

    def __init__(self, threads: int) -> None:
        self.runner, self._room = Runner(), threading.Semaphore(threads)
        weakref.finalize(self, self.runner.stop)

    def start(self, job: Callable[[], Result], *, here: bool = False) -> Future[Result]:
        """`job` must not refer to this. With `here`, it is done before the call returns."""
        future: Future[Result] = Future()
        if here:
            future.set_result(job())
            return future
        thread = threading.Thread(target=_work, args=(job, future, self._room), daemon=True)
        _RUNNING[thread] = self.runner
        thread.start()
        return future


def _work(job: Callable[[], Result], future: Future[Result], room: threading.Semaphore) -> None:
    with room:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)


def release_memory() -> None:
    """glibc keeps what each thread has freed, which would double a large model's peak."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@atexit.register
def _stop_all() -> None:
    """A thread that comes back from HiGHS while Python shuts down would abort the process."""
    running = list(_RUNNING.items())
    for _, runner in running:
        runner.stop()
    for thread, _ in running:
        thread.join(_EXIT_SECONDS)
