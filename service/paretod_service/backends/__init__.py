"""Where plug-in evaluations and the shards of a sweep run: on this machine, or on a cluster."""

import logging
from collections.abc import Sequence
from typing import TYPE_CHECKING

from grpc import StatusCode

from paretod import v1
from paretod.common.values import ValueNames, truth_warning
from paretod_service.backends.catalog import Catalog
from paretod_service.backends.local import LocalPlugins
from paretod_service.backends.processes import Call, UnusablePluginError
from paretod_service.compute.cores import shard_threads
from paretod_service.errors import ServiceError, StartError
from paretod_service.settings import Settings

if TYPE_CHECKING:
    from paretod_service.backends.cluster import Cluster
    from paretod_service.backends.sweeps import ClusterShards

_log = logging.getLogger(__name__)


class Backend:
    # How long a sweep works between looks at its stop flag, its limits and its watchers.
    sweep_slice_seconds = 0.1

    def __init__(self, settings: Settings) -> None:
        if settings.plugin_workers < 1:
            raise StartError(f"--plugin-workers: is {settings.plugin_workers}; give at least 1")
        if not settings.plugin_timeout > 0:
            raise StartError(f"--plugin-timeout: is {settings.plugin_timeout}; give more than 0")
        self._settings = settings
        self._catalog = Catalog(settings.plugins)
        self._plugins: LocalPlugins | Cluster
        self.cluster_shards: ClusterShards | None = None
        if settings.dask_scheduler:
            from paretod_service.backends import cluster, sweeps

            self._plugins = cluster.Cluster(settings.dask_scheduler)
            self.cluster_shards = sweeps.ClusterShards(
                self._plugins, shard_threads(settings.threads), settings.max_running
            )
            self.sweep_slice_seconds = 1.0  # Workers idle at the end of each slice.
        else:
            self._plugins = LocalPlugins(settings.plugin_workers)
            self._plugins.start(self._catalog.flagged)

    @property
    def plugin_names(self) -> tuple[str, ...]:
        return self._catalog.names

    @property
    def plugin_worker_count(self) -> int:
        """How many evaluations can run at once, as far as is known."""
        return self._plugins.worker_count

    def check_plugin(self, name: str) -> None:
        self._catalog.target(name)

    def batch_sizes(self, plugin: str, designs: int) -> list[int]:
        """How best to divide this many designs between calls of `evaluate`."""
        count = self._plugins.batch_count(self._catalog.target(plugin), designs)
        return [designs // count + (batch < designs % count) for batch in range(count)]

    async def evaluate(
        self,
        run_id: str,
        problem: v1.Problem,
        truths: dict[int, v1.Notice],
        candidates: Sequence[v1.Candidate],
    ) -> list[v1.Result]:
        """Waits for a free worker, and gives the results of the first candidate or more.

        A ServiceError fails the run, which can then be resumed. The run's `truths` gain a warning
        for each constraint, by its column, that the plug-in gives as True or False.
        """
        target, timeout = self._catalog.target(problem.plugin), self._settings.plugin_timeout
        names = ValueNames.of(problem)
        counts = names.counts
        calls = [Call(run_id, target, one.variables[:], counts, timeout) for one in candidates]
        try:
            outcomes = await self._plugins.evaluate(calls)
        except UnusablePluginError as error:
            place = "every Dask worker" if self.cluster_shards else "the server"
            cause = f"{error}; fix its installation on {place}, then resume the run"
            raise ServiceError(
                StatusCode.FAILED_PRECONDITION, "PLUGIN_UNUSABLE", cause, "problem.plugin"
            ) from None
        for column in {column for outcome in outcomes for column in outcome.truths} - truths.keys():
            truths[column] = truth_warning(names.constraints[column])
            _log.warning("%s", truths[column].message, extra={"run_id": run_id})
        pairs = zip(candidates, outcomes, strict=False)
        return [
            v1.Result(id=candidate.id, objectives=f, constraints=g, outputs=outputs, error=error)
            for candidate, (f, g, outputs, error, _) in pairs
        ]

    async def close(self) -> None:
        if self.cluster_shards:
            self.cluster_shards.shutdown(wait=False)
        await self._plugins.close()
