"""A problem as the proof's kernels see it: objectives in units of epsilon, equalities as bands."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import NO_NODE, Graph
from paretod_engine.interval.tape import STEPS, Tape, record, whole_box
from paretod_engine.kernel import kernel
from paretod_engine.problem import Problem

_MAX_CONFINED = 64


class Model(NamedTuple):
    """A box has a side for each variable, then one for each `floor`, `ceil` and comparison.

    Splitting such a side separates the cases of a jump, which no split of the variables can do. A
    design belongs to a box if its variables do, and each of those nodes is within its side or NaN.

    `band[k]` is how far below 0 constraint k may go: finite for the two halves of an equality.
    """

    tape: Tape
    objective_count: int
    whole: Floats
    has_discrete: bool
    discrete: Bools
    choice_start: Ints
    choices: Floats
    band: Floats


def build_model(problem: Problem, epsilon: Floats) -> Model:
    space = problem.space
    graph, band = _rewritten(problem.graph, epsilon)
    confined = np.flatnonzero(np.isin(graph.op, STEPS))[:_MAX_CONFINED]
    return Model(
        tape=record(graph, space, confined),
        objective_count=problem.objective_count,
        whole=np.concatenate([whole_box(space), np.tile([-np.inf, np.inf], (len(confined), 1))]),
        has_discrete=bool((space.integer | space.listed).any()),
        discrete=space.integer | space.listed,
        choice_start=space.choice_start,
        choices=space.choices,
        band=band,
    )


def _rewritten(graph: Graph, epsilon: Floats) -> tuple[Graph, Floats]:
    """|h| - t <= 0 becomes h - t <= 0 and -h - t <= 0: the same in doubles, and smooth."""
    added: list[tuple[int, int, int, float]] = []

    def node(op: int, first: int = NO_NODE, second: int = NO_NODE, value: float = 0.0) -> int:
        added.append((op, first, second, value))
        return len(graph) + len(added) - 1

    objectives = [
        node(ops.DIV, objective, node(ops.CONST, value=scale))
        for objective, scale in zip(graph.objectives.tolist(), epsilon.tolist(), strict=True)
    ]
    constraints, band = [], []
    for output in graph.constraints.tolist():
        size, tolerance = output, 0.0
        if graph.op[output] == ops.SUB and graph.op[graph.args[output, 1]] == ops.CONST:
            size, tolerance = graph.args[output, 0], graph.value[graph.args[output, 1]]
        if graph.op[size] == ops.ABS and 0 <= tolerance < np.inf:
            inner, limit = graph.args[size, 0], node(ops.CONST, value=tolerance)
            constraints += [node(ops.SUB, half, limit) for half in (inner, node(ops.NEG, inner))]
            band += [2 * tolerance] * 2
        else:
            constraints.append(output)
            band.append(np.inf)
    op, first, second, value = zip(*added, strict=True)
    longer = Graph(
        op=np.concatenate([graph.op, op]),
        args=np.concatenate([graph.args, np.column_stack([first, second, [NO_NODE] * len(op)])]),
        value=np.concatenate([graph.value, value]),
        objectives=np.array(objectives, np.int64),
        constraints=np.array(constraints, np.int64),
        origins=(),
    )
    return longer, np.array(band, np.float64)


@kernel
def legal_around(model: Model, variable: int, x: float) -> tuple[float, float]:
    """The variable's nearest values at or below `x`, and at or above it. `x` is within bounds."""
    if not model.discrete[variable]:
        return x, x
    low, high = model.choice_start[variable], model.choice_start[variable + 1] - 1
    if high < low:
        return float(np.floor(x)), float(np.ceil(x))
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if model.choices[middle] <= x else (low, middle)
    under, over = model.choices[low], model.choices[high]
    return over if over == x else under, under if under == x else over
