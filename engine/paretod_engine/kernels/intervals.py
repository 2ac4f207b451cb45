"""Closed intervals of the extended reals, as (low, high), and their algebra.

Each result holds the exact value, and the double that the interpreter computes, for every choice of
arguments at which the operation is defined. Arguments are never empty.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.rounding import (
    add_down,
    add_up,
    div_down,
    div_up,
    mul_down,
    mul_up,
    sqrt_down,
    sqrt_up,
)

Interval = tuple[float, float]

EMPTY = (np.inf, -np.inf)
ENTIRE = (-np.inf, np.inf)
ZERO = (0.0, 0.0)
ONE = (1.0, 1.0)
EITHER = (0.0, 1.0)
UNIT = (-1.0, 1.0)
POSITIVE = (0.0, np.inf)


@kernel(inline=True)
def at(intervals: Floats, row: int) -> Interval:
    return intervals[np.uint64(row), 0], intervals[np.uint64(row), 1]


@kernel(inline=True)
def put(intervals: Floats, row: int, a: Interval) -> None:
    intervals[np.uint64(row), 0], intervals[np.uint64(row), 1] = a


@kernel(inline=True)
def hull(a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


@kernel(inline=True)
def meet(a: Interval, b: Interval) -> Interval:
    return max(a[0], b[0]), min(a[1], b[1])


@kernel(inline=True)
def magnitude(a: Interval) -> float:
    return max(-a[0], a[1])


@kernel(inline=True)
def holds_zero(a: Interval) -> bool:
    return a[0] <= 0 <= a[1]


@kernel(inline=True)
def sign_of(a: Interval) -> int:
    """0 if it holds numbers of both signs."""
    return 1 if a[0] >= 0 else -1 if a[1] <= 0 else 0


@kernel(inline=True)
def neg(a: Interval) -> Interval:
    return -a[1], -a[0]


@kernel(inline=True)
def absolute(a: Interval) -> Interval:
    return max(max(a[0], -a[1]), 0.0), magnitude(a)


@kernel
def add(a: Interval, b: Interval) -> Interval:
    return add_down(a[0], b[0]), add_up(a[1], b[1])


@kernel(inline=True)
def sub(a: Interval, b: Interval) -> Interval:
    return add(a, neg(b))


@kernel
def mul(a: Interval, b: Interval) -> Interval:
    if a[1] <= 0:
        a, b = neg(a), neg(b)
    if a[0] >= 0:
        return mul_down(a[0] if b[0] >= 0 else a[1], b[0]), mul_up(
            a[1] if b[1] >= 0 else a[0], b[1]
        )
    return (
        min(mul_down(a[0], b[1]), mul_down(a[1], b[0])),
        max(mul_up(a[0], b[0]), mul_up(a[1], b[1])),
    )


@kernel
def div(a: Interval, b: Interval) -> Interval:
    """A zero at an end of `b` is approached from inside it, and (0, 0) from above."""
    if b[0] < 0 < b[1]:
        return ENTIRE
    if b[0] < 0:
        a, b = neg(a), neg(b)
    near, far = abs(b[0]), abs(b[1])
    return div_down(a[0], far if a[0] >= 0 else near), div_up(a[1], near if a[1] >= 0 else far)


@kernel
def whole_power(a: Interval, exponent: int) -> Interval:
    """For an exponent of 1 or more. Multiplies in the interpreter's order, to hold its double."""
    if exponent % 2 == 0:
        a = absolute(a)
    low, high = a
    for _ in range(exponent - 1):
        low, high = mul_down(low, abs(a[0])), mul_up(high, abs(a[1]))
    return low, high


@kernel(inline=True)
def square(a: Interval) -> Interval:
    return whole_power(a, as_int(2))


@kernel
def sqrt(a: Interval) -> Interval:
    return EMPTY if a[1] < 0 else (sqrt_down(max(a[0], 0.0)), sqrt_up(a[1]))
