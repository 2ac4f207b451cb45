"""A checked spec, with the worker that has built its search."""

from dataclasses import dataclass

from paretod import v1
from paretod_engine.search.warm_start import WarmStart
from paretod_service.compute.worker import Worker
from paretod_service.runs.computation import Built


@dataclass
class Prepared:
    """`spec` has its seed, its problem and its algorithm filled in.

    Leaving its `async with` releases the worker, unless a run has taken it.
    """

    spec: v1.RunSpec
    start: WarmStart
    built: Built
    worker: Worker | None

    def take_worker(self) -> Worker | None:
        worker, self.worker = self.worker, None
        return worker

    async def __aenter__(self) -> None:
        pass

    async def __aexit__(self, *_: object) -> None:
        if worker := self.take_worker():
            worker.release()
