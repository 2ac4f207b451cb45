"""Asks the refinement solvers for the design that lies furthest below a corner."""

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem import Problem
from paretod_engine.proof.box_search import BoxSearch
from paretod_engine.scale.objectives import ranges
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import LEAST_EVALUATIONS, Effort, Solver

# A visit to a node takes about as long as this many of the solvers' units of work.
_SOLVER_WORK_PER_VISIT = 24
# A solver stops after a fraction of a second, and is asked to go on at most this often.
_MOST_CALLS = 4


def solve_goal(solver: Solver, goal: Floats, start: Floats, effort: Effort) -> Floats:
    """One feasible design, or none, as rows. It stays within the solver's `limit`."""
    found = np.empty((0, len(start)))
    for _ in range(_MOST_CALLS):
        if solver.limit - solver.evaluations < LEAST_EVALUATIONS:
            break
        outcome = solver.solve(goal, start, effort)
        found = outcome.found.variables if len(outcome.found) else found
        if outcome.go_on_from is None:
            break
        start, effort = solver.problem.space.nearest(outcome.go_on_from[np.newaxis])[0], Effort.HOLD
    return found


class LocalSolver:
    """Its evaluations count in the tally of `tree`. Points are objectives in units of `epsilon`.

    `seeds` give a start while the archive is empty. Without a `solver`, it only evaluates starts.
    """

    def __init__(
        self,
        problem: Problem,
        tree: BoxSearch,
        epsilon: Floats,
        seeds: Designs,
        solver: Solver | None,
    ) -> None:
        self.problem, self._tree, self._epsilon = problem, tree, epsilon
        self._solver = solver
        centre = problem.space.from_unit(np.full((1, problem.variable_count), 0.5))
        self._first_start: Floats = (seeds.variables if len(seeds) else centre)[0]
        self._work = 0

    def start_for(self, corner: Floats) -> Floats:
        """The archived design that is furthest below the corner."""
        design = self._tree.nearest_design(corner)
        return self._first_start if design is None else design

    def improve(self, corner: Floats, start: Floats, level: float, evaluations: int) -> Floats:
        """One feasible design or none, as rows, that is optimal to well within `level`."""
        start = self.problem.space.nearest(np.nan_to_num(start[np.newaxis]))[0]
        if (solver := self._solver) is None:
            return self.evaluate(start[np.newaxis])[0]
        points, finite = self._tree.found[1], np.isfinite(corner)
        span = max(float(ranges(points, 0.0).max()), 100 * level)
        reference = np.where(finite, corner, points.min(axis=0) if len(points) else 0.0)
        goal = goals.towards(reference * self._epsilon, span * self._epsilon)
        goal[goals.GAIN, ~finite] = goal[goals.DIRECTION, ~finite] = 0.0
        # The weights that break ties may cost a hundredth of the level, and no more.
        goal[goals.WEIGHT] = (level / (100 * span) if finite.any() else 1.0) / span / self._epsilon
        before, work = solver.evaluations, solver.work
        solver.limit = before + evaluations
        found = solve_goal(solver, goal, start, Effort.SEARCH)
        self._tree.tally["evaluations"] += solver.evaluations - before
        self._work += (solver.work - work) // _SOLVER_WORK_PER_VISIT
        return found

    def evaluate(self, designs: Floats) -> tuple[Floats, Floats]:
        """The feasible ones, and their points."""
        results = self.problem.evaluate(designs + 0.0)
        self._tree.tally["evaluations"] += len(designs)
        self._work += len(designs) * len(self._tree.model.tape.code) // 8
        feasible = results[results.violation == 0]
        return feasible.variables, feasible.objectives / self._epsilon

    def take_work(self) -> int:
        """In visits to a node, since the last call."""
        work, self._work = self._work, 0
        return work

    def save(self) -> State:
        return self._solver.save() if self._solver else {}

    def load(self, state: State) -> None:
        if self._solver:
            self._solver.load(state)
