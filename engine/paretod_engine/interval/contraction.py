"""Shrinks a box to where the constraints can hold and the formulas are defined.

This is the backward half of HC4-revise (Benhamou, Goualard, Granvilliers and Puget 1999): each
node's range is narrowed to what its users allow, from the outputs down to the variables.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.formula import ops
from paretod_engine.interval.arithmetic import (
    ENTIRE,
    ONE,
    ZERO,
    Interval,
    add,
    at,
    div,
    holds_zero,
    hull,
    magnitude,
    meet,
    mul,
    neg,
    put,
    sqrt,
    sub,
)
from paretod_engine.interval.casts import as_bool, as_int
from paretod_engine.interval.elementary import domain, function, power
from paretod_engine.interval.enclosure import BREAK, Enclosure
from paretod_engine.interval.tape import (
    CONDITION,
    FIRST,
    MUST_BE_DEFINED,
    MUST_BE_FINITE,
    OP,
    SIDE,
    TRAITS,
    Tape,
)
from paretod_engine.kernel import kernel

# More than any one operation's error, so that a design is also kept if it passes only in doubles.
_ROUNDING = 2.0**-45
_POSITIVE = (0.0, np.inf)


@kernel
def contract(
    tape: Tape, constraints: int, enclosure: Enclosure, ranges: Floats, due: Bools, box: Floats
) -> bool:
    """False if no design is left. The last `constraints` outputs must be at most 0.

    `enclosure` is that of `box`; `ranges` and `due` are scratch, with a row for each node.
    """
    code = tape.code
    for node in range(len(code)):
        put(ranges, node, at(enclosure.ranges, node))
        due[node] = enclosure.flags[node] & BREAK != 0 and code[node, TRAITS] & MUST_BE_DEFINED != 0
    for node in tape.outputs[len(tape.outputs) - constraints :]:
        if ranges[node, 1] > 0:
            ranges[node, 1], due[node] = 0.0, True
    for node in range(len(code) - 1, -1, -1):
        if not due[node]:
            continue
        op, value = as_int(code[node, OP]), at(ranges, node)
        if value[0] > value[1]:
            return False
        if op == ops.VAR:
            put(box, code[node, SIDE], value)
        if ops.ARITY[op] == 0:
            continue
        a, b = at(ranges, code[node, FIRST]), at(ranges, code[node, FIRST + 1])
        if a[0] > a[1] or b[0] > b[1] or max(magnitude(a), magnitude(b)) == np.inf:
            continue
        if op == ops.SELECT:
            test = at(ranges, code[node, CONDITION])
            allowed = (value if test == ONE else ENTIRE, value if test == ZERO else ENTIRE)
        elif (
            op == ops.DIV and magnitude(value) == np.inf and not code[node, TRAITS] & MUST_BE_FINITE
        ):
            continue
        elif op in ops.COMPARISONS:
            allowed = _compared(op, value, a, b)
        elif ops.ARITY[op] == 2:
            allowed = _binary_arguments(op, _loosened(value), a, b)
        else:
            allowed = _unary_argument(op, _loosened(value), a, tape.value[node]), ENTIRE
        for slot in range(2):
            argument = code[node, FIRST + slot]
            narrowed = meet(at(ranges, argument), allowed[slot])
            if narrowed != at(ranges, argument):
                put(ranges, argument, narrowed)
                due[argument] = True
    return True


@kernel(inline=True)
def _loosened(a: Interval) -> Interval:
    return (
        a[0] * (1 - _ROUNDING if a[0] > 0 else 1 + _ROUNDING),
        a[1] * (1 + _ROUNDING if a[1] > 0 else 1 - _ROUNDING),
    )


@kernel
def _factor(product: Interval, other: Interval) -> Interval:
    return ENTIRE if holds_zero(product) and holds_zero(other) else div(product, other)


@kernel(inline=True)
def _compared(op: int, outcome: Interval, a: Interval, b: Interval) -> tuple[Interval, Interval]:
    if outcome[0] > 0:
        return (b, a) if op == ops.EQ else ((-np.inf, b[1]), (a[0], np.inf))
    if outcome[1] < 1 and op != ops.EQ:
        return (b[0], np.inf), (-np.inf, a[1])
    return ENTIRE, ENTIRE


@kernel
def _binary_arguments(
    op: int, value: Interval, a: Interval, b: Interval
) -> tuple[Interval, Interval]:
    if op == ops.ADD:
        return sub(value, b), sub(value, a)
    if op == ops.SUB:
        return add(value, b), sub(a, value)
    if op == ops.MUL:
        return _factor(value, b), _factor(value, a)
    if op == ops.DIV:
        return mul(value, b), _factor(a, value)
    if op == ops.MIN:
        return (value[0], np.inf), (value[0], np.inf)
    if op == ops.MAX:
        return (-np.inf, value[1]), (-np.inf, value[1])
    if op == ops.HYPOT:
        return (-value[1], value[1]), (-value[1], value[1])
    if op == ops.POW and b[0] == b[1] and b[0] != np.floor(b[0]):
        return _root(value, b[0]), ENTIRE
    return ENTIRE, ENTIRE


@kernel
def _root(value: Interval, exponent: float) -> Interval:
    """The numbers of 0 or more whose power lies in `value`."""
    if exponent == 2:
        return sqrt(value)
    if value[1] < 0:
        return np.inf, -np.inf
    return power(meet(value, _POSITIVE), div(ONE, (exponent, exponent)), as_bool(True))


@kernel
def _unary_argument(op: int, value: Interval, a: Interval, exponent: float) -> Interval:
    if op == ops.NEG:
        return neg(value)
    if op == ops.SQRT:
        return mul(value, value)
    if op == ops.ABS or op == ops.POWI:
        mirrored = neg(value) if op == ops.POWI and exponent % 2 == 1 else value
        if op == ops.POWI:
            value, mirrored = _root(value, exponent), _root(mirrored, exponent)
        positive, negative = meet(a, value), meet(a, neg(mirrored))
        if positive[0] > positive[1]:
            return negative
        return positive if negative[0] > negative[1] else hull(positive, negative)
    if op == ops.FLOOR or op == ops.CEIL:
        return add(value, (0.0, 1.0) if op == ops.FLOOR else (-1.0, 0.0))
    if op == ops.ROUND:
        return add(value, (-0.5, 0.5))
    if op == ops.CBRT:
        return mul(value, mul(value, value))
    if op == ops.EXP or op == ops.LOG:
        return function(ops.LOG if op == ops.EXP else ops.EXP, value)
    return domain(op)
