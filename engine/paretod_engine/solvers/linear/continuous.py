"""Solves a linear program without integers, for a design that is feasible in doubles.

A vertex meets its inequalities only to rounding, and the formulas allow none. So the rows are moved
inwards, first by far less than any digit that is read, and then by more where that was too little.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.designs import as_feasible, tidied
from paretod_engine.solvers.linear.highs import NO_BASIS, Highs, Status
from paretod_engine.solvers.linear.program import JUMP, STRICT, LinearProgram
from paretod_engine.solvers.linear.scaling import Scaling, cost_unit, in_row_units, row_units
from paretod_engine.solvers.linear.subproblems import (
    Answer,
    Runner,
    Subproblem,
    in_reach,
    passes_far_bounds,
)

# Shares of a row's terms. The second is well above the solver's tolerance, and the first is not.
_FIRST_MARGIN, _SECOND_MARGIN, _STRICT_MARGIN = 1e-12, 2e-9, 1e-7
# A share of a row's terms. Where no margin fits, a design may miss the row by this much.
_ROUNDING = 1e-9
# In scaled costs. A smaller reduced cost is a tie.
_TIE = 1e-8
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}
# From a basis, new costs suit the primal method, and new ceilings the dual one. Its exact edge
# weights would cost more to set up than a few hundred pivots gain from them.
_NEW_COSTS = _TIGHT | {"simplex_strategy": 4}
_NEW_SIDES = _TIGHT | {"simplex_strategy": 1, "simplex_dual_edge_weight_strategy": 1}
_LENIENT = {"presolve": "off", "primal_feasibility_tolerance": 1e-8}


class ContinuousSolver:
    """`program` is scaled by `scaling`, and its integers are fixed."""

    def __init__(
        self, problem: Problem, program: LinearProgram, scaling: Scaling, runner: Runner
    ) -> None:
        self._problem, self._program = problem, program
        self._scaling, self._runner = scaling, runner

    @cached_property
    def _plain(self) -> LinearProgram:
        return in_row_units(self._program, row_units(self._program))

    @cached_property
    def _with_ceilings(self) -> tuple[LinearProgram, Floats]:
        program = self._program
        program = program.with_rows(program.costs * program.free, np.zeros(len(program.costs)))
        units = row_units(program)
        return in_row_units(program, units), units[-len(program.costs) :]

    def _model(self, ceilings: Floats) -> LinearProgram:
        """A row for an objective is dense and slows every pivot, so it is there only if needed."""
        if np.isinf(ceilings).all():
            return self._plain
        model, units = self._with_ceilings
        fixed = model.costs @ np.where(model.free, 0.0, model.lower) + model.offsets
        row_upper = np.append(model.row_upper[: -len(units)], (ceilings - fixed) / units)
        return replace(model, row_upper=row_upper)

    def solve(self, task: Subproblem) -> Answer:
        model = self._model(task.ceilings)
        usable = 0 < len(task.basis) <= len(model.lower) + len(model.owner)
        options = _NEW_COSTS if model is self._plain else _NEW_SIDES
        answer = self._attempt(model, task, options if usable else _TIGHT, far=False, warm=usable)
        if answer.status in (Status.UNBOUNDED, Status.FAILED):
            answer = self._attempt(model, task, _TIGHT, far=True)
        is_doubtful = answer.status == Status.INFEASIBLE and np.isinf(task.ceilings).all()
        if is_doubtful or answer.status in (Status.UNBOUNDED, Status.FAILED):
            answer = self._attempt(model, task, _LENIENT, far=True)
        return answer

    def _attempt(
        self,
        model: LinearProgram,
        task: Subproblem,
        options: dict[str, Any],
        *,
        far: bool,
        warm: bool = False,
    ) -> Answer:
        movable = ((model.owner >= 0) | (model.owner == JUMP)) & (model.row_lower < model.row_upper)
        movable &= np.diff(model.starts, append=len(model.entries)) > 0
        side = np.where(model.row_upper < np.inf, model.row_upper, model.row_lower)
        first = np.where(movable & np.isfinite(side), _FIRST_MARGIN * (1 + np.abs(side)), 0.0)
        first[model.owner == STRICT] = _STRICT_MARGIN
        moved = model.inward(first)
        highs = self._runner.open(moved, options, far=far)
        if warm:
            highs.set_basis(task.basis)
        if (status := self._minimise(highs, moved, task, far=far)) != Status.OPTIMAL:
            return Answer(status, np.inf if status == Status.INFEASIBLE else -np.inf)
        bounds = np.append(model.lower, model.row_lower), np.append(model.upper, model.row_upper)
        x = highs.values()
        basis = highs.basis_within(*in_reach(*bounds, far=far)) if len(model.entries) else NO_BASIS
        if not far and passes_far_bounds(model, x):
            return Answer(Status.UNBOUNDED, -np.inf)
        point = model.costs @ x + model.offsets
        vertex, found = self._judge(x)
        if found.violation[0] > 0:
            terms, broken = model.term_sizes(x), self._broken(model, found)
            origin = np.abs(self._scaling.origin / self._scaling.units)
            second = _SECOND_MARGIN * (terms + broken) + 1e-14 * model.term_sizes(origin)
            highs.set_options(_NEW_SIDES)
            # All at once is quickest, but opposite inequalities leave no room for it.
            for chosen in (movable & ((terms > _ROUNDING) | broken), movable & broken):
                moved = model.inward(np.maximum(first, second * chosen))
                self._restore(highs, moved, far=far)
                if self._minimise(highs, moved, task, far=far) == Status.OPTIMAL:
                    inner, other = self._judge(highs.values())
                    if other.violation[0] == 0:
                        vertex, found = inner, other
                        break
        if found.violation[0] > 0 and not self._misses_by_rounding(x, found):
            return Answer(Status.FAILED, float(task.weights @ point))
        return Answer(status, float(task.weights @ point), as_feasible(found), vertex, point, basis)

    def _minimise(
        self, highs: Highs, model: LinearProgram, task: Subproblem, *, far: bool
    ) -> Status:
        """Ties are broken on the optimal face, which holds whatever has a price where it is."""
        status = self._run(highs, model, task.weights)
        if status != Status.OPTIMAL or len(task.ties) == 0:
            return status
        x, duals = highs.values(), highs.row_duals()
        columns = np.flatnonzero(np.abs(highs.reduced_costs()) > _TIE)
        sides = np.where(duals > 0, model.row_lower, model.row_upper)
        rows = np.flatnonzero((np.abs(duals) > _TIE) & np.isfinite(sides))
        highs.set_bounds(columns, x[columns], x[columns])
        highs.set_sides(rows, sides[rows], sides[rows])
        status = self._run(highs, model, task.ties)
        return Status.FAILED if status == Status.INFEASIBLE else status

    def _run(self, highs: Highs, model: LinearProgram, weights: Floats) -> Status:
        costs = (weights @ model.costs) * model.free
        highs.set_costs(costs / cost_unit(costs))
        return self._runner.run(highs, model)

    @staticmethod
    def _restore(highs: Highs, model: LinearProgram, *, far: bool) -> None:
        columns, rows = np.arange(len(model.lower)), np.arange(len(model.owner))
        highs.set_bounds(columns, *in_reach(model.lower, model.upper, far=far))
        highs.set_sides(rows, *in_reach(model.row_lower, model.row_upper, far=far))

    def _judge(self, x: Floats) -> tuple[Floats, Results]:
        count = self._problem.variable_count
        values = self._scaling.values(x)[:count]
        return values, tidied(self._problem, values[np.newaxis], self._scaling.units[:count])

    @staticmethod
    def _broken(model: LinearProgram, found: Results) -> Bools:
        return np.append(found.constraints[0] > 0, False)[np.maximum(model.owner, -1)]

    def _misses_by_rounding(self, x: Floats, found: Results) -> bool:
        program, allowed = self._program, np.zeros(found.constraints.shape[1] + 1)
        sizes = program.term_sizes(1 + np.abs(x))
        sizes += 1e-5 * program.term_sizes(self._scaling.origin / self._scaling.units)
        np.maximum.at(allowed, np.maximum(program.owner, -1), _ROUNDING * sizes)
        return bool((found.constraints[0] <= allowed[:-1]).all())
