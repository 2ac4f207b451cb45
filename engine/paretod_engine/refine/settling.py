"""Whether one pass of refinement has settled a front, so that evolution may stop early.

None of this is a proof. Each test is a reason to go on, and any one of them is enough.
"""

import numpy as np

from paretod_engine.formula import ops
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem import Problem
from paretod_engine.refine.coverage import at_most, lags
from paretod_engine.refine.refiner import Refiner
from paretod_engine.scale.objectives import normalised

# Waves, bells, steps and conditions make narrow basins, which only many evaluations find.
_TAME = (
    *(ops.CONST, ops.VAR, ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.NEG, ops.SQRT, ops.POWI),
    *(ops.HYPOT, ops.ABS, ops.MIN, ops.MAX, *ops.LOGARITHMS),
)
_LEAST_RANDOM_STARTS = 20
# Shares: of the solves, and of the designs that were wanted.
_MOST_FAILURES, _LEAST_FILLED = 0.05, 0.9
# Shares of the front's ranges. A lead of the first shows another basin, and a design that no
# solved one comes within the second of shows another stretch.
_LEAD, _APART = 1e-3, 0.02


def is_settled(refiner: Refiner, evolved: Designs, size: int) -> bool:
    """Whether all starts led to one unbroken curve, to which `evolved` adds nothing."""
    problem, solved = refiner.solver.problem, refiner.designs
    if (
        refiner.passes != 1
        or refiner.cut_short
        or refiner.has_gaps
        or refiner.tasks.random_starts < _LEAST_RANDOM_STARTS
        or refiner.tasks.failures > _MOST_FAILURES * refiner.tasks.solves
        or len(solved) < _LEAST_FILLED * size
        or not _is_tame(problem)
    ):
        return False
    feasible = evolved.objectives[evolved.violation == 0]
    log = problem.log_axes(solved)
    log &= (np.vstack([refiner.optima, feasible]) * problem.signs > 0).all(axis=0)
    front, optima, others = (
        normalised(on_axes(it, log), on_axes(solved.objectives, log))
        for it in (solved.objectives, refiner.optima, feasible)
    )
    return not (
        at_most(front, optima - _LEAD).any()
        or at_most(others, front - _LEAD).any()
        or (others < -_LEAD).any()
        or (lags(front, others) > _APART).any()
    )


def _is_tame(problem: Problem) -> bool:
    if problem.objective_count != 2 or (problem.space.discrete & problem.space.free).any():
        return False
    graph = problem.graph
    is_power = (graph.op == ops.POW) & (graph.op[graph.args[:, 1]] == ops.CONST)
    return bool((np.isin(graph.op, _TAME) | is_power).all())
