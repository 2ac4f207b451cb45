"""Local solutions of a model that is too large for dense matrices."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.fronts.designs import Designs, Results
from paretod_engine.problem import Problem
from paretod_engine.scale.variables import around
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import CALL_WORK, LEAST_EVALUATIONS, Effort, Outcome, Solver
from paretod_engine.solvers.derivatives import EVALUATIONS, RESET_ALL, Sweep, evaluate
from paretod_engine.solvers.nonlinear.reformulation import SmoothModel
from paretod_engine.solvers.sparse.derivatives import SparseDerivatives
from paretod_engine.solvers.sparse.lifting import lift
from paretod_engine.solvers.sparse.program import SparseProgram
from paretod_engine.solvers.structure import power_of_two

_MOST_ITERATIONS = 300
_CORRECTIONS = 3
# The evaluations that are set aside for each iteration, with its line search.
_PER_ITERATION = 8
# What an iteration costs for each entry of its matrices, most of it in factorising them.
_WORK_PER_ENTRY = 150
# Derivatives past this size get more than the usual allowance of work, in proportion.
_ORDINARY_SIZE = 50_000
_PROBE = 0.02  # Of each variable's width.


class SparseSolver(Solver):
    """Discrete variables keep the values of the start. Raises TooDenseError."""

    def __init__(self, problem: Problem, model: SmoothModel) -> None:
        super().__init__(problem)
        plain = self._plain = model.tape._replace(log=np.zeros_like(model.tape.log))
        tape, self._lifted = lift(plain)
        # The model has an equality as a row and then its negative, which is dropped here.
        is_half = (model.slack > 0) & (model.slack < np.inf)
        is_mirror = (plain.op[plain.rows] == ops.NEG) & is_half & np.roll(is_half, 1)
        is_mirror &= plain.args[plain.rows, 0] == np.roll(plain.rows, 1)
        defining = np.ones(len(self._lifted), np.bool_)
        kept = np.concatenate([~is_mirror, defining])
        self._is_equality = np.concatenate([np.roll(is_mirror, -1), defining])[kept]
        self._derivatives = SparseDerivatives(tape._replace(rows=tape.rows[kept]))
        self.allowance = max(self._derivatives.size / _ORDINARY_SIZE, 1.0)

    def rescale(self, good: Designs, *, has_ends: bool = False) -> None:
        """Probing each variable would take time and memory in the square of their number."""
        if len(feasible := good.variables[good.violation == 0]):
            self.focus = around(self.problem.tight_space, feasible)

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        found, converged = self._solve_from(goal, start, effort)
        if (
            effort == Effort.EXACT
            and not converged
            and self.limit - self.evaluations > LEAST_EVALUATIONS
        ):
            # With loose bounds, evolution's designs are far off and the smallest design is nearer.
            smallest = self.problem.tight_space.nearest(np.zeros((1, len(start))))[0]
            other, _ = self._solve_from(goal, np.where(self._continuous, smallest, start), effort)
            found = Results.join(found, other)
            found = found[np.argsort(goals.scores(goal, found.objectives))[:1]]
        return Outcome(found)

    def _solve_from(self, goal: Floats, start: Floats, effort: Effort) -> tuple[Results, bool]:
        """One feasible design or none, and whether it is a local optimum."""
        derivatives, space, count = self._derivatives, self.problem.space, len(start)
        (point, probe), scale = self._place(start), derivatives.tape.scale
        if not np.isfinite(derivatives.values(point)).all():
            self.evaluations += 1
            return self._nothing, False
        lower, upper = np.full((2, len(scale)), [[-np.inf], [np.inf]])
        lower[:count] = np.where(self._continuous, space.lower, start)
        upper[:count] = np.where(self._continuous, space.upper, start)
        level = len(self._plain.scale) - 1
        program = SparseProgram(derivatives, goal, self._is_equality, level, point, probe)
        room = self.limit - self.evaluations - _CORRECTIONS - 1
        iterations = min(_MOST_ITERATIONS, room // _PER_ITERATION)
        bounds = lower / scale, upper / scale
        point, taken, converged = program.minimise(
            *bounds, iterations, is_near=effort < Effort.AFRESH
        )
        spent = int(derivatives.sweep.spent[EVALUATIONS]) + taken
        self.evaluations += min(spent, room)
        self.work += CALL_WORK + (taken + 1) * _WORK_PER_ENTRY * derivatives.size
        derivatives.sweep.spent[:] = 0
        for correction in range(_CORRECTIONS + 1):
            point = program.corrected(point, *bounds) if correction else point
            design = np.where(self._continuous, np.nan_to_num(point * scale)[:count], start)
            found = self.evaluate(design.clip(space.lower, space.upper)[np.newaxis] + 0.0)
            if found.violation[0] == 0:
                return found, converged
        return self._nothing, False

    def _place(self, start: Floats) -> tuple[Floats, Floats]:
        """The start and a probe beside it, in the solver's coordinates, whose scales this sets.

        A total or a slope may happen to be 0 at the start, and the probe then shows its size.
        """
        plain, space, count = self._plain, self.problem.tight_space, len(start)
        plain.scale[:count] = power_of_two(self.focus.upper - self.focus.lower)
        moves = np.random.default_rng(0).uniform(-_PROBE, _PROBE, count) * plain.scale[:count]
        probe = np.where(self._continuous, start + moves, start).clip(space.lower, space.upper)
        points, sweep = np.zeros((2, len(plain.scale))), Sweep.allocate(plain)
        points[:, :count] = np.array([start, probe]) / plain.scale[:count]
        totals = np.empty((2, len(self._lifted)))
        for point, values in zip(points, totals, strict=True):
            evaluate(plain, sweep, point, RESET_ALL)
            values[:] = sweep.values[self._lifted]
        sizes = power_of_two(np.fmax(*np.abs(totals)))
        self._derivatives.rescale(np.concatenate([plain.scale, sizes]))
        placed, beside = np.hstack([points, totals / sizes])
        return placed, beside
