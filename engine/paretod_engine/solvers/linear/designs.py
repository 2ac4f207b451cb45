"""From a solver's values to designs that the problem's own formulas find feasible."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs, Results
from paretod_engine.problem import Problem

# A value this near a decimal of seven digits, as a share of its size, is taken to be that decimal.
_NEAR_DECIMAL, _DIGITS = 1e-10, 7
# Opposite inequalities, such as supplies that just meet the demands, hold only where sums are
# exact. On a binary grid of this share of a variable's unit, they are.
_BINARY_GRID = 2.0**-30


def tidied(problem: Problem, values: Floats, units: Floats) -> Results:
    """For each row of values, the first feasible one of its roundings, or else the row itself.

    `units` holds a power of two for each variable, which is about its size.
    """
    space = problem.space
    values = space.nearest(values) + 0.0
    sizes = np.maximum(np.abs(values), units)
    powers = _DIGITS - 1 - np.floor(np.log10(sizes))
    up, down = 10.0 ** powers.clip(0, 290), 10.0 ** (-powers).clip(0)
    decimal = np.rint(values * up / down) * down / up
    rounded = np.where(np.abs(decimal - values) <= _NEAR_DECIMAL * sizes, decimal, values)
    best = problem.evaluate(space.nearest(rounded) + 0.0)
    for grid in (None, _BINARY_GRID * units):
        if len(rows := np.flatnonzero(best.violation > 0)) == 0:
            break
        rest = values[rows] if grid is None else np.rint(values[rows] / grid) * grid
        others = problem.evaluate(space.nearest(rest) + 0.0)
        taken = (others.violation == 0) | (grid is None)
        for mine, theirs in zip(vars(best).values(), vars(others).values(), strict=True):
            mine[rows[taken]] = theirs[taken]
    return best


def as_feasible(results: Results) -> Designs:
    """For designs that are feasible, or miss only by rounding where constraints leave no room."""
    return Designs(results.variables, results.objectives, np.zeros(len(results)))
