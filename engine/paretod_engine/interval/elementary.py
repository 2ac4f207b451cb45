"""The C library's functions over intervals, allowing for its error.

Values that every library gets exactly, such as exp(0), log(1) and sin(0), stay exact.
"""

import math

import numpy as np

from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import unary
from paretod_engine.formula.operations.record import Monotonicity
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import EMPTY, ENTIRE, Interval, absolute, hull, meet
from paretod_engine.kernels.rounding import LIBRARY_ERROR, TINY, above, below

# Three columns of the table of operations, indexed by code.
_RECORDS = [ops.RECORDS.get(op) for op in ops.OPERATIONS]
DOMAINS = np.array([record.domain if record else ENTIRE for record in _RECORDS])
_VALUES = np.array([record.values if record else ENTIRE for record in _RECORDS])
_SHAPES = np.array([record.monotonicity if record else -1 for record in _RECORDS])
_NONE, _EVEN = int(Monotonicity.NONE), int(Monotonicity.EVEN)
_SINE, _COSINE = int(Monotonicity.SINE), int(Monotonicity.COSINE)
_TANGENT = int(Monotonicity.TANGENT)


@kernel
def _value(op: int, x: float) -> Interval:
    """Allows for the interpreter's own exponential too, which is as close as the library's."""
    y = math.exp(x) if op == ops.EXP else unary(op, x)
    if x == 0 and y == 1:
        return y, y
    if abs(y) < TINY and not ops.TRAITS[op] & ops.EXACT_ZERO:
        return -2 * TINY, 2 * TINY
    return below(y), above(y)


@kernel
def _may_reach(a: Interval, phase: float, period: float) -> bool:
    """False only if `a` holds none of the points (k + phase) * period."""
    first, last = a[0] / period - phase, a[1] / period - phase
    doubt = (abs(first) + abs(last) + 1) * LIBRARY_ERROR
    return a[0] < a[1] and bool(np.floor(last + doubt) >= first - doubt)


@kernel
def range_of(op: int, a: Interval) -> Interval:
    """A Function's range, from its record. A tangent is ENTIRE when it may pass a pole."""
    shape, values = _SHAPES[op], (_VALUES[op, 0], _VALUES[op, 1])
    a = meet(absolute(a) if shape == _EVEN else a, (DOMAINS[op, 0], DOMAINS[op, 1]))
    if a[0] > a[1]:
        return EMPTY
    is_wave = shape in (_SINE, _COSINE)
    if shape == _NONE or (is_wave and a[1] - a[0] > 2 * math.pi):
        return values
    if shape == _TANGENT and _may_reach(a, 0.5, math.pi):
        return ENTIRE
    result = _value(op, a[0])
    if a[0] < a[1]:
        result = hull(result, _value(op, a[1]))
    if is_wave:
        crest = 0.25 if shape == _SINE else 0.0
        result = (
            values[0] if _may_reach(a, crest + 0.5, 2 * math.pi) else result[0],
            values[1] if _may_reach(a, crest, 2 * math.pi) else result[1],
        )
    return meet(result, values)
