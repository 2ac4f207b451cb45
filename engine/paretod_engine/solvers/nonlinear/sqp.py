"""Sequential quadratic programming, for one scalarised subproblem.

It is the method of Han and Powell (1978): a damped BFGS Hessian, and a line search on an exact
penalty function, with the second-order correction of Mayne and Polak (1982). The caller keeps the
Hessian, so a neighbouring subproblem starts with what this one has learnt.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel
from paretod_engine.solvers.derivatives import (
    EVALUATIONS,
    KEEP_ALL,
    RESET_KINKS,
    WORK,
    Sweep,
    Tape,
    differentiate,
    evaluate,
)
from paretod_engine.solvers.goals import DIRECTION, GAIN, REFERENCE, WEIGHT
from paretod_engine.solvers.nonlinear.qp import Qp, add_multiple, dot
from paretod_engine.solvers.nonlinear.step import Linearisation, clamp, find_step, measure_rows

CONVERGED, STALLED, INFEASIBLE, INTERRUPTED = range(4)

# Objectives are in shares of the front's range, and variables in shares of theirs.
_LEAST_DECREASE, _STATIONARY, _FEASIBLE = 1e-9, 1e-4, 1e-8
_CONFLICT = 1e-5  # Constraints that must be relaxed by less than this only disagree in rounding.
_ITERATIONS = 150
_BACKTRACKS = 14
_RESTARTS = 2
_ARMIJO = 1e-4
# The least penalty on a unit of distance, which keeps a step from ignoring inactive constraints.
_LEAST_PENALTY = 0.05
_STIFFEST = 1e10


class Iterate(NamedTuple):
    """What the method keeps between iterations. The point's last coordinate is the level t."""

    point: Floats
    lower: Floats
    upper: Floats
    hessian: Floats
    trial: Floats
    first_step: Floats
    change: Floats  # In the Lagrangian's gradient.
    product: Floats  # Of the Hessian and the move.
    trial_values: Floats
    penalties: Floats
    multipliers: Floats

    @classmethod
    def allocate(cls, rows: int, columns: int) -> Self:
        return cls._make(
            [
                *np.zeros((3, columns)),
                np.eye(columns),
                *np.zeros((4, columns)),
                *np.zeros((3, rows)),
            ]
        )


@kernel
def minimise(
    tape: Tape,
    sweep: Sweep,
    goal: Floats,
    at: Iterate,
    near: Linearisation,
    qp: Qp,
    max_evaluations: int,
    max_work: int,
) -> tuple[int, float]:
    """Finds a local minimum of a goal, as `goals` defines it.

    The tape's first rows are the objectives f, and the rest hold at <= 0. It moves `at.point`, and
    returns how it ended and the value there. The limits are on the totals in `sweep.spent`.
    """
    value = _start(tape, sweep, goal, at, near)
    if value != value:
        return INFEASIBLE, value
    restarts = conflicts = 0
    distance = _linearise(tape, sweep, goal, at, near)
    for _ in range(_ITERATIONS):
        if sweep.spent[EVALUATIONS] + _BACKTRACKS + 2 > max_evaluations:
            return INTERRUPTED, value
        if sweep.spent[WORK] > max_work:
            return INTERRUPTED, value
        relaxed, work = find_step(near, near.values, at.hessian, at.point, at.lower, at.upper, qp)
        sweep.spent[WORK] += work
        conflicts = conflicts + 1 if relaxed > max(_CONFLICT, 0.9 * distance) else 0
        if conflicts > 2:
            return INFEASIBLE, value
        reached = np.nan
        if relaxed == relaxed:
            slope = _set_penalties(at, near, relaxed > 0.0)
            if distance <= _FEASIBLE + 1.01 * relaxed and _is_stationary(at, near, slope):
                return (CONVERGED if relaxed <= _CONFLICT else INFEASIBLE), value
            reached = _search_line(tape, sweep, goal, at, near, qp, value, slope)
        if reached == reached:
            value = reached
            distance = _move(tape, sweep, goal, at, near, relaxed <= _CONFLICT)
        elif restarts == _RESTARTS:
            break
        else:
            restarts += 1
            forget(at.hessian, 1.0 if restarts == 1 else 1e3)
    return (STALLED if distance <= _CONFLICT else INFEASIBLE), value


@kernel
def forget(hessian: Floats, curvature: float) -> None:
    """Makes it a multiple of the identity."""
    for i in range(len(hessian)):
        for j in range(len(hessian)):
            hessian[i, j] = curvature if i == j else 0.0


@kernel(expand=True)
def _start(tape: Tape, sweep: Sweep, goal: Floats, at: Iterate, near: Linearisation) -> float:
    """Gives the extra variables and the level their least values."""
    evaluate(tape, sweep, at.point, RESET_KINKS)
    level = -np.inf
    for i in range(goal.shape[1]):
        if goal[DIRECTION, i] > 0.0:
            excess = sweep.values[tape.rows[i]] - goal[REFERENCE, i]
            level = max(level, goal[GAIN, i] * excess / goal[DIRECTION, i])
    at.point[-1] = level if level > -np.inf else 0.0
    at.upper[-1] = np.inf if level > -np.inf else 0.0
    at.lower[-1] = -at.upper[-1]
    for row in range(len(at.penalties)):
        at.penalties[row] = 0.0
    return _read(tape, sweep, goal, at.point[-1], near.values)


@kernel
def _read(tape: Tape, sweep: Sweep, goal: Floats, level: float, values: Floats) -> float:
    """Fills in the rows' values, and returns the goal's: NaN if any of them is not finite."""
    total = level
    for row in range(len(values)):
        value = sweep.values[tape.rows[row]]
        total += 0.0 * value
        if row < goal.shape[1]:
            value -= goal[REFERENCE, row]
            total += goal[WEIGHT, row] * value
            value = goal[GAIN, row] * value - goal[DIRECTION, row] * level
        values[row] = value
    return total if abs(total) < np.inf else np.nan


@kernel
def _linearise(tape: Tape, sweep: Sweep, goal: Floats, at: Iterate, near: Linearisation) -> float:
    """At the point last evaluated. Returns the distance to the most violated constraint."""
    differentiate(tape, sweep, near.jacobian)
    for j in range(len(at.point)):
        near.gradient[j] = 0.0
        for i in range(goal.shape[1]):
            near.gradient[j] += goal[WEIGHT, i] * near.jacobian[i, j]
            near.jacobian[i, j] *= goal[GAIN, i]
    near.gradient[-1] = 1.0
    for i in range(goal.shape[1]):
        near.jacobian[i, -1] = -goal[DIRECTION, i]
    return measure_rows(near, at.lower, at.upper)


@kernel(inline=True)
def _set_penalties(at: Iterate, near: Linearisation, relaxed: bool) -> float:
    """Powell's rule. Returns the change in the penalty function that the linear model predicts."""
    size = len(at.point)
    slope = dot(near.gradient, near.step, size)
    for row in range(len(near.values)):
        penalty = at.multipliers[row] = near.multipliers[row]
        if not relaxed and near.norms[row] > 0.0:
            least = 1.1 * penalty + _LEAST_PENALTY / near.norms[row]
            penalty = max(least, min(0.5 * (at.penalties[row] + penalty), 10.0 * least))
        at.penalties[row] = penalty
        after = near.values[row] + dot(near.jacobian[row], near.step, size)
        if penalty > 0.0:
            slope += penalty * (max(after, 0.0) - max(near.values[row], 0.0))
    return slope


@kernel(inline=True)
def _is_stationary(at: Iterate, near: Linearisation, slope: float) -> bool:
    """A stiff Hessian predicts a small decrease anywhere, so the gradient must be small too."""
    if slope < -_LEAST_DECREASE:
        return False
    for j in range(len(at.point)):
        if near.step[j] != 0.0 and abs(dot(at.hessian[j], near.step, len(at.point))) > _STATIONARY:
            return abs(slope) < 1e-15
    return True


@kernel(inline=True)
def _penalty(penalties: Floats, values: Floats) -> float:
    total = 0.0
    for row in range(len(values)):
        total += penalties[row] * max(values[row], 0.0)
    return total


@kernel(expand=True)
def _search_line(
    tape: Tape,
    sweep: Sweep,
    goal: Floats,
    at: Iterate,
    near: Linearisation,
    qp: Qp,
    value: float,
    slope: float,
) -> float:
    """Leaves a better point in `trial`, and returns the goal's value there, or NaN if none is."""
    size, length = len(at.point), 1.0
    merit = value + _penalty(at.penalties, near.values)
    for j in range(size):
        at.first_step[j] = near.step[j]
    for attempt in range(_BACKTRACKS):
        for j in range(size):
            move = length * (at.first_step[j] + length * (near.step[j] - at.first_step[j]))
            at.trial[j] = clamp(at.point[j] + move, at.lower[j], at.upper[j])
        evaluate(tape, sweep, at.trial, KEEP_ALL)
        reached = _read(tape, sweep, goal, at.trial[-1], at.trial_values)
        change = reached + _penalty(at.penalties, at.trial_values) - merit
        if change < _ARMIJO * length * min(slope, 0.0):
            return reached
        if attempt == 0 and reached == reached and _bend(sweep, at, near, qp):
            continue
        # The minimum of the parabola through what is known, within safe bounds.
        shrink = -0.5 * slope * length / (change - slope * length)
        length *= min(shrink, 0.5) if shrink > 0.1 else 0.1
    return np.nan


@kernel(expand=True)
def _bend(sweep: Sweep, at: Iterate, near: Linearisation, qp: Qp) -> bool:
    """Corrects the step for the curvature that the constraints showed. Returns whether it did."""
    size, curved = len(at.point), False
    for row in range(len(near.values)):
        curved |= at.trial_values[row] > _FEASIBLE * near.norms[row] > 0.0
        at.trial_values[row] -= dot(near.jacobian[row], at.first_step, size)
    if not curved:
        return False
    relaxed, work = find_step(near, at.trial_values, at.hessian, at.point, at.lower, at.upper, qp)
    sweep.spent[WORK] += work
    gap = 0.0
    for j in range(size - 1):
        gap += (near.step[j] - at.first_step[j]) ** 2
    if relaxed <= _CONFLICT and 0.0 < gap < 0.25 * dot(at.first_step, at.first_step, size - 1):
        return True
    for j in range(size):
        near.step[j] = at.first_step[j]
    return False


@kernel(expand=True)
def _move(
    tape: Tape, sweep: Sweep, goal: Floats, at: Iterate, near: Linearisation, learn: bool
) -> float:
    """Goes to the trial point, and returns its distance to the most violated constraint."""
    size, move = len(at.point), at.first_step
    for j in range(size):
        move[j], at.point[j] = at.trial[j] - at.point[j], at.trial[j]
        at.change[j] = 0.0
    _add_lagrangian(at, near, -1.0)
    _read(tape, sweep, goal, at.point[-1], near.values)
    distance = _linearise(tape, sweep, goal, at, near)
    _add_lagrangian(at, near, 1.0)
    if learn:
        _update_hessian(at.hessian, move, at.change, at.product)
        sweep.spent[WORK] += 3 * size * size
    return distance


@kernel
def _add_lagrangian(at: Iterate, near: Linearisation, sign: float) -> None:
    add_multiple(at.change, sign, near.gradient, len(at.point))
    for row in range(len(at.multipliers)):
        if at.multipliers[row] != 0.0:
            add_multiple(at.change, sign * at.multipliers[row], near.jacobian[row], len(at.point))


@kernel(inline=True)
def _update_hessian(hessian: Floats, move: Floats, change: Floats, product: Floats) -> None:
    """BFGS, with Powell's damping to keep it positive definite."""
    size = len(move)
    for j in range(size):
        product[j] = dot(hessian[j], move, size)
    expected, seen = dot(move, product, size), dot(move, change, size)
    if not expected > 0.0:
        return
    if seen < 0.2 * expected:
        share = 0.8 * expected / (expected - seen)
        for j in range(size):
            change[j] = share * change[j] + (1.0 - share) * product[j]
        seen = 0.2 * expected
    if not dot(change, change, size) < _STIFFEST * seen or math.isinf(seen):
        return
    for j in range(size):
        add_multiple(hessian[j], change[j] / seen, change, size)
        add_multiple(hessian[j], -product[j] / expected, product, size)
