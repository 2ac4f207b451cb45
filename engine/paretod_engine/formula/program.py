"""A graph as instructions over a few reused registers, so that its values stay in the cache."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula.graph import NO_NODE, Graph

# Two instructions beyond the graph's operations: they write a register to the results.
STORE_OBJECTIVE, ADD_VIOLATION = 100, 101

_BLOCK = 128
_REGISTER_FILE_VALUES = 1 << 20


class Program(NamedTuple):
    """A row of `code` is an operation, a target and three source registers; `value` is its operand.

    No instruction's target is one of its sources, which lets its loop use vector instructions.
    """

    code: Ints
    value: Floats
    register_count: int
    objective_count: int

    def new_registers(self) -> Floats:
        """Scratch space for one thread. A register holds one value for each design in a block."""
        block = min(_BLOCK, max(_REGISTER_FILE_VALUES // self.register_count, 8))
        return np.empty((self.register_count, block))


def assemble(graph: Graph, objectives: Ints, constraints: Ints | None = None) -> Program:
    """A program whose results are the given nodes."""
    outputs = defaultdict(list)
    for column, node in enumerate(objectives.tolist()):
        outputs[node].append((STORE_OBJECTIVE, column))
    for node in [] if constraints is None else constraints.tolist():
        outputs[node].append((ADD_VIOLATION, 0))
    arguments = graph.args.tolist()
    last_use = {arg: node for node, args in enumerate(arguments) for arg in args}

    code, operands = [], []
    free: list[int] = []
    register_of, register_count = {NO_NODE: 0}, 0
    for node, (op, value) in enumerate(zip(graph.op.tolist(), graph.value.tolist(), strict=True)):
        if not free:
            free.append(register_count)
            register_count += 1
        target = register_of[node] = free.pop()
        code.append((op, target, *(register_of[arg] for arg in arguments[node])))
        operands.append(value)
        for instruction, column in outputs.get(node, ()):
            code.append((instruction, target, target, 0, 0))
            operands.append(column)
        for used in {node, *arguments[node]} - {NO_NODE}:
            if last_use.get(used, node) == node:
                free.append(register_of[used])
    return Program(
        np.array(code, np.int64), np.array(operands, np.float64), register_count, len(objectives)
    )
