"""The rules on intervals that are too long for the records that use them."""

import math

import numpy as np

from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_bool
from paretod_engine.kernels.intervals import (
    EITHER,
    EMPTY,
    ENTIRE,
    ONE,
    POSITIVE,
    ZERO,
    Interval,
    absolute,
    div,
    holds_zero,
    hull,
    meet,
    neg,
    sqrt,
)
from paretod_engine.kernels.rounding import LARGEST, LIBRARY_ERROR, TINY, above, below

PI_ABOVE = math.pi * (1 + 2 * LIBRARY_ERROR)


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
        result = _power_of_positive(meet(base, POSITIVE), exponent)
    if base[0] == -np.inf:
        result = hull(result, _power_of_positive((LARGEST, np.inf), exponent))
    whole = (float(np.ceil(exponent[0])), float(np.floor(exponent[1])))
    negative = base[0] < 0 or (base[0] == 0 and whole[0] < 0 and not zero_is_positive)
    if not negative or whole[0] > whole[1]:
        return result
    size = _power_of_positive(meet(neg(base), POSITIVE), whole)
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
        return 0.0 if y[0] == 0 and zero_is_positive else -PI_ABOVE, PI_ABOVE
    result = EMPTY
    for i in range(2):
        for j in range(2):
            angle = math.atan2(y[i], x[j])
            underflow = TINY if y[i] != 0 else 0.0
            result = hull(result, (below(angle) - underflow, above(angle) + underflow))
    return result


@kernel(inline=True)
def truth(always: bool, never: bool) -> Interval:
    return ONE if always else ZERO if never else EITHER


@kernel(inline=True)
def ordered(outcome: Interval, a: Interval, b: Interval) -> tuple[Interval, Interval]:
    """Where a and b must lie for a < b, or a <= b, to have this outcome."""
    if outcome[0] > 0:
        return (-np.inf, b[1]), (a[0], np.inf)
    return ((b[0], np.inf), (-np.inf, a[1])) if outcome[1] < 1 else (ENTIRE, ENTIRE)


@kernel
def factor(product: Interval, other: Interval) -> Interval:
    return ENTIRE if holds_zero(product) and holds_zero(other) else div(product, other)


@kernel
def root(value: Interval, exponent: float) -> Interval:
    """The numbers of 0 or more whose power lies in `value`."""
    if exponent == 2:
        return sqrt(value)
    if value[1] < 0:
        return np.inf, -np.inf
    return power(meet(value, POSITIVE), div(ONE, (exponent, exponent)), as_bool(True))


@kernel
def mirrored(a: Interval, right: Interval, left: Interval) -> Interval:
    """The part of `a` that is in `right`, or whose negative is in `left`."""
    positive, negative = meet(a, right), meet(a, neg(left))
    if positive[0] > positive[1]:
        return negative
    return positive if negative[0] > negative[1] else hull(positive, negative)
