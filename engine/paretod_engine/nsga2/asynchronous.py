"""Steady-state NSGA-II: a child for every free worker, and survival after every result."""

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.evolution.operator_mix import UNKNOWN
from paretod_engine.fronts.designs import Results
from paretod_engine.kernels.rng import new_rng
from paretod_engine.nsga2.base import Nsga2Base
from paretod_engine.nsga2.settings import Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED, AsynchronousSearch


class AsynchronousNsga2(Nsga2Base, AsynchronousSearch):
    """It takes the arguments of Nsga2, and makes as many evaluations.

    A population's worth of results counts as a generation.
    """

    def __init__(
        self, problem: Problem, settings: Nsga2Settings, seed: int, max_evaluations: int = UNLIMITED
    ) -> None:
        super().__init__(problem, budget=0, step_size=settings.population_size)
        self._set_up(settings, seed, max_evaluations)
        self.budget, self._seed = self.plan().evaluations, seed
        self._made_by: dict[int, int] = {}  # The operator of each child that is out, by id.
        self._arrived = np.empty(0, np.int64)  # The operators of the results being taken in.

    @property
    def stop_reason(self) -> str | None:
        return super().stop_reason or ("archive_full" if self._archive_is_full else None)

    def _propose(self, count: int) -> Floats:
        evolution, issued, count = self._evolution, self.issued, min(count, self._size)
        if issued < len(evolution.starts):
            return evolution.starts[issued : issued + count].copy()
        # Seeded by the id, so that a search restored from an old checkpoint repeats no design.
        evolution.breeder.rng[:] = new_rng(self._seed << 64 | issued)
        known = np.concatenate([evolution.population.variables, self.pending[-self._size :]])
        if issued < self._size:
            return evolution.random_designs(min(count, self._size - issued), known)
        # With more workers than members, the first few results are too few to breed from.
        if evolution.members < max(self._size // 2, 2):
            return evolution.random_designs(count, known)
        guided = self._active_guide is not None
        children, made_by = evolution.children(count, self.evaluations, guided=guided)
        self._made_by.update(enumerate(made_by.tolist(), issued))
        return evolution.without_repeats(children, known)

    def observe(self, ids: Ints, results: Results) -> None:
        operators = [self._made_by.pop(design_id, UNKNOWN) for design_id in ids.tolist()]
        self._arrived = np.array(operators, np.int64)
        super().observe(ids, results)

    def _absorb(self, told: Results) -> None:
        before = self.evaluations - len(told)
        for first in range(0, len(told), self._size):
            rows = slice(first, first + self._size)
            guide = self._active_guide
            self._evolution.take_in(told[rows], self._arrived[rows], before + first, guide)

    def skip_to_last_phase(self) -> bool:
        skipped = super().skip_to_last_phase()
        self.budget = self.plan().evaluations
        return skipped

    def save(self) -> State:
        made_by = np.array(list(self._made_by.items()), np.int64).reshape(-1, 2)
        return super().save() | {"made_by": made_by}

    def load(self, state: State) -> None:
        super().load(state)
        self.budget, self._made_by = self.plan().evaluations, dict(state["made_by"].tolist())
