"""Interval gradients by reverse accumulation: one pass down the graph for each output.

Between any two designs of a box, a node that is no BREAK changes by the sum of its arguments'
changes, each times some real number within `partials`: by the mean value theorem, which needs only
continuity on the arguments' ranges, so abs, min and a square root at zero are all included.
Chained, that gives  f(x) - f(y) = sum_j G_j (x_j - y_j)  with each G_j within the gradient,
provided x and y agree in every pinned variable: one that feeds a break.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.formula import ops
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.interval.elementary import range_of  # noqa: F401  The rules ask for it.
from paretod_engine.interval.enclosure import BREAK, ROUGH, VOID, Enclosure
from paretod_engine.interval.tape import CONDITION, FIRST, OP, SECOND, SIDE, Tape
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.intervals import (
    ENTIRE,
    ONE,
    ZERO,
    Interval,
    add,
    at,
    magnitude,
    mul,
    neg,
    put,
)
from paretod_engine.kernels.rounding import TINY

# Above the relative error of any one operation: 63 roundings in a whole power, or the C library's.
_OPERATION_ERROR = 2.0**-46


class Slopes(NamedTuple):
    """Rows 2i and 2i + 1 of `partials` are node i's slopes in its first and second arguments."""

    partials: Floats
    adjoints: Floats
    feeds_break: Bools
    pinned: Bools


def new_slopes(tape: Tape, variable_count: int) -> Slopes:
    nodes = len(tape.code)
    return Slopes(
        np.zeros((2 * nodes, 2)),
        np.zeros((nodes, 2)),
        np.zeros(nodes, np.bool_),
        np.zeros(variable_count, np.bool_),
    )


@kernel
def differentiate(tape: Tape, enclosure: Enclosure, slopes: Slopes) -> None:
    """Fills `partials` and `pinned`, which all outputs share."""
    code, ranges, flags, feeds = tape.code, enclosure.ranges, enclosure.flags, slopes.feeds_break
    for node in range(len(code)):
        feeds[node] = flags[node] & BREAK != 0
    for node in range(len(code) - 1, -1, -1):
        op, first, second = as_int(code[node, OP]), code[node, FIRST], code[node, SECOND]
        by_first, by_second = ZERO, ZERO
        if op == ops.VAR:
            slopes.pinned[code[node, SIDE]] = feeds[node]
        elif op != ops.CONST:
            if feeds[node]:
                feeds[first] = feeds[second] = feeds[code[node, CONDITION]] = True
            a, b = at(ranges, first), at(ranges, second)
            if flags[node] & VOID:
                pass
            elif op in (ops.ADD, ops.SUB):
                by_first, by_second = ONE, ONE if op == ops.ADD else neg(ONE)
            elif op == ops.MUL:
                by_first, by_second = b, a
            elif op == ops.SELECT:
                by_first = at(ranges, code[node, CONDITION])
                by_second = (1 - by_first[1], 1 - by_first[0])
            else:
                by_first, by_second = node_slopes(op, tape.value[node], a, b, at(ranges, node))
        put(slopes.partials, 2 * node, by_first if by_first[0] <= by_first[1] else ENTIRE)
        put(slopes.partials, 2 * node + 1, by_second if by_second[0] <= by_second[1] else ENTIRE)


@kernel
def gradient(tape: Tape, enclosure: Enclosure, slopes: Slopes, output: int, out: Floats) -> None:
    """Bounds node `output`'s slopes, after `differentiate`. One that may not exist is ENTIRE."""
    code, adjoints = tape.code, slopes.adjoints
    for node in range(output):
        put(adjoints, node, ZERO)
    put(adjoints, output, ONE)
    rough = enclosure.flags[output] & ROUGH != 0
    for variable in range(len(out)):
        put(out, variable, ENTIRE if rough and slopes.pinned[variable] else ZERO)
    for node in range(output, -1, -1):
        adjoint = at(adjoints, node)
        if adjoint == ZERO:
            continue
        if code[node, OP] == ops.VAR:
            if not (rough and slopes.pinned[code[node, SIDE]]):
                put(out, code[node, SIDE], adjoint)
            continue
        for slot in range(2):
            partial, argument = at(slopes.partials, 2 * node + slot), code[node, FIRST + slot]
            if partial != ZERO and code[argument, OP] != ops.CONST:
                share = adjoint if partial == ONE else mul(adjoint, partial)
                so_far = at(adjoints, argument)
                put(adjoints, argument, share if so_far == ZERO else add(so_far, share))


@kernel
def rounding_error(enclosure: Enclosure, slopes: Slopes, output: int) -> float:
    """After `gradient` for `output`: how far rounding can take its double from what slopes predict.

    Each node's own error reaches the output times its adjoint. The result may be infinite or NaN.
    """
    error = 0.0
    for node in range(output + 1):
        adjoint = magnitude(at(slopes.adjoints, node))
        if adjoint != 0 and not enclosure.flags[node] & VOID:
            error += adjoint * (magnitude(at(enclosure.ranges, node)) * _OPERATION_ERROR + TINY)
    return error


@kernel(inline=True)
@dispatch("slope", arity=1)
def _unary_slope(op: int, n: float, a: Interval, y: Interval) -> Interval:
    raise NotImplementedError(ops.NO_RULE)


@kernel
@dispatch("slope", arity=2)
def node_slopes(
    op: int, n: float, a: Interval, b: Interval, y: Interval
) -> tuple[Interval, Interval]:
    """For any operation but a SELECT, whose range is `y`."""
    return _unary_slope(op, n, a, y), ZERO
