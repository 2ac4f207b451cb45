"""The designs of one population that wait for a client or a plug-in, and their leases."""

import asyncio
import itertools
import time
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.designs import Designs
from paretod_engine.problem import Problem
from paretod_service.convert.results import checked_result, to_designs
from paretod_service.runs.signal import Signal
from paretod_service.store import evaluations
from paretod_service.store.database import Database


class Board:
    def __init__(self, run_id: str, database: Database, changed: Signal) -> None:
        self.changed = changed
        self.tally = evaluations.Tally()
        self._run_id, self._database = run_id, database
        self._designs: Floats = np.empty((0, 0))
        self._ids: list[int | None] = []
        self._results: dict[int, v1.Result] = {}
        self._free: dict[int, int] = {}  # Each id's row in _designs.
        self._leased: dict[int, tuple[int, float]] = {}  # Its row, and when its lease ends.

    @property
    def waiting(self) -> int:
        return len(self._free) + len(self._leased)

    @property
    def cut_short(self) -> bool:
        """Whether max_evaluations kept some of the population off the board."""
        return None in self._ids

    async def post(self, designs: Floats, max_evaluations: int) -> None:
        """Offers the designs that the ledger has no result for, each once."""
        self.clear()
        ids, known = await self._database.write(
            lambda db: evaluations.register(db, self._run_id, designs, max_evaluations)
        )
        self._designs, self._ids = designs, ids
        self._results |= known  # A result may have been told while the ledger was read.
        self._free = {i: row for row, i in enumerate(ids) if i and i not in self._results}
        self.changed.fire()

    def clear(self) -> None:
        self._ids, self._results, self._free, self._leased = [], {}, {}, {}

    def evaluated(self, problem: Problem) -> Designs:
        """The posted designs that have results, in the order in which they were posted."""
        told = {row: self._results[i] for row, i in enumerate(self._ids) if i in self._results}
        variables = self._designs[list(told)].reshape(len(told), problem.variable_count)
        return to_designs(variables, list(told.values()), problem)

    def lease(self, count: int, seconds: float) -> list[v1.Candidate]:
        now = time.monotonic()
        for design_id in [i for i, (_, end) in self._leased.items() if end <= now]:
            self._free[design_id] = self._leased.pop(design_id)[0]
        taken = list(itertools.islice(self._free.items(), count))
        for design_id, row in taken:
            del self._free[design_id]
            self._leased[design_id] = (row, now + seconds)
        return [v1.Candidate(id=i, variables=self._designs[row].tolist()) for i, row in taken]

    def renew(self, ids: Iterable[int], seconds: float) -> None:
        """Also takes up free designs: their worker may have held them since before a restart."""
        end = time.monotonic() + seconds
        for design_id in ids:
            if design_id in self._free:
                self._leased[design_id] = (self._free.pop(design_id), end)
            elif design_id in self._leased:
                self._leased[design_id] = (self._leased[design_id][0], end)
        if seconds == 0:
            self.changed.fire()

    async def tell(self, results: Sequence[v1.Result], problem: Problem) -> int:
        """Returns how many results were new, once they are on disk."""
        checked = [checked_result(r, problem, f"results[{row}]") for row, r in enumerate(results)]
        # Shielded: what reaches the disk must reach the board too, even if the caller leaves.
        return await asyncio.shield(self._record(checked))

    async def _record(self, results: list[v1.Result]) -> int:
        record = partial(evaluations.record_results, run_id=self._run_id, results=results)
        fresh, tally = await self._database.write(record)
        self.tally = max(self.tally, tally)
        for result in fresh:
            self._results[result.id] = result
            self._free.pop(result.id, None)
            self._leased.pop(result.id, None)
        self.changed.fire()
        return len(fresh)

    async def load_tally(self) -> None:
        stored = await self._database.read(partial(evaluations.tally, run_id=self._run_id))
        self.tally = max(self.tally, stored)

    async def first_failure(self, problem: Problem) -> str:
        """Describes the first evaluation, when all have failed."""
        (first,) = await self._database.read(
            lambda db: list(evaluations.told_after(db, self._run_id, 0, 1))
        )
        return f"{first.error} at {problem.describe_design(np.array(first.variables))}"
