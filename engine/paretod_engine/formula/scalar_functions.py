"""Functions that numba lacks, or has only in a slower or less exact form."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel

# ln 2 in two parts. The first has few digits, so that a whole multiple of it is exact.
_LN2_HIGH = float.fromhex("0x1.62e42feep-1")
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1 / math.log(2)
# Adding this rounds to a whole number, and leaves it plus two exponent biases in the low bits.
_ROUNDER = 1.5 * 2.0**52 + 2 * 1023
_TAYLOR = tuple(1 / math.factorial(n) for n in range(13, 1, -1))


def elementwise(function: Any) -> Callable[..., Any]:
    """A function of doubles as one of arrays, which compiles nothing."""
    return np.vectorize(getattr(function, "py_func", function), otypes=[np.float64])


@kernel(inline=True)
def whole_power_of(x: float, exponent: float) -> float:
    power = x * x
    for _ in range(int(exponent) - 2):
        power *= x
    return power


@kernel(inline=True)
def exp(x: float) -> float:
    """2^k exp(r), with |r| <= ln 2 / 2. Within one unit in the last place, and it vectorises."""
    x = -750.0 if x < -750.0 else 710.0 if x > 710.0 else x
    rounded = x * _LOG2_E + _ROUNDER
    k = rounded - _ROUNDER
    r = (x - k * _LN2_HIGH) - k * _LN2_LOW
    tail = 0.0
    for coefficient in _TAYLOR:
        tail = tail * r + coefficient
    # 2^k comes as two factors, so that underflow and overflow happen as they should.
    both = np.float64(rounded).view(np.uint64) & np.uint64(0xFFF)
    half, shift = both >> np.uint64(1), np.uint64(52)
    first = np.uint64(half << shift).view(np.float64)
    second = np.uint64((both - half) << shift).view(np.float64)
    return float((1 + (r + r * r * tail)) * first * second)


@kernel(inline=True)
def nearest_whole(x: float) -> float:
    """Halves go away from zero, as in C, Excel and MATLAB."""
    # The double below 0.5: adding 0.5 itself would carry 0.49999999999999994 up to 1.
    return math.copysign(np.floor(abs(x) + 0.49999999999999994), x)


@kernel
def cube_root(x: float) -> float:
    """Within two units in the last place, and exact for the cube of a whole number."""
    size = abs(x)
    if not 0 < size < np.inf:
        return x
    root = math.pow(size, 1 / 3)
    root -= (root - size / (root * root)) / 3  # One Newton step, since 1/3 is not a double.
    whole = np.floor(root + 0.5)
    return math.copysign(whole if whole * whole * whole == size else root, x)


@kernel
def interpolate(points: Floats, x: float) -> float:
    """The broken line through rising xs and their ys, which are the two halves of `points`.

    It is level beyond its ends. Rounding the rise loses a little, and adding that back makes the
    line pass through every point exactly. `expansion.py` gets the same doubles from a sum of ramps.
    """
    if x != x:
        return x
    count = len(points) // 2
    low, high = 0, count - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if points[middle] <= x else (low, middle)
    share = min(max((x - points[low]) / (points[high] - points[low]), 0.0), 1.0)
    before, after = points[count + low], points[count + high]
    rise = after - before
    return float((before + rise * share) + (after - (before + rise)) * share)
