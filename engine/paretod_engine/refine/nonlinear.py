"""Local solutions of any model: SQP for the continuous variables, and a search for the rest."""

import heapq
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.refine import goals, sqp
from paretod_engine.refine.formulation import Formulation
from paretod_engine.refine.program import SmoothProgram, fits
from paretod_engine.refine.projection import PROJECTION_EVALUATIONS
from paretod_engine.refine.reformulation import SmoothModel, continuous_conditions, reformulate
from paretod_engine.refine.solver import (
    CALL_WORK,
    LEAST_EVALUATIONS,
    WORK_PER_SECOND,
    Effort,
    Outcome,
    Solver,
)
from paretod_engine.refine.structure import stepped_variables

# One call stops after this much work, so that a run answers to a cancel.
_SOLVE_WORK = WORK_PER_SECOND // 8
# For one goal: the work, the relaxations and the single changes that discrete variables may take.
_SEARCH_WORK, _NODES, _MOVES = WORK_PER_SECOND // 25, 120, 8
# A search of discrete variables stops when it can gain less than this share of the range.
_GAP, _END_GAP = 3e-4, 1e-7
# After so many searches in a row have gained nothing, only one goal in `_RETRY` is searched.
_PATIENCE, _RETRY = 10, 6


class _Best(NamedTuple):
    score: float
    found: Results


class _Node(NamedTuple):
    """A box of the discrete variables, with the relaxed solution of its parent."""

    bound: float
    order: int
    lower: Floats
    upper: Floats
    start: Floats


class NonlinearSolver(Solver):
    """Ordered discrete variables are relaxed and branched on. Options, and others that formulas
    look up or compare, are changed one at a time. Permutations are held.
    """

    def __init__(
        self, problem: Problem, formulation: Formulation, model: SmoothModel, seed: int
    ) -> None:
        super().__init__(problem)
        space, self._seed = problem.space, seed
        self._free = SmoothProgram(model, space)
        self._programs = [self._free]
        if continuous_conditions(formulation):
            held = reformulate(formulation, hold_conditions=True)
            self._programs += [SmoothProgram(held, space)] if fits(held) else []
        self._discrete = space.discrete
        searched = space.discrete & space.free & ~space.permuted
        self._relaxed = searched & ~space.unordered
        if self._relaxed.any():
            self._relaxed &= ~stepped_variables(formulation.graph, len(searched))
        self._moved = np.flatnonzero(searched & ~self._relaxed & self._continuous.any())
        self._searches = bool(self._relaxed.any() or len(self._moved))
        self._fruitless = 0
        self._cut_short_at: Floats | None = None

    @property
    def useful(self) -> bool:
        """Whether there is any variable that a derivative says something about."""
        return bool(self._continuous.any() or self._relaxed.any())

    def rescale(self, designs: Floats) -> None:
        for program in self._programs:
            program.rescale(designs)

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        if effort >= Effort.AFRESH:
            for program in self._programs:
                program.forget()
        self._cut_short_at = None
        best = self._hold(goal, start, _Best(np.inf, self._nothing))
        if self._cut_short_at is not None:
            return Outcome(best.found, self._cut_short_at)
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

    def _hold(self, goal: Floats, start: Floats, best: _Best) -> _Best:
        """Solves for the continuous variables, and returns the better of that and `best`."""
        space = self.problem.space
        lower = np.where(self._discrete, start, space.lower)
        upper = np.where(self._discrete, start, space.upper)
        # A jump stops a line search, so the last stretch is solved with each `if` held.
        for program in self._programs:
            if not self._can_go_on:
                break
            program.place(start, lower, upper)
            best, start = self._finish(program, goal, best)
        if len(self._programs) > 1 and len(best.found):
            best = self._cross_conditions(goal, best, start, lower, upper)
        return best

    def _finish(self, program: SmoothProgram, goal: Floats, best: _Best) -> tuple[_Best, Floats]:
        status, value = self._minimise(program, goal)
        if status == sqp.INTERRUPTED:
            self._cut_short_at = program.design()
        elif status != sqp.CONVERGED:
            program.forget()
        if value != value or (status == sqp.CONVERGED and value >= best.score):
            return best, program.design()
        design = program.project()
        self._count(program)
        found = self._judge(design)
        score = float(goals.scores(goal, found.objectives)[0])
        # A design that misses a goal's bound may still belong on the front.
        if found.violation[0] == 0 and (score < best.score or len(best.found) == 0):
            return _Best(score, found), found.variables[0]
        return best, design

    def _cross_conditions(
        self, goal: Floats, best: _Best, start: Floats, lower: Floats, upper: Floats
    ) -> _Best:
        """Tries the other branch of each `if` whose boundary the design rests on."""
        program = self._programs[1]
        model, near = program.model, program.near
        values, norms = near.values[model.condition_rows], near.norms[model.condition_rows]
        for condition in model.conditions[(values > -1e-6 * norms) & (norms > 0)][:_MOVES].tolist():
            if not self._can_go_on:
                break
            program.place(start, lower, upper)
            program.turn(condition)
            better, reached = self._finish(program, goal, best)
            best, start = better, start if better is best else reached
        return best

    def _search(self, goal: Floats, start: Floats, best: _Best, gap: float) -> _Best:
        stop = self.work + _SEARCH_WORK
        if self._relaxed.any():
            best = self._branch(goal, _design_of(best, start), best, gap, stop)
        rng = np.random.default_rng([self._seed, self.evaluations])
        for column in rng.choice(self._moved, _MOVES) if len(self._moved) else ():
            if self.work > stop + _SEARCH_WORK or not self._can_go_on:
                break
            changed = _design_of(best, start).copy()
            changed[column] = self._another_value(column, changed[column], rng)
            best = self._hold(goal, changed, best)
        return best

    def _another_value(self, column: int, value: float, rng: np.random.Generator) -> float:
        space = self.problem.space
        choices = space.choices_of(column)
        count = len(choices) or int(space.upper[column] - space.lower[column]) + 1
        place = int(
            np.searchsorted(choices, value) if len(choices) else value - space.lower[column]
        )
        anywhere = space.unordered[column] or rng.random() < 0.3
        place = (place + int(rng.integers(1, count) if anywhere else rng.choice([-1, 1]))) % count
        return float(choices[place] if len(choices) else space.lower[column] + place)

    def _branch(self, goal: Floats, start: Floats, best: _Best, gap: float, stop: int) -> _Best:
        """Branch and bound, diving from the node of least bound. Bounds hold if it is convex."""
        space, held = self.problem.space, self._discrete & ~self._relaxed
        bounds = np.where(held, start, space.lower), np.where(held, start, space.upper)
        waiting: list[_Node] = []
        node: _Node | None = _Node(-np.inf, 0, *bounds, start)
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
            column, other = self._least_settled(design, nearest)
            if column < 0 or order == 1:
                best = self._hold(goal, nearest, best)
            if column >= 0:
                node, far = (
                    _child(parent, value, order, design, column, side)
                    for side in (nearest[column], other)
                )
                heapq.heappush(waiting, far)
        return best

    def _least_settled(self, design: Floats, nearest: Floats) -> tuple[int, float]:
        """The column furthest from a legal value, or -1, and its legal value on the other side."""
        space, offset = self.problem.space, design - nearest
        other = nearest + np.sign(offset)
        for column in np.flatnonzero(space.listed & (offset != 0)).tolist():
            choices = space.choices_of(column)
            other[column] = choices[np.searchsorted(choices, design[column]) - (offset[column] < 0)]
        shares = np.divide(
            offset, other - nearest, out=np.zeros(len(other)), where=other != nearest
        )
        shares[~self._relaxed] = 0.0
        column = int(shares.argmax())
        return column if shares[column] > 1e-6 else -1, float(other[column])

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


def _child(
    parent: _Node, bound: float, order: int, design: Floats, column: int, side: float
) -> _Node:
    """The part of a box from the legal value `side` onwards, away from the design."""
    lower, upper = parent.lower.copy(), parent.upper.copy()
    (lower if side > design[column] else upper)[column] = side
    return _Node(bound, order, lower, upper, design)
