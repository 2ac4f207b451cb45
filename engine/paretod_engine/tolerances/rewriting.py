"""Worst cases as formulas of the design alone, so that any search can take them.

What `structure.py` settles is written out exactly, with sums, maxima and minima, so a linear model
stays linear. A subproblem becomes the worst of its scenarios, which may fall short of its worst.
"""

from collections.abc import Mapping, Sequence
from functools import partial, reduce

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_ORIGIN, GraphBuilder, Value
from paretod_engine.formula.graph import LINEAR, NO_NODE, Graph
from paretod_engine.tolerances.bounds import Maxima
from paretod_engine.tolerances.structure import Kind, Side
from paretod_engine.tolerances.subproblems import Subproblem


def copied(builder: GraphBuilder, graph: Graph) -> list[int]:
    """Writes a graph as it is into a builder, and returns each node's new number."""
    new = [NO_NODE] * (len(graph) + 1)  # Its last entry maps NO_NODE to itself.
    tables: dict[float, float] = {}
    rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
    for node, (op, (a, b, c), value) in enumerate(rows):
        cancellation.poll()
        origin = graph.origins[node]
        if op == ops.CONST:
            new[node] = builder.node(value, origin)
        elif op == LINEAR:
            array = graph.arrays[int(value)]
            operands = np.array([new[operand] for operand in array.operands.tolist()])
            new[node] = builder.linear(array.numbers, operands, origin)
        else:
            if op > LINEAR and value not in tables:
                tables[value] = builder.keep(graph.arrays[int(value)])
            operand = tables[value] if op > LINEAR else value
            new[node] = builder.add((op, new[a], new[b], new[c], operand), origin)
    return new


def worst_cases(
    builder: GraphBuilder,
    maxima: Maxima,
    places: Sequence[int],
    scenarios: Mapping[Side, Floats],
    reach: float,
) -> list[Value]:
    """The greatest values of the formulas at these places, with deviations of up to `reach`."""
    structure, values = maxima.structure, dict[Side, Value]()
    roots = [structure.roots[place] for place in places]
    for side in structure.in_order(roots):
        (node, sign), step = side, structure.steps[side]
        apply = partial(_applied, builder, structure.nodes.op(node), structure.nodes.operand(node))
        corners = [[values[need] for need in corner] for corner in step.corners]
        if step.kind == Kind.DEVIATION:
            value: Value = sign * reach
        elif step.kind == Kind.SAME:
            value = corners[0][0]
        elif step.kind == Kind.SIZE:
            near, far = corners[0]
            sizes = [near, builder.apply(NO_ORIGIN, ops.NEG, far)]
            value = _extreme(builder, 1, sizes if sign > 0 else [*sizes, 0.0])
        elif step.kind == Kind.SUBPROBLEM:
            cases = [_at(builder, maxima.subproblems[side], it * reach) for it in scenarios[side]]
            value = _extreme(builder, 1, cases)
            value = value if sign > 0 else builder.apply(NO_ORIGIN, ops.NEG, value)
        else:
            value = _extreme(builder, sign, [apply(corner) for corner in corners])
        for guard in step.guards:  # It adds 0 where it is defined, and NaN where it is not.
            other = builder.binary(ops.MUL, 0.0, apply([values[it] for it in guard]), NO_ORIGIN)
            value = builder.binary(ops.ADD, value, other, NO_ORIGIN)
        values[side] = value
    return [values[root] for root in roots]


def _extreme(builder: GraphBuilder, sign: int, values: Sequence[Value]) -> Value:
    op = ops.MAX if sign > 0 else ops.MIN
    # A node and a constant may be the same number.
    distinct = [value for _, value in dict.fromkeys((type(it), it) for it in values)]
    return reduce(lambda a, b: builder.binary(op, a, b, NO_ORIGIN), distinct)


def _applied(builder: GraphBuilder, op: int, operand: float, args: Sequence[Value]) -> Value:
    if op == ops.CONST:
        return operand
    if op == ops.VAR:
        return builder.variable(int(operand))
    if op == ops.POWI:
        return builder.binary(ops.POW, args[0], operand, NO_ORIGIN)
    if op == ops.ABS and isinstance(args[0], int):  # Its operand marks an equality.
        return builder.add((op, args[0], NO_NODE, NO_NODE, operand), NO_ORIGIN)
    return builder.apply(NO_ORIGIN, op, *args)


def _at(builder: GraphBuilder, subproblem: Subproblem, scenario: Floats) -> Value:
    graph, deviations = subproblem.graph, iter(scenario.tolist())
    inputs = [
        next(deviations) if deviates else builder.variable(column)
        for column, deviates in zip(subproblem.columns.tolist(), subproblem.deviates, strict=True)
    ]
    cancellation.poll()
    values: list[Value] = []
    for op, args, operand in zip(
        graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True
    ):
        if op == ops.VAR:
            values.append(inputs[int(operand)])
        else:
            values.append(_applied(builder, op, operand, [values[it] for it in args if it >= 0]))
    return values[int(graph.objectives[0])]
