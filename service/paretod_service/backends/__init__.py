"""Where plug-in evaluations and the shards of a sweep run."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import TYPE_CHECKING

from paretod import v1
from paretod_engine.errors import InputError, quoted
from paretod_service.settings import Settings

if TYPE_CHECKING:
    from paretod_engine.grid import Workers


class Backend:
    # How long a sweep works between looks at its stop flag, its limits and its watchers.
    sweep_slice_seconds = 0.1

    def __init__(self, settings: Settings) -> None:
        self._threads = settings.threads
        self.plugin_names: tuple[str, ...] = ()

    @cached_property
    def workers(self) -> "Workers":
        from paretod_engine.grid import Workers

        return Workers(executor=ThreadPoolExecutor(self._threads, "shard"), count=self._threads)

    def check_plugin(self, name: str) -> None:
        raise InputError("problem.plugin", f"{quoted(name)} is not installed on this server")

    async def evaluate(self, plugin: str, candidate: v1.Candidate) -> v1.Result:
        """Waits for a free worker. A ServiceError fails the run, which can then be resumed."""
        self.check_plugin(plugin)
        return v1.Result()

    async def close(self) -> None:
        pass
