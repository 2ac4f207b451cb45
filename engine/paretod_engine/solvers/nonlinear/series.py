"""The compiled loop of local solves. Each starts with the curvature that the one before learnt."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.solvers.derivatives import EVALUATIONS, WORK, Sweep, Tape, decode
from paretod_engine.solvers.nonlinear.projection import PROJECTION_EVALUATIONS, project_point
from paretod_engine.solvers.nonlinear.qp import Qp
from paretod_engine.solvers.nonlinear.sqp import (
    CONVERGED,
    INTERRUPTED,
    Iterate,
    forget,
    minimise,
)
from paretod_engine.solvers.nonlinear.step import Linearisation

# Each solve leaves this many evaluations for its caller to judge the design with.
_JUDGING = 6


class Series(NamedTuple):
    """A row for each solve. `points` are the starts, in the solver's coordinates.

    `reached` are the designs at which the solves ended, and `designs` are those moved just inside
    the feasible region. A solve that fails leaves the next one no curvature.
    """

    goals: Floats
    points: Floats
    afresh: Bools
    statuses: Ints
    values: Floats
    reached: Floats
    designs: Floats

    @classmethod
    def of(cls, goals: Floats, points: Floats, afresh: Bools) -> Self:
        ended = np.empty(len(goals), np.int64), np.empty(len(goals))
        return cls(goals, points, afresh, *ended, *np.empty((2, *points.shape)))


class Limits(NamedTuple):
    """No solve begins past `work`, or with fewer than `least_evaluations` of `evaluations` left.

    One is interrupted after `solve_work`. An optimum is not projected unless its value is below
    `cutoff`, and nothing is if that is minus infinity.
    """

    evaluations: int
    least_evaluations: int
    work: int
    solve_work: int
    cutoff: float


@kernel
def solve_series(
    tape: Tape,
    sweep: Sweep,
    slack: Floats,
    identity: Floats,
    at: Iterate,
    near: Linearisation,
    qp: Qp,
    discrete: Bools,
    holds_discrete: bool,
    series: Series,
    limits: Limits,
    pressure: Floats,
) -> int:
    """Returns how many it did, which is at least one. Only the last can have been interrupted.

    `pressure` is what the last one would gain by moving each row.
    """
    count = len(discrete)
    for place in range(len(series.goals)):
        room = limits.evaluations - _JUDGING * place
        is_spent = room - sweep.spent[EVALUATIONS] < limits.least_evaluations
        if place > 0 and (is_spent or sweep.spent[WORK] > limits.work):
            return place
        for j in range(count):
            at.point[j] = series.points[place, j]
            if holds_discrete and discrete[j]:
                at.lower[j] = at.upper[j] = at.point[j]
        for row in range(len(slack)):
            at.multipliers[row] = 0.0
        if series.afresh[place]:
            forget(at.hessian, np.float64(1.0))
        room -= PROJECTION_EVALUATIONS + _JUDGING
        stop = sweep.spent[WORK] + limits.solve_work
        status, value = minimise(tape, sweep, series.goals[place], at, near, qp, room, stop)
        series.statuses[place], series.values[place] = status, value
        if status != CONVERGED and status != INTERRUPTED:
            forget(at.hessian, np.float64(1.0))
        for row in range(len(slack)):
            pressure[row] = at.multipliers[row] * near.norms[row]
        for j in range(count):
            series.reached[place, j] = decode(tape, at.point, j)
        is_wanted = value < limits.cutoff or (status != CONVERGED and limits.cutoff > -np.inf)
        if is_wanted and value == value:
            project_point(tape, sweep, slack, identity, at, near, qp, discrete)
        for j in range(count):
            series.designs[place, j] = decode(tape, at.point, j)
        if status == INTERRUPTED:
            return place + 1
    return len(series.goals)
