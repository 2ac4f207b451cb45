"""Visits a grid by chance until the stopping rule is met: Algorithm 1, or the general GA."""

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.archive import kernel_arrays
from paretod_engine.fronts.archive.members import admit
from paretod_engine.fronts.designs import FAILED, Designs
from paretod_engine.grid import stopping
from paretod_engine.grid.audit import observe
from paretod_engine.grid.base import GridSearch
from paretod_engine.grid.breeding import (
    Generation,
    Population,
    breed,
    replace_parents,
    run_generations,
)
from paretod_engine.grid.layout import Layout
from paretod_engine.grid.points import new_column
from paretod_engine.grid.settings import EpsilonGaSettings, Visit
from paretod_engine.kernels.rng import new_rng
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED


class GeneticSearch(GridSearch):
    def __init__(
        self, problem: Problem, layout: Layout, settings: EpsilonGaSettings, seed: int
    ) -> None:
        points, size = layout.grid.size, settings.population_size
        self._size = size
        self._wanted = settings.confidence
        self._beta = stopping.beta(settings.search, points)
        steps = 1 + stopping.generations_needed(points, self._beta, size, settings.confidence)
        super().__init__(problem, layout, steps=steps, evaluations=steps * size)
        self._generation = Generation(
            rng=new_rng(seed),
            redraw=stopping.REDRAW_PROBABILITY[settings.search],
            parents=_vacant_population(problem, size if settings.search is Visit.GENETIC else 0),
            children=_vacant_population(problem, size),
            variables=np.empty((size, problem.variable_count)),
            entered=np.empty(size, np.bool_),
            scratch=new_column(size),
        )

    def _confidence(self) -> float:
        if self.stop_reason == "completed":
            return self._wanted
        # Eq. 15 needs a number of draws that does not depend on what was drawn. A full archive
        # stops on a new design, and a run evaluated elsewhere waits, and stops, only for new ones.
        if self._archive.full or self.problem.external:
            return 0.0
        reached = stopping.confidence_reached(self._layout.grid.size, self._beta, self.evaluations)
        return min(reached, self._wanted)

    def _propose(self) -> Floats:
        breed(self._layout.grid, self._generation, self.steps == 0)
        return self._generation.variables.copy()

    def _absorb(self, told: Designs, *, whole: bool) -> None:
        variables, objectives, violation = kernel_arrays(told)
        generation = self._generation
        admit(
            self._archive.reserve(len(told)), variables, objectives, violation, generation.entered
        )
        observe(self._audit, variables, objectives, violation)
        if whole:
            generation.children.objectives[:] = objectives
            generation.children.violation[:] = violation
            replace_parents(generation)

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        last = min(self.steps + steps, self._total_steps)
        program = self.problem.program
        registers = program.new_registers()
        while self.steps < last and not self.stop_reason and self.evaluations < max_evaluations:
            whole = min(last - self.steps, (max_evaluations - self.evaluations) // self._size)
            if whole == 0 or self.steps == 0 or self._asked is not None:
                super().advance(1, max_evaluations)
                continue
            members = self._archive.reserve(self._size)
            done, failed = run_generations(
                self._layout.grid,
                self._generation,
                program,
                registers,
                members,
                self._audit,
                whole,
                self._archive.limit,
            )
            self.steps += done
            self.evaluations += done * self._size
            self.failed_evaluations += failed

    def _arrays(self) -> State:
        generation = self._generation
        parents = {f"parents.{name}": array for name, array in generation.parents._asdict().items()}
        return parents | {
            "rng": generation.rng,
            "children.positions": generation.children.positions,
        }

    def save(self) -> State:
        return super().save() | {name: array.copy() for name, array in self._arrays().items()}

    def load(self, state: State) -> None:
        super().load(state)
        for name, array in self._arrays().items():
            array[:] = state[name]


def _vacant_population(problem: Problem, size: int) -> Population:
    return Population(
        positions=np.zeros((size, problem.variable_count), np.int64),
        objectives=np.zeros((size, problem.objective_count)),
        violation=np.full(size, FAILED),
    )
