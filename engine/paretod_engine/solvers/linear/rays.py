"""Finds the variables by which an objective of a linear program is unbounded."""

from dataclasses import replace

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.solvers.linear.highs import Status
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.scaling import cost_unit, in_row_units, row_units
from paretod_engine.solvers.linear.subproblems import Runner

_NO_MOVE = 1e-7  # In scaled units.


def improving_ray(program: LinearProgram, objective: int, runner: Runner) -> Floats:
    """A direction that breaks nothing however far it goes, or zeros if none is found.

    Only the columns that improve the objective are given. The others merely make room for them.
    """
    cone = replace(
        program,
        lower=np.where(program.lower > -np.inf, 0.0, -1.0),
        upper=np.where(program.upper < np.inf, 0.0, 1.0),
        integer=np.zeros_like(program.integer),
        row_lower=np.where(program.row_lower > -np.inf, 0.0, -np.inf),
        row_upper=np.where(program.row_upper < np.inf, 0.0, np.inf),
    )
    cone, costs = in_row_units(cone, row_units(cone)), program.costs[objective]
    highs = runner.open(cone, {}, far=True)
    highs.set_costs(costs / cost_unit(costs))
    if runner.run(highs, cone) != Status.OPTIMAL:
        return np.zeros(len(costs))
    ray = highs.values()
    return np.where((np.abs(ray) > _NO_MOVE) & (costs * ray < 0), ray, 0.0)
