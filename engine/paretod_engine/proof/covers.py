"""Which objective vectors a set of designs covers. All values are in units of epsilon.

The gap of a vector y is the least t for which some point is at most y + t in every objective.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel

NO_ROW = -1


class Covers(NamedTuple):
    """A k-d tree that grows by insertion. `least[i]` is the lowest corner of the subtree at i."""

    points: Floats
    least: Floats
    children: Ints
    stack: Ints
    size: Ints


def new_covers(capacity: int, objective_count: int) -> Covers:
    return Covers(
        np.empty((capacity, objective_count)),
        np.empty((capacity, objective_count)),
        np.empty((capacity, 2), np.int64),
        np.empty(capacity + 1, np.int64),
        np.zeros(1, np.int64),
    )


def scattered(count: int) -> Ints:
    """An order of insertion that keeps the tree shallow, whatever order the points came in."""
    golden_ratio = 0.6180339887498949
    return np.argsort(np.arange(count) * golden_ratio % 1)


def refill(covers: Covers, points: Floats) -> None:
    covers.points[: len(points)], covers.size[0] = points, 0
    link_up_to(covers, len(points))


@kernel
def link_up_to(covers: Covers, size: int) -> None:
    """Takes into the tree the rows of `points` that have been written past its end."""
    points, least, children = covers.points, covers.least, covers.children
    for row in range(covers.size[0], size):
        children[row, 0] = children[row, 1] = NO_ROW
        for i in range(points.shape[1]):
            least[row, i] = points[row, i]
        node, axis = 0, 0
        while node != row:
            for i in range(points.shape[1]):
                least[node, i] = min(least[node, i], points[row, i])
            side = int(points[row, axis] >= points[node, axis])
            if children[node, side] == NO_ROW:
                children[node, side] = row
            node, axis = children[node, side], (axis + 1) % points.shape[1]
    covers.size[0] = size


@kernel(inline=True)
def _excess(points: Floats, row: int, y: Floats) -> float:
    most = -np.inf
    for i in range(len(y)):
        most = max(most, points[np.uint64(row), i] - y[i])
    return most


@kernel
def nearest(covers: Covers, y: Floats) -> tuple[float, int]:
    """The gap of `y`, to within one rounding, and the row that gives it."""
    if covers.size[0] == 0:
        return np.inf, NO_ROW
    least, stack = covers.least, covers.stack
    gap, best = np.inf, 0
    stack[0], depth = 0, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if _excess(least, node, y) >= gap:
            continue
        own = _excess(covers.points, node, y)
        if own < gap:
            gap, best = own, node
        later, sooner = covers.children[node, 0], covers.children[node, 1]
        if later != NO_ROW and (
            sooner == NO_ROW or _excess(least, later, y) < _excess(least, sooner, y)
        ):
            later, sooner = sooner, later
        if later != NO_ROW:
            stack[depth], depth = later, depth + 1
        if sooner != NO_ROW:
            stack[depth], depth = sooner, depth + 1
    return gap, best


@kernel
def ceiling(covers: Covers, low: Floats, objective: int) -> float:
    """The value of `objective` from which a point dominates every vector at or above `low`."""
    least, stack, best = covers.least, covers.stack, np.inf
    stack[0], depth = 0, min(covers.size[0], 1)
    while depth:
        depth -= 1
        node = stack[depth]
        promising, dominates = least[node, objective] < best, True
        for i in range(len(low)):
            promising &= i == objective or least[node, i] <= low[i]
            dominates &= i == objective or covers.points[node, i] <= low[i]
        if not promising:
            continue
        if dominates:
            best = min(best, covers.points[node, objective])
        for side in range(2):
            if covers.children[node, side] != NO_ROW:
                stack[depth], depth = covers.children[node, side], depth + 1
    return best


def gaps(covers: Covers, vectors: Floats) -> Floats:
    return nearest_rows(covers, vectors)[0]


def nearest_rows(covers: Covers, vectors: Floats) -> tuple[Floats, Ints]:
    """`nearest` for each row of `vectors`."""
    found, rows = np.empty(len(vectors)), np.empty(len(vectors), np.int64)
    _fill_nearest(covers, np.ascontiguousarray(vectors), found, rows)
    return found, rows


@kernel
def _fill_nearest(covers: Covers, vectors: Floats, found: Floats, rows: Ints) -> None:
    for k in range(len(vectors)):
        found[k], rows[k] = nearest(covers, vectors[k])
