"""The volume that one design of a three-objective front dominates alone.

That is the measure of SMS-EMOA (Beume, Naujoks and Emmerich 2007). The volume is bounded by a few
neighbours, and each of them follows the design closely in the order of some objective. So three
short walks find them, in about the square root of the front's size.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.kernel import kernel

# The hypervolume's reference point in each scaled objective: the usual tenth beyond the nadir.
REFERENCE = 1.1
# A walk along an edge of the front meets no neighbour, so it gives up after this many steps, or
# after four times the usual length if that is more. Smaller fronts are measured exactly.
_LEAST_WALK = 512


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
        return cls(np.zeros((3, 3, rows)), new_rows(3, rows), np.zeros((2, rows + 2)))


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
    reach = np.uint32(max(_LEAST_WALK, 4 * math.sqrt(count)))

    z_end = REFERENCE
    xs, ys, zs = points[2, 0], points[2, 1], points[2, 2]
    for i in _after(place[2, row], reach, count):
        if (xs[i] <= x) & (ys[i] <= y):
            z_end = zs[i]
            break

    # The first cross-section is a staircase, cut by the designs that are no worse in x.
    y_end, steps, height = REFERENCE, 1, z_end
    corners[0, 0], corners[1, 0] = y, z_end
    xs, ys, zs = points[1, 0], points[1, 1], points[1, 2]
    for i in _after(place[1, row], reach, count):
        if (xs[i] <= x) & (zs[i] <= height):
            if zs[i] <= z:
                y_end = ys[i]
                break
            corners[0, steps], corners[1, steps] = ys[i], zs[i]
            steps, height = steps + 1, zs[i]
    corners[0, steps] = y_end

    volume, area = 0.0, _area(corners, steps, y_end, z, z_end)
    xs, ys, zs = points[0, 0], points[0, 1], points[0, 2]
    for i in _after(at, reach, count):
        if (ys[i] < y_end) & (zs[i] < z_end):
            volume, x = volume + area * (xs[i] - x), xs[i]
            if (ys[i] <= y) & (zs[i] <= z):
                return volume
            y_end = ys[i] if zs[i] <= z else y_end
            z_end = zs[i] if ys[i] <= y else z_end
            area = _area(corners, steps, y_end, z, z_end)
    return volume + area * (REFERENCE - x)


@kernel(inline=True)
def _after(place: np.uint32, reach: np.uint32, count: int) -> range:
    return range(np.uint64(place + 1), np.uint64(min(place + 1 + reach, count)))


@kernel(inline=True)
def _area(corners: Floats, steps: int, y_end: float, z: float, z_end: float) -> float:
    """The area of the staircase above `z`, as far as `y_end` and `z_end`."""
    area = 0.0
    for step in range(steps):
        width = min(corners[0, step + 1], y_end) - corners[0, step]
        area += max(width, 0.0) * (min(corners[1, step], z_end) - z)
    return area
