"""Builds a graph node by node. It folds constants, and makes no node twice."""

import itertools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import LINEAR, NO_NODE, Array, Graph, Origin

# An int is a node, and a float is a constant, which becomes a node only if a node needs it.
Value = int | float
# An operation, three arguments and an operand, as in Graph.
Row = tuple[int, int, int, int, float]

NO_ORIGIN = Origin("", "", 0, 0)
NO_OPERANDS: Ints = np.empty(0, np.int64)

# Python's own arithmetic gives the same doubles as NumPy's, many times sooner.
_QUICK: dict[int, Callable[[float, float], Any]] = {
    ops.ADD: operator.add,
    ops.SUB: operator.sub,
    ops.MUL: operator.mul,
    ops.LT: operator.lt,
    ops.LE: operator.le,
    ops.EQ: operator.eq,
}


def fold_arrays(op: int, *args: Any) -> Any:
    """An operation on numbers or arrays, with NaN wherever an argument that matters is NaN."""
    if op == ops.SELECT:
        return np.where(args[0] == 1, args[1], np.where(args[0] == 0, args[2], np.nan))
    fold: Any = ops.OPERATIONS[op].fold
    if len(args) == 1 or op in (ops.ADD, ops.SUB, ops.MUL, ops.DIV):
        return fold(*args)
    return np.where(np.isnan(args[0]) | np.isnan(args[1]), np.nan, fold(*args))


class GraphBuilder:
    """Rewrites only in ways that keep the real-number meaning and the domain.

    Folding expects NumPy's warnings to be off.
    """

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.arrays: list[Array] = []
        self._origins: list[Origin] = []
        self._known: dict[Row, int] = {}
        self._constants: dict[float | str, int] = {}
        self._sums: dict[tuple[bytes, bytes], int] = {}

    def add(self, row: Row, origin: Origin) -> int:
        """The node for a row that is no constant, exactly as it is given."""
        node = self._known.setdefault(row, len(self.rows))
        if node == len(self.rows):
            self.rows.append(row)
            self._origins.append(origin)
        return node

    def node(self, value: Value, origin: Origin = NO_ORIGIN) -> int:
        if isinstance(value, int):
            return value
        # NaN differs from itself and -0.0 equals 0.0, so those are keyed by their text.
        key = value if value and value == value else value.hex()
        node = self._constants.setdefault(key, len(self.rows))
        if node == len(self.rows):
            self.rows.append((ops.CONST, NO_NODE, NO_NODE, NO_NODE, value))
            self._origins.append(origin)
        return node

    def variable(self, column: int, origin: Origin = NO_ORIGIN) -> int:
        return self.add((ops.VAR, NO_NODE, NO_NODE, NO_NODE, float(column)), origin)

    def apply(self, origin: Origin, op: int, *args: Value) -> Value:
        if op == ops.SELECT:
            return self.select(args[0], args[1], args[2], origin)
        if len(args) == 2:
            return self.binary(op, args[0], args[1], origin)
        if isinstance(a := args[0], float):
            return float(fold_arrays(op, a))
        if op == ops.NEG and self.rows[a][0] == ops.NEG:
            return self.rows[a][1]
        return self.add((op, a, NO_NODE, NO_NODE, 0.0), origin)

    def binary(self, op: int, a: Value, b: Value, origin: Origin) -> Value:
        if isinstance(a, float):
            if isinstance(b, float):
                if a != a or b != b:
                    return math.nan
                fold: Any = _QUICK.get(op) or ops.OPERATIONS[op].fold
                return float(fold(a, b))
            a = self.node(a, origin)
        elif isinstance(b, float):
            if op == ops.POW:
                return self._power(a, b, origin)
            b = self.node(b, origin)
        elif op == ops.MUL and a == b:
            return self._power(a, 2.0, origin)  # The same double, and a tighter interval.
        elif op in (ops.LT, ops.LE) and a == b:
            # As in a sum over pairs. Intervals can decide this form, and NaN stays NaN.
            size, zero = self.add((ops.ABS, a, NO_NODE, NO_NODE, 0.0), origin), self.node(0.0)
            a, b = (size, zero) if op == ops.LT else (zero, size)
        if a > b and op in (ops.ADD, ops.MUL):
            a, b = b, a
        return self.add((op, a, b, NO_NODE, 0.0), origin)

    def _power(self, base: int, exponent: float, origin: Origin) -> int:
        if exponent == 1:
            return base
        if exponent == 0.5:
            return self.add((ops.SQRT, base, NO_NODE, NO_NODE, 0.0), origin)
        if not (exponent.is_integer() and 1 <= abs(exponent) <= ops.MAX_POWI):
            return self.add((ops.POW, base, self.node(exponent, origin), NO_NODE, 0.0), origin)
        if exponent < 0:
            one, power = self.node(1.0, origin), self._power(base, -exponent, origin)
            return self.add((ops.DIV, one, power, NO_NODE, 0.0), origin)
        return self.add((ops.POWI, base, NO_NODE, NO_NODE, exponent), origin)

    def select(self, condition: Value, then: Value, otherwise: Value, origin: Origin) -> Value:
        if isinstance(condition, float):
            return then if condition == 1 else otherwise if condition == 0 else math.nan
        branches = self.node(then, origin), self.node(otherwise, origin)
        return self.add((ops.SELECT, condition, *branches, 0.0), origin)

    def choose(self, index: int, first: float, values: Sequence[Value], origin: Origin) -> Value:
        """values[k] where `index` is first + k, as a balanced tree of conditions."""
        if len(values) == 1:
            return values[0]
        half = len(values) // 2
        condition = self.binary(ops.LE, index, first + half - 0.5, origin)
        early = self.choose(index, first, values[:half], origin)
        late = self.choose(index, first + half, values[half:], origin)
        return self.select(condition, early, late, origin)

    def keep(self, array: Array) -> float:
        """Stores an array for any number of nodes, and returns the operand that names it."""
        self.arrays.append(array)
        return float(len(self.arrays) - 1)

    def linear(self, coefficients: Floats, operands: Ints, origin: Origin) -> int:
        key = coefficients.tobytes(), operands.tobytes()
        if key not in self._sums:
            row = self.keep(Array(np.frombuffer(key[0]), np.frombuffer(key[1], np.int64)))
            self._sums[key] = self.add((LINEAR, NO_NODE, NO_NODE, NO_NODE, row), origin)
        return self._sums[key]

    def finish(self) -> Graph:
        """All the nodes, and no outputs yet: `Graph.pruned` chooses those."""
        cells = itertools.chain.from_iterable(self.rows)
        table = np.fromiter(cells, np.float64, 5 * len(self.rows)).reshape(-1, 5)
        return Graph(
            op=table[:, 0].astype(np.int64),
            args=table[:, 1:4].astype(np.int64),
            value=table[:, 4].copy(),
            objectives=NO_OPERANDS,
            constraints=NO_OPERANDS,
            origins=self._origins,
            arrays=self.arrays,
        )
