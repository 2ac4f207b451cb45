"""Turns a run's observations into snapshots, in order, while its worker goes on."""

import asyncio
import time
from collections.abc import Sequence

from paretod import v1
from paretod_engine.problem import Problem
from paretod_service.compute.threads import on_thread
from paretod_service.convert.whole_front import WholeFront
from paretod_service.metrics import Metrics
from paretod_service.runs.journal import Journal
from paretod_service.runs.observations import Observation
from paretod_service.runs.snapshots import Frame, Reporter


class Publisher:
    """Lives on the event loop. `front` is that of the latest snapshot."""

    def __init__(self, reporter: Reporter, journal: Journal, metrics: Metrics) -> None:
        self.front: WholeFront | None = None
        self._reporter, self._journal, self._metrics = reporter, journal, metrics
        self._publishing: asyncio.Task[None] | None = None

    async def begin(
        self, problem: Problem, observations: Sequence[Observation], facts: v1.Snapshot
    ) -> None:
        """Waits only for the earlier ones. `facts` are those of this moment."""
        now = time.monotonic()
        if shown := [it for it in observations if it.shown]:
            await self.finish()
            if shown[-1].for_watchers:
                self._reporter.pause_after(shown[-1].seconds)
            self._publishing = asyncio.create_task(self._publish(problem, shown, facts, now))

    async def finish(self) -> None:
        publishing, self._publishing = self._publishing, None
        if publishing:
            await publishing

    async def _publish(
        self, problem: Problem, observations: list[Observation], facts: v1.Snapshot, now: float
    ) -> None:
        await asyncio.sleep(0)  # The worker's next call leaves first.
        elapsed = facts.elapsed_seconds
        for observation in observations:
            facts.elapsed_seconds = max(elapsed - (now - observation.time), 0)
            keep = self._journal.feed.keeps_next or not observation.for_watchers
            self._journal.publish(await self.frame(problem, observation, facts, keep=keep))

    async def frame(
        self, problem: Problem, observation: Observation, facts: v1.Snapshot, *, keep: bool
    ) -> Frame:
        def make() -> Frame:
            return self._reporter.frame(problem, observation, facts, keep)

        frame = make() if self._reporter.is_quick(observation) else await on_thread(make)
        self.front = frame.front
        fresh = frame.summary.evaluations - self._journal.latest.evaluations
        self._metrics.evaluations.inc(max(fresh, 0))
        return frame
