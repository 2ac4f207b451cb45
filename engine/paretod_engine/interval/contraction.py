"""Shrinks a box to where the constraints can hold and the formulas are defined.

This is the backward half of HC4-revise (Benhamou, Goualard, Granvilliers and Puget 1999): each
node's range is narrowed to what its users allow, from the outputs down to the variables. It keeps
every design that passes in exact arithmetic, and every one that passes as evaluated in doubles.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.formula import ops
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.interval.elementary import DOMAINS, range_of  # noqa: F401  The rules ask for it.
from paretod_engine.interval.enclosure import ROUGH, Enclosure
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
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.intervals import (
    ENTIRE,
    ONE,
    ZERO,
    Interval,
    at,
    magnitude,
    meet,
    put,
)
from paretod_engine.kernels.rounding import TINY

# More than any one operation's error, so that a design is also kept if it passes only in doubles.
_ROUNDING = 2.0**-45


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
        if ops.ARITY[op] == 2:
            allowed = _binary_arguments(op, _loosened(op, value), a, b)
        else:
            argument = _unary_argument(op, _loosened(op, value), a, tape.value[node])
            allowed = meet(argument, (DOMAINS[op, 0], DOMAINS[op, 1])), ENTIRE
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
    underflow = 0.0 if ops.TRAITS[op] & ops.EXACT_ZERO else TINY
    return (
        a[0] * (1 - _ROUNDING if a[0] > 0 else 1 + _ROUNDING) - underflow,
        a[1] * (1 + _ROUNDING if a[1] > 0 else 1 - _ROUNDING) + underflow,
    )


@kernel
@dispatch("preimage", arity=2)
def _binary_arguments(op: int, y: Interval, a: Interval, b: Interval) -> tuple[Interval, Interval]:
    raise NotImplementedError(ops.NO_RULE)


@kernel
@dispatch("preimage", arity=1)
def _unary_argument(op: int, y: Interval, a: Interval, n: float) -> Interval:
    raise NotImplementedError(ops.NO_RULE)
