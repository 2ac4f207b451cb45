"""A graph as instructions over a few reused registers, so that its values stay in the cache."""

from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula.graph import LINEAR, NO_NODE, Graph

# Two instructions beyond the graph's operations: they write a register to the results.
STORE_OBJECTIVE, ADD_VIOLATION = 100, 101
# Rows of a matrix are LINEARs of the same sources. The first of four works them all out, in the
# last four registers, and each of the others copies its own.
FOUR_ROWS, COPY = 102, 103

BLOCK = 128
# Shorter rows gain nothing from being taken four at a time.
_LEAST_ROW = 16
_CACHE_LINE = 8  # In doubles.
_REGISTER_FILE_VALUES = 1 << 20


class Program(NamedTuple):
    """A row of `code` is an operation, a target and three source registers; `value` is its operand.

    An operation on an array has one source, and then where its `numbers` start and stop. A LINEAR's
    registers are at the same places in `sources`, and a LOOKUP's operand is its first index.
    No instruction's target is one of its sources, which lets its loop use vector instructions.
    """

    code: Ints
    value: Floats
    register_count: int
    objective_count: int
    numbers: Floats
    sources: Ints

    def new_registers(self) -> Floats:
        """Scratch space for one thread. A register holds one value for each design in a block."""
        block = min(BLOCK, max(_REGISTER_FILE_VALUES // self.register_count, 8))
        size = self.register_count * block
        memory = np.zeros(size + _CACHE_LINE)
        start = -memory.ctypes.data // 8 % _CACHE_LINE
        return memory[start : start + size].reshape(self.register_count, block)


def assemble(graph: Graph, objectives: Ints, constraints: Ints | None = None) -> Program:
    """A program whose results are the given nodes."""
    register, register_count = _allocate(graph)
    code = np.column_stack([graph.op, register[:-1], register[graph.args]])
    value = graph.value.copy()
    starts = np.cumsum([0, *(len(array.numbers) for array in graph.arrays)])
    sources = np.zeros(starts[-1], np.int64)
    for node, op, array in graph.array_nodes():
        row = int(value[node])
        code[node, 3:], value[node] = starts[row : row + 2], array.first
        if op == LINEAR:
            sources[starts[row] : starts[row + 1]] = register[array.operands]
    if (register_count + 4) * BLOCK <= _REGISTER_FILE_VALUES and (fours := _fours(graph)):
        first, others = np.split(np.array(fours), [1], axis=1)
        code[first, 0], code[first, 2] = FOUR_ROWS, register_count
        code[others, 0], code[others, 2] = COPY, register_count + np.arange(1, 4)
        register_count += 4

    # A result is written just after its node, while its register still holds it.
    nodes = objectives if constraints is None else np.concatenate([objectives, constraints])
    stores = np.zeros((len(nodes), 5), np.int64)
    stores[:, 0], stores[:, 1:3] = ADD_VIOLATION, register[nodes, np.newaxis]
    stores[: len(objectives), 0] = STORE_OBJECTIVE
    order = np.argsort(np.concatenate([np.arange(len(graph)), nodes]), kind="stable")
    return Program(
        code=np.concatenate([code, stores])[order],
        value=np.concatenate([value, np.arange(len(nodes), dtype=np.float64)])[order],
        register_count=register_count,
        objective_count=len(objectives),
        numbers=np.concatenate([np.empty(0), *(array.numbers for array in graph.arrays)]),
        sources=sources,
    )


def _fours(graph: Graph) -> list[list[int]]:
    """Groups of four LINEAR nodes with the same operands, whose numbers follow each other."""
    fours, run, last = [], list[int](), np.empty(0, np.int64)
    for node, op, array in graph.array_nodes():
        follows = run and graph.value[node] == graph.value[run[-1]] + 1
        if not (follows and np.array_equal(array.operands, last)):
            run, last = [], array.operands
        if op == LINEAR and len(last) >= _LEAST_ROW:
            run.append(node)
        if len(run) == 4:
            fours.append(run)
            run = []
    return fours


def _allocate(graph: Graph) -> tuple[Ints, int]:
    """Each node's register, which is free again after its last use. NO_NODE's is 0."""
    nodes = np.arange(len(graph))
    last_use = np.append(nodes, NO_NODE)
    for slot in range(3):
        np.maximum.at(last_use, graph.args[:, slot], nodes)
    for node, _, array in graph.array_nodes():
        last_use[array.operands] = np.maximum(last_use[array.operands], node)
    by_last_use = np.argsort(last_use[:-1], kind="stable")
    dying, when = by_last_use.tolist(), [*last_use[by_last_use].tolist(), NO_NODE]
    registers: list[int] = []
    free: list[int] = []
    count = dead = 0
    for node in range(len(graph)):
        if not node & 0x3FFF:
            cancellation.poll()
        if not free:
            free.append(count)
            count += 1
        registers.append(free.pop())
        while when[dead] == node:
            free.append(registers[dying[dead]])
            dead += 1
    return np.array([*registers, 0]), count
