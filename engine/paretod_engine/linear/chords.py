"""The geometry of a convex front that is known at some corners, each with a supporting line."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.linear.planner import Coverage
from paretod_engine.scale.objectives import ranges

# Shares of a chord, and of the objectives' values. A bend within either is the solver's noise.
_STRAIGHT, _NOISE = 1e-8, 2e-11
# Blends lie on a binary grid along their edge, where sums of round numbers are exact.
_BLEND_DIGITS = 10


class Chords(NamedTuple):
    """Chord i joins points i and i + 1, which may be the same. A slope is log(weight 2 / weight 1).

    The front passes at worst through a chord's `apex`. That is `gaps` from it, as a share of the
    ranges. A chord `is_open` if it may hide corners, and `is_edge` if it lies on the front.
    """

    slopes: Floats
    points: Floats
    normals: Floats
    apexes: Floats
    gaps: Floats
    is_open: Bools
    is_edge: Bools
    distinct: Bools
    is_corner: Bools


def chords_of(slopes: Floats, points: Floats) -> Chords:
    """From the points that the weighted sums gave, in rising order of their slopes."""
    left, right = points[:-1], points[1:]
    sides = (right - left) * [1, -1]
    noise = _NOISE * np.maximum(np.abs(left), np.abs(right)) + 1e-15 * np.abs(points).max(axis=0)
    is_long = (sides > noise).all(axis=1)
    sides = np.where(is_long[:, np.newaxis], sides, 1.0)
    normals = np.log(sides[:, 0] / sides[:, 1])
    # With the chord from (0, 1) to (1, 0), the lines are x + a y = a and b x + y = b.
    a = np.exp(np.minimum(slopes[:-1] - normals, 0.0))
    b = np.exp(np.minimum(normals - slopes[1:], 0.0))
    x, y = np.array([a * (1 - b), b * (1 - a)]) / np.maximum(1 - a * b, 1e-300)
    depth = (1 - a) * (1 - b) / np.maximum(1 - a * b, 1e-300)
    is_open = is_long & (depth > _STRAIGHT + (noise / sides).sum(axis=1))
    apexes = np.column_stack([left[:, 0] + x * sides[:, 0], right[:, 1] + y * sides[:, 1]])
    gaps = np.where(is_open, depth / (ranges(points) / sides).sum(axis=1), 0.0)

    # Of a run of points that are alike, the one that is better beyond noise stands for all.
    distinct = np.append(True, is_long)
    starts, moves = np.flatnonzero(distinct), np.diff(points, axis=0)
    for chord in np.flatnonzero(~is_long & (moves[:, 1] < -noise[:, 1])).tolist():
        run = starts.searchsorted(chord, "right") - 1
        distinct[starts[run] : chord + 1], distinct[chord + 1] = False, True
    is_corner, long = distinct.copy(), np.flatnonzero(is_long)
    doubt = (_STRAIGHT + (noise / sides).sum(axis=1))[long]
    is_flat = (np.diff(normals[long]) <= doubt[1:] + doubt[:-1]) & ~(
        is_open[long][1:] | is_open[long][:-1]
    )
    is_corner[np.flatnonzero(distinct)[1:-1][is_flat]] = False
    apexes = np.where(is_open[:, np.newaxis], apexes, left)
    is_edge = is_long & ~is_open
    return Chords(slopes, points, normals, apexes, gaps, is_open, is_edge, distinct, is_corner)


def blend_shares(
    points: Floats, straight: Bools, count: int, places: Callable[[Floats], Floats]
) -> tuple[Ints, Floats]:
    """Where `count` points would lie evenly between these, but for chords that are not straight.

    It gives the chord of each, and a column with how far along that it lies. `places` puts points
    on the plot on which they are to look even.
    """
    ends = np.geomspace(1e-14, 0.02, 24)
    grid = np.concatenate([[0.0], ends, np.linspace(0.04, 0.96, 24), 1 - ends[::-1], [1.0]])
    along = points[:-1, np.newaxis] + grid[:, np.newaxis] * np.diff(points, axis=0)[:, np.newaxis]
    moves = np.diff(places(along.reshape(-1, 2)).reshape(along.shape), axis=1)
    arcs = np.pad(np.cumsum(np.hypot(moves[..., 0], moves[..., 1]), axis=1), ((0, 0), (1, 0)))
    lengths = arcs[:, -1]
    parts = np.maximum(np.floor(lengths * count / (lengths.sum() or 1.0)), 1).astype(np.int64)
    while (missing := count + len(parts) - parts.sum()) > 0:
        widths = lengths / parts
        parts[
            np.argsort(-widths, kind="stable")[
                : min(missing, (widths > 0.7 * widths.max()).sum() or 1)
            ]
        ] += 1
    edges = np.flatnonzero(straight & (parts > 1)).tolist()
    shares = [
        np.interp(np.arange(1, parts[e]) * lengths[e] / parts[e], arcs[e], grid) for e in edges
    ]
    every = np.concatenate([np.empty(0), *shares])
    digits = _BLEND_DIGITS + max(count // 100, 1).bit_length()
    step = np.exp2(np.floor(np.log2(np.minimum(every, 1 - every).clip(1e-15))) - digits)
    return np.repeat(edges, parts[edges] - 1).astype(np.int64), (np.rint(every / step) * step)[
        :, np.newaxis
    ]


def coverage(chords: Chords, reported: Floats, *, is_whole: bool) -> Coverage:
    """Distances are taken along the diagonal of the ranges, to the line that no design passes."""
    spans = ranges(chords.points, 0.0)
    if not (spans > 0).all() or len(reported) == 0:
        return Coverage(np.zeros(2), 0.0, is_whole)
    outer = np.empty((2 * len(chords.points) - 1, 2))
    outer[::2], outer[1::2] = chords.points, chords.apexes
    reported = reported[np.argsort(reported[:, 0])]
    outer, inner = ((values - chords.points.min(axis=0)) / spans for values in (outer, reported))
    stairs = np.column_stack([inner[1:, 0], inner[:-1, 1]])

    def height(line: Floats, at: Floats) -> Floats:
        across = np.maximum.accumulate(line[:, 0] - line[:, 1])
        return np.asarray(np.interp(at[:, 0] - at[:, 1], across, line.sum(axis=1) / 2))

    by_designs = (stairs.sum(axis=1) / 2 - height(outer, stairs)).max(initial=0.0)
    by_blends = (height(inner, outer) - outer.sum(axis=1) / 2).max(initial=0.0)
    return Coverage(by_designs * spans, 0.0 if is_whole else float(by_blends), is_whole)
