"""One expression graph for all of a problem's formulas: constants folded, common parts shared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import quoted
from paretod_engine.formula import ops

NO_NODE = -1


class Origin(NamedTuple):
    """The part of a user's formula that a node came from."""

    field: str
    formula: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{quoted(self.formula[self.start : self.end])} in {self.field}"


@dataclass(frozen=True)
class Graph:
    """Node i applies `op[i]` to the earlier nodes `args[i]`, three wide and padded with NO_NODE.

    Every node feeds an output. `objectives` are the nodes to minimise, maximised ones already
    negated. `constraints` are nodes that hold at <= 0, with their tolerance already subtracted.
    """

    op: Ints
    args: Ints
    value: Floats
    objectives: Ints
    constraints: Ints
    origins: Sequence[Origin]

    def __len__(self) -> int:
        return len(self.op)


class GraphBuilder:
    """Set `origin` before adding a node. Folding expects NumPy's warnings to be off."""

    def __init__(self) -> None:
        self.origin = Origin("", "", 0, 0)
        self._nodes: list[tuple[int, tuple[int, ...], float]] = []
        self._origins: list[Origin] = []
        self._known: dict[tuple[int, tuple[int, ...], str], int] = {}

    def _node(self, op: int, args: tuple[int, ...] = (), value: float = 0.0) -> int:
        # Keyed by the value's text, since NaN differs from itself and -0.0 equals 0.0.
        node = self._known.setdefault((op, args, value.hex()), len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append((op, args, value))
            self._origins.append(self.origin)
        return node

    def constant(self, value: float) -> int:
        return self._node(ops.CONST, value=float(value))

    def variable(self, column: int) -> int:
        return self._node(ops.VAR, value=float(column))

    def constant_value(self, node: int) -> float | None:
        op, _, value = self._nodes[node]
        return value if op == ops.CONST else None

    def apply(self, op: int, *args: int) -> int:
        """Rewrites only in ways that keep the real-number meaning and the domain."""
        values = [value for arg in args if (value := self.constant_value(arg)) is not None]
        if (fold := ops.OPERATIONS[op].fold) and len(values) == len(args):
            has_nan = any(value != value for value in values)
            return self.constant(np.nan if has_nan else fold(*values))
        if op == ops.POW and (exponent := self.constant_value(args[1])) is not None:
            return self._power(args[0], exponent)
        if op == ops.MUL and args[0] == args[1]:
            return self._power(args[0], 2.0)  # The same double, and a tighter interval.
        if op == ops.NEG and self._nodes[args[0]][0] == ops.NEG:
            return self._nodes[args[0]][1][0]
        return self._node(op, tuple(sorted(args)) if op in (ops.ADD, ops.MUL) else args)

    def _power(self, base: int, exponent: float) -> int:
        if exponent == 1:
            return base
        if exponent == 0.5:
            return self._node(ops.SQRT, (base,))
        if not (exponent.is_integer() and 1 <= abs(exponent) <= ops.MAX_POWI):
            return self._node(ops.POW, (base, self.constant(exponent)))
        if exponent < 0:
            return self._node(ops.DIV, (self.constant(1.0), self._power(base, -exponent)))
        return self._node(ops.POWI, (base,), exponent)

    def finish(self, objectives: Sequence[int], constraints: Sequence[int]) -> Graph:
        """Keeps the nodes that the outputs need."""
        needed = {*objectives, *constraints}
        for node in reversed(range(len(self._nodes))):
            if node in needed:
                needed.update(self._nodes[node][1])
        kept = sorted(needed)
        renumber = np.full(len(self._nodes) + 1, NO_NODE)  # Its last entry maps NO_NODE to itself.
        renumber[kept] = np.arange(len(kept))
        op, args, value = zip(*(self._nodes[node] for node in kept), strict=True)
        return Graph(
            op=np.array(op, np.int64),
            args=renumber[np.array([(*some, NO_NODE, NO_NODE, NO_NODE)[:3] for some in args])],
            value=np.array(value, np.float64),
            objectives=renumber[list(objectives)],
            constraints=renumber[list(constraints)],
            origins=[self._origins[node] for node in kept],
        )
