"""The further threads that one search may use, wherever it computes."""

from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from paretod_engine.grid import Workers
    from paretod_engine.proof import Helpers

Result = TypeVar("Result")

# Workers come and go, so a sweep on a cluster always readies enough shards for this many.
_CLUSTER_WIDTH = 64


@cache
def shard_threads(count: int) -> Executor:
    return ThreadPoolExecutor(count, "shard")


def stop_shard_threads(count: int) -> None:
    shard_threads(count).shutdown()
    shard_threads.cache_clear()


class Cores(Executor):
    """A sweep uses all `threads`, or a `cluster`. A proof uses only the `spare` ones."""

    def __init__(self, threads: int, cluster: Executor | None = None) -> None:
        self.spare = 0
        self.threads, self._cluster = threads, cluster
        self._helping: set[Future[Any]] = set()

    @property
    def workers(self) -> "Workers":
        from paretod_engine.grid import Workers

        if self._cluster:
            return Workers(executor=self._cluster, count=_CLUSTER_WIDTH)
        return Workers(executor=shard_threads(self.threads), count=self.threads)

    @property
    def helpers(self) -> "Helpers":
        from paretod_engine.proof import Helpers

        return Helpers(self, self.threads - 1)

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        """A proof's offer of work. It withdraws those that no thread has taken up."""
        self._helping = {it for it in self._helping if not it.done()}
        if len(self._helping) >= self.spare:
            return Future()
        self._helping.add(future := shard_threads(self.threads).submit(fn, *args, **kwargs))
        return future
