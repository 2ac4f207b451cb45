"""Local solutions of any model: SQP for the continuous variables, and a search for the rest."""

import heapq
from collections.abc import Sequence

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.problem import Problem
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import WORK_PER_SECOND, Effort, Outcome, Outcomes, Solver, Task
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.nonlinear import sqp
from paretod_engine.solvers.nonlinear.continuous import END_GAP, MOVES, Best, ContinuousSolver
from paretod_engine.solvers.nonlinear.discrete import Node, another_value, child, least_settled
from paretod_engine.solvers.nonlinear.reformulation import SmoothModel
from paretod_engine.solvers.structure import stepped_variables

# For one goal: the work and the relaxations that discrete variables may take.
_SEARCH_WORK, _NODES = WORK_PER_SECOND // 25, 120
# A search of discrete variables stops when it can gain less than this share of the range.
_GAP = 3e-4
# After so many searches in a row have gained nothing, only one goal in `_RETRY` is searched.
_PATIENCE, _RETRY = 10, 6


class NonlinearSolver(ContinuousSolver):
    """Ordered discrete variables are relaxed and branched on. Options, and others that formulas
    look up or compare, are changed one at a time, and so are the branches of each `if`.
    Permutations are held.
    """

    def __init__(
        self, problem: Problem, formulation: Formulation, model: SmoothModel, seed: int
    ) -> None:
        super().__init__(problem, formulation, model)
        space, self._seed = problem.space, seed
        searched = space.discrete & space.free & ~space.permuted
        self._relaxed = searched & ~space.unordered
        if self._relaxed.any():
            self._relaxed &= ~stepped_variables(formulation.graph, len(searched))
        self._moved = np.flatnonzero(searched & ~self._relaxed & self._continuous.any())
        self._searches = bool(self._relaxed.any() or len(self._moved) or self._programs[1:])
        self._fruitless = 0

    @property
    def useful(self) -> bool:
        """Whether there is any variable that a derivative says something about."""
        return bool(self._continuous.any() or self._relaxed.any())

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        outcome = super().solve(goal, start, effort)
        if not self._searches or effort < Effort.SEARCH or outcome.go_on_from is not None:
            return outcome
        found, self._fruitless = outcome.found, self._fruitless + 1
        best = held = Best(goals.score(goal, found.objectives[0]), found) if found else self._none
        if effort == Effort.EXACT or self._fruitless < _PATIENCE or not self._fruitless % _RETRY:
            best = self._search(goal, start, best, END_GAP if effort == Effort.EXACT else _GAP)
        if best.score < held.score - _GAP:
            self._fruitless = 0
        return Outcome(best.found)

    def solve_some(self, tasks: Sequence[Task], work: int) -> Outcomes:
        if self._searches:
            return Solver.solve_some(self, tasks, work)
        return super().solve_some(tasks, work)

    def _search(self, goal: Floats, start: Floats, best: Best, gap: float) -> Best:
        stop = self.work + _SEARCH_WORK
        if self._relaxed.any():
            best = self._branch(goal, best.design_or(start), best, gap, stop)
        rng = np.random.default_rng([self._seed, self.evaluations])
        for column in rng.choice(self._moved, MOVES).tolist() if len(self._moved) else ():
            if self.work > stop + _SEARCH_WORK or not self._can_go_on:
                break
            changed = best.design_or(start).copy()
            changed[column] = another_value(self.problem.space, column, changed[column], rng)
            best = self._hold(goal, changed, best)
        for program in self._programs[1:]:
            conditions = rng.permutation(program.model.conditions).tolist()
            pairs = [conditions[place : place + 2] for place in range(len(conditions) - 1)]
            for turned in [[one] for one in conditions[:MOVES]] + pairs[: MOVES // 2]:
                if self.work > stop + _SEARCH_WORK:
                    break
                start = best.design_or(start)
                bounds = self._bounds_at(start, self._discrete)
                best = self._solve_from(program, goal, best, start, bounds, turned)[0]
        return best

    def _branch(self, goal: Floats, start: Floats, best: Best, gap: float, stop: int) -> Best:
        """Branch and bound, diving from the node of least bound. Bounds hold if it is convex."""
        space, bounds = self.problem.space, self._bounds_at(start, self._discrete & ~self._relaxed)
        waiting: list[Node] = []
        node: Node | None = Node(-np.inf, 0, *bounds, start)
        for order in range(1, _NODES):
            node = node or (heapq.heappop(waiting) if waiting else None)
            if (
                not node
                or node.bound >= best.score - gap
                or self.work > stop
                or not self._can_go_on
            ):
                break
            self._free.place(node.start, node.lower, node.upper)
            series = self._minimise(self._free, goal, -np.inf)
            status, value, design = series.statuses[0], series.values[0], series.reached[0]
            parent, node = node, None
            if status == sqp.INTERRUPTED:
                self._free.forget()
            if status == sqp.INFEASIBLE or not value < best.score - gap:
                continue
            nearest = space.nearest(design[np.newaxis])[0]
            column, other = least_settled(space, self._relaxed, design, nearest)
            if column < 0 or order == 1:
                best = self._hold(goal, nearest, best)
            if column >= 0:
                node, far = (
                    child(parent, value, order, design, column, side)
                    for side in (nearest[column], other)
                )
                heapq.heappush(waiting, far)
        return best

    def save(self) -> State:
        return super().save() | {"solver.fruitless": np.array(self._fruitless)}

    def load(self, state: State) -> None:
        super().load(state)
        self._fruitless = int(state["solver.fruitless"])
