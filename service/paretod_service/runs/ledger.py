"""A run's designs on their way to a client or a plug-in, and their results on the way back.

The search and the store number designs separately. A search may suggest a design twice, and the
store, whose ids callers see, gives it one id and one result.
"""

import asyncio
from collections.abc import Mapping

import numpy as np

from paretod import v1
from paretod.common.packing import numbers, pack
from paretod_engine.problem import Problem
from paretod_engine.search import Candidates
from paretod_service.convert.results import Checked, checked_results, mark_failed_formulas
from paretod_service.runs.context import Context
from paretod_service.runs.leases import Leases
from paretod_service.runs.signal import Signal
from paretod_service.store.batches import Recorded, Tally
from paretod_service.store.evaluations import StoredEvaluations

# Up to this many values, building or checking messages costs less than a thread would.
_FEW_VALUES = 5000

# Variables and told values are packed rows.
Leased = dict[int, bytes]  # The variables, by the store's id.
Answer = tuple[int, bytes, bytes]  # The search's id, the variables and the told values.


class Ledger:
    """Lives on the event loop. `answers` gathers results until the run gives them to its search."""

    def __init__(
        self,
        stored: StoredEvaluations,
        leases: Mapping[int, float],
        context: Context,
        changed: Signal,
    ) -> None:
        self.stored = stored
        self.tally = Tally()
        self.leases = Leases(leases)
        self.answers: list[Answer] = []
        self.last_id = 0  # The highest id that has been posted.
        self.cut_short = False  # max_evaluations has kept a design from being posted.
        self._request_pool, self._changed = context.request_pool, changed
        # For each id without a result: the search's id and the variables of each suggestion of it.
        self._waiting: dict[int, list[tuple[int, bytes]]] = {}

    async def post(self, candidates: Candidates, problem: Problem, max_evaluations: int) -> None:
        """Stores the designs. Those with results become answers, and the others are offered."""
        designs, width = candidates.variables, problem.measured.width
        ids, results = await self.stored.register(designs, width, max_evaluations)
        # No await from here on: a result told after that write must find its design waiting.
        suggestions = zip(candidates.ids.tolist(), pack(designs), strict=True)
        for design_id, suggestion in zip(ids, suggestions, strict=True):
            if design_id is None:
                self.cut_short = True
            elif design_id in results:
                self.answers.append((*suggestion, results[design_id]))
            else:
                self._waiting.setdefault(design_id, []).append(suggestion)
        self.leases.offer([i for i in ids if i and i not in results])
        self.last_id = max(self.last_id, max(filter(None, ids), default=0))
        self._changed.fire()

    def start_over(self, last_id: int, *, keep_leases: bool) -> None:
        """For a search that has gone back to a checkpoint, and will suggest its designs again."""
        self.leases = Leases(self.leases.seconds_left() if keep_leases else {})
        self.answers, self._waiting, self.last_id, self.cut_short = [], {}, last_id, False

    def lease(self, count: int, seconds: float) -> Leased:
        return {i: self._waiting[i][0][1] for i in self.leases.take(count, seconds)}

    async def keep_leases(self) -> None:
        """Call it before a client learns of a lease, so that the lease outlasts a takeover."""
        await self.stored.keep_leases(self.leases.seconds_left)

    async def candidates(self, leased: Leased) -> list[v1.Candidate]:
        def messages() -> list[v1.Candidate]:
            return [v1.Candidate(id=i, variables=numbers(design)) for i, design in leased.items()]

        few = sum(map(len, leased.values())) <= 8 * _FEW_VALUES
        return messages() if few else await self._request_pool(messages)

    async def check(self, request: v1.TellRequest, problem: Problem) -> Checked:
        """The results as they are to be stored. It changes nothing in the ledger."""
        if (len(request.results) + len(request.packed.ids)) * problem.measured.width <= _FEW_VALUES:
            checked = checked_results(request, problem)
        else:
            checked = await self._request_pool(checked_results, request, problem)
        if problem.mixed:
            designs = await self.stored.designs(checked.ids)
            await self._request_pool(mark_failed_formulas, checked, designs, problem)
        return checked

    async def record(self, checked: Checked, *, sync: bool = True) -> Recorded:
        """Returns once the results are on disk.

        Without `sync`, the caller must flush the store before it acknowledges them.
        """
        writing = self.stored.record(checked, sync=sync)
        # Shielded: what reaches the disk must reach the search too, even if the caller leaves.
        # The shield comes first, so that a caller who goes on to ask does so before the run wakes.
        written = asyncio.shield(writing)
        writing.add_done_callback(self._take_in)
        return await written

    def _take_in(self, writing: asyncio.Future[Recorded]) -> None:
        if writing.cancelled() or writing.exception():
            return
        # Repeats too: the store may have kept a result and gone down before it could say so.
        results, _, tally = writing.result()
        self.tally = max(self.tally, tally)
        self.leases.remove(results)
        self.answers += [
            (search_id, variables, told)
            for design_id, told in results.items()
            for search_id, variables in self._waiting.pop(design_id, ())
        ]
        self._changed.fire()

    async def load_tally(self) -> None:
        stored = await self.stored.tally()
        self.tally = max(self.tally, stored)

    async def first_failure(self, problem: Problem) -> str:
        """Describes the first evaluation, when all have failed."""
        (first,) = await self.stored.results_after(0, problem.measured)
        return f"{first.error} at {problem.describe_design(np.array(first.variables))}"
