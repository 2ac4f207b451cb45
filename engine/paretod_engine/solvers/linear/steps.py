"""The steps in which objectives move, where only whole numbers feed them."""

from fractions import Fraction

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.solvers.linear.program import LinearProgram

# A value is a multiple of a step if it misses one by less than this share of itself.
_ROUNDING = 1e-13
# In steps. Past this size of a value, a solver cannot tell one step from the next.
_MOST_STEPS = 1e8
_MOST_EQUALITIES, _ROUNDS = 5_000, 4


def objective_steps(program: LinearProgram) -> Floats:
    """Any two values of an objective differ by a multiple of its step. It is 0 if none is known.

    A real column moves in steps too if an equality ties it to columns that do.
    """
    steps, unknown = program.integer * program.free * 1.0, ~program.integer & program.free
    ends = np.append(program.starts[1:], len(program.entries))
    for _ in range(_ROUNDS if program.is_mixed else 0):
        alone = program.row_sums(unknown[program.columns]) == 1
        rows = np.flatnonzero(alone & (program.row_lower == program.row_upper))
        for row in rows[:_MOST_EQUALITIES].tolist():
            part = slice(program.starts[row], ends[row])
            columns, entries = program.columns[part], program.entries[part]
            own = unknown[columns]
            if own.any() and (step := common_step(entries * steps[columns])):
                steps[columns[own]], unknown[columns[own]] = step / np.abs(entries[own]), False
    return np.array(
        [0.0 if costs[unknown].any() else common_step(costs * steps) for costs in program.costs]
    )


def common_step(values: Floats) -> float:
    """The greatest number of which all are multiples, in whatever units they are. Else 0."""
    sizes = np.abs(values[values != 0])
    if len(sizes) == 0:
        return 0.0
    step = float(sizes.min())
    while sizes.max() <= _MOST_STEPS * step:
        counts = sizes / step
        odd = counts[np.abs(counts - np.rint(counts)) > _ROUNDING * counts]
        if len(odd) == 0:
            return step
        ratio = Fraction(float(odd[0])).limit_denominator(int(_MOST_STEPS / odd[0]) + 1)
        if abs(ratio - odd[0]) > _ROUNDING * odd[0] or ratio.denominator == 1:
            break
        step /= ratio.denominator
    return 0.0
