"""Bounds on every node of a graph over a box, and on how well it behaves there."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import apply
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.formula.operations.record import CONTINUOUS, GAP
from paretod_engine.interval.elementary import DOMAINS, range_of
from paretod_engine.interval.tape import (
    CONDITION,
    FIRST,
    MUST_BE_FINITE,
    OP,
    SECOND,
    SIDE,
    TRAITS,
    ZERO_IS_POSITIVE,
    Tape,
)
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_bool, as_int
from paretod_engine.kernels.intervals import (
    EMPTY,
    ENTIRE,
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
    whole_power,
)
from paretod_engine.kernels.rounding import LARGEST

# Flags. A BREAK is a node that may itself jump, be NaN or meet an infinity in the box. ROUGH and
# PARTIAL pass downstream: the node depends on a break, or may be NaN. VOID is NaN throughout.
BREAK, ROUGH, PARTIAL, VOID = 1, 2, 4, 8
_JUMP = BREAK | ROUGH
_GAP = BREAK | ROUGH | PARTIAL


def _nan_at_infinity(op: int) -> bool:
    record = ops.RECORDS.get(op)
    if not (record and record.arity == 1 and record.fold):
        return False
    with np.errstate(all="ignore"):
        return bool(np.isnan(record.fold(np.array(record.domain))).any())


_NAN_AT_INFINITY = np.array([_nan_at_infinity(op) for op in ops.OPERATIONS])


class Enclosure(NamedTuple):
    """`ranges[i]` holds every value but NaN that node i takes in the box."""

    ranges: Floats
    flags: Ints


def new_enclosure(tape: Tape) -> Enclosure:
    return Enclosure(np.zeros((len(tape.code), 2)), np.zeros(len(tape.code), np.int64))


@kernel
def enclose(tape: Tape, box: Floats, enclosure: Enclosure) -> None:
    """Nodes are confined only if `box` has rows past the variables for them."""
    code, ranges, flags = tape.code, enclosure.ranges, enclosure.flags
    for node in range(len(code)):
        op, first, second = as_int(code[node, OP]), code[node, FIRST], code[node, SECOND]
        side = code[node, SIDE]
        a, b = at(ranges, first), at(ranges, second)
        inherited, own = (flags[first] | flags[second]) & ~BREAK, 0
        if op == ops.VAR:
            result, inherited = at(box, side), 0
        elif op == ops.CONST:
            value, inherited = tape.value[node], 0
            result = (min(value, LARGEST), max(value, -LARGEST)) if value == value else EMPTY
        elif op == ops.SELECT:
            test = code[node, CONDITION]
            result, inherited = _select(
                at(ranges, test), flags[test], a, flags[first], b, flags[second]
            )
        elif inherited & VOID:
            result = EMPTY
        else:
            double = _sole_double(op, tape.value[node], a, b) if tape.as_evaluated else np.nan
            if abs(double) < np.inf:
                result = (double, double)
            elif op in (ops.ADD, ops.SUB):
                result = add(a, b if op == ops.ADD else neg(b))
            elif op == ops.MUL:
                result = mul(a, b)
            elif op == ops.POWI:
                result = whole_power(a, as_int(tape.value[node]))
            elif op == ops.DIV:
                result, own = _divide(a, b, code[node, TRAITS], code[second, TRAITS])
            elif op in ops.LOGARITHMS and a[1] <= 0 and code[node, TRAITS] & MUST_BE_FINITE:
                result = EMPTY
            else:
                zero_is_positive = code[first, TRAITS] & ZERO_IS_POSITIVE != 0
                result = _image(op, tape.value[node], a, b, zero_is_positive)
                continuity = _continuity(op, a, b, result)
                own = 0 if continuity == CONTINUOUS else _GAP if continuity == GAP else _JUMP
            if max(magnitude(a), magnitude(b)) == np.inf:
                own |= _GAP if _infinity_may_give_nan(op, a, b) else _JUMP
            if 0 < side < len(box) and meet(result, at(box, side)) != result:
                result, own = meet(result, at(box, side)), own | _JUMP
        if result[0] > result[1]:
            result, own = EMPTY, own | ROUGH | PARTIAL | VOID
        elif magnitude(result) == np.inf:
            own |= _JUMP
        put(ranges, node, result)
        flags[node] = inherited | own


@kernel(inline=True)
def _sole_double(op: int, operand: float, a: Interval, b: Interval) -> float:
    """The result as evaluated, if each argument has one value. Otherwise NaN.

    An interval does not keep the sign of a zero, and of finite results only an angle depends on it.
    """
    if a[0] != a[1] or b[0] != b[1] or (op == ops.ATAN2 and a[0] == 0):
        return np.nan
    return apply(op, operand, a[0], b[0])


@kernel
@dispatch("image")
def _image(op: int, n: float, a: Interval, b: Interval, zero_is_positive: bool) -> Interval:
    return range_of(op, a)


@kernel(inline=True)
@dispatch("continuity")
def _continuity(op: int, a: Interval, b: Interval, y: Interval) -> int:
    return CONTINUOUS if DOMAINS[op, 0] <= a[0] and a[1] <= DOMAINS[op, 1] else GAP


@kernel(inline=True)
def image(op: int, exponent: float, a: Interval, b: Interval) -> Interval:
    """The range of any operation but a SELECT."""
    return _image(op, exponent, a, b, as_bool(False))


@kernel
def _select(
    test: Interval, test_flags: int, a: Interval, a_flags: int, b: Interval, b_flags: int
) -> tuple[Interval, int]:
    result, flags = EMPTY, test_flags
    if test[1] == 1:
        result, flags = a, flags | a_flags
    if test[0] == 0:
        result, flags = hull(result, b), flags | b_flags
    return result, flags & (ROUGH | PARTIAL)


@kernel
def _divide(a: Interval, b: Interval, traits: int, divisor_traits: int) -> tuple[Interval, int]:
    result = div(a, b)
    if not holds_zero(b):
        return result, 0
    # At a zero divisor the quotient is an infinity whose sign is that of the zero. If it must be
    # finite, that design fails and does not count; otherwise the infinity may vanish later on.
    if traits & MUST_BE_FINITE:
        result = EMPTY if b == ZERO else result
    elif b[0] < 0 or not divisor_traits & ZERO_IS_POSITIVE:
        result = ENTIRE
    return result, _GAP if holds_zero(a) else _JUMP


@kernel
def _infinity_may_give_nan(op: int, a: Interval, b: Interval) -> bool:
    if op in (ops.ADD, ops.SUB):
        b = b if op == ops.ADD else neg(b)
        return bool(min(a[1], -b[0]) == np.inf or min(-a[0], b[1]) == np.inf)
    a_infinite, b_infinite = magnitude(a) == np.inf, magnitude(b) == np.inf
    if op == ops.MUL:
        return (a_infinite and holds_zero(b)) or (b_infinite and holds_zero(a))
    if op == ops.DIV:
        return a_infinite and b_infinite
    return bool(_NAN_AT_INFINITY[op])
