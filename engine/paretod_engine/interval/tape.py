"""A graph laid out for interval kernels, with what can be known of each node in advance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import NO_NODE, Graph
from paretod_engine.space import Space

# Traits. A node that MUST_BE_FINITE is so at every design whose evaluation succeeds.
MUST_BE_FINITE, ZERO_IS_POSITIVE = 1, 2
# Columns of Tape.code.
OP, FIRST, SECOND, CONDITION, TRAITS, SIDE = range(6)

STEPS = ops.having(ops.STEP)

_KEEP_INFINITY = frozenset(ops.having(ops.KEEPS_INFINITY))
_KEEP_SIGN = frozenset(ops.having(ops.KEEPS_SIGN))


class Tape(NamedTuple):
    """Row i of `code` is node i of the graph. A unary node's SECOND repeats its FIRST.

    A SELECT's FIRST and SECOND are its branches. A variable's SIDE is its row in a box. Another
    node's SIDE is 0, or a row past the variables that confines the node's value.

    With `as_evaluated`, enclosures hold the doubles of an evaluation, but not always the exact
    values. That lets them decide a tie such as 0.1 * n <= 1 at n = 10.
    """

    code: NDArray[np.uint32]
    value: Floats
    outputs: Ints
    as_evaluated: bool


def record(
    graph: Graph, space: Space, confined: Ints | None = None, *, as_evaluated: bool = False
) -> Tape:
    """The outputs are the objectives, then the constraints. `confined` nodes get sides in order."""
    tape = record_anywhere(graph)._replace(as_evaluated=as_evaluated)
    if confined is not None:
        tape.code[confined, SIDE] = len(space.lower) + np.arange(len(confined))
    tape.code[:, TRAITS] = _must_be_finite(graph, tape.outputs) | _zero_signs(graph, space)
    return tape


def record_anywhere(graph: Graph) -> Tape:
    """Without traits, so that bounds hold for any inputs, those that make an output fail too."""
    outputs = np.concatenate([graph.objectives, graph.constraints])
    arguments = np.where(graph.args == NO_NODE, graph.args[:, :1], graph.args).clip(min=0)
    selects = graph.op == ops.SELECT
    arguments[selects] = np.roll(arguments[selects], -1, axis=1)
    side = np.where(graph.op == ops.VAR, graph.value, 0).astype(np.int64)
    code = np.column_stack([graph.op, arguments, np.zeros_like(side), side])
    return Tape(np.ascontiguousarray(code, np.uint32), graph.value, outputs, False)


def whole_box(space: Space) -> Floats:
    """A box has a row, low and high, for each of its sides."""
    return np.column_stack([space.lower, space.upper]) + 0.0


def _must_be_finite(graph: Graph, outputs: Ints) -> Ints:
    finite = [False] * (len(graph) + 1)  # The last entry takes what is written to NO_NODE.
    for node in outputs.tolist():
        finite[node] = True
    nodes = list(enumerate(zip(graph.op.tolist(), graph.args.tolist(), strict=True)))
    for node, (op, (first, second, _)) in reversed(nodes):
        if finite[node] and op in _KEEP_INFINITY:
            finite[first] = finite[second] = True
        elif finite[node] and op == ops.DIV:
            finite[first] = True
    return np.array(finite[:-1], np.int64) * MUST_BE_FINITE


def _zero_signs(graph: Graph, space: Space) -> Ints:
    """Finds nodes that are never -0, so that 1 / 0 is +inf there. A variable's zero is +0."""
    unsigned: list[bool] = []  # Neither negative nor -0.
    positive_zero: list[bool] = []
    for op, (first, second, _), value in zip(
        graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True
    ):
        if op == ops.CONST:
            clear = math.copysign(1, value) > 0
            plus = value != 0
        elif op == ops.VAR:
            clear, plus = bool(space.lower[int(value)] >= 0), True
        else:
            even = op in (ops.ABS, ops.EXP) or (op == ops.POWI and value % 2 == 0)
            kept = op in _KEEP_SIGN and unsigned[first] and (second < 0 or unsigned[second])
            clear = even or kept
            plus = op in (ops.ADD, ops.SUB) and positive_zero[first]
            plus = plus or (op == ops.ADD and positive_zero[second])
        unsigned.append(clear)
        positive_zero.append(clear or plus)
    return np.array(positive_zero, np.int64) * ZERO_IS_POSITIVE
