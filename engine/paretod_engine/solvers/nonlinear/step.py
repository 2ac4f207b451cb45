"""The step that minimises a quadratic model under linearised constraints.

An elastic variable relaxes the constraints when they conflict, so there always is a step.
Variables on a bound stay out of the program until their reduced cost asks for them: of 200 assets,
a portfolio holds a few dozen, and the work is cubic in that number.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.solvers.nonlinear.qp import Qp, add_multiple, dot, solve_qp

# Added to the Hessian's diagonal. It bounds the unconstrained minimum, and so the rounding error.
_LEAST_CURVATURE = 1e-4
# The price of relaxing the constraints, over the steepest slope and the greatest curvature.
_PRICE_PER_SLOPE, _PRICE_PER_CURVATURE = 1e5, 1e2
# A constraint that holds gives way by this share of what the most violated one does.
_LEAST_GIVE = 0.01
# No constraint counts as further away than this, so that a nearly flat one does not drown the rest.
_FURTHEST = 100.0
_PRICING_ROUNDS = 6


class Linearisation(NamedTuple):
    """Constraints `values` <= 0 near a point, with a goal's `gradient`, and the step found.

    `norms` are the lengths of the Jacobian's rows, so that a value over its norm is a distance,
    whatever its unit. A row whose norm is 0 cannot be changed, and is left out.
    """

    values: Floats
    jacobian: Floats
    gradient: Floats
    norms: Floats
    step: Floats
    multipliers: Floats
    residual: Floats  # The gradient of the model's Lagrangian at the step.
    included: Bools
    columns: Ints

    @classmethod
    def allocate(cls, rows: int, columns: int) -> Self:
        values, norms, multipliers = np.zeros((3, rows))
        gradient, step, residual = np.zeros((3, columns))
        included, listed = np.zeros(columns, np.bool_), np.zeros(columns, np.int64)
        jacobian = np.zeros((rows, columns))
        return cls(values, jacobian, gradient, norms, step, multipliers, residual, included, listed)


@kernel
def measure_rows(near: Linearisation, lower: Floats, upper: Floats) -> float:
    """Fills `norms`, over the columns that can move. Returns the largest violation, a distance."""
    size, furthest = len(lower), 0.0
    for j in range(size):
        if lower[j] == upper[j]:
            near.gradient[j] = 0.0
            for row in range(len(near.values)):
                near.jacobian[row, j] = 0.0
    for row in range(len(near.values)):
        norm = math.sqrt(dot(near.jacobian[row], near.jacobian[row], size))
        if 0.0 < norm < np.inf:
            norm = max(norm, near.values[row] / _FURTHEST)
            furthest = max(furthest, near.values[row] / norm)
        near.norms[row] = norm if norm < np.inf else 0.0
    return furthest


@kernel
def find_step(
    near: Linearisation,
    values: Floats,
    hessian: Floats,
    point: Floats,
    lower: Floats,
    upper: Floats,
    qp: Qp,
) -> tuple[float, int]:
    """Fills `step` and `multipliers`, for constraints that have these `values` at the point.

    Returns the distance by which they had to be relaxed, or NaN if there is no step, and the work.
    """
    work, size = 0, len(point)
    for j in range(size):
        near.included[j] = lower[j] < point[j] < upper[j]
    for attempt in range(_PRICING_ROUNDS + 1):
        count = int(np.int64(0))  # A plain 0 would compile each callee once more.
        for j in range(size):
            near.step[j] = 0.0
            if near.included[j] or (attempt == _PRICING_ROUNDS and lower[j] < upper[j]):
                near.columns[count] = j
                qp.lower[count], qp.upper[count] = lower[j] - point[j], upper[j] - point[j]
                count += 1
        _state_goal(near, hessian, count, qp)
        _state_constraints(near, values, count, qp)
        solved, spent = solve_qp(qp, len(values), count + 1)
        work += spent + 4 * (len(values) + count) * size + 500
        if not solved:
            return np.nan, work
        for place in range(count):
            near.step[near.columns[place]] = qp.x[place]
        for row in range(len(values)):
            norm = near.norms[row]
            near.multipliers[row] = qp.multipliers[row] / norm if norm > 0.0 else 0.0
        if not _include_more(near, hessian, point, lower, upper):
            break
    return max(qp.x[count], 0.0), work


@kernel(inline=True)
def _state_goal(near: Linearisation, hessian: Floats, count: int, qp: Qp) -> None:
    """The elastic variable comes after the `count` included columns."""
    price = _PRICE_PER_SLOPE
    for place in range(count):
        j = near.columns[place]
        for other in range(place, count):
            qp.hessian[place, other] = hessian[j, near.columns[other]]
        qp.hessian[place, place] += _LEAST_CURVATURE
        qp.hessian[place, count] = 0.0
        qp.gradient[place] = near.gradient[j]
    for j in range(len(near.gradient)):
        price = max(price, _PRICE_PER_SLOPE * abs(near.gradient[j]))
        price = max(price, _PRICE_PER_CURVATURE * hessian[j, j])
    qp.hessian[count, count] = qp.gradient[count] = price
    qp.lower[count], qp.upper[count] = 0.0, np.inf


@kernel(inline=True)
def _state_constraints(near: Linearisation, values: Floats, count: int, qp: Qp) -> None:
    furthest = 1e-300
    for row in range(len(values)):
        shrink = 1.0 / near.norms[row] if near.norms[row] > 0.0 else 0.0
        for place in range(count):
            qp.normals[row, place] = near.jacobian[row, near.columns[place]] * shrink
        qp.limits[row] = -values[row] * shrink if shrink else np.inf
        furthest = max(furthest, -qp.limits[row])
    for row in range(len(values)):
        qp.normals[row, count] = min(qp.limits[row] / furthest, -_LEAST_GIVE)


@kernel(inline=True)
def _include_more(
    near: Linearisation, hessian: Floats, point: Floats, lower: Floats, upper: Floats
) -> bool:
    """Includes each variable that would gain by leaving its bound. Returns whether there is one."""
    size, residual, more = len(point), near.residual, False
    for j in range(size):
        residual[j] = near.gradient[j]
    for j in range(size):
        if near.step[j] != 0.0:
            add_multiple(residual, near.step[j], hessian[j], size)
    for row in range(len(near.multipliers)):
        if near.multipliers[row] != 0.0:
            add_multiple(residual, near.multipliers[row], near.jacobian[row], size)
    for j in range(size):
        gain = -residual[j] if point[j] <= lower[j] else residual[j]
        if not near.included[j] and lower[j] < upper[j] and gain > 1e-13:
            near.included[j] = more = True
    return more


@kernel(inline=True)
def clamp(value: float, lower: float, upper: float) -> float:
    """Within the bounds, and exactly on one that it misses only by rounding."""
    if value <= lower + 1e-12:
        return lower
    return upper if value >= upper - 1e-12 else value
