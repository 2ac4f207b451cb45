"""Chooses an evenly spread sample of a front."""

import functools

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
    # A column for each design. Halves, because the difference of two huge values can overflow.
    points = np.multiply(objectives.T, 0.5, order="C")
    kept = np.array(list(dict.fromkeys(extremes(points))))
    if count <= len(kept):
        return np.sort(kept[:count])
    points -= points.min(axis=1, keepdims=True)
    ranges = points.max(axis=1, keepdims=True)
    points /= np.where(ranges > 0, ranges, 1.0)
    return np.sort((_along_curve if len(points) == 2 else _over_surface)(points, kept, count))


def extremes(points: Floats) -> list[int]:
    """The columns that hold each row's least value, and then those that hold its greatest."""
    return [*points.argmin(axis=1).tolist(), *points.argmax(axis=1).tolist()]


def _over_surface(points: Floats, kept: Ints, count: int) -> Ints:
    if count > _MOST_POLISHED:
        return _one_per_cell(points, kept, count)
    cells = max(_CELLS_PER_POLISHED * count, _MOST_POLISHED)
    if cells >= points.shape[1]:
        return _farthest_first(points, kept, count)
    pool = _one_per_cell(points, kept, cells)
    return pool[_farthest_first(points.take(pool, axis=1), np.arange(len(kept)), count)]


def _along_curve(points: Floats, kept: Ints, count: int) -> Ints:
    """Equal steps of arc length, where a gap in the front counts as one step at most."""
    order = np.argsort(points[0], kind="stable")
    line = points.take(order, axis=1)
    moves = line[:, 1:] - line[:, :-1]
    gaps = np.sqrt(moves[0] ** 2 + moves[1] ** 2) + 1e-18  # Even repeats have some length.
    # With the k widest gaps at one step each, the rest share the other steps. The least k for
    # which no other gap is wider than a step is the true one.
    by_width = np.sort(gaps)
    steps = by_width.cumsum()[::-1][: count - 1] / np.arange(count - 1, 0, -1)
    step = steps[(by_width[::-1][: count - 1] <= steps).argmax()]
    lengths = np.minimum(gaps / step, 1.0)
    marks = np.arange(count)
    nearest = (lengths.cumsum() - lengths / 2).searchsorted(marks)
    # Rounding may give two marks one design.
    places = np.minimum(np.maximum.accumulate(nearest - marks), len(order) - count) + marks
    first = line[0, places]
    homes = ((first[:-1] + first[1:]) / 2).searchsorted(points[0, kept])
    return _exchanged(order[places], kept, homes)


def _one_per_cell(points: Floats, kept: Ints, count: int) -> Ints:
    """Halves space until `count` cells are occupied, and takes the middle design of each.

    In Morton order a cell is a run of designs, and the highest bit in which two neighbours differ
    tells how early they are parted.
    """
    width, size = points.shape
    spread = _spread_bits(width)
    codes = np.zeros(size, np.int64)
    for values in points:
        codes <<= 1
        codes |= spread.take((values * (len(spread) - 1e-9)).astype(np.int64))
    order = np.argsort(codes)
    ordered = codes[order]
    parted = np.frexp(ordered[1:] ^ ordered[:-1])[1]
    # Of the last level's cuts only some are made, at even intervals.
    last = np.searchsorted(np.bincount(parted).cumsum(), size - count, side="right")
    cuts, optional = parted > last, np.flatnonzero(parted == last)
    wanted = count - 1 - np.count_nonzero(cuts)
    cuts[optional[(2 * np.arange(wanted) + 1) * len(optional) // (2 * wanted)]] = True
    edges = np.concatenate([[0], np.flatnonzero(cuts) + 1, [size]])
    homes = edges.searchsorted(ordered.searchsorted(codes[kept]), side="right") - 1
    return _exchanged(order[(edges[:-1] + edges[1:]) // 2], kept, homes)


@functools.cache
def _spread_bits(width: int) -> Ints:
    """Each value that a coordinate can take, with `width - 1` zeros between its bits."""
    bits = min(63 // width, 16)
    values = np.arange(2**bits)
    spread: Ints = np.sum([(values >> bit & 1) << bit * width for bit in range(bits)], axis=0)
    return spread


def _exchanged(sample: Ints, kept: Ints, homes: Ints) -> Ints:
    """A sample of the same size that starts with `kept`. Members at the places `homes` give way."""
    spare = np.zeros(len(sample), np.bool_)
    spare[homes] = True
    others = (sample != kept[:, np.newaxis]).all(axis=0)
    return np.concatenate([kept, sample[others & ~spare], sample[others & spare]])[: len(sample)]


def _farthest_first(points: Floats, kept: Ints, count: int) -> Ints:
    """The kept designs, and then always the one farthest from all those taken."""
    taken = kept.tolist()
    room = np.full(points.shape[1], np.inf)
    for place in range(count):
        if place == len(taken):
            taken.append(room.argmax())
        offsets = points - points[:, taken[place], np.newaxis]
        offsets *= offsets
        np.minimum(room, np.add.reduce(offsets), out=room)
        room[taken[place]] = -1.0
    return np.array(taken)
