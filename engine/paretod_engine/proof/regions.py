"""Whether a front covers a region: the objective vectors above a corner and above some planes."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rounding import add_up, mul_up
from paretod_engine.proof.covers import Covers, nearest

# A box whose region needs more points than this to cover it is split. On a car's side impact, with
# three objectives, 64 took ten times the boxes, and more than this gained nothing.
_MOST_POINTS = 1024


class Cells(NamedTuple):
    """The part of one region that is not yet known to be covered.

    It is the first `depth[0]` cells of `stack`, each a low and a high corner. `points_left[0]` is
    how many more points may be used on it.
    """

    stack: Floats
    depth: Ints
    points_left: Ints


def new_cells(objective_count: int) -> Cells:
    stack = np.zeros((_MOST_POINTS * objective_count + 2, 2, objective_count))
    return Cells(stack, np.zeros(1, np.int64), np.zeros(1, np.int64))


@kernel(inline=True)
def begin_region(cells: Cells) -> None:
    count = cells.stack.shape[2]
    for i in range(count):
        cells.stack[0, 0, i], cells.stack[0, 1, i] = -np.inf, np.inf
    cells.depth[0], cells.points_left[0] = 1, (len(cells.stack) - 2) // count


@kernel
def region_gap(
    covers: Covers, corner: Floats, planes: Floats, target: float, cells: Cells, uncovered: Floats
) -> tuple[float, int]:
    """A bound on the gap of every y >= corner that is above the planes, and the queries made.

    A row of `planes` is weights of 0 or more, then a level: it says that weights . y >= level.
    The bound is the corner's gap, unless several points together cover the region at `target`. To
    show that, the region is cut into cells: a point covers an orthant of a cell, and the rest is at
    most one cell for each objective. If it fails, `uncovered` is a vector that is not covered.

    A call goes on from the last since `begin_region`, so all must be for one box and one target.
    """
    count, stack, queries = len(uncovered), cells.stack, 1
    corner_gap = nearest(covers, corner)[0]
    no_planes = len(planes) == 1 and planes[0, count] == -np.inf
    if corner_gap <= target or corner_gap == np.inf or no_planes:
        for i in range(count):
            uncovered[i] = corner[i]
        return corner_gap, queries
    while cells.depth[0]:
        top = cells.depth[0] - 1
        for i in range(count):
            stack[top, 0, i] = max(stack[top, 0, i], corner[i])
        if not _place_on_planes(stack[top, 0], stack[top, 1], planes, uncovered):
            cells.depth[0] = top
            continue
        gap, row = nearest(covers, uncovered)
        queries += 1
        if not gap < target or cells.points_left[0] == 0:
            return corner_gap, queries
        cells.points_left[0] -= 1
        for i in range(count):
            edge = add_up(covers.points[row, i], -target)
            if stack[top, 0, i] < edge:
                for k in range(count):
                    stack[top + 1, 0, k], stack[top + 1, 1, k] = stack[top, 0, k], stack[top, 1, k]
                stack[top, 1, i], stack[top + 1, 0, i] = min(stack[top, 1, i], edge), edge
                top += 1
        cells.depth[0] = top
    return target, queries


@kernel(inline=True)
def _place_on_planes(low: Floats, high: Floats, planes: Floats, y: Floats) -> bool:
    """Puts `y` amid the lowest vectors of the cell that reach every plane. False if none does."""
    count = len(y)
    for i in range(count):
        if low[i] > high[i]:
            return False
        y[i] = low[i]
    for plane in planes:
        most, shortfall = 0.0, plane[count]
        for i in range(count):
            most = add_up(most, mul_up(plane[i], high[i]))
            shortfall -= plane[i] * y[i]
        if most < plane[count]:
            return False
        if not shortfall > 0:
            continue
        rise = 0.0
        for i in range(count):
            if plane[i] > 0:
                rise += min(plane[i] * (high[i] - y[i]), shortfall)
        for i in range(count):
            if plane[i] > 0 and rise > 0:
                y[i] += min(high[i] - y[i], shortfall / plane[i]) * min(shortfall / rise, 1.0)
    return True
