"""Values and exact first derivatives of a graph at one point, by reverse accumulation."""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import apply
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.kernels import kernel

# Which of the solver's extra columns an evaluation works out from the design, and writes back.
# They are NumPy integers because a plain one would compile a kernel of its own for each value.
KEEP_ALL, RESET_KINKS, RESET_ALL = np.arange(3)
# Stands for an infinite slope, as of sqrt at 0. It is that slope at about 1e-12.
_STEEP = 1e6
# Measured costs of a node, in the unit of work: one multiply-add, about half a nanosecond.
_VALUE_WORK, _SLOPE_WORK = 8, 10


class Tape(NamedTuple):
    """A graph whose outputs are the nodes `rows`, as a function of a solver's point.

    A node with a `column` is a coordinate of the point times its `scale`. A variable on a `log`
    axis is the exponential of that, kept within `lower` and `upper`. Any other node with a column
    is an extra variable, which stands in for its operation.
    """

    op: Ints
    args: Ints
    value: Floats
    column: Ints
    rows: Ints
    scale: Floats
    log: Bools
    lower: Floats
    upper: Floats


class Sweep(NamedTuple):
    """Scratch space for a tape. `spent` counts evaluations, a Jacobian as one, and work."""

    values: Floats
    partials: Floats
    adjoints: Floats
    reached: Bools
    spent: Ints

    @classmethod
    def allocate(cls, tape: Tape) -> Self:
        size = len(tape.op)
        reached, spent = np.zeros(size, np.bool_), np.zeros(2, np.int64)
        return cls(np.zeros(size), np.zeros((size, 3)), np.zeros(size), reached, spent)


EVALUATIONS, WORK = 0, 1


@kernel(inline=True)
def decode(tape: Tape, point: Floats, column: int) -> float:
    """The value of a variable at a solver's point."""
    value: float = point[column] * tape.scale[column]
    if tape.log[column]:
        value = min(max(math.exp(value), tape.lower[column]), tape.upper[column])
    return value


@kernel
def evaluate(tape: Tape, sweep: Sweep, point: Floats, reset: np.int64) -> None:
    """Fills `sweep.values` with the same doubles that the interpreter gives."""
    values = sweep.values
    for node in range(len(values)):
        op, column = tape.op[node], tape.column[node]
        a, b = values[tape.args[node, 0]], values[tape.args[node, 1]]
        if op == ops.MUL:
            value = a * b
        elif op == ops.ADD:
            value = a + b
        elif op == ops.CONST:
            value = tape.value[node]
        elif op == ops.VAR:
            value = decode(tape, point, column)
        elif op == ops.SELECT:
            value = b if a == 1.0 else values[tape.args[node, 2]] if a == 0.0 else np.nan
        else:
            value = apply(op, tape.value[node], a, b)
            if column >= 0 and reset >= (RESET_ALL if op in (ops.LT, ops.LE) else RESET_KINKS):
                point[column] = value / tape.scale[column]
            elif column >= 0:
                value = decode(tape, point, column)
        values[node] = value
    sweep.spent[EVALUATIONS] += 1
    sweep.spent[WORK] += _VALUE_WORK * len(values)


@kernel
def find_partials(tape: Tape, sweep: Sweep) -> None:
    """Each node's derivatives by its arguments, at the point last evaluated.

    At a kink they are those of the branch taken, and at a jump they are 0.
    """
    values, partials = sweep.values, sweep.partials
    for node in range(len(values)):
        op = tape.op[node]
        a, b = values[tape.args[node, 0]], values[tape.args[node, 1]]
        if op == ops.MUL:
            partials[node, 0], partials[node, 1] = b, a
        elif op == ops.ADD:
            partials[node, 0] = partials[node, 1] = 1.0
        elif op == ops.SELECT:
            partials[node, 1], partials[node, 2] = a, 1.0 - a
        elif ops.ARITY[op] > 0:
            partials[node, 0], partials[node, 1] = partials_of(
                op, tape.value[node], a, b, values[node]
            )


@kernel(inline=True)
def partials_of(op: int, n: float, a: float, b: float, y: float) -> tuple[float, float]:
    """The finite derivatives of y = op(a, b) by both arguments. `n` is the node's own value."""
    if ops.ARITY[op] == 1:
        return _finite(_unary_partial(op, n, a, y)), 0.0
    by_a, by_b = _binary_partials(op, a, b, y)
    return _finite(by_a), _finite(by_b)


@kernel(inline=True)
def _finite(slope: float) -> float:
    if abs(slope) < np.inf:
        return slope
    return math.copysign(_STEEP, slope) if slope == slope else 0.0


@kernel
@dispatch("derivative", arity=2)
def _binary_partials(op: int, a: float, b: float, y: float) -> tuple[float, float]:
    raise NotImplementedError(ops.NO_RULE)


@kernel
@dispatch("derivative", arity=1)
def _unary_partial(op: int, n: float, a: float, y: float) -> float:
    raise NotImplementedError(ops.NO_RULE)


@kernel
def differentiate(tape: Tape, sweep: Sweep, jacobian: Floats) -> None:
    """Fills a row of `jacobian` for each output, at the point last evaluated.

    A row's sweep ends at the last node that it has reached. One formula's nodes lie together, so
    it seldom passes over those of another.
    """
    find_partials(tape, sweep)
    adjoints, reached = sweep.adjoints, sweep.reached
    visited, passed = len(reached), 0
    for row in range(len(tape.rows)):
        gradient, node = jacobian[row], tape.rows[row]
        for column in range(len(gradient)):
            gradient[column] = 0.0
        waiting = _pass_on(tape, sweep, gradient, node, 1.0)
        while waiting:
            if reached[node]:
                adjoint, adjoints[node], reached[node] = adjoints[node], 0.0, False
                waiting -= 1
                visited += 1
                for place in range(ops.ARITY[tape.op[node]]):
                    share = adjoint * sweep.partials[node, place]
                    waiting += _pass_on(tape, sweep, gradient, tape.args[node, place], share)
            node -= 1
        passed += tape.rows[row] - node + len(gradient)
    sweep.spent[EVALUATIONS] += 1
    sweep.spent[WORK] += _SLOPE_WORK * visited + passed


@kernel(inline=True)
def _pass_on(tape: Tape, sweep: Sweep, gradient: Floats, node: int, share: float) -> int:
    """Adds to a node's adjoint. Returns 1 if the sweep now has one more node to visit."""
    column = tape.column[node]
    if column >= 0:
        stretch = sweep.values[node] if tape.log[column] else 1.0
        gradient[column] += share * tape.scale[column] * stretch
        return 0
    if share == 0.0 or tape.op[node] == ops.CONST:
        return 0
    sweep.adjoints[node] += share
    fresh = not sweep.reached[node]
    sweep.reached[node] = True
    return 1 if fresh else 0
