"""Directed rounding of single operations, without touching the processor's rounding mode.

The error of a sum, product, quotient or root is found exactly, and the result steps to the next
double only when it lies on the wrong side. So an exact result stays exact, which is what decides
sqrt(1 - x) at x = 1, or a constraint that whole numbers meet with equality.

A lower bound is never +inf and an upper bound never -inf, so bounds never add up to NaN.
"""

import math
import sys
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from paretod_engine.kernels import kernel

LARGEST = sys.float_info.max
# Below this, the error of a product could itself underflow.
TINY = 2.0**-930
# At least 8 units in the last place. The C libraries in use are within 1 to 3 for these functions.
LIBRARY_ERROR = 2.0**-49


def _fused_multiply_add(_context: Any, a: Any, b: Any, c: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


_fma = intrinsic(_fused_multiply_add)


@kernel(inline=True)
def _lowered(x: float, too_high: bool) -> float:
    """`x`, or the double below it. When `too_high`, x is neither zero nor -inf."""
    bits = np.float64(x).view(np.int64)
    step = (-1 if x > 0 else 1) if too_high else 0
    return min(float(np.int64(bits + step).view(np.float64)), LARGEST)


@kernel(inline=True)
def add_down(a: float, b: float) -> float:
    """By Dekker's two-sum: with the larger term first, `total - large` is exact."""
    total = a + b
    large, small = (a, b) if abs(a) >= abs(b) else (b, a)
    return _lowered(total, small < total - large)


@kernel(inline=True)
def add_up(a: float, b: float) -> float:
    return -add_down(-a, -b)


@kernel(inline=True)
def mul_down(a: float, b: float) -> float:
    """Zero times infinity is zero here, as befits the ends of intervals."""
    product = a * b
    if abs(product) >= TINY:
        return _lowered(product, _fma(a, b, -product) < 0)
    return 0.0 if a == 0 or b == 0 or (a > 0) == (b > 0) else -TINY


@kernel(inline=True)
def mul_up(a: float, b: float) -> float:
    return -mul_down(-a, b)


@kernel(inline=True)
def div_down(a: float, b: float) -> float:
    """For b of +0 or more. Zero over zero is zero here."""
    quotient = a / b
    if abs(quotient) >= TINY:
        unsure = abs(a) < TINY and quotient > -np.inf
        return _lowered(quotient, unsure or _fma(-quotient, b, a) < 0)
    return 0.0 if a >= 0 else -TINY


@kernel(inline=True)
def div_up(a: float, b: float) -> float:
    return -div_down(-a, b)


@kernel
def sqrt_down(a: float) -> float:
    root = math.sqrt(a)
    return _lowered(root, a > 0 and (a < TINY or _fma(-root, root, a) < 0))


@kernel
def sqrt_up(a: float) -> float:
    root = math.sqrt(a)
    return -_lowered(-root, a > 0 and (a < TINY or _fma(-root, root, a) > 0))


@kernel(inline=True)
def below(x: float) -> float:
    """A lower bound for what the C library returned as `x`. A zero is taken to be exact."""
    x = min(x, LARGEST)
    return x if x == 0 else x - (abs(x) * LIBRARY_ERROR + TINY)


@kernel(inline=True)
def above(x: float) -> float:
    return -below(-x)
