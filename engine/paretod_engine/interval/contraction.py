"""Shrinks a box to where the constraints can hold and the formulas are defined.

This is the backward half of HC4-revise (Benhamou, Goualard, Granvilliers and Puget 1999): each
node's range is narrowed to what its users allow, from the outputs down to the variables. It keeps
every design that passes in exact arithmetic, and every one that passes as evaluated in doubles.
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
from paretod_engine.interval.enclosure import ROUGH, Enclosure
from paretod_engine.interval.rounding import TINY
from paretod_engine.interval.tape import (
    CONDITION,
    FIRST,
    MUST_BE_FINITE,
    OP,
    SECOND,
    SIDE,
    TRAITS,
    Tape,
)
from paretod_engine.kernels import kernel

# More than any one operation's error, so that a design is also kept if it passes only in doubles.
_ROUNDING = 2.0**-45
_MAY_UNDERFLOW = (ops.MUL, ops.DIV, ops.POWI, ops.POW, ops.EXP)
_POSITIVE = (0.0, np.inf)


@kernel
def contract(
    tape: Tape, constraints: int, enclosure: Enclosure, ranges: Floats, due: Bools, box: Floats
) -> bool:
    """False if no design is left. The last `constraints` outputs must be at most 0.

    `enclosure` is that of `box`; `ranges` and `due` are scratch, with a row for each node. A node
    becomes due only if it is defined at every design that is left, and it has something to pass on:
    a narrowed range, or a jump or a gap somewhere below it.
    """
    code, flags = tape.code, enclosure.flags
    for node in range(len(code)):
        put(ranges, node, at(enclosure.ranges, node))
        due[node] = False
    for node in tape.outputs:
        due[node] = flags[node] & ROUGH != 0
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
        if op == ops.SELECT:
            _contract_branches(tape, enclosure, node, ranges, due)
            continue
        first, second = code[node, FIRST], code[node, SECOND]
        due[first] |= flags[first] & ROUGH != 0
        due[second] |= flags[second] & ROUGH != 0
        a, b = at(ranges, first), at(ranges, second)
        if a[0] > a[1] or b[0] > b[1]:
            continue
        if max(magnitude(a), magnitude(b)) == np.inf and not _sees_past_infinity(op, value):
            continue
        if op == ops.DIV and magnitude(value) == np.inf and not code[node, TRAITS] & MUST_BE_FINITE:
            continue
        if op in ops.COMPARISONS:
            allowed = _compared(op, value, a, b)
        elif ops.ARITY[op] == 2:
            allowed = _binary_arguments(op, _loosened(op, value), a, b)
        else:
            allowed = _unary_argument(op, _loosened(op, value), a, tape.value[node]), ENTIRE
        _narrow(first, allowed[0], ranges, due)
        _narrow(second, allowed[1], ranges, due)
    return True


@kernel(inline=True)
def _sees_past_infinity(op: int, value: Interval) -> bool:
    """Whether its rule holds where an argument's range is infinite, as it is beside a pole.

    A sum or a product is finite only if its arguments are, and the others only compare.
    """
    if op in (ops.ADD, ops.SUB, ops.MUL):
        return bool(magnitude(value) < np.inf)
    return op in (ops.MIN, ops.MAX, ops.NEG, ops.ABS)


@kernel(inline=True)
def _narrow(node: int, allowed: Interval, ranges: Floats, due: Bools) -> None:
    narrowed = meet(at(ranges, node), allowed)
    if narrowed != at(ranges, node):
        put(ranges, node, narrowed)
        due[node] = True


@kernel
def _contract_branches(
    tape: Tape, enclosure: Enclosure, node: int, ranges: Floats, due: Bools
) -> None:
    """Rules out a branch that cannot give the SELECT's value, and goes into one that is taken."""
    value, test = at(ranges, node), tape.code[node, CONDITION]
    due[test] |= enclosure.flags[test] & ROUGH != 0
    for slot in range(2):
        possible = meet(at(ranges, tape.code[node, FIRST + slot]), value)
        if possible[0] > possible[1]:
            _narrow(test, ONE if slot else ZERO, ranges, due)
    if ranges[test, 0] == ranges[test, 1]:
        taken = tape.code[node, FIRST if ranges[test, 0] == 1 else SECOND]
        due[taken] |= enclosure.flags[taken] & ROUGH != 0
        _narrow(taken, value, ranges, due)


@kernel(inline=True)
def _loosened(op: int, a: Interval) -> Interval:
    """Holds the exact result of an operation whose double is in `a`."""
    underflow = TINY if op in _MAY_UNDERFLOW else 0.0
    return (
        a[0] * (1 - _ROUNDING if a[0] > 0 else 1 + _ROUNDING) - underflow,
        a[1] * (1 + _ROUNDING if a[1] > 0 else 1 - _ROUNDING) + underflow,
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
