"""Divides the part of objective space that a front does not dominate into boxes."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints

# The acquisition's cost grows with the boxes. Fronts of five objectives or more pass this.
_MOST_BOXES = 2000
_SAMPLED_BOXES = 600


class Boxes(NamedTuple):
    """`levels` has a row for each objective: the front's values in order, between its limits.

    `lower` and `upper` are places among the levels, with a row for each objective and a column for
    each box. Boxes that are not `disjoint` are only a sample.
    """

    levels: Floats
    lower: Ints
    upper: Ints
    disjoint: bool


def undominated_boxes(
    front: Floats, floor: Floats, reference: Floats, rng: np.random.Generator
) -> Boxes:
    """Between `floor` and `reference`. No row of `front` may dominate or equal another."""
    front = front[(front < reference).all(axis=1)]
    front = front[np.lexsort(front.T[::-1])]
    # Ranks have no ties, and this order keeps a tie from making one point dominate another.
    order = np.argsort(front, axis=0, kind="stable")
    ranks = np.argsort(order, axis=0) + 1
    levels = np.vstack([floor, np.take_along_axis(front, order, axis=0), reference]).clip(floor).T
    if corners := _staircase(ranks) if len(reference) == 2 else _partition(ranks):
        return Boxes(levels, *corners, disjoint=True)
    upper = _sampled_upper_bounds(ranks, rng)
    return Boxes(levels, np.zeros_like(upper), upper, disjoint=False)


def _staircase(ranks: Ints) -> tuple[Ints, Ints]:
    steps = np.arange(len(ranks) + 1)
    return np.array([steps, 0 * steps]), np.array([steps + 1, steps[::-1] + 1])


def _partition(ranks: Ints) -> tuple[Ints, Ints] | None:
    """One box for each local upper bound (Lacour, Klamroth and Fonseca 2017), unless too many.

    A bound is kept as its defining points: row k is the point that stops it in objective k.
    """
    size = ranks.shape[1]
    axes, others = np.arange(size), ~np.eye(size, dtype=np.bool_)
    defining = np.diag(np.full(size, len(ranks) + 1))[np.newaxis]
    for point in ranks:
        cut = (point < defining[:, axes, axes]).all(axis=1)
        old = defining[cut]
        bound, axis = np.nonzero(point > (old * others).max(axis=1))
        new = old[bound]
        new[np.arange(len(new)), axis] = point
        defining = np.concatenate([defining[~cut], new])
        if len(defining) > _MOST_BOXES:
            return None
    return np.tril(defining, -1).max(axis=1).T, defining[:, axes, axes].T


def _sampled_upper_bounds(ranks: Ints, rng: np.random.Generator) -> Ints:
    """Starts just below points of the front, and rises in each objective until a point stops it."""
    count, size = ranks.shape
    starts = ranks[np.arange(_SAMPLED_BOXES) % count]
    upper = np.maximum(starts - rng.integers(0, count // 4 + 2, starts.shape), 1)
    rows, columns = np.arange(len(upper)), np.ascontiguousarray(ranks.T)
    below = (ranks < upper[:, np.newaxis]).sum(axis=2)
    for axis in rng.permuted(np.tile(np.arange(size), (len(upper), 1)), axis=1).T:
        values = columns[axis]
        below -= values < upper[rows, axis, np.newaxis]
        upper[rows, axis] = np.where(below == size - 1, values, count + 1).min(axis=1)
        below += values < upper[rows, axis, np.newaxis]
    return np.unique(upper, axis=0).T
