"""Writes a graph's operations on arrays as scalar ones, for the searches that reason about them.

The two forms give the same doubles, since each does the same operations in the same order.
"""

from collections.abc import Callable

import numpy as np

from paretod_engine import cancellation
from paretod_engine.formula import ops
from paretod_engine.formula.builder import GraphBuilder, Value
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP, NO_NODE, Array, Graph, Origin

BrokenLine = Callable[[GraphBuilder, int, Array, Origin], Value]

# At most so many scalar nodes stand for each number of an array.
_NODES_PER_NUMBER = {LINEAR: 3, LOOKUP: 4, INTERPOLATE: 6}


def expanded_size(graph: Graph) -> int:
    """An upper bound on `len(expanded(graph))`."""
    return len(graph) + sum(
        _NODES_PER_NUMBER[op] * len(array.numbers) for _, op, array in graph.array_nodes()
    )


def expanded(graph: Graph, interpolate: BrokenLine | None = None) -> Graph:
    """`interpolate` writes `interp` out in another way, which need not give the same doubles."""
    if np.isin(graph.op, (LOOKUP, INTERPOLATE)).any():
        graph = _without_tables(graph, interpolate or _ramps)
    return _without_sums(graph) if graph.arrays else graph


def _without_tables(graph: Graph, interpolate: BrokenLine) -> Graph:
    """Through a builder, so that lookups by one variable share their conditions."""
    builder = GraphBuilder()
    new = [NO_NODE] * (len(graph) + 1)  # Its last entry maps NO_NODE to itself.
    rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
    for node, (op, (a, b, c), value) in enumerate(rows):
        origin = graph.origins[node]
        if op < LINEAR:
            row = (op, new[a], new[b], new[c], value)
            new[node] = builder.node(value, origin) if op == ops.CONST else builder.add(row, origin)
            continue
        cancellation.poll()
        array = graph.arrays[int(value)]
        if op == LINEAR:
            operands = np.array([new[operand] for operand in array.operands.tolist()])
            new[node] = builder.linear(array.numbers, operands, origin)
        elif op == LOOKUP:
            chosen = builder.choose(new[a], array.first, array.numbers.tolist(), origin)
            new[node] = builder.node(chosen)
        else:
            new[node] = builder.node(interpolate(builder, new[a], array, origin))
    outputs = np.array(new)
    return builder.finish().pruned(outputs[graph.objectives], outputs[graph.constraints])


def _ramps(builder: GraphBuilder, x: int, array: Array, origin: Origin) -> Value:
    """A broken line as a sum of ramps, which has no jump. See `scalar_functions.interpolate`."""
    xs, ys = array.numbers.reshape(2, -1).tolist()
    total: Value = ys[0]
    for k in range(len(xs) - 1):
        past = builder.binary(ops.SUB, x, xs[k], origin)
        share = builder.binary(ops.DIV, past, xs[k + 1] - xs[k], origin)
        share = builder.binary(ops.MIN, builder.binary(ops.MAX, share, 0.0, origin), 1.0, origin)
        rise = ys[k + 1] - ys[k]
        parts = [part for part in (rise, ys[k + 1] - (ys[k] + rise)) if part]
        # The first ramp stays even if it is level, so that a NaN in x is passed on.
        for part in parts or [0.0] * (k == 0):
            step = builder.binary(ops.MUL, part, share, origin)
            total = builder.binary(ops.ADD, total, step, origin)
    return total


def _without_sums(graph: Graph) -> Graph:
    """Each term of a sum becomes a constant, a product and, from the second on, an addition."""
    sums = graph.array_nodes()
    sizes = np.ones(len(graph), np.int64)
    for node, _, array in sums:
        sizes[node] = 3 * len(array.numbers) - 1
    new = np.append(np.cumsum(sizes) - 1, NO_NODE)
    op, value = np.zeros(sizes.sum(), np.int64), np.zeros(sizes.sum())
    args = np.full((len(op), 3), NO_NODE)
    op[new[:-1]], args[new[:-1]], value[new[:-1]] = graph.op, new[graph.args], graph.value
    for node, _, array in sums:
        cancellation.poll()
        totals = np.arange(new[node] - sizes[node] + 2, new[node] + 1, 3)
        products = np.append(totals[0], totals[1:] - 1)
        value[new[node]] = 0.0
        op[products - 1], value[products - 1] = ops.CONST, array.numbers
        op[products], args[products, 0] = ops.MUL, new[array.operands]
        args[products, 1] = products - 1
        op[totals[1:]], args[totals[1:], 0], args[totals[1:], 1] = (
            ops.ADD,
            totals[:-1],
            products[1:],
        )
    origins = np.fromiter(graph.origins, object, len(graph)).repeat(sizes).tolist()
    return Graph(op, args, value, new[graph.objectives], new[graph.constraints], origins)
