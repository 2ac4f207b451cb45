"""A graph that can grow, and the way in which each deviation can move each of its nodes."""

import functools
from collections.abc import Mapping, Sequence

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Ints
from paretod_engine.errors import InputError
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_OPERANDS, NO_ORIGIN, GraphBuilder, fold_arrays
from paretod_engine.formula.deviations import DEVIATION
from paretod_engine.formula.graph import NO_NODE, Graph
from paretod_engine.formula.operations.record import Monotonicity
from paretod_engine.formula.ranges import Ranges
from paretod_engine.space import Space

# Visits to nodes, at a few microseconds each.
MOST_WORK = 1_500_000

_FIXED_DIRECTIONS = {
    ops.ADD: (1, 1),
    ops.SUB: (1, -1),
    ops.MIN: (1, 1),
    ops.MAX: (1, 1),
    ops.LT: (-1, 1),
    ops.LE: (-1, 1),
    ops.SELECT: (0, 1, 1),
}


class Directions:
    """Bit j of `rises[node]` is set if the node may rise with deviation j, at any design."""

    def __init__(self, graph: Graph, space: Space, first: int) -> None:
        self.builder, self.first = GraphBuilder(), first
        self.rises: list[int] = []
        self.falls: list[int] = []
        self._ranges, self._spent = Ranges(self.builder, space), 0
        self.spend(len(graph))
        self.one = self._noted(self.builder.node(1.0))
        new = [NO_NODE] * (len(graph) + 1)  # Its last entry maps NO_NODE to itself.
        rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
        for node, (op, (a, b, c), value) in enumerate(rows):
            if op == ops.CONST:
                new[node] = self._noted(self.builder.node(value))
            else:
                row = (op, new[a], new[b], new[c], value)
                new[node] = self._noted(self.builder.add(row, graph.origins[node]))
        self.outputs = [new[node] for node in graph.objectives.tolist()]

    def spend(self, visits: int) -> None:
        self._spent += visits
        if self._spent > MOST_WORK:
            raise too_large()

    def op(self, node: int) -> int:
        return self.builder.rows[node][0]

    def operand(self, node: int) -> float:
        return self.builder.rows[node][4]

    def arguments(self, node: int) -> list[int]:
        return [arg for arg in self.builder.rows[node][1:4] if arg != NO_NODE]

    def deviations(self, node: int) -> int:
        return self.rises[node] | self.falls[node]

    def add(self, op: int, a: int, b: int = NO_NODE, *, operand: float = 0.0) -> int:
        """Nothing is folded, so the new node means in exact arithmetic just what is asked for."""
        return self._noted(self.builder.add((op, a, b, NO_NODE, operand), NO_ORIGIN))

    def total(self, terms: Sequence[int]) -> int:
        return functools.reduce(functools.partial(self.add, ops.ADD), terms)

    def _noted(self, node: int) -> int:
        if node == len(self.rises):
            cancellation.poll()
            rises = falls = 0
            if self.op(node) == ops.VAR and (place := int(self.operand(node)) - self.first) >= 0:
                rises = 1 << place
                self._ranges.know(node, DEVIATION)
            elif any(map(self.deviations, self.arguments(node))):
                for up, down in self._pushes(node):
                    rises, falls = rises | up, falls | down
            self.rises.append(rises)
            self.falls.append(falls)
        return node

    def _pushes(self, node: int) -> list[tuple[int, ...]]:
        """Through each argument, the deviations that may raise the node and that may lower it."""
        return [
            (self.rises[arg], self.falls[arg])[::way] if way else (self.deviations(arg),) * 2
            for arg, way in zip(self.arguments(node), self.directions(node), strict=True)
        ]

    def conflicts(self, node: int) -> bool:
        """Whether a deviation may raise it through one argument, and lower it through another."""
        pushes = self._pushes(node)
        return bool(
            len(pushes) > 1 and pushes[-2][0] & pushes[-1][1] | pushes[-2][1] & pushes[-1][0]
        )

    def sign(self, node: int) -> int:
        """1 if it is never below 0, -1 if it is never above, and otherwise 0."""
        low, high, _ = self._ranges.of(node)
        return 1 if low >= 0 else -1 if high <= 0 else 0

    def directions(self, node: int) -> tuple[int, ...]:
        """For each argument, 1 if the node rises with it, -1 if it falls, and otherwise 0."""
        op, args = self.op(node), self.arguments(node)
        if op in _FIXED_DIRECTIONS:
            return _FIXED_DIRECTIONS[op]
        if op == ops.MUL:
            return self.sign(args[1]), self.sign(args[0])
        if op == ops.DIV and self.sign(args[1]):
            return self.sign(args[1]), -self.sign(args[0])
        if op == ops.POW and self._has_positive_base(node):
            low, high, _ = self._ranges.of(args[0])
            return self.sign(args[1]), 1 if low >= 1 else -1 if high <= 1 else 0
        if is_even(op, self.operand(node)):
            return tuple(map(self.sign, args))
        return (_direction_of(op),) if len(args) == 1 else (0, 0)

    def _has_positive_base(self, node: int) -> bool:
        """Wherever the power is defined."""
        base, exponent = self.arguments(node)
        is_fraction = self.op(exponent) == ops.CONST and self.operand(exponent) % 1 != 0
        return is_fraction or self.sign(base) > 0

    def has_extremes_at_corners(self, node: int) -> bool:
        op, args = self.op(node), self.arguments(node)
        if op == ops.SELECT:
            return not self.deviations(args[0])
        if op == ops.DIV:
            return bool(self.sign(args[1])) or not self.deviations(args[1])
        if op == ops.POW:
            return self._has_positive_base(node)
        return op == ops.MUL or all(self.directions(node))

    def undefined_ends(self, node: int) -> list[int]:
        """The ends of its first argument's range at which it may be undefined or infinite."""
        op, first = self.op(node), self.arguments(node)[0]
        if op == ops.SELECT or not self.deviations(first):
            return []
        least, most = (0.0, np.inf) if op == ops.POW else ops.RECORDS[op].domain
        if (least, most) == (-np.inf, np.inf):
            return []
        low, high, _ = self._ranges.of(first)
        at_pole = low == least and op in ops.LOGARITHMS
        return [end for end, passes in ((-1, low < least or at_pole), (1, high > most)) if passes]

    def extracted(
        self, outputs: Sequence[int], instead: Mapping[int, int], inputs: Mapping[int, int]
    ) -> tuple[Graph, Ints]:
        """The graph of these outputs, and the column that each of its own inputs stands for.

        A node in `instead` gives way to another node, and one in `inputs` to that column.
        """
        new: dict[int, int] = {NO_NODE: NO_NODE}
        rows: list[tuple[int, int, int, int, float]] = []
        columns: list[int] = []
        waiting = list(outputs)
        while waiting:
            node = waiting[-1]
            op, a, b, c, operand = self.builder.rows[node]
            needs = [] if node in inputs else [instead[node]] if node in instead else [a, b, c]
            if missing := [need for need in needs if need not in new]:
                waiting += missing
            elif waiting.pop() in new:
                pass
            elif node in inputs or op == ops.VAR:
                new[node] = len(rows)
                rows.append((ops.VAR, NO_NODE, NO_NODE, NO_NODE, len(columns)))
                columns.append(inputs.get(node, int(operand)))
            elif node in instead:
                new[node] = new[instead[node]]
            else:
                new[node] = len(rows)
                rows.append((op, new[a], new[b], new[c], operand))
        self.spend(len(rows))
        table = np.array(rows, np.float64).reshape(-1, 5)
        graph = Graph(
            op=table[:, 0].astype(np.int64),
            args=table[:, 1:4].astype(np.int64),
            value=table[:, 4].copy(),
            objectives=np.array([new[node] for node in outputs], np.int64),
            constraints=NO_OPERANDS,
            origins=[NO_ORIGIN] * len(rows),
        )
        return graph, np.array(columns, np.int64)


def too_large() -> InputError:
    return InputError(
        "problem",
        "its tolerances reach too many terms to be analysed; give them to fewer quantities, or "
        "shorten the sums and recurrences that they reach",
    )


def is_even(op: int, operand: float) -> bool:
    """Whether it rises with the size of each argument."""
    if op in (ops.POWI, ops.HYPOT):
        return operand % 2 == 0
    return op in ops.RECORDS and ops.RECORDS[op].monotonicity == Monotonicity.EVEN


@functools.cache
def _direction_of(op: int) -> int:
    """Of an operation of one argument that is not even."""
    record = ops.RECORDS[op]
    if op == ops.POWI or record.monotonicity != Monotonicity.MONOTONE:
        return int(op == ops.POWI)
    low, high = fold_arrays(op, np.clip([-9.0, 9.0], *record.domain))
    return 1 if high > low else -1
