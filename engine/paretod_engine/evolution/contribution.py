"""The volume that one design of a three-objective front dominates alone.

That is the measure of SMS-EMOA (Beume, Naujoks and Emmerich 2007). The volume is bounded by a few
neighbours, and each of them follows the design closely in the order of some objective. So three
short walks find them, in about the square root of the front's size.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.kernels import kernel

# The hypervolume's reference point in each scaled objective: the usual tenth beyond the nadir.
REFERENCE = 1.1
# A walk along an edge of the front meets no neighbour, so it gives up after this many steps, or
# after four times the usual length if that is more. Smaller fronts are measured exactly.
_LEAST_WALK = 512
_BLOCK = 32


class Orders(NamedTuple):
    """A front in the order of each objective.

    `points[k]` has a row for each objective and a column for each design, sorted by objective k.
    `place[k]` has each design's column there. `corners` is scratch space.
    """

    points: Floats
    place: Rows
    corners: Floats

    @classmethod
    def allocate(cls, rows: int) -> Self:
        return cls(np.zeros((3, 3, rows + _BLOCK)), new_rows(3, rows), np.zeros((2, rows + 2)))


@kernel(inline=True)
def sort_front(front: Rows, scaled: Floats, orders: Orders, sorter: Sorter) -> None:
    """Fills `orders`, in which a design goes by its row. Leaves `front` in another order."""
    points, place, _ = orders
    for axis in range(3):
        for row in front:
            sorter.key[row] = scaled[row, axis]
        sort_rows(front, sorter)
        for i in range(len(front)):
            place[axis, front[i]] = i
            for column in range(3):
                points[axis, column, i] = scaled[front[i], column]


@kernel(inline=True)
def remove(row: np.uint32, orders: Orders) -> None:
    for axis in range(3):
        for column in range(3):
            orders.points[axis, column, orders.place[axis, row]] = np.inf


@kernel
def contribution(row: np.uint32, count: int, orders: Orders) -> float:
    """Sweeps along x. The cross-section shrinks at each neighbour, until nothing is left.

    Of designs with equal objectives, the last has their common volume and the others have none.
    """
    points, place, corners = orders
    at = place[0, row]
    x, y, z = points[0, 0, at], points[0, 1, at], points[0, 2, at]
    reach = int(max(_LEAST_WALK, 4 * math.sqrt(count)))

    xs, ys, zs = points[2, 0], points[2, 1], points[2, 2]
    i = place[2, row] + 1
    stop = min(i + reach, count)
    i = _next_within(xs, x, ys, y, i, stop)
    z_end = zs[i] if i < stop else REFERENCE

    # The first cross-section is a staircase, cut by the designs that are no worse in x.
    y_end, steps = REFERENCE, np.int64(1)
    corners[0, 0], corners[1, 0] = y, z_end
    xs, ys, zs = points[1, 0], points[1, 1], points[1, 2]
    i = int(place[1, row])
    stop = min(i + 1 + reach, count)
    while True:
        i = _next_within(xs, x, zs, corners[1, steps - 1], i + 1, stop)
        if i >= stop:
            break
        if zs[i] <= z:
            y_end = ys[i]
            break
        corners[0, steps], corners[1, steps] = ys[i], zs[i]
        steps += 1
    corners[0, steps] = y_end

    xs, ys, zs = points[0, 0], points[0, 1], points[0, 2]
    volume, i = 0.0, int(at)
    stop = min(i + 1 + reach, count)
    while True:
        area = _area(corners, steps, y_end, z, z_end)
        i = _next_within(ys, y_end, zs, z_end, i + 1, stop)
        if i >= stop:
            return float(volume + area * (REFERENCE - x))
        volume, x = volume + area * (xs[i] - x), xs[i]
        if (ys[i] <= y) & (zs[i] <= z):
            return float(volume)
        y_end = ys[i] if zs[i] <= z else y_end
        z_end = zs[i] if ys[i] <= y else z_end


@kernel(inline=True)
def _next_within(a: Floats, most_a: float, b: Floats, most_b: float, start: int, stop: int) -> int:
    """The first place from `start` at which both are at most their limits, or `stop` or more.

    It compares a block at a time, in vector instructions, so it reads up to a block past `stop`.
    """
    for block in range(start, stop, _BLOCK):
        found = np.uint64(0)
        for k in range(_BLOCK):
            at = np.uint64(block + k)
            found |= np.uint64((a[at] <= most_a) & (b[at] <= most_b)) << np.uint64(k)
        if found:
            return block + int(trailing_zeros(found))
    return stop


@kernel(inline=True)
def _area(corners: Floats, steps: np.int64, y_end: float, z: float, z_end: float) -> float:
    """The area of the staircase above `z`, as far as `y_end` and `z_end`."""
    area = 0.0
    for step in range(steps):
        width = min(corners[0, step + 1], y_end) - corners[0, step]
        area += max(width, 0.0) * (min(corners[1, step], z_end) - z)
    return area
