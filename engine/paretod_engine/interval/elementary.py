"""The C library's functions over intervals, allowing for its error.

Values that every library gets exactly, such as exp(0), log(1) and sin(0), stay exact.
"""

import math

import numpy as np

from paretod_engine.formula import ops
from paretod_engine.formula.scalar_functions import cube_root
from paretod_engine.interval.arithmetic import (
    EMPTY,
    ENTIRE,
    Interval,
    absolute,
    holds_zero,
    hull,
    meet,
    neg,
)
from paretod_engine.interval.rounding import LARGEST, LIBRARY_ERROR, TINY, above, below
from paretod_engine.kernels import kernel

_UNIT = (-1.0, 1.0)
_POSITIVE = (0.0, np.inf)
_PI_ABOVE = math.pi * (1 + 2 * LIBRARY_ERROR)


@kernel(inline=True)
def domain(op: int) -> Interval:
    """Outside this, a function of one argument is NaN."""
    if op == ops.SQRT or op in ops.LOGARITHMS:
        return _POSITIVE
    return _UNIT if op in (ops.ASIN, ops.ACOS) else ENTIRE


@kernel
def _value(op: int, x: float) -> Interval:
    if op == ops.EXP:
        y = math.exp(x)
    elif op == ops.SIN:
        y = math.sin(x)
    elif op == ops.COS:
        y = math.cos(x)
    elif op == ops.LOG:
        y = math.log(x)
    elif op == ops.LOG10:
        y = math.log10(x)
    elif op == ops.TAN:
        y = math.tan(x)
    elif op == ops.ASIN:
        y = math.asin(x)
    elif op == ops.ACOS:
        y = math.acos(x)
    elif op == ops.ATAN:
        y = math.atan(x)
    elif op == ops.SINH:
        y = math.sinh(x)
    elif op == ops.COSH:
        y = math.cosh(x)
    elif op == ops.TANH:
        y = math.tanh(x)
    elif op == ops.LOG2:
        y = math.log2(x)
    elif op == ops.CBRT:
        y = cube_root(x)
    elif op == ops.ERF:
        y = math.erf(x)
    else:
        raise NotImplementedError(ops.NO_RULE)
    if x == 0 and y == 1:
        return y, y
    if op == ops.EXP and y < TINY:
        return 0.0, 2 * TINY
    return below(y), above(y)


@kernel
def _may_reach(a: Interval, phase: float, period: float) -> bool:
    """False only if `a` holds none of the points (k + phase) * period."""
    first, last = a[0] / period - phase, a[1] / period - phase
    doubt = (abs(first) + abs(last) + 1) * LIBRARY_ERROR
    return a[0] < a[1] and bool(np.floor(last + doubt) >= first - doubt)


@kernel
def function(op: int, a: Interval) -> Interval:
    """A LIBRARY operation of one argument. A tangent is ENTIRE when it may pass a pole."""
    a = absolute(a) if op == ops.COSH else meet(a, domain(op))
    if a[0] > a[1]:
        return EMPTY
    is_wave = op in (ops.SIN, ops.COS)
    if is_wave and a[1] - a[0] > 2 * math.pi:
        return _UNIT
    if op == ops.TAN and _may_reach(a, 0.5, math.pi):
        return ENTIRE
    result = _value(op, a[0])
    if a[0] < a[1]:
        result = hull(result, _value(op, a[1]))
    if is_wave:
        crest = 0.25 if op == ops.SIN else 0.0
        result = (
            -1.0 if _may_reach(a, crest + 0.5, 2 * math.pi) else result[0],
            1.0 if _may_reach(a, crest, 2 * math.pi) else result[1],
        )
    if op == ops.COSH:
        return max(result[0], 1.0), result[1]
    return meet(result, _UNIT) if is_wave or op in (ops.TANH, ops.ERF) else result


@kernel
def _power_of_positive(base: Interval, exponent: Interval) -> Interval:
    """The power is monotone in each argument, so its extremes are at corners."""
    result = EMPTY
    for i in range(1 + (base[0] < base[1])):
        for j in range(1 + (exponent[0] < exponent[1])):
            x, y = abs(base[i]), exponent[j]
            z = math.pow(x, y)
            exact = x == 0 or x == 1 or y == 0
            corner = (min(z, LARGEST), z) if exact else (max(below(z), 0.0), above(z) + TINY)
            result = hull(result, corner)
    return result


@kernel
def power(base: Interval, exponent: Interval, zero_is_positive: bool) -> Interval:
    """A negative base counts at whole exponents only; -inf and -0 count as C's pow has them."""
    result = EMPTY
    if base[1] >= 0:
        result = _power_of_positive(meet(base, _POSITIVE), exponent)
    if base[0] == -np.inf:
        result = hull(result, _power_of_positive((LARGEST, np.inf), exponent))
    whole = (float(np.ceil(exponent[0])), float(np.floor(exponent[1])))
    negative = base[0] < 0 or (base[0] == 0 and whole[0] < 0 and not zero_is_positive)
    if not negative or whole[0] > whole[1]:
        return result
    size = _power_of_positive(meet(neg(base), _POSITIVE), whole)
    if whole[0] < whole[1]:
        return hull(result, (-size[1], size[1]))
    return hull(result, size if np.floor(whole[0] / 2) * 2 == whole[0] else neg(size))


@kernel
def hypot(a: Interval, b: Interval) -> Interval:
    a, b = absolute(a), absolute(b)
    return max(below(math.hypot(a[0], b[0])), 0.0), above(math.hypot(a[1], b[1]))


@kernel(inline=True)
def touches_cut(y: Interval, x: Interval) -> bool:
    """Whether atan2 may jump: along the negative x axis, or at the origin."""
    return holds_zero(y) and x[0] <= 0


@kernel
def atan2(y: Interval, x: Interval, zero_is_positive: bool) -> Interval:
    """`zero_is_positive` says that y is never -0, at which the angle would be -pi."""
    if touches_cut(y, x):
        return 0.0 if y[0] == 0 and zero_is_positive else -_PI_ABOVE, _PI_ABOVE
    result = EMPTY
    for i in range(2):
        for j in range(2):
            angle = math.atan2(y[i], x[j])
            underflow = TINY if y[i] != 0 else 0.0
            result = hull(result, (below(angle) - underflow, above(angle) + underflow))
    return result
