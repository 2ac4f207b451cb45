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
_LEAST_HUB_VARIABLES = 4


class Model(NamedTuple):
    """A box has a side for each variable, then one for each step and each hub of the formulas.

    Splitting a step (`floor`, `ceil`, a comparison) separates the cases of a jump, which no split
    of the variables can do. Splitting a hub, such as a total, does the work of splitting all its
    variables. A design is in a box if its variables are, and these nodes are in their sides or NaN.

    `band[k]` is how far below 0 constraint k may go: finite for the two halves of an equality.
    """

    tape: Tape
    objective_count: int
    variable_count: int
    whole: Floats
    has_discrete: bool
    discrete: Bools
    choice_start: Ints
    choices: Floats
    band: Floats


def build_model(problem: Problem, epsilon: Floats) -> Model:
    space = problem.space
    graph, band = _rewritten(problem.graph, epsilon)
    confined = np.flatnonzero(np.isin(graph.op, STEPS) | _hubs(graph))[:_MAX_CONFINED]
    return Model(
        tape=record(graph, space, confined),
        objective_count=problem.objective_count,
        variable_count=problem.variable_count,
        whole=np.concatenate([whole_box(space), np.tile([-np.inf, np.inf], (len(confined), 1))]),
        has_discrete=bool((space.integer | space.listed).any()),
        discrete=np.concatenate([space.integer | space.listed, np.isin(graph.op[confined], STEPS)]),
        choice_start=space.choice_start,
        choices=space.choices,
        band=band,
    )


def _hubs(graph: Graph) -> Bools:
    """Nodes that are used more than once, and are the only use of several variables."""
    uses = np.bincount(graph.args[graph.args != NO_NODE], minlength=len(graph))
    own = [*(graph.op == ops.VAR).tolist(), 0]  # The last entry is read for NO_NODE.
    single = [*(uses == 1).tolist(), False]
    for node, arguments in enumerate(graph.args.tolist()):
        own[node] += sum(own[argument] for argument in arguments if single[argument])
    gathers = np.array(own[:-1]) >= _LEAST_HUB_VARIABLES
    hubs: Bools = (uses > 1) & gathers & (graph.op != ops.SELECT)
    return hubs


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
