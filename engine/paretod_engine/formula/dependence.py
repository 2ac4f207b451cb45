"""Which nodes of a graph depend on which."""

import numpy as np

from paretod_engine.arrays import Bools, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import LINEAR, Graph


def feeding(args: Ints, outputs: Ints) -> Bools:
    """Marks the outputs and every node that they depend on, in a graph without arrays."""
    marked = [False] * (len(args) + 1)  # The last entry takes NO_NODE.
    for node in outputs.tolist():
        marked[node] = True
    first, second, third = args[: outputs.max(initial=-1) + 1].T.tolist()
    for node in reversed(range(len(first))):
        if marked[node]:
            marked[first[node]] = marked[second[node]] = marked[third[node]] = True
    return np.array(marked[:-1], np.bool_)


def depending(graph: Graph, inputs: Ints) -> Bools:
    """Marks every node that depends on one of these inputs, which are given by their positions."""
    sources = (graph.op == ops.VAR) & np.isin(graph.value, inputs)
    marked = [*sources.tolist(), False]  # The last entry is that of NO_NODE.
    sums = {
        node: array.operands.tolist() for node, op, array in graph.array_nodes() if op == LINEAR
    }
    for node, (a, b, c) in enumerate(zip(*graph.args.T.tolist(), strict=True)):
        if marked[a] or marked[b] or marked[c]:
            marked[node] = True
        elif node in sums:
            marked[node] = any(marked[operand] for operand in sums[node])
    return np.array(marked[:-1], np.bool_)
