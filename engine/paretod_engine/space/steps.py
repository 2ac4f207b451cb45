"""The values of a variable that has a step."""

import math
from fractions import Fraction

import numpy as np

from paretod_engine.arrays import Floats

# A step such as 1/3 or pi/8 arrives rounded. The last value is the upper bound if it misses that by
# less than this share of a step.
_SLACK = Fraction(1, 10**9)


def step_count(lower: float, upper: float, step: float) -> int:
    """How many values there are."""
    return math.floor((_as_typed(upper) - _as_typed(lower)) / _as_typed(step) + _SLACK) + 1


def step_values(lower: float, upper: float, step: float) -> Floats:
    """Counts in decimals where it can, so that three steps of 0.1 are 0.3."""
    count, first, stride = step_count(lower, upper, step), _as_typed(lower), _as_typed(step)
    scale, last = math.lcm(first.denominator, stride.denominator), first + (count - 1) * stride
    if max(abs(first), abs(last), stride, Fraction(1)) * scale <= 2**53:
        values = (int(first * scale) + int(stride * scale) * np.arange(count)) / scale
    else:
        values = lower + step * np.arange(count)
    if count > 1 and abs(last - _as_typed(upper)) <= _SLACK * stride:
        values[-1] = upper
    return np.unique(values.clip(lower, upper))


def _as_typed(value: float) -> Fraction:
    """The shortest decimal that gives this double."""
    return Fraction(repr(float(value)))
