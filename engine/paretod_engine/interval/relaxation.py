"""Linear lower bounds on a whole formula, by substituting each node's plane from the top down.

A node with a positive weight is replaced by a plane below it and one with a negative weight by a
plane above it, until only variables are left. The error is of second order in the box's width, and
there is none in the convex parts of a formula at the reference design.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import BREAK, Enclosure
from paretod_engine.interval.planes import (
    Plane,
    curvature,
    curve_plane,
    product_plane,
    quotient_plane,
    signed,
)
from paretod_engine.interval.tape import CONDITION, FIRST, OP, SECOND, SIDE, Tape
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.intervals import ONE, ZERO, Interval, at, magnitude

# Columns of Relaxation.planes. LOSS is how far the plane is below the node at the reference design.
P, Q, R, LOSS = range(4)

# A plane is lowered by this share of its terms: 256 roundings. Making it takes about ten, and
# the C library's error is allowed twice, so that it holds for the interpreter's doubles too.
_PLANE_ERROR = 2.0**-45
# Four times the rounding of one addition or product.
_SUM_ERROR = 2.0**-51
# Ranges past _HUGE get no plane, so that no underflow is worth more than _UNDERFLOW.
_HUGE, _UNDERFLOW = 1e100, 1e-200
# A plane gives way to the node's plain bound if it gains less at the reference design than this
# share of what it can lose elsewhere, as a tangent does beside a minimum. The share was tuned with
# the branching rule, to need the fewest boxes.
_CAUTION = 0.05


class Relaxation(NamedTuple):
    """Bounds hold for the designs at which every node is within `ranges` or NaN, and no output is.

    `reference` is a value for each node; any will do. Rows 2i and 2i + 1 of `planes` lie below node
    i and below its negative, and are made when first needed.
    """

    ranges: Floats
    reference: Floats
    planes: Floats
    weights: Floats
    coefficients: Floats


def new_relaxation(tape: Tape, variable_count: int) -> Relaxation:
    nodes = len(tape.code)
    return Relaxation(
        np.zeros((nodes, 2)),
        np.zeros(nodes),
        np.full((2 * nodes, 4), np.nan),
        np.zeros(nodes),
        np.zeros(variable_count),
    )


@kernel(inline=True)
def forget_planes(relaxation: Relaxation) -> None:
    for row in range(len(relaxation.planes)):
        relaxation.planes[row, R] = np.nan


@kernel(inline=True)
def clear_weights(relaxation: Relaxation) -> None:
    for node in range(len(relaxation.weights)):
        relaxation.weights[node] = 0.0


@kernel
def lower_bound(
    tape: Tape, enclosure: Enclosure, partials: Floats, relaxation: Relaxation, box: Floats
) -> float:
    """For the sum of the nodes times their `weights`, over a box whose slopes are `partials`.

    The sum is also at least this plus `coefficients[j]` times the distance of each variable from
    its better end. Afterwards `weights` has the weight that reached each node.
    """
    code, ranges, planes, weights = (
        tape.code,
        relaxation.ranges,
        relaxation.planes,
        relaxation.weights,
    )
    for j in range(len(relaxation.coefficients)):
        relaxation.coefficients[j] = 0.0
    bound = terms = 0.0  # Rounding has moved the bound by at most 2^-53 of `terms`.
    for node in range(len(code) - 1, -1, -1):
        weight = weights[node]
        if weight == 0:
            continue
        row = 2 * node + (weight < 0)
        if code[node, OP] == ops.VAR:
            relaxation.coefficients[code[node, SIDE]] = weight
            share = weight * box[code[node, SIDE], int(weight < 0)]
        else:
            if planes[row, R] != planes[row, R]:
                make_plane(tape, enclosure, partials, relaxation, row, _CAUTION)
            share = abs(weight) * planes[row, R]
            for slot in range(2):
                if planes[row, slot] != 0:
                    argument, passed = code[node, FIRST + slot], abs(weight) * planes[row, slot]
                    weights[argument] += passed
                    size = magnitude(at(ranges, argument))
                    terms += (abs(passed) + abs(weights[argument])) * size
        bound += share
        terms += abs(share) + abs(bound)
    bound -= terms * _SUM_ERROR + len(code) * _UNDERFLOW
    return bound if bound < np.inf else -np.inf


@kernel(inline=True)
def _within(a: Interval, x: float) -> float:
    return min(x, a[1]) if x > a[0] else a[0]


@kernel(inline=True)
def make_plane(
    tape: Tape,
    enclosure: Enclosure,
    partials: Floats,
    relaxation: Relaxation,
    row: int,
    caution: float,
) -> None:
    """Fills a row of `planes`. With a `caution` of 0, a plane need only gain at the reference."""
    node, sign = row // 2, 1.0 - 2 * (row % 2)
    code, ranges, reference = tape.code, relaxation.ranges, relaxation.reference
    op, first, second = as_int(code[node, OP]), code[node, FIRST], code[node, SECOND]
    if op == ops.SELECT:
        test = at(ranges, code[node, CONDITION])
        first = second = first if test == ONE else second
    a, value = at(ranges, first), signed(sign, at(ranges, node))
    b = at(ranges, second) if ops.ARITY[op] == 2 else ZERO
    x, y = _within(a, reference[first]), _within(b, reference[second])
    plane: Plane = (0.0, 0.0, -np.inf)
    height, size = np.nan, max(magnitude(a), magnitude(b), magnitude(value))
    if enclosure.flags[node] & BREAK or not (value[0] < value[1] and size < _HUGE):
        pass
    elif op == ops.ADD or op == ops.SUB:
        plane = (sign, sign if op == ops.ADD else -sign, 0.0)
    elif op == ops.NEG:
        plane = (-sign, 0.0, 0.0)
    elif op == ops.SELECT:
        if test[0] == test[1]:
            plane = (sign, 0.0, 0.0)
    elif op == ops.MUL:
        p, q, r = product_plane(signed(sign, a), b, (sign * x, y))
        plane, height = (sign * p, q, r), sign * x * y
    elif op == ops.DIV:
        flip = 1.0 if b[0] > 0 else -1.0
        point = (sign * flip * x, flip * y)
        p, q, r = quotient_plane(signed(sign * flip, a), signed(flip, b), value, point)
        plane, height = (sign * flip * p, flip * q, r), sign * x / y
    else:
        bend = sign * curvature(op, a, b, at(enclosure.ranges, node), tape.value[node])
        slopes = (at(partials, 2 * node), at(partials, 2 * node + 1))
        plane, height = curve_plane(op, tape.value[node], sign, bend, (a, b), slopes, (x, y))
    p, q, r = plane
    reached = p * x + q * y + r
    terms = abs(p) * magnitude(a) + abs(q) * magnitude(b) + abs(r) + magnitude(value)
    loss = height - reached
    useful = terms < np.inf
    if useful and height == height:
        lowest = min(p * a[0], p * a[1]) + min(q * b[0], q * b[1]) + r
        gain = reached - value[0] + caution * (lowest - value[0])
        useful = gain >= -terms * _PLANE_ERROR
    if useful:
        r -= terms * _PLANE_ERROR + _UNDERFLOW
    else:
        p, q, r = 0.0, 0.0, value[0] if value[0] <= value[1] else -np.inf
        loss = _within(value, sign * reference[node]) - r
    if op == ops.SELECT and test != ONE:
        p, q = 0.0, p
    planes = relaxation.planes
    planes[row, P], planes[row, Q], planes[row, R] = p, q, r
    planes[row, LOSS] = min(loss, _HUGE) if loss > 0 else 0.0
