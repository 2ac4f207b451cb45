"""Thins a front to about as few points as keep all of it within a radius."""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.kernel import kernel
from paretod_engine.proof.covers import Covers, link_up_to, nearest, new_covers, refill


def sparse_cover(points: Floats, radius: float) -> Ints:
    """Ascending rows, among which every point has a gap of at most `radius`, to within a rounding.

    The best point in each objective is kept. For two objectives, no smaller cover does the same.
    """
    order = np.lexsort(points.T[::-1])
    ordered, chosen = points[order], np.zeros(len(points), np.bool_)
    chosen[ordered.argmin(axis=0)] = True
    covers = new_covers(*points.shape)
    refill(covers, ordered[chosen])
    _sweep(ordered, radius, covers, chosen)
    return np.sort(order[chosen])


@kernel
def _sweep(points: Floats, radius: float, covers: Covers, chosen: Bools) -> None:
    """Covers the first point left by the furthest that can, which reaches most of those to come."""
    for row in range(len(points)):
        if nearest(covers, points[row])[0] <= radius:
            continue
        pick = row
        for other in range(row + 1, len(points)):
            if points[other, 0] - points[row, 0] > radius:
                break
            reaches = True
            for i in range(1, points.shape[1]):
                reaches &= points[other, i] - points[row, i] <= radius
            pick = other if reaches else pick
        chosen[pick] = True
        for i in range(points.shape[1]):
            covers.points[covers.size[0], i] = points[pick, i]
        link_up_to(covers, covers.size[0] + 1)
