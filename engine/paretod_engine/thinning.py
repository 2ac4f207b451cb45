"""Chooses an evenly spread sample of a front."""

import numpy as np

from paretod_engine.arrays import Floats, Ints

# Farthest-point sampling is the most even but takes count squared, so it polishes small samples.
_MOST_POLISHED = 1000
_CELLS_PER_POLISHED = 4


def thin(objectives: Floats, count: int) -> Ints:
    """`count` ascending rows of a front, or all of them if it has no more.

    Spacing is even in scaled objectives, however the rows are crowded. The least and the greatest
    value of each objective are kept, as far as `count` allows.
    """
    if count >= len(objectives):
        return np.arange(len(objectives))
    # Halves, because the difference of two huge values can overflow.
    points = np.multiply(objectives.T, 0.5, order="C")
    ends = np.concatenate([objectives.argmin(axis=0), objectives.argmax(axis=0)])
    extremes = np.array(list(dict.fromkeys(ends.tolist())))
    if count <= len(extremes):
        return np.sort(extremes[:count])
    points -= points.min(axis=1, keepdims=True)
    ranges = points.max(axis=1, keepdims=True)
    points /= np.where(ranges > 0, ranges, 1.0)
    if len(points) == 2:
        rows = _along_curve(points, extremes, count)
    elif count > _MOST_POLISHED:
        rows = _one_per_cell(points, extremes, count)
    else:
        pool = _one_per_cell(points, extremes, min(_CELLS_PER_POLISHED * count, len(objectives)))
        rows = pool[_farthest_first(points.take(pool, axis=1), len(extremes), count)]
    return np.sort(rows)


def _along_curve(points: Floats, extremes: Ints, count: int) -> Ints:
    """Equal steps of arc length, where a gap in the front counts as one step at most."""
    order = np.argsort(points[0], kind="stable")
    moves = np.diff(points.take(order, axis=1))
    gaps = np.sqrt(moves[0] ** 2 + moves[1] ** 2) + 1e-18  # Even repeats have some length.
    # With the k widest gaps at one step each, the rest share the other steps. The least k for
    # which no other gap is wider than a step is the true one.
    by_width = np.sort(gaps)
    steps = np.cumsum(by_width)[::-1][: count - 1] / np.arange(count - 1, 0, -1)
    step = steps[np.argmax(by_width[::-1][: count - 1] <= steps)]
    lengths = np.minimum(gaps / step, 1.0)
    marks = np.arange(count)
    nearest = np.searchsorted(np.cumsum(lengths) - lengths / 2, marks)
    # Rounding may give two marks one row.
    places = np.minimum(np.maximum.accumulate(nearest - marks), len(order) - count) + marks
    return _with_extremes(order[places], extremes, np.array([0, count - 1]))


def _one_per_cell(points: Floats, extremes: Ints, count: int) -> Ints:
    """Halves space until `count` cells are occupied, and takes the middle row of each.

    In Morton order a cell is a run of rows, and the highest bit in which two neighbours differ
    tells how early they are parted. The extremes come first in the result.
    """
    width, size = points.shape
    if count == size:
        return _with_extremes(np.arange(size), extremes, extremes)
    bits = min(63 // width, 16)
    levels = np.arange(2**bits)
    spread = sum((levels >> bit & 1) << bit * width for bit in range(bits))
    codes = np.zeros(size, np.int64)
    for axis, values in enumerate(points):
        codes |= np.take(spread << axis, (values * (2**bits - 1e-9)).astype(np.int64))
    order = np.argsort(codes)
    ordered = codes[order]
    parted = np.frexp(ordered[1:] ^ ordered[:-1])[1]
    # Of the last level's cuts only some are made, at even intervals.
    last = np.partition(parted, size - count)[size - count]
    cuts, optional = parted > last, np.flatnonzero(parted == last)
    wanted = count - 1 - np.count_nonzero(cuts)
    cuts[optional[(2 * np.arange(wanted) + 1) * len(optional) // (2 * wanted)]] = True
    edges = np.concatenate([[0], np.flatnonzero(cuts) + 1, [size]])
    homes = np.searchsorted(edges, np.searchsorted(ordered, codes[extremes]), side="right") - 1
    return _with_extremes(order[(edges[:-1] + edges[1:]) // 2], extremes, homes)


def _with_extremes(rows: Ints, extremes: Ints, replaced: Ints) -> Ints:
    """As many rows, with the extremes first. Those at the places `replaced` give way to them."""
    spare = np.zeros(len(rows), np.bool_)
    spare[replaced] = True
    others = (rows[:, np.newaxis] != extremes).all(axis=1)
    return np.concatenate([extremes, rows[others & ~spare], rows[others & spare]])[: len(rows)]


def _farthest_first(points: Floats, given: int, count: int) -> Ints:
    """The first `given` points, and then always the one farthest from all those taken."""
    taken = np.arange(count)
    room = np.full(points.shape[1], np.inf)
    for place in range(count):
        taken[place] = chosen = place if place < given else room.argmax()
        offsets = points - points[:, chosen, np.newaxis]
        offsets *= offsets
        np.minimum(room, np.add.reduce(offsets), out=room)
        room[chosen] = -1.0
    return taken
