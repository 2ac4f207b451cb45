"""Whether a front covers a region: the objective vectors above a corner and above some planes."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.interval.rounding import add_up, mul_up
from paretod_engine.kernel import kernel
from paretod_engine.proof.covers import Covers, nearest

# A box whose region needs more points than this to cover it is cheaper to split.
_MAX_QUERIES = 64


def new_cells(objective_count: int) -> Floats:
    """Scratch for `region_gap`: a stack of cells, each a low and a high corner."""
    return np.zeros((_MAX_QUERIES * objective_count + 2, 2, objective_count))


@kernel
def region_gap(
    covers: Covers, corner: Floats, planes: Floats, target: float, cells: Floats, uncovered: Floats
) -> tuple[float, int]:
    """A bound on the gap of every y >= corner that is above the planes, and the queries made.

    A row of `planes` is weights of 0 or more, then a level: it says that weights . y >= level.
    The bound is the corner's gap, unless several points together cover the region at `target`. To
    show that, the region is cut into cells: a point covers an orthant of a cell, and the rest is at
    most one cell for each objective. If it fails, `uncovered` is a vector that is not covered.
    """
    count = len(uncovered)
    for i in range(count):
        uncovered[i] = cells[0, 0, i] = corner[i]
        cells[0, 1, i] = np.inf
    corner_gap = nearest(covers, uncovered)[0]
    no_planes = len(planes) == 1 and planes[0, count] == -np.inf
    if corner_gap <= target or corner_gap == np.inf or no_planes:
        return corner_gap, 1
    depth, queries = 1, 1
    while depth:
        if not _place_on_planes(cells[depth - 1, 0], cells[depth - 1, 1], planes, uncovered):
            depth -= 1
            continue
        gap, row = nearest(covers, uncovered)
        queries += 1
        if gap >= target or queries == _MAX_QUERIES:
            return corner_gap, queries
        for i in range(count):
            edge, rest = add_up(covers.points[row, i], -target), depth - 1
            if cells[rest, 0, i] < edge:
                for k in range(count):
                    cells[depth, 0, k], cells[depth, 1, k] = cells[rest, 0, k], cells[rest, 1, k]
                cells[rest, 1, i] = min(cells[rest, 1, i], edge)
                cells[depth, 0, i] = edge
                depth += 1
        depth -= 1
    return target, queries


@kernel(inline=True)
def _place_on_planes(low: Floats, high: Floats, planes: Floats, y: Floats) -> bool:
    """Puts `y` amid the lowest vectors of the cell that reach every plane. False if none does."""
    count = len(y)
    for i in range(count):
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
