"""A problem as the proof's kernels see it: objectives in units of epsilon, equalities as bands."""

import functools
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import NO_NODE, Graph
from paretod_engine.interval.enclosure import enclose, new_enclosure
from paretod_engine.interval.tape import STEPS, Tape, record, whole_box
from paretod_engine.kernels import kernel
from paretod_engine.problem import Problem
from paretod_engine.space import Space

# Each confined node makes every box longer, so only this many get a side.
_MAX_CONFINED = 64
# With fewer variables behind a node, splitting them does as well, and keeps their slopes known.
_LEAST_AGGREGATED = 4
# No sum of two such numbers overflows.
_MODERATE = 1e300


class Model(NamedTuple):
    """A box has a side for each variable, then one for each step and aggregate of the formulas.

    Splitting a step (`floor`, `ceil`, a comparison) separates the cases of a jump, which no split
    of the variables can do. An aggregate is a shared total, such as ZDT's g: splitting it does the
    work of splitting all its variables. A design is in a box if its variables are, and these nodes
    are in their sides or NaN.

    `variable_nodes[j]` is the node of variable j, or past the last node if no formula uses it.
    `band[k]` is how far below 0 constraint k may go: finite for the two halves of an equality.
    """

    tape: Tape
    objective_count: int
    variable_count: int
    whole: Floats
    variable_nodes: Ints
    discrete: Bools
    log: Bools
    choice_start: Ints
    choices: Floats
    band: Floats


def build_model(problem: Problem, epsilon: Floats) -> Model:
    """`epsilon` is the unit of each objective."""
    space = problem.space
    graph, band = _rewritten(problem.graph, space, epsilon)
    confined = np.flatnonzero(np.isin(graph.op, STEPS) | _aggregates(graph))[:_MAX_CONFINED]
    variable_nodes = np.full(problem.variable_count, len(graph))
    used = np.flatnonzero(graph.op == ops.VAR)
    variable_nodes[graph.value[used].astype(np.int64)] = used
    return Model(
        tape=record(graph, space, confined, as_evaluated=True),
        objective_count=problem.objective_count,
        variable_count=problem.variable_count,
        whole=np.concatenate([whole_box(space), np.tile([-np.inf, np.inf], (len(confined), 1))]),
        variable_nodes=variable_nodes,
        discrete=np.concatenate([space.discrete, np.isin(graph.op[confined], STEPS)]),
        log=np.concatenate([space.log & space.free, np.zeros(len(confined), np.bool_)]),
        choice_start=space.choice_start,
        choices=space.choices,
        band=band,
    )


def _aggregates(graph: Graph) -> Bools:
    """Nodes that are used more than once, and through which alone several variables act.

    That is, they post-dominate those variables: every path from one to an output passes the node.
    """
    uses = np.bincount(graph.args[graph.args != NO_NODE], minlength=len(graph))
    shared: Bools = (uses > 1) & (ops.ARITY[graph.op] > 0) & (graph.op != ops.SELECT)
    if not shared.any():
        return shared
    behind = np.append(graph.op == ops.VAR, False).astype(np.int64)
    dominators = np.full(len(graph), NO_NODE)
    dominators[np.concatenate([graph.objectives, graph.constraints])] = len(graph)
    _count_dominated(graph.args, dominators, behind)
    return shared & (behind[:-1] >= _LEAST_AGGREGATED)


@kernel
def _count_dominated(args: Ints, dominators: Ints, behind: Ints) -> None:
    """Adds each node's count to its post-dominators'. An output's is the row past the last node.

    A node's nearest one is where those of its users meet (Cooper, Harvey and Kennedy 2001).
    """
    for node in range(len(args) - 1, -1, -1):
        if dominators[node] == NO_NODE:  # Nothing uses it.
            continue
        for argument in args[node]:
            if argument == NO_NODE:
                continue
            one, other = node, node if dominators[argument] == NO_NODE else dominators[argument]
            while one != other:
                one, other = (dominators[one], other) if one < other else (one, dominators[other])
            dominators[argument] = one
    for node in range(len(args)):
        if dominators[node] != NO_NODE:
            behind[dominators[node]] += behind[node]


def _rewritten(graph: Graph, space: Space, epsilon: Floats) -> tuple[Graph, Floats]:
    """Divides the objectives by epsilon, and makes constraints smooth, with the same verdicts.

    |h| - t <= 0 becomes h - t <= 0 and -h - t <= 0. max(a, b) - t <= 0, which is how a chain or an
    `and` is stored, becomes a - t <= 0 and b - t <= 0, if neither can be infinite.
    """
    moderate = functools.cache(lambda: _moderate_nodes(graph, space))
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
        if graph.op[size] not in (ops.ABS, ops.MAX) or not 0 <= tolerance < _MODERATE:
            constraints.append(output)
            band.append(np.inf)
            continue
        parts, seen, limit = [size], set(), node(ops.CONST, value=tolerance)
        while parts:
            if (part := parts.pop()) in seen:
                continue
            seen.add(part)
            left, right, _ = graph.args[part].tolist()
            if graph.op[part] == ops.ABS:
                constraints += [node(ops.SUB, half, limit) for half in (left, node(ops.NEG, left))]
                band += [2 * tolerance] * 2
            elif graph.op[part] == ops.MAX and moderate()[[left, right]].all():
                parts += [right, left]
            else:
                constraints.append(node(ops.SUB, part, limit))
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


def _moderate_nodes(graph: Graph, space: Space) -> Bools:
    tape = record(graph, space)
    enclosure = new_enclosure(tape)
    enclose(tape, whole_box(space), enclosure)
    moderate: Bools = np.abs(enclosure.ranges).max(axis=1) < _MODERATE
    return moderate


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
