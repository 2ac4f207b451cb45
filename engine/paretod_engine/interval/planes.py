"""Linear lower bounds on single operations, as tight as can be at a reference point.

A plane (p, q, r) says  sign * op(a, b) >= p a + q b + r  for all a and b in their ranges. It is
worked out in plain doubles, so it may be wrong by a few roundings of its terms: its user allows for
that. A plane that is not finite says nothing.
"""

import numpy as np

from paretod_engine.formula import ops
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.interval.enclosure import image
from paretod_engine.interval.slopes import node_slopes
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import Interval, magnitude, neg
from paretod_engine.kernels.rounding import TINY

Plane = tuple[float, float, float]
Point = tuple[float, float]


@kernel(inline=True)
def signed(sign: float, a: Interval) -> Interval:
    return a if sign > 0 else neg(a)


@kernel
def product_plane(a: Interval, b: Interval, point: Point) -> Plane:
    """Below a * b: a blend of McCormick's two planes, exact along the edges nearest the point."""
    width_a, width_b = a[1] - a[0], b[1] - b[0]
    past, short = (point[0] - a[0]) * (point[1] - b[0]), (a[1] - point[0]) * (b[1] - point[1])
    blend = past / (past + short) if past + short > 0 else 0.5
    a0, b0 = min(a[0] + blend * width_a, a[1]), min(b[0] + blend * width_b, b[1])
    twist = max((a0 - a[0]) * (b[1] - b0), (a[1] - a0) * (b0 - b[0]))
    return b0, a0, -a0 * b0 - twist - (magnitude(a) * magnitude(b) * 2.0**-48 + TINY)


@kernel(inline=True)
def quotient_plane(a: Interval, b: Interval, value: Interval, point: Point) -> Plane:
    """Below a / b, for b above 0: a tangent where it is convex, or else from a = value * b."""
    ratio = point[0] / point[1]
    if a[0] == a[1] > 0:
        return 0.0, -ratio / point[1], 2 * ratio
    p, q, r = product_plane(neg(value), b, (-min(max(ratio, value[0]), value[1]), point[1]))
    return 1 / p, q / p, r / p


@kernel(inline=True)
@dispatch("curvature")
def curvature(op: int, a: Interval, b: Interval, y: Interval, n: float) -> int:
    """1 if the operation is convex over its ranges, -1 if concave, and 0 if that is not known.

    It must be continuous there, and `y` must hold all of its values.
    """
    raise NotImplementedError(ops.NO_RULE)


@kernel(inline=True)
def curve_plane(
    op: int,
    exponent: float,
    sign: float,
    bend: float,
    ranges: tuple[Interval, Interval],
    slopes: tuple[Interval, Interval],
    point: Point,
) -> tuple[Plane, float]:
    """For any operation but arithmetic or a SELECT, with `sign * op` at the point.

    `bend` is the curvature of `sign * op`. A convex function lies above its tangent and a concave
    one above its chord. For any other, `slopes` bound it by the mean value theorem.
    """
    a, b = ranges
    x, y = (point[0], point[0]), (point[1], point[1])
    value = image(op, exponent, x, y)
    height = signed(sign, value)[0]
    if bend < 0 and (ops.ARITY[op] == 1 or b[0] == b[1]):
        left = signed(sign, image(op, exponent, (a[0], a[0]), y))[0]
        right = signed(sign, image(op, exponent, (a[1], a[1]), y))[0]
        p = (right - left) / (a[1] - a[0])
        return (p, 0.0, min(left - p * a[0], right - p * a[1])), height
    if bend > 0:
        slopes = node_slopes(op, exponent, x, y, value)
    p, p_offset = _least_loss(signed(sign, slopes[0]), a, point[0])
    q, q_offset = _least_loss(signed(sign, slopes[1]), b, point[1])
    return (p, q, height + p_offset + q_offset), height


@kernel
def _least_loss(slope: Interval, a: Interval, at: float) -> tuple[float, float]:
    """p and r for which  s * (x - at) >= p x + r  for every s in `slope` and x in `a`."""
    if a[0] == a[1]:
        return 0.0, 0.0
    if magnitude(slope) == np.inf:
        return 0.0, -np.inf
    before, after = at - a[0], a[1] - at
    p = (slope[0] * after + slope[1] * before) / (before + after)
    return p, -p * at - max((p - slope[0]) * after, (slope[1] - p) * before)
