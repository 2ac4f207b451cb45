"""One goal as a program for Uno's interior point method (Vanaret and Leyffer 2024)."""

import threading
from typing import Any

import numpy as np
import unopy
from scipy import sparse
from scipy.sparse.linalg import splu

from paretod_engine.arrays import Bools, Floats
from paretod_engine.kernels.blas import one_thread
from paretod_engine.solvers.goals import DIRECTION, GAIN, REFERENCE, WEIGHT
from paretod_engine.solvers.sparse.derivatives import SparseDerivatives

# Rows are divided by their steepest slope. They are then met to the first of these, and an
# inequality is aimed inside by the second, so that it holds in the formulas' own doubles.
_ROW_TOLERANCE, _ROW_MARGIN = 1e-9, 4e-9
# For the Lagrangian's gradient. The goal is multiplied by the number of variables, which makes
# their slopes about 1, so this is also about the share of the front's range that a solve may miss.
_DUAL_TOLERANCE = 1e-6
# From a start that is near the answer: the barrier's first weight, and the distance from bounds.
_NEAR = 1e-4
# A correction holds the inequalities that are this near their limits, as the rows are scaled.
# The second keeps its equations solvable where rows repeat each other.
_ACTIVE, _DAMPING = 1e-6, 1e-14
_OPTIMAL = (unopy.SolutionStatus.FEASIBLE_KKT_POINT, unopy.SolutionStatus.FEASIBLE_FJ_POINT)
# Uno factorises with MUMPS, which keeps global state.
_ONE_AT_A_TIME = threading.Lock()


class SparseProgram:
    """Its rows are the tape's. Those of the objectives become the goal's bounds on them.

    Args:
        derivatives: of a tape whose first rows are the objectives.
        goal: as `goals` makes them.
        is_equality: marks the rows that must be 0. The other constraints must be at most 0.
        level: the column of the goal's own variable, t.
        start: a point at which every row is finite.
        probe: a second point at which to measure slopes.
    """

    def __init__(
        self,
        derivatives: SparseDerivatives,
        goal: Floats,
        is_equality: Bools,
        level: int,
        start: Floats,
        probe: Floats,
    ) -> None:
        self._derivatives, self._goal, self._level = derivatives, goal, level
        self._is_equality, self._count = is_equality, goal.shape[1]
        self._size = float(len(start))
        self._of_objectives = int(np.searchsorted(derivatives.rows, self._count))
        steepest = np.fmax(derivatives.steepest(probe), derivatives.steepest(start))
        self._factors = 1 / np.where((steepest > 0) & (steepest < np.inf), steepest, 1.0)
        self._factors[: self._count] = goal[GAIN]
        self._entry_factors = self._factors[derivatives.rows]
        self._moving = goal[DIRECTION] > 0
        self._start = start.copy()
        if self._moving.any():
            excess = (derivatives.values(start)[: self._count] - goal[REFERENCE]) * goal[GAIN]
            self._start[level] = (excess[self._moving] / goal[DIRECTION, self._moving]).max()

    def minimise(
        self, lower: Floats, upper: Floats, iterations: int, *, is_near: bool
    ) -> tuple[Floats, int, bool]:
        """The last point, the iterations taken, and whether that point is a local optimum."""
        solver = unopy.UnoSolver()
        solver.set_preset("ipopt")
        options = {
            "logger": "SILENT",
            "max_iterations": iterations,
            "use_function_scaling": False,
            "primal_tolerance": _ROW_TOLERANCE,
            "dual_tolerance": _DUAL_TOLERANCE,
        }
        if is_near:
            pushes = (f"barrier_push_variable_to_interior_k{k}" for k in (1, 2))
            options |= dict.fromkeys(["barrier_initial_parameter", *pushes], _NEAR)
        for name, value in options.items():
            solver.set_option(name, value)
        with _ONE_AT_A_TIME, np.errstate(all="ignore"):
            result = solver.optimize(self._model(lower.copy(), upper.copy()))
        point = np.array(result.primal_solution)[: len(self._start)].clip(lower, upper)
        return point, result.number_iterations, result.solution_status in _OPTIMAL

    def corrected(self, point: Floats, lower: Floats, upper: Floats) -> Floats:
        """A Newton step onto the equalities, which huge terms must meet to their last digits.

        Each variable moves in proportion to its distance from its bounds, so it stays within them.
        """
        derivatives = self._derivatives
        values = derivatives.values(point) * self._factors
        held = self._is_equality | (values > -_ACTIVE)
        held[: self._count] = False
        missed = np.where(self._is_equality, values, np.maximum(values + _ROW_MARGIN, 0.0))[held]
        freedom = (np.minimum(point - lower, upper - point) / _NEAR).clip(max=1.0)
        slopes = derivatives.jacobian(point) * self._entry_factors * freedom[derivatives.columns]
        if not (np.isfinite(slopes).all() and np.isfinite(missed).all()):
            return point
        places, shape = (derivatives.rows, derivatives.columns), (len(values), len(point))
        jacobian = sparse.csr_array((slopes, places), shape)[np.flatnonzero(held)]
        identities = sparse.eye_array(len(point)), -_DAMPING * sparse.eye_array(len(missed))
        system = sparse.block_array([[identities[0], jacobian.T], [jacobian, identities[1]]])
        try:
            with one_thread():
                step = splu(system.tocsc()).solve(np.concatenate([0 * point, -missed]))
        except RuntimeError:  # It is singular.
            return point
        moved: Floats = (point + freedom * step[: len(point)]).clip(lower, upper)
        return moved

    def _model(self, lower: Floats, upper: Floats) -> Any:
        derivatives, count = self._derivatives, self._count
        if not self._moving.any():
            lower[self._level] = upper[self._level] = 0.0
        bounds = lower.tolist(), upper.tolist()
        model = unopy.Model(unopy.PROBLEM_NONLINEAR, len(lower), *bounds, unopy.ZERO_BASED_INDEXING)
        model.set_objective(unopy.MINIMIZE, self._objective, self._gradient)
        least = np.where(self._is_equality, 0.0, -np.inf)
        most = np.where(self._is_equality, 0.0, -_ROW_MARGIN)
        most[:count] = np.where(self._goal[GAIN] > 0, 0.0, 1.0)  # A row of no gain is always 0.
        rows = [*derivatives.rows.tolist(), *range(count)]
        columns = derivatives.columns.tolist() + [self._level] * count
        limits = least.tolist(), most.tolist()
        model.set_constraints(
            len(least), self._constraints, *limits, len(rows), rows, columns, self._jacobian
        )
        cells = derivatives.hessian_rows.tolist(), derivatives.hessian_columns.tolist()
        model.set_lagrangian_hessian(len(cells[0]), unopy.LOWER_TRIANGLE, *cells, self._hessian)
        model.set_lagrangian_sign_convention(unopy.MULTIPLIER_POSITIVE)
        model.set_initial_primal_iterate(self._start.tolist())
        return model

    def _objective(self, point: Floats) -> float:
        excess = self._derivatives.values(point)[: self._count] - self._goal[REFERENCE]
        return float(self._size * (point[self._level] + excess @ self._goal[WEIGHT]))

    def _gradient(self, point: Floats, out: Floats) -> None:
        derivatives, own = self._derivatives, slice(self._of_objectives)
        slopes = derivatives.jacobian(point)[own] * self._goal[WEIGHT, derivatives.rows[own]]
        out[:] = self._size * np.bincount(derivatives.columns[own], slopes, len(out))
        out[self._level] = self._size

    def _constraints(self, point: Floats, out: Floats) -> None:
        values = self._derivatives.values(point)
        values[: self._count] -= self._goal[REFERENCE]
        out[:] = values * self._factors
        out[: self._count] -= self._goal[DIRECTION] * point[self._level]

    def _jacobian(self, point: Floats, out: Floats) -> None:
        out[: -self._count] = self._derivatives.jacobian(point) * self._entry_factors
        out[-self._count :] = -self._goal[DIRECTION]

    def _hessian(self, point: Floats, weight: float, multipliers: Floats, out: Floats) -> None:
        weights = multipliers * self._factors
        weights[: self._count] += weight * self._size * self._goal[WEIGHT]
        out[:] = self._derivatives.hessian(point, weights)
