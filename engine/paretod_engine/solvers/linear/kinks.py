"""Which of a graph's max, min and abs a solver presses against, so that they need no switch.

Unlike `solvers.structure.convex_kinks`, this takes no samples: a front's guarantee rests on it.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import LINEAR
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.structure import Limit

# Whether the objectives and constraints rise with a node, fall with it, or may do both.
_RISING, _FALLING, _MIXED = 1, 2, 3
_FLIPPED = (0, _FALLING, _RISING, _MIXED)


class Shape(NamedTuple):
    """`kinks` gives each such node's arguments, with max(max(a, b), c) as one.

    `needed` lists the nodes to write, in order. `uses` counts how often each is read, and `shared`
    marks those that several other nodes read.
    """

    kinks: dict[int, list[int]]
    needed: Ints
    uses: list[int]
    shared: list[bool]


def shape_of(problem: Formulation, limits: list[Limit]) -> Shape:
    graph, count = problem.graph, len(problem.graph)
    signs, uses, least = [0] * (count + 1), [0] * (count + 1), _least_values(problem)
    roots = np.array([*graph.objectives, *(limit.node for limit in limits)], np.int64)
    for node in roots.tolist():
        signs[node] = _RISING
    for limit in limits:
        signs[limit.node] |= _MIXED * limit.two_sided
    op, args, value = graph.op.tolist(), graph.args.tolist(), graph.value.tolist()
    convex = []

    def times(sign: int, factor: int) -> int:
        if op[factor] == ops.CONST and value[factor] < 0:
            return _FLIPPED[sign]
        return sign if least[factor] >= 0 else _MIXED

    for node in reversed(range(count)):
        kind, (a, b, c), sign = op[node], args[node], signs[node]
        if not sign or (a < 0 and kind != LINEAR):
            continue
        passed: list[tuple[int, int]]
        if kind == LINEAR:
            array = graph.arrays[int(value[node])]
            ways = np.where(array.numbers < 0, _FLIPPED[sign], sign)
            passed = list(zip(array.operands.tolist(), ways.tolist(), strict=True))
        elif kind in (ops.ADD, ops.MAX, ops.MIN):
            passed = [(a, sign), (b, sign)]
        elif kind == ops.SUB:
            passed = [(a, sign), (b, _FLIPPED[sign])]
        elif kind == ops.NEG:
            passed = [(a, _FLIPPED[sign])]
        elif kind in (ops.MUL, ops.DIV):
            passed = [(a, times(sign, b)), (b, times(sign, a) if kind == ops.MUL else _MIXED)]
        else:
            branches = sign if kind == ops.SELECT else _MIXED
            passed = [(a, _MIXED), (b, branches), (c, branches)]
        for argument, way in passed:
            signs[argument] |= way
            uses[argument] += 1
        if kind in (ops.MAX, ops.MIN, ops.ABS) and sign == (
            _FALLING if kind == ops.MIN else _RISING
        ):
            convex.append(node)

    shared, needed = [it > 1 for it in uses], np.array(signs[:-1]) > 0
    for node in roots.tolist():
        uses[node] += 1
    kinks: dict[int, list[int]] = {}
    for node in reversed(convex):
        parts = []
        for argument in args[node][: ops.ARITY[op[node]]]:
            is_link = (
                argument in kinks and op[argument] == op[node] != ops.ABS and uses[argument] == 1
            )
            parts.append(kinks.pop(argument) if is_link else [argument])
            needed[argument] = not is_link
        parts.sort(key=len)
        kinks[node] = parts.pop()
        kinks[node] += parts[0] if parts else []
    return Shape(kinks, np.flatnonzero(needed), uses, shared)


def _least_values(problem: Formulation) -> Floats:
    """A lower bound on each constant and variable, and on nothing else."""
    graph = problem.graph
    least, is_variable = np.where(graph.op == ops.CONST, graph.value, -np.inf), graph.op == ops.VAR
    least[is_variable] = problem.space.lower[graph.value[is_variable].astype(np.int64)]
    return least
