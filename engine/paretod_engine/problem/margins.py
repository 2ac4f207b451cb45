"""When a constraint counts as binding. A search stops near a limit, hardly ever exactly on it."""

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.formula import ops
from paretod_engine.problem.checked import Problem

SAMPLE_SIZE = 256
_BINDING_SHARE = 0.01


def sample_designs(problem: Problem) -> Floats:
    """The same designs every time, spread over the bounds that the constraints leave."""
    unit = np.random.default_rng(0).random((SAMPLE_SIZE, problem.variable_count))
    return problem.tight_space.from_unit(unit)


def binding_margins(problem: Problem, sample: Floats) -> Floats:
    """For each constraint, the margin up to which it binds: 1% of its usual size.

    `sample` holds the constraints' values at designs from all over the space. The usual size is
    the least of the median margin, the median miss, and the constant that it is compared with.
    Each alone can mislead: a buckling load may be a thousand times its limit in most of the space.
    An equality binds wherever it holds.
    """
    margins = problem.tolerances - sample
    sizes = [_limits(problem), _median(margins, margins > 0), _median(-margins, margins < 0)]
    usual = np.nan_to_num(np.min(sizes, axis=0), posinf=0.0)
    return np.where(problem.equalities, problem.tolerances, _BINDING_SHARE * usual)


def _median(values: Floats, chosen: Bools) -> Floats:
    """Of the chosen values in each column, or infinity where there are none."""
    if len(values) == 0:
        return np.full(values.shape[1], np.inf)
    ordered = np.sort(np.where(chosen, values, np.inf), axis=0)
    middle = np.count_nonzero(chosen, axis=0) // 2
    return np.take_along_axis(ordered, middle[np.newaxis], axis=0).ravel()


def _limits(problem: Problem) -> Floats:
    """The size of each constraint's constant side, or infinity where that is 0 or missing."""
    graph, count = problem.evaluator.reported, len(problem.constraint_names)
    if graph is None:
        return np.empty(0)
    nodes = graph.objectives[:count]
    sides = graph.args[nodes, :2]
    constant = (graph.op[nodes] == ops.SUB)[:, np.newaxis] & (graph.op[sides] == ops.CONST)
    sizes = np.abs(graph.value[sides])
    return np.asarray(np.where(constant & (sizes > 0), sizes, np.inf).min(axis=1))
