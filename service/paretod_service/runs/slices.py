"""Work on formulas in short slices, so that runs take turns and stop when they are told to."""

import time

from paretod_engine.fronts.designs import Results
from paretod_engine.search import PopulationSearch, Search

SLICE_SECONDS = 0.04
_FIRST_STRIDE = 64

# Operations that one call may interpret. A larger population is evaluated in parts.
_OPERATIONS_PER_PART = 20_000_000


class Slicer:
    """`divisible` allows a step to be done through ask and tell, over several slices."""

    def __init__(
        self, search: Search, max_evaluations: int, seconds: float, *, divisible: bool
    ) -> None:
        self.out_of_evaluations = False
        self._search, self._max_evaluations, self._seconds = search, max_evaluations, seconds
        self._steps = 1
        self._part_size = max(_OPERATIONS_PER_PART // search.problem.cost, 1)
        plan = search.plan()
        self._in_parts = divisible and plan.evaluations > self._part_size * (plan.generations + 1)
        self._parts: list[Results] = []

    @property
    def evaluations(self) -> int:
        """With those that the search has not been told yet."""
        return self._search.evaluations + sum(map(len, self._parts))

    def work(self, max_steps: int, max_seconds: float) -> None:
        search = self._search
        if self._in_parts and isinstance(search, PopulationSearch):
            self._evaluate_part(search)
            return
        first_step, started = search.steps, time.monotonic()
        search.advance(min(self._steps, max_steps), self._max_evaluations)
        taken, spent = search.steps - first_step, time.monotonic() - started
        self.out_of_evaluations = taken == 0
        # Steps can grow costlier, as when a proof follows its seeding, so slices grow by degrees.
        fitting = int(taken * min(self._seconds, max_seconds) / max(spent, 1e-6))
        self._steps = max(min(fitting, max(4 * self._steps, _FIRST_STRIDE)), 1)

    def _evaluate_part(self, search: PopulationSearch) -> None:
        room = self._max_evaluations - search.evaluations
        self.out_of_evaluations = room <= 0
        if self.out_of_evaluations:
            return
        wanted, done = search.ask()[:room], sum(map(len, self._parts))
        self._parts.append(search.problem.evaluate(wanted[done : done + self._part_size]))
        if done + self._part_size >= len(wanted):
            search.tell(Results.join(*self._parts))
            self._parts = []
