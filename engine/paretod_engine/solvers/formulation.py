"""A problem in the form that solvers read."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools
from paretod_engine.formula import ops
from paretod_engine.formula.builder import GraphBuilder, Value
from paretod_engine.formula.expansion import expanded
from paretod_engine.formula.graph import INTERPOLATE, Array, Graph, Origin
from paretod_engine.problem import Problem
from paretod_engine.space import Space


class Formulation(NamedTuple):
    """`equalities` marks the constraints that were written with ==."""

    graph: Graph
    space: Space
    equalities: Bools


def formulate(problem: Problem) -> Formulation:
    compact = problem.evaluator.compact
    graph = expanded(compact, _hinges) if (compact.op == INTERPOLATE).any() else problem.graph
    return Formulation(graph, problem.space, problem.equalities)


def _hinges(builder: GraphBuilder, x: int, array: Array, origin: Origin) -> Value:
    """A broken line as a straight one plus a max for each bend, so that convex bends show as such.

    Each max has 0 first, the branch taken in a tie, so the line keeps its slope at its two ends.
    """

    def times(factor: float, value: Value) -> Value:
        return builder.binary(ops.MUL, factor, value, origin)

    def hinge(factor: float, larger: Value, smaller: Value) -> Value:
        past = builder.binary(ops.SUB, larger, smaller, origin)
        return times(factor, builder.binary(ops.MAX, 0.0, past, origin))

    xs, ys = array.numbers.reshape(2, -1).tolist()
    slopes = (np.diff(ys) / np.diff(xs)).tolist()
    parts = [
        times(slopes[0], builder.binary(ops.SUB, x, xs[0], origin)),
        hinge(slopes[0], xs[0], x),
    ]
    bends = np.diff([*slopes, 0.0]).tolist()
    parts += [hinge(bend, x, at) for bend, at in zip(bends, xs[1:], strict=True) if bend]
    total: Value = ys[0]
    for part in parts:
        total = builder.binary(ops.ADD, total, part, origin)
    return total
