"""Thins a front to about as few points as keep all of it within a radius."""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.proof.covers import Covers, link_up_to, nearest, new_covers, refill

# Only points within this many radii count towards a choice, and only this many of them.
_REACH, _MOST_NEAR = 2.5, 512


def sparse_cover(points: Floats, radius: float) -> Ints:
    """Ascending rows, among which every point has a gap of at most `radius`, to within a rounding.

    The best point in each objective is kept. For two objectives, no smaller cover does the same.
    """
    order = np.lexsort(points.T[::-1])
    ordered, chosen = points[order], np.zeros(len(points), np.bool_)
    chosen[ordered.argmin(axis=0)] = True
    covers = new_covers(*points.shape)
    refill(covers, ordered[chosen])
    _sweep(ordered, radius, covers, chosen, chosen.copy(), np.empty(len(points), np.int64))
    return np.sort(order[chosen])


@kernel
def _sweep(
    points: Floats, radius: float, covers: Covers, chosen: Bools, covered: Bools, near: Ints
) -> None:
    """Covers the first point left by the one that also covers the most of those near it.

    With two objectives, that is the furthest one that can. `covered` and `near` are scratch.
    """
    surface = points.shape[1] > 2
    for row in range(len(points)):
        if covered[row] or nearest(covers, points[row])[0] <= radius:
            continue
        count = 0
        for other in range(row, len(points) * surface):
            if points[other, 0] - points[row, 0] > _REACH * radius or count == _MOST_NEAR:
                break
            if not covered[other] and _covers(points, other, row, _REACH * radius):
                near[count], count = other, count + 1
        pick, most = row, 0
        for other in range(row, len(points)):
            if points[other, 0] - points[row, 0] > radius:
                break
            if _covers(points, other, row, radius):
                gain = 0
                for neighbour in near[:count]:
                    gain += _covers(points, other, neighbour, radius)
                pick, most = (other, gain) if gain >= most else (pick, most)
        chosen[pick] = True
        for neighbour in near[:count]:
            covered[neighbour] = _covers(points, pick, neighbour, radius)
        for i in range(points.shape[1]):
            covers.points[covers.size[0], i] = points[pick, i]
        link_up_to(covers, covers.size[0] + 1)


@kernel(inline=True)
def _covers(points: Floats, one: int, other: int, radius: float) -> bool:
    covers = True
    for i in range(points.shape[1]):
        covers &= points[one, i] - points[other, i] <= radius
    return covers
