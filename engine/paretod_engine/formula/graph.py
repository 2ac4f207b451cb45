"""One expression graph for all of a problem's formulas: constants folded, common parts shared."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats, Ints
from paretod_engine.errors import quoted

NO_NODE = -1

# Operations on arrays of data. Only the interpreter runs them: `expansion.py` turns them into
# operations of `ops.py` for everything else. Such a node's value is its row in Graph.arrays.
LINEAR = 64  # The sum of numbers[k] * operands[k], from the left.
LOOKUP = 65  # numbers[k], where its argument is `first` + k.
INTERPOLATE = 66  # The broken line through xs and ys, which are the two halves of numbers.

# The value of an ABS node that is the miss of an equality, if its tolerance is no wider than the
# default. Solvers meet such an equality exactly. A wider tolerance is room to be used.
EXACT = 1.0


class Origin(NamedTuple):
    """The part of a user's formula that a node came from."""

    field: str
    formula: str
    start: int
    end: int

    def __str__(self) -> str:
        return f"{quoted(self.formula[self.start : self.end])} in {self.field}"


class Array(NamedTuple):
    """The data of a LINEAR, LOOKUP or INTERPOLATE node."""

    numbers: Floats
    operands: Ints
    first: float = 0.0


@dataclass(frozen=True)
class Graph:
    """Node i applies `op[i]` to the earlier nodes `args[i]`, three wide and padded with NO_NODE.

    Every node feeds an output. `objectives` are the nodes to minimise, maximised ones already
    negated. `constraints` are nodes that hold at <= 0, with their tolerance already subtracted.
    `Problem.graph` has no `arrays`, and only the operations of `ops.py`.
    """

    op: Ints
    args: Ints
    value: Floats
    objectives: Ints
    constraints: Ints
    origins: Sequence[Origin]
    arrays: Sequence[Array] = ()

    def __len__(self) -> int:
        return len(self.op)

    def array_nodes(self) -> list[tuple[int, int, Array]]:
        """Each node that works on an array, with its operation and that array."""
        nodes = np.flatnonzero(self.op >= LINEAR).tolist()
        return [(node, int(self.op[node]), self.arrays[int(self.value[node])]) for node in nodes]

    def pruned(
        self, objectives: Sequence[int] | Ints, constraints: Sequence[int] | Ints
    ) -> "Graph":
        """The graph of the nodes that these outputs need."""
        outputs = np.asarray(objectives, np.int64), np.asarray(constraints, np.int64)
        needed = bytearray(len(self) + 1)  # Its last entry takes what is written to NO_NODE.
        flags = np.frombuffer(needed, np.bool_)
        flags[np.concatenate(outputs)] = True
        sums = {node: array.operands for node, op, array in self.array_nodes() if op == LINEAR}
        first, second, third = self.args.T.tolist()
        for node in range(len(self) - 1, -1, -1):
            if not node & 0x3FFF:
                cancellation.poll()
            if needed[node]:
                needed[first[node]] = needed[second[node]] = needed[third[node]] = 1
                if node in sums:
                    flags[sums[node]] = True
        kept = np.flatnonzero(flags[:-1])
        renumber = np.full(len(self) + 1, NO_NODE)
        renumber[kept] = np.arange(len(kept))
        op, value = self.op[kept], self.value[kept]
        rows, value[op >= LINEAR] = np.unique(value[op >= LINEAR], return_inverse=True)
        arrays = [self.arrays[int(row)] for row in rows.tolist()]
        return Graph(
            op=op,
            args=renumber[self.args[kept]],
            value=value,
            objectives=renumber[outputs[0]],
            constraints=renumber[outputs[1]],
            origins=[self.origins[node] for node in kept.tolist()],
            arrays=[array._replace(operands=renumber[array.operands]) for array in arrays],
        )
