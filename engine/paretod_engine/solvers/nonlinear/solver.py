"""Local solutions of any model: SQP for the continuous variables, and a search for the rest."""

import heapq
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import (
    CALL_WORK,
    LEAST_EVALUATIONS,
    WORK_PER_SECOND,
    Effort,
    Outcome,
    Solver,
)
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.nonlinear import sqp
from paretod_engine.solvers.nonlinear.discrete import Node, another_value, child, least_settled
from paretod_engine.solvers.nonlinear.program import SmoothProgram, fits
from paretod_engine.solvers.nonlinear.projection import PROJECTION_EVALUATIONS
from paretod_engine.solvers.nonlinear.reformulation import (
    SmoothModel,
    continuous_conditions,
    reformulate,
)
from paretod_engine.solvers.structure import stepped_variables
from paretod_engine.space import Space

# One call stops after this much work, so that a run answers to a cancel.
_SOLVE_WORK = WORK_PER_SECOND // 8
# For one goal: the work, the relaxations and the single changes that discrete variables may take.
_SEARCH_WORK, _NODES, _MOVES = WORK_PER_SECOND // 25, 120, 8
# A search of discrete variables stops when it can gain less than this share of the range.
_GAP, _END_GAP = 3e-4, 1e-7
# After so many searches in a row have gained nothing, only one goal in `_RETRY` is searched.
_PATIENCE, _RETRY = 10, 6
# A share of a variable's scale. A positive value below it is lost among the solver's tolerances.
_TINY = 1e-4
# A solve in logarithms measures them by this size, and may shrink a value to this share.
_LOG_SIZE, _LEAST_SHARE = 8.0, 1e-60
_BUILD_WORK = 5_000  # For each node of a graph.


class _Best(NamedTuple):
    score: float
    found: Results


class NonlinearSolver(Solver):
    """Ordered discrete variables are relaxed and branched on. Options, and others that formulas
    look up or compare, are changed one at a time, and so are the branches of each `if`.
    Permutations are held.
    """

    def __init__(
        self, problem: Problem, formulation: Formulation, model: SmoothModel, seed: int
    ) -> None:
        super().__init__(problem)
        space, self._seed = problem.space, seed
        self._formulation = formulation
        self._build(formulation, model)
        self._discrete = space.discrete
        tight = problem.tight_space
        self._bounds = None if space.discrete.any() else (tight.lower, tight.upper)
        self._positive = self._continuous & (space.lower >= 0) & ~space.log
        searched = space.discrete & space.free & ~space.permuted
        self._relaxed = searched & ~space.unordered
        if self._relaxed.any():
            self._relaxed &= ~stepped_variables(formulation.graph, len(searched))
        self._moved = np.flatnonzero(searched & ~self._relaxed & self._continuous.any())
        self._searches = bool(self._relaxed.any() or len(self._moved) or self._programs[1:])
        self._fruitless = 0
        self._cut_short_at: Floats | None = None

    @property
    def useful(self) -> bool:
        """Whether there is any variable that a derivative says something about."""
        return bool(self._continuous.any() or self._relaxed.any())

    def _build(self, formulation: Formulation, model: SmoothModel) -> None:
        self._free = SmoothProgram(model, self.problem.space, self.focus)
        self._programs = [self._free]
        if continuous_conditions(formulation):
            held = reformulate(formulation, hold_conditions=True)
            if fits(held):
                self._programs.append(SmoothProgram(held, self.problem.space, self.focus))

    def _resize(self, space: Space) -> None:
        """The sizes of the kinks' own variables come from a sample, so the model is made anew."""
        super()._resize(space)
        formulation = self._formulation._replace(space=space)
        self._build(formulation, reformulate(formulation))
        self.work += _BUILD_WORK * len(formulation.graph)

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        if effort >= Effort.AFRESH:
            for program in self._programs:
                program.forget()
        self._cut_short_at, self.has_converged = None, False
        best = self._hold(goal, start, _Best(np.inf, self._nothing))
        if self._cut_short_at is not None:
            return Outcome(best.found, self._cut_short_at)
        if effort != Effort.AFRESH:
            best = self._at_own_size(goal, _design_of(best, start), best)
        if self._searches and effort >= Effort.SEARCH:
            held, self._fruitless = best, self._fruitless + 1
            if (
                effort == Effort.EXACT
                or self._fruitless < _PATIENCE
                or not self._fruitless % _RETRY
            ):
                best = self._search(goal, start, best, _END_GAP if effort == Effort.EXACT else _GAP)
            if best.score < held.score - _GAP:
                self._fruitless = 0
        return Outcome(best.found)

    def solve_in_logs(self, goal: Floats, start: Floats) -> Results:
        """A step in a logarithm never lands on 0, where an equality of small terms seems met."""
        lower, upper = self._bounds_at(start, self._discrete)
        least = np.maximum(lower, _LEAST_SHARE * start)
        logged, program = self._positive & (least > 0), self._programs[-1]
        if not logged.any():
            return self._nothing
        best, bounds = _Best(np.inf, self._nothing), (np.where(logged, least, lower), upper)
        self.has_converged = False
        with program.resized(logged, np.full(len(start), _LOG_SIZE), log=True):
            return self._solve_from(program, goal, best, start, bounds)[0].found

    @property
    def _can_go_on(self) -> bool:
        return self.limit - self.evaluations >= LEAST_EVALUATIONS

    def _minimise(self, program: SmoothProgram, goal: Floats) -> tuple[int, float]:
        room = self.limit - self.evaluations - PROJECTION_EVALUATIONS - 6
        ended = program.minimise(goal, room, _SOLVE_WORK)
        self._count(program)
        return ended

    def _count(self, program: SmoothProgram) -> None:
        evaluations, work = program.take_spent()
        self.evaluations += evaluations
        self.work += work + CALL_WORK

    def _bounds_at(self, design: Floats, held: Bools) -> tuple[Floats, Floats]:
        space = self.problem.tight_space
        return np.where(held, design, space.lower), np.where(held, design, space.upper)

    def _hold(self, goal: Floats, start: Floats, best: _Best) -> _Best:
        """Solves for the continuous variables, and returns the better of that and `best`."""
        bounds = self._bounds or self._bounds_at(start, self._discrete)
        if len(self._programs) == 1:
            return self._solve_from(self._free, goal, best, start, bounds)[0]
        # A jump misleads a line search, so each `if` is held at first. A free solve can then cross
        # many of their boundaries at once, and what it gains is finished with them held again.
        held = self._programs[1]
        ours, start = self._solve_from(held, goal, _Best(np.inf, self._nothing), start, bounds)
        resting = self._resting_conditions()
        if len(resting) or not len(ours.found):
            freed, reached = self._solve_from(self._free, goal, ours, start, bounds)
            if freed.score < ours.score - _END_GAP or not len(ours.found):
                ours, start = self._solve_from(held, goal, freed, reached, bounds)
                resting = self._resting_conditions()
        for condition in resting[:_MOVES].tolist() if len(ours.found) else ():
            start = _design_of(ours, start)
            ours = self._solve_from(held, goal, ours, start, bounds, [condition])[0]
        return ours if ours.score < best.score or not len(best.found) else best

    def _at_own_size(self, goal: Floats, start: Floats, best: _Best) -> _Best:
        """Solves once more if some variables are tiny here, with each as its own unit."""
        tiny = self._positive & (start > 0) & (start < _TINY * self._free.scale)
        if not np.count_nonzero(tiny):
            return best
        with ExitStack() as stack:
            for program in self._programs:
                stack.enter_context(program.resized(tiny, start))
            return self._hold(goal, start, best)

    def _resting_conditions(self) -> Ints:
        """The conditions whose boundaries hold the last solution back, most binding first."""
        program = self._programs[1]
        rows = program.model.condition_rows
        pressure = program.pressure[rows]
        order = np.argsort(-pressure, kind="stable")
        resting: Ints = program.model.conditions[order[pressure[order] > _END_GAP]]
        return resting

    def _solve_from(
        self,
        program: SmoothProgram,
        goal: Floats,
        best: _Best,
        start: Floats,
        bounds: tuple[Floats, Floats],
        turned: Sequence[int] = (),
    ) -> tuple[_Best, Floats]:
        """One solve, perhaps with conditions turned. Returns the best, and the design reached."""
        if not self._can_go_on:
            return best, start
        program.place(start, *bounds)
        for condition in turned:
            program.turn(condition)
        status, value = self._minimise(program, goal)
        self.has_converged |= status == sqp.CONVERGED
        if status == sqp.INTERRUPTED:
            self._cut_short_at = program.design()
        elif status != sqp.CONVERGED:
            program.forget()
        if value != value or (status == sqp.CONVERGED and value >= best.score):
            return best, program.design()
        reached, design = program.design(), program.project()
        self._count(program)
        found = self._judge(design)
        if found.violation[0] != 0 and status == sqp.CONVERGED:
            # Where an equality's tolerance is near its rounding, a Newton step can leave it.
            found = self._judge(reached, may_round=False)
        score = goals.score(goal, found.objectives[0])
        # A design that misses a goal's bound may still belong on the front.
        if found.violation[0] == 0 and (score < best.score or len(best.found) == 0):
            return _Best(score, found), found.variables[0]
        return best, design

    def _search(self, goal: Floats, start: Floats, best: _Best, gap: float) -> _Best:
        stop = self.work + _SEARCH_WORK
        if self._relaxed.any():
            best = self._branch(goal, _design_of(best, start), best, gap, stop)
        rng = np.random.default_rng([self._seed, self.evaluations])
        for column in rng.choice(self._moved, _MOVES).tolist() if len(self._moved) else ():
            if self.work > stop + _SEARCH_WORK or not self._can_go_on:
                break
            changed = _design_of(best, start).copy()
            changed[column] = another_value(self.problem.space, column, changed[column], rng)
            best = self._hold(goal, changed, best)
        for program in self._programs[1:]:
            conditions = rng.permutation(program.model.conditions).tolist()
            pairs = [conditions[place : place + 2] for place in range(len(conditions) - 1)]
            for turned in [[one] for one in conditions[:_MOVES]] + pairs[: _MOVES // 2]:
                if self.work > stop + _SEARCH_WORK:
                    break
                start = _design_of(best, start)
                bounds = self._bounds_at(start, self._discrete)
                best = self._solve_from(program, goal, best, start, bounds, turned)[0]
        return best

    def _branch(self, goal: Floats, start: Floats, best: _Best, gap: float, stop: int) -> _Best:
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
            status, value = self._minimise(self._free, goal)
            parent, node = node, None
            if status != sqp.CONVERGED:
                self._free.forget()
            if status == sqp.INFEASIBLE or not value < best.score - gap:
                continue
            design = self._free.design()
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
        state = super().save() | {"solver.fruitless": np.array(self._fruitless)}
        for place, program in enumerate(self._programs):
            state[f"solver.hessian{place}"] = program.at.hessian.copy()
        return state | {"solver.scale": self._free.scale.copy()}

    def load(self, state: State) -> None:
        super().load(state)
        self._fruitless = int(state["solver.fruitless"])
        for place, program in enumerate(self._programs):
            program.at.hessian[:] = state[f"solver.hessian{place}"]
            program.scale[:] = state["solver.scale"]


def _design_of(best: _Best, otherwise: Floats) -> Floats:
    design: Floats = best.found.variables[0] if len(best.found) else otherwise
    return design
