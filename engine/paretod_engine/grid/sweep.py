"""Visits each grid point once."""

import contextlib
import math
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import Executor, Future
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.archive import kernel_arrays
from paretod_engine.fronts.designs import Designs
from paretod_engine.grid.audit import observe
from paretod_engine.grid.base import GridSearch
from paretod_engine.grid.cost import seconds_per_evaluation
from paretod_engine.grid.layout import Layout
from paretod_engine.grid.settings import EpsilonGaSettings
from paretod_engine.grid.shards import Findings, route_through, sweep_shard
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED

# A shard takes about this long, so that a run can be cancelled and its workers stay evenly loaded.
_SHARD_SECONDS = 0.02
# Consecutive points are made together, this many at a time, before the sweep jumps elsewhere.
_RUN = 256
# A grid is cut into at least so many shards, unless they would have fewer than so many points.
_ENOUGH_SHARDS, _SMALL_SHARD = 64, 4096
# Enough are queued that no worker waits while a result is merged.
_SHARDS_PER_WORKER = 3
# A shard is sent one design of the front for this many of its points, so copying costs little.
_POINTS_PER_KNOWN = 512


@dataclass(frozen=True)
class Workers:
    """Somewhere to run shards, and how many can run there at once."""

    executor: Executor
    count: int


class Sweep(GridSearch):
    """A step is a shard of the grid, or a population where someone else evaluates."""

    def __init__(
        self, problem: Problem, layout: Layout, settings: EpsilonGaSettings, workers: Workers | None
    ) -> None:
        self._points = layout.grid.size
        self._batch = (
            settings.population_size if problem.external else _shard_size(problem, self._points)
        )
        self._route = route_through(layout.grid, 1 if problem.external else min(_RUN, self._batch))
        self._workers = workers
        steps = -(-self._points // self._batch)
        super().__init__(problem, layout, steps=steps, evaluations=self._points)

    def _confidence(self) -> float:
        return float(self.steps == self._total_steps)

    def _propose(self) -> Floats:
        first = self.steps * self._batch
        variables = np.empty((min(self._batch, self._points - first), self.problem.variable_count))
        self._route.fill(first, variables)
        return variables

    def _absorb(self, told: Designs, *, whole: bool) -> None:
        self._archive.add(told)
        observe(self._audit, *kernel_arrays(told))

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """Shards are taken in whole and in order. If one raises, only those before it count."""
        if self.stop_reason:
            return
        first = self.steps * self._batch
        room = max_evaluations - self.evaluations
        stop = min(first + min(steps * self._batch, room), self._points)
        shards = ((at, min(self._batch, stop - at)) for at in range(first, stop, self._batch))
        with contextlib.closing(self._run(shards)) as results:
            for found in results:
                self._archive.add(found.front)
                observe(self._audit, *kernel_arrays(found.sample))
                self._open(None)
                whole = min(self._batch, self._points - self.steps * self._batch)
                self.steps += found.evaluations == whole
                self.evaluations += found.evaluations
                self.failed_evaluations += found.failed
                if self.stop_reason:
                    return

    def _run(self, shards: Iterable[tuple[int, int]]) -> Generator[Findings, None, None]:
        """Keeps a few shards ahead of each worker, which bounds memory."""
        shared = self._route, self.problem.program, self._known(), self._audit.sample
        if self._workers is None:
            yield from (sweep_shard(*shared, *shard) for shard in shards)
            return
        pending: deque[Future[Findings]] = deque()
        try:
            for shard in shards:
                pending.append(self._workers.executor.submit(sweep_shard, *shared, *shard))
                if len(pending) >= _SHARDS_PER_WORKER * self._workers.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()

    def _known(self) -> Designs:
        """Part of the front, for shards to start from. It changes their speed, not the result."""
        wanted = self._batch // _POINTS_PER_KNOWN
        if not 0 < len(self._archive) <= 16 * wanted:  # A large front is costly to copy.
            return Designs.empty(self.problem.variable_count, self.problem.objective_count)
        return self._archive.front()[:: -(-len(self._archive) // wanted)]


def _shard_size(problem: Problem, points: int) -> int:
    """A power of two that depends on the request alone.

    A point that joins the front costs far more than one that does not, so shards are smaller where
    that may be most of them: on a small grid, or with many objectives.
    """
    by_time = _SHARD_SECONDS / seconds_per_evaluation(problem)
    by_front = max(min(points / _ENOUGH_SHARDS, 4 ** (11 - problem.objective_count)), _SMALL_SHARD)
    by_memory = 2**22 / (problem.variable_count + problem.objective_count)
    return 1 << int(math.log2(max(min(by_time, by_front, by_memory), 1)))
