"""Distances between the points of fronts, a row for each point."""

import math

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel


def distances(points: Floats, others: Floats) -> Floats:
    """From each point to the nearest of the others, and infinite if there are none."""
    nearest = np.empty(len(points))
    _least_distances(points.T.copy(), others.copy(), nearest, np.empty(len(points)))
    return nearest


@kernel
def _least_distances(columns: Floats, others: Floats, nearest: Floats, squares: Floats) -> None:
    for i in range(len(nearest)):
        nearest[i] = np.inf
    for other in range(len(others)):
        for i in range(len(nearest)):
            squares[i] = 0.0
        for axis in range(len(columns)):
            value = others[other, axis]
            for i in range(len(nearest)):
                squares[i] += (columns[axis, i] - value) * (columns[axis, i] - value)
        for i in range(len(nearest)):
            nearest[i] = squares[i] if squares[i] < nearest[i] else nearest[i]
    for i in range(len(nearest)):
        nearest[i] = math.sqrt(nearest[i])


def neighbours(points: Floats, count: int) -> tuple[Ints, Ints]:
    """Pairs of each point and its `count` nearest, the nearest first."""
    count = min(count, len(points) - 1)
    nearest = np.zeros((len(points), count), np.int64)
    if count > 0:
        _nearest_rows(points.copy(), nearest, np.empty(count))
    return np.repeat(np.arange(len(points)), count), nearest.ravel()


@kernel
def _nearest_rows(points: Floats, nearest: Ints, least: Floats) -> None:
    for i in range(len(points)):
        for place in range(len(least)):
            least[place] = np.inf
        for other in range(len(points)):
            square, place = 0.0, len(least) - 1
            for axis in range(points.shape[1]):
                square += (points[i, axis] - points[other, axis]) ** 2
            if other == i or not square < least[place]:
                continue
            while place > 0 and square < least[place - 1]:
                least[place], nearest[i, place] = least[place - 1], nearest[i, place - 1]
                place -= 1
            least[place], nearest[i, place] = square, other
