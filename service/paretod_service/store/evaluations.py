"""The designs that one run gave to a client or a plug-in, and what came back.

A design gets its id on disk before anyone sees it. So an id means the same design after a crash,
and a search that repeats itself, or is replayed from a checkpoint, finds its answers here.
Variables and told values that are bytes are packed rows of doubles.
"""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from itertools import islice

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.formula.measured import Measured
from paretod_service.convert.results import Checked
from paretod_service.paging import fitting
from paretod_service.store import batches
from paretod_service.store.batches import Recorded, Tally
from paretod_service.store.database import Connection
from paretod_service.store.digests import DigestIndex
from paretod_service.store.run_access import RunAccess


class StoredEvaluations:
    """The methods whose names end in `_now` block, so call them off the event loop."""

    def __init__(self, access: RunAccess) -> None:
        self._run_id, self._write, self._database = access.run_id, access.write, access.database
        self._index = DigestIndex(access.run_id)  # Used only by this run's writes, so in turn.

    async def register(
        self, designs: Floats, width: int, max_designs: int
    ) -> tuple[list[int | None], dict[int, bytes]]:
        """Each design's id, or None where a new one would pass `max_designs`, and their results.

        A design that was registered before keeps its id. `width` is how many values a result has.
        """
        return await self._write(
            lambda db: batches.register(db, self._index, designs, width, max_designs)
        )

    def record(self, results: Checked, *, sync: bool = True) -> asyncio.Future[Recorded]:
        """Keeps the first result for each id. One unknown id refuses them all."""
        return self._write(lambda db: batches.record_results(db, self._run_id, results), sync=sync)

    async def flush(self) -> None:
        """Completes a `record` that was made without `sync`."""
        await self._database.flush()

    async def keep_leases(self, seconds_left: Callable[[], Mapping[int, float]]) -> None:
        """Replaces the leases on designs, for a replica that takes the run over.

        A server with a store of its own keeps none: after a restart every design is free until its
        worker renews it.
        """
        if self._database.shared:
            leases = np.array(list(seconds_left().items()), "<f8").tobytes()
            query = (
                "INSERT INTO design_leases VALUES (?, unix_time(), ?) ON CONFLICT (run_id) "
                "DO UPDATE SET time = excluded.time, leases = excluded.leases"
            )
            await self._write(lambda db: db.execute(query, (self._run_id, leases)).rowcount)

    async def tally(self) -> Tally:
        return await self._database.read(lambda db: batches.tally(db, self._run_id))

    async def designs(self, ids: Iterable[int]) -> dict[int, bytes]:
        """The variables of those ids that exist."""
        return await self._database.read(lambda db: batches.designs(db, self._run_id, ids))

    async def designs_after(self, last_id: int) -> list[Floats]:
        return await self._database.read(
            lambda db: batches.designs_after(db, self._run_id, last_id)
        )

    async def pending(self, budget: int) -> list[v1.Candidate]:
        """The first designs without a result, up to `budget` bytes of them."""
        return await self._database.read(
            lambda db: fitting(batches.pending(db, self._run_id), budget)
        )

    async def results_after(
        self, last_id: int, parts: Measured, count: int = 1, budget: int = 0
    ) -> list[v1.Evaluation]:
        """By id, with only the values that were told. At least one comes, whatever the `budget`."""

        def page(db: Connection) -> list[v1.Evaluation]:
            told = batches.told_after(db, self._run_id, last_id, parts)
            return fitting(islice(told, count), budget)

        return await self._database.read(page)

    def first_results_now(self, parts: Measured, count: int) -> list[v1.Evaluation]:
        return self._database.read_now(
            lambda db: list(islice(batches.told_after(db, self._run_id, 0, parts), count))
        )

    def told_now(self, designs: Floats, width: int) -> Floats:
        """A row for each design, which is NaN if its evaluation failed or it has no result."""
        return self._database.read_now(
            lambda db: batches.told_values(db, self._run_id, designs, width)
        )


def kept_leases(db: Connection, run_id: str) -> dict[int, float]:
    """The seconds that each lease on a design still has."""
    query = "SELECT unix_time() - time, leases FROM design_leases WHERE run_id = ?"
    passed, leases = db.execute(query, (run_id,)).fetchone() or (0, b"")
    rows = np.frombuffer(leases, "<f8").reshape(-1, 2).tolist()
    return {int(design_id): left - passed for design_id, left in rows if left > passed}
