"""Moves a point onto the equalities and into the feasible region, by the shortest Newton steps."""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.solvers.derivatives import (
    RESET_KINKS,
    WORK,
    Sweep,
    Tape,
    decode,
    differentiate,
    evaluate,
)
from paretod_engine.solvers.nonlinear.qp import Qp
from paretod_engine.solvers.nonlinear.sqp import Iterate
from paretod_engine.solvers.nonlinear.step import Linearisation, clamp, find_step, measure_rows

NEWTON_STEPS = 8
# The most evaluations that one projection takes.
PROJECTION_EVALUATIONS = 2 * NEWTON_STEPS
# An inequality must hold in doubles, so a step aims this far inside it: a share of the ranges.
_MARGIN = 1e-9


@kernel
def project(
    tape: Tape,
    sweep: Sweep,
    slack: Floats,
    identity: Floats,
    at: Iterate,
    near: Linearisation,
    qp: Qp,
    points: Floats,
    held: Bools,
    max_work: int,
    designs: Floats,
) -> None:
    """Writes each point's design, until the total work in `sweep.spent` passes `max_work`."""
    for place in range(len(designs)):
        if sweep.spent[WORK] > max_work:
            return
        for j in range(len(held)):
            at.point[j] = points[place, j]
        project_point(tape, sweep, slack, identity, at, near, qp, held)
        for j in range(len(held)):
            designs[place, j] = decode(tape, at.point, j)


@kernel
def project_point(
    tape: Tape,
    sweep: Sweep,
    slack: Floats,
    identity: Floats,
    at: Iterate,
    near: Linearisation,
    qp: Qp,
    held: Bools,
) -> None:
    """Moves `at.point` until the tape's rows are at most their `slack`.

    Rows of infinite slack are objectives, and those of none are inequalities. Columns that are
    `held` keep their values.
    """
    point, margins = at.point, at.penalties
    at.lower[-1] = at.upper[-1] = point[-1] = 0.0
    for j in range(len(point)):
        near.gradient[j] = 0.0
    for j in range(len(held)):
        if held[j]:
            at.lower[j] = at.upper[j] = point[j]
    for row in range(len(slack)):
        margins[row] = _MARGIN if slack[row] == 0.0 else 0.0
    before = np.inf
    for _ in range(NEWTON_STEPS):
        evaluate(tape, sweep, point, RESET_KINKS)
        if not _is_violated(tape.rows, sweep.values, slack, near.values):
            return
        differentiate(tape, sweep, near.jacobian)
        distance = measure_rows(near, at.lower, at.upper)
        relaxed = _step_inside(sweep, slack, identity, at, near, qp)
        if distance == 0.0 or not relaxed < max(0.9 * before, 100 * _MARGIN):
            return
        before = relaxed if relaxed > 0.0 else np.inf
        for j in range(len(point)):
            point[j] = clamp(point[j] + near.step[j], at.lower[j], at.upper[j])


@kernel(inline=True)
def _is_violated(rows: Ints, nodes: Floats, slack: Floats, values: Floats) -> bool:
    """Fills in the constraints' values. A point at which one is not finite is past help."""
    violated = False
    for row in range(len(rows)):
        value = nodes[rows[row]]
        if not abs(value) < np.inf:
            return False
        violated |= value > slack[row]
        values[row] = value if slack[row] < np.inf else 0.0
    return violated


@kernel(expand=True)
def _step_inside(
    sweep: Sweep, slack: Floats, identity: Floats, at: Iterate, near: Linearisation, qp: Qp
) -> float:
    """Finds the step. Opposite inequalities leave no room for margins, and lose theirs."""
    margins, relaxed = at.penalties, 0.0
    for _ in range(3):
        for row in range(len(slack)):
            near.norms[row] = near.norms[row] if slack[row] < np.inf else 0.0
            at.trial_values[row] = near.values[row] + margins[row] * near.norms[row]
        relaxed, work = find_step(near, at.trial_values, identity, at.point, at.lower, at.upper, qp)
        sweep.spent[WORK] += work
        if not 0.0 < relaxed < 1e3 * _MARGIN:
            break
        for row in range(len(slack)):
            if near.multipliers[row] * near.norms[row] > 1.0:
                margins[row] = 0.0
    return relaxed
