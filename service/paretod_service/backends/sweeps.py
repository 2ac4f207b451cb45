"""The shards of a sweep on a cluster.

The engine blocks while it waits for shards, and a cluster may keep it waiting for hours. So each
slice of such a sweep has a thread outside the compute pool, and can be interrupted.
"""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import partial
from typing import Any, TypeVar

from paretod_service.backends.cluster import Cluster

Result = TypeVar("Result")

_POLL_SECONDS = 0.05


class _Slice:
    def __init__(self, cluster: Cluster, run_id: str) -> None:
        self._cluster, self._run_id = cluster, run_id
        self._lock = threading.Lock()
        self._shards: set[Future[Any]] = set()
        self._interrupted = False

    def submit(self, work: Callable[[], Result]) -> Future[Result]:
        with self._lock:
            if self._interrupted:
                raise CancelledError
            shard = self._cluster.submit(self._run_id, work)
            self._shards.add(shard)
            shard.add_done_callback(self._shards.discard)
        return shard

    def interrupt(self) -> None:
        with self._lock:
            self._interrupted = True
            for shard in self._shards.copy():
                shard.cancel()


_current_slice: ContextVar[_Slice | None] = ContextVar("slice", default=None)


class ClusterShards(Executor):
    """Outside `run_slice`, as when PlanRun times a few shards, they stay on this machine."""

    def __init__(self, cluster: Cluster, local: Executor, max_sweeps: int) -> None:
        self._cluster, self._local = cluster, local
        self._threads = ThreadPoolExecutor(max_sweeps, "sweep")

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        return (_current_slice.get() or self._local).submit(partial(fn, *args, **kwargs))

    async def run_slice(
        self, run_id: str, work: Callable[[], None], unwanted: Callable[[], bool]
    ) -> None:
        """Returns when `work` has. If it was interrupted, it has taken in only whole shards."""
        current = _Slice(self._cluster, run_id)

        def in_slice() -> None:
            _current_slice.set(current)
            with contextlib.suppress(CancelledError):
                work()

        done = asyncio.wrap_future(self._threads.submit(copy_context().run, in_slice))
        try:
            while not (done.done() or unwanted()):
                await asyncio.wait([done], timeout=_POLL_SECONDS)
        finally:
            current.interrupt()
        await done

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._threads.shutdown(wait, cancel_futures=cancel_futures)
