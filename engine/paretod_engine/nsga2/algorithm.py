"""NSGA-II, a generation at a time."""

import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.evolution.operator_mix import UNKNOWN
from paretod_engine.fronts.designs import Designs
from paretod_engine.nsga2.base import Nsga2Base
from paretod_engine.nsga2.settings import Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED, PopulationSearch
from paretod_engine.space import Space


class Nsga2(Nsga2Base, PopulationSearch):
    """Its course does not depend on the order in which results arrive.

    Args:
        problem: any problem.
        settings: the population, the operators and what to start from.
        seed: the same one gives the same course.
        max_evaluations: a limit that the caller will impose. It is only warned of, if too small.
    """

    def __init__(
        self, problem: Problem, settings: Nsga2Settings, seed: int, max_evaluations: int = UNLIMITED
    ) -> None:
        super().__init__(problem)
        self._set_up(settings, seed, max_evaluations)
        self._made_by: Ints | None = None  # The operator of each child that is out.

    @property
    def stop_reason(self) -> str | None:
        if self.steps > self._generations:
            return "completed"
        return "archive_full" if self._archive_is_full else None

    @property
    def progress(self) -> float:
        return self.steps / (self._generations + 1)

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        goal, evolution = self.steps + steps, self._evolution
        while self.steps < goal and not self.stop_reason and self.evaluations < max_evaluations:
            affordable = (max_evaluations - self.evaluations) // self._size
            count = min(
                affordable, min(goal, self._generations + 1, self._guided_from) - self.steps
            )
            if count > 0 and self.steps > 0 and self._asked is None and evolution.archive is None:
                self.failed_evaluations += evolution.evolve(count, self.evaluations)
                self.steps += count
                self.evaluations += count * self._size
            else:
                super().advance(1, max_evaluations)

    @property
    def space(self) -> Space:
        """The part of the problem's space in which it breeds."""
        return self._evolution.space

    @property
    def size(self) -> int:
        return self._size

    def move_to(self, space: Space) -> None:
        """Breeds within these bounds from now on, and begins with random designs there."""
        self._evolution.search_within(space)
        self._evolution.relearn_violations()
        self._open(self._evolution.random_designs(self._size, self._evolution.starts[:0]))

    def _propose(self) -> Floats:
        evolution = self._evolution
        if self.steps > 0:
            guided = self._active_guide is not None
            designs, self._made_by = evolution.children(self._size, self.evaluations, guided=guided)
            return designs
        starts = evolution.starts
        if len(starts) >= self._size:
            return starts.copy()
        return np.concatenate([starts, evolution.random_designs(self._size - len(starts), starts)])

    def _absorb(self, told: Designs, *, whole: bool) -> None:
        made_by, self._made_by = self._made_by, None
        if made_by is None or not whole:
            made_by = np.full(len(told), UNKNOWN)
        if len(told):
            self._evolution.take_in(told, made_by, self.evaluations, self._active_guide)

    def save(self) -> State:
        return super().save() | ({} if self._made_by is None else {"made_by": self._made_by.copy()})

    def load(self, state: State) -> None:
        super().load(state)
        self._made_by = state["made_by"].copy() if "made_by" in state else None
