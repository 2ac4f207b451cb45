"""A proof's first designs: a short run of NSGA-II, and perhaps each objective's best."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from paretod_engine.arrays import State
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.proof.tally import STEP_WORK
from paretod_engine.scale.objectives import ranges_or_sizes

if TYPE_CHECKING:
    from paretod_engine.solvers.base import Solver

# Seeding stops after this many generations, or this many operations, which take about 50 ms.
_SEEDING_GENERATIONS, _SEEDING_EFFORT = 100, 30_000_000
# Each objective is minimised alone from the centre, in case the seeds are poor, and alone from its
# best design. With the ranges then known, the other objectives break its ties. These count down.
_FROM_CENTRE, _ALONE, _BREAKING_TIES = 2, 1, 0
# A share of an objective's size. Seeds that span less say nothing of the front's range.
_CLUSTER = 1e-3


class Seeding:
    """With `find_ends`, local solves then minimise each objective, so that its range is known."""

    def __init__(self, problem: Problem, seed: int, *, find_ends: bool) -> None:
        self._problem, self._seed = problem, seed
        size = len(problem.graph) + problem.variable_count
        population = 100 if size < 20_000 else 20
        generations = min(_SEEDING_EFFORT // (population * size), _SEEDING_GENERATIONS)
        settings = Nsga2Settings(population_size=population, generations=generations)
        self._evolution = Nsga2(problem, settings, seed)
        self._generations_per_step = max(2 * STEP_WORK // (population * (size + 100)), 1)
        self._solves_left = (_FROM_CENTRE + 1) * problem.objective_count * find_ends
        self._ends = Designs.empty(problem.variable_count, problem.objective_count)
        self._solver_evaluations = 0

    @property
    def finished(self) -> bool:
        return self._evolution.stop_reason is not None and self._solves_left == 0

    @property
    def evaluations(self) -> int:
        return self._evolution.evaluations + self._solver_evaluations

    @property
    def failed_evaluations(self) -> int:
        return self._evolution.failed_evaluations

    def front(self) -> Designs:
        evolved = self._evolution.front()
        return front_of(Designs.join(evolved, self._ends)) if len(self._ends) else evolved

    @functools.cached_property
    def _solver(self) -> "tuple[Solver | None, State]":
        # Imported here, so that a quick proof never loads the solvers.
        from paretod_engine.solvers.choice import choose_solver

        solver = choose_solver(self._problem, self._seed)
        return solver, solver.save() if solver else {}

    def fresh_solver(self) -> "Solver | None":
        """The problem's local solver, with no memory of its last use. Making one is slow."""
        solver, state = self._solver
        if solver:
            solver.load(state)
            known = self.front()
            solver.rescale(known)
        return solver

    def step(self, max_evaluations: int) -> bool:
        """False if `max_evaluations` stops it before the step's end."""
        evolution, per_step = self._evolution, self._generations_per_step
        if evolution.stop_reason:
            self._solve_for_an_end(max_evaluations - self.evaluations)
            return True
        goal = (evolution.steps // per_step + 1) * per_step
        evolution.advance(goal - evolution.steps, max_evaluations)
        return evolution.steps == goal or evolution.stop_reason is not None

    def _solve_for_an_end(self, evaluations: int) -> None:
        from paretod_engine.proof.local_solves import solve_goal
        from paretod_engine.solvers import goals
        from paretod_engine.solvers.base import LEAST_EVALUATIONS, Effort

        problem, known = self._problem, self.front()
        self._solves_left -= 1
        stage, objective = divmod(self._solves_left, problem.objective_count)
        from_centre = stage == _FROM_CENTRE
        solver = self.fresh_solver()
        if solver is None or len(known) == 0 or evaluations < LEAST_EVALUATIONS:
            return
        if stage == _ALONE and solver.is_global:
            return
        solver.limit = evaluations - 2
        best = known[np.argmin(known.objectives[:, objective], keepdims=True)]
        centre = problem.space.from_unit(np.full((1, problem.variable_count), 0.5))
        seen = known.objectives
        if from_centre and (middle := problem.evaluate(centre)).violation[0] < np.inf:
            seen = np.vstack([seen, middle.objectives])
        spans = ranges_or_sizes(seen, _CLUSTER)
        alone = np.eye(len(spans))[objective]
        weights = goals.favouring(objective, len(spans)) if stage == _BREAKING_TIES else alone
        goal = goals.weighted(weights, best.objectives[0], spans)
        start = (centre if from_centre else best.variables)[0]
        found = solve_goal(solver, goal, start, Effort.AFRESH)
        self._ends = Designs.join(self._ends, problem.evaluate(found))
        self._solver_evaluations += solver.evaluations + len(found) + from_centre

    def save(self) -> State:
        return {
            **{f"seeder.{key}": value for key, value in self._evolution.save().items()},
            **self._ends.save("ends"),
            "ends.counters": np.array([self._solves_left, self._solver_evaluations]),
        }

    def load(self, state: State) -> None:
        self._evolution.load(part_of(state, "seeder."))
        if "ends.counters" in state:  # Format 1 never looked for ends.
            self._ends = Designs.load(state, "ends")
            self._solves_left, self._solver_evaluations = state["ends.counters"].tolist()


def part_of(state: State, prefix: str) -> State:
    """The entries whose keys have the prefix, without it."""
    return {key[len(prefix) :]: value for key, value in state.items() if key.startswith(prefix)}
