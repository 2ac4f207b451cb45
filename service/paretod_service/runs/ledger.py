"""A run's designs on their way to a client or a plug-in, and their results on the way back.

The search and the store number designs separately. A search may suggest a design twice, and the
store, whose ids callers see, gives it one id and one result.
"""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from paretod import v1
from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.search import Candidates
from paretod_service.convert.results import checked_results, mark_failed_formulas
from paretod_service.runs.context import Context
from paretod_service.runs.leases import Leases
from paretod_service.runs.signal import Signal
from paretod_service.store import evaluations

# Up to this many values, building or checking messages costs less than a thread would.
_FEW_VALUES = 5000


class Suggestion(NamedTuple):
    search_id: int
    variables: Floats


Answer = tuple[Suggestion, v1.Result]


class Ledger:
    """Lives on the event loop. `answers` gathers results until the run gives them to its search."""

    def __init__(self, run_id: str, context: Context, changed: Signal) -> None:
        self.tally = evaluations.Tally()
        self.leases = Leases()
        self.answers: list[Answer] = []
        self.last_id = 0  # The highest id that has been posted.
        self.cut_short = False  # max_evaluations has kept a design from being posted.
        self._run_id, self._changed = run_id, changed
        self._database, self._chores = context.database, context.chores
        self._waiting: dict[int, list[Suggestion]] = {}

    async def post(self, candidates: Candidates, max_evaluations: int) -> None:
        """Stores the designs. Those with results become answers, and the others are offered."""
        ids, results = await self._database.write(
            lambda db: evaluations.register(db, self._run_id, candidates.variables, max_evaluations)
        )
        # No await from here on: a result told after that write must find its design waiting.
        suggestions = map(Suggestion, candidates.ids.tolist(), candidates.variables)
        for design_id, suggestion in zip(ids, suggestions, strict=True):
            if design_id is None:
                self.cut_short = True
            elif design_id in results:
                self.answers.append((suggestion, results[design_id]))
            else:
                self._waiting.setdefault(design_id, []).append(suggestion)
        self.leases.offer(i for i in ids if i and i not in results)
        self.last_id = max(self.last_id, max(filter(None, ids), default=0))
        self._changed.fire()

    async def lease(self, count: int, seconds: float) -> list[v1.Candidate]:
        taken = [(i, self._waiting[i][0].variables) for i in self.leases.take(count, seconds)]

        def messages() -> list[v1.Candidate]:
            return [v1.Candidate(id=i, variables=variables.tolist()) for i, variables in taken]

        few = not taken or len(taken) * len(taken[0][1]) <= _FEW_VALUES
        return messages() if few else await self._chores(messages)

    async def tell(self, results: Sequence[v1.Result], problem: Problem) -> int:
        return await self.record(await self.check(results, problem))

    async def check(self, results: Sequence[v1.Result], problem: Problem) -> list[v1.Result]:
        """The results as they are to be stored. It changes nothing in the ledger."""
        if len(results) * problem.told.width <= _FEW_VALUES:
            checked = checked_results(results, problem)
        else:
            checked = await self._chores(checked_results, results, problem)
        if problem.mixed:
            ids = [result.id for result in checked]
            designs = await self._database.read(
                lambda db: evaluations.designs(db, self._run_id, ids)
            )
            await self._chores(mark_failed_formulas, checked, designs, problem)
        return checked

    async def record(self, checked: list[v1.Result]) -> int:
        """Returns how many results were new, once they are on disk."""
        # Shielded: what reaches the disk must reach the search too, even if the caller leaves.
        return await asyncio.shield(self._record(checked))

    async def _record(self, results: list[v1.Result]) -> int:
        record = partial(evaluations.record_results, run_id=self._run_id, results=results)
        fresh, tally = await self._database.write(record)
        self.tally = max(self.tally, tally)
        for design_id, result in fresh.items():
            self.leases.remove(design_id)
            for suggestion in self._waiting.pop(design_id, ()):
                self.answers.append((suggestion, result))
        self._changed.fire()
        return len(fresh)

    async def load_tally(self) -> None:
        stored = await self._database.read(partial(evaluations.tally, run_id=self._run_id))
        self.tally = max(self.tally, stored)

    async def designs_after(self, last_id: int) -> list[Floats]:
        return await self._database.read(
            lambda db: evaluations.designs_after(db, self._run_id, last_id)
        )

    async def first_failure(self, problem: Problem) -> str:
        """Describes the first evaluation, when all have failed."""
        (first,) = await self._database.read(
            lambda db: list(evaluations.told_after(db, self._run_id, 0, 1))
        )
        return f"{first.error} at {problem.describe_design(np.array(first.variables))}"
