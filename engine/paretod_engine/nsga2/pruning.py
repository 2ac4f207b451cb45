"""Prunes a front one design at a time, after Kukkonen and Deb (2006).

The most crowded design goes, and its neighbours are measured again before the next is chosen. The
measure is crowding distance for two objectives. For M objectives it is the product of the squared
distances to the M nearest designs.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.crowding import DROPPED
from paretod_engine.nsga2.pool import Rows, new_rows
from paretod_engine.nsga2.sorting import Sorter, sort_rows

# Room for any position in a pool that the limit on populations allows.
_POSITION_BITS = 2**20 - 1
# Ends a walk among equal points, whose distances are 0 but for the position in their last bits.
_ABOVE_TAGGED_ZERO = 1e-300


class Pruner(NamedTuple):
    """Scratch space, by position in the front as sorted along `axis`. Position 0 is no design.

    Each row of `line` is a point followed by its place on the axis. `links` holds the positions
    before and after a design that have not been dropped, and `nearest` its nearest neighbours.
    """

    axis: Floats
    line: Floats
    score: Floats
    distances: Floats
    links: Rows
    nearest: Rows
    heap: Rows

    @classmethod
    def allocate(cls, rows: int, width: int) -> Self:
        # Any unit vector gives the same neighbours. One that lies along typical fronts and favours
        # no objective spreads the points widely, even when some objectives take few values.
        axis = np.cos(math.pi * (3 - math.sqrt(5)) * np.arange(width))
        axis -= axis.mean()
        return cls(
            axis=axis / np.linalg.norm(axis),
            line=np.zeros((rows + 1, width + 1)),
            score=np.zeros(rows + 1),
            distances=np.zeros(width),
            links=new_rows(2, rows + 1),
            nearest=new_rows(rows + 1, width),
            heap=new_rows(rows),
        )


@kernel
def prune(
    front: Rows, keep: int, points: Floats, spacing: Floats, pruner: Pruner, sorter: Sorter
) -> None:
    """Marks all but `keep` of a scaled front DROPPED, and gives the rest their final spacing.

    A front of two objectives must be sorted by the first. A removal can only raise the scores of
    the others, so a stale score stays in the heap until it comes to the top.
    """
    axis, line, score, distances, links, nearest, heap = pruner
    count, width = len(front), points.shape[1]
    if width > 2:
        for row in front:
            along = 0.0
            for column in range(width):
                along += axis[column] * points[row, column]
            sorter.key[row] = along
        sort_rows(front, sorter)
    for i in range(count):
        for column in range(width):
            line[i + 1, column] = points[front[i], column]
        line[i + 1, width], score[i + 1] = sorter.key[front[i]], spacing[front[i]]
        links[0, i + 1], links[1, i + 1] = i, (i + 2 if i + 1 < count else 0)
        heap[i], nearest[i + 1, 0] = i + 1, 0
    score[0] = DROPPED

    for i in range(count):
        _refresh(heap[i], line, score, distances, links, nearest)
    if keep < count:
        for i in range(count // 2 - 1, -1, -1):
            _sift_down(heap, score, i, count)
        left = count
        while left > keep:
            top = heap[0]
            stale = score[top]
            _refresh(top, line, score, distances, links, nearest)
            if score[top] <= stale:
                before, after = links[0, top], links[1, top]
                links[1, before], links[0, after] = after, before
                score[top] = DROPPED
                left -= 1
                heap[0] = heap[left]
            _sift_down(heap, score, np.int64(0), left)
        for i in range(keep):
            _refresh(heap[i], line, score, distances, links, nearest)
    for i in range(count):
        spacing[front[i]] = score[i + 1]


@kernel
def _sift_down(heap: Rows, score: Floats, place: int | np.int64, count: int) -> None:
    """Restores a heap whose top has the least score, and among equals the first position."""
    item = heap[place]
    while 2 * place + 1 < count:
        child = 2 * place + 1
        a, b = heap[np.uint32(child)], heap[np.uint32(min(child + 1, count - 1))]
        child += (score[b] < score[a]) | ((score[b] == score[a]) & (b < a))
        least = heap[np.uint32(child)]
        if (score[item] < score[least]) | ((score[item] == score[least]) & (item < least)):
            break
        heap[np.uint32(place)] = least
        place = child
    heap[place] = item


@kernel(inline=True)
def _refresh(
    at: np.uint32, line: Floats, score: Floats, distances: Floats, links: Rows, nearest: Rows
) -> None:
    if score[at] == np.inf:
        return
    if len(distances) == 2:
        before, after = links[0, at], links[1, at]
        gaps = (line[after, 0] - line[before, 0]) + (line[before, 1] - line[after, 1])
        score[at] = gaps if before and after else 0.0
        return
    stale = False
    for k in range(len(distances)):
        stale |= score[nearest[at, k]] == DROPPED
    if stale and len(distances) == 3:
        score[at] = _vicinity_of_three(at, line, links, nearest)
    elif stale:
        score[at] = _vicinity(at, line, distances, links, nearest)


@kernel
def _vicinity(at: np.uint32, line: Floats, distances: Floats, links: Rows, nearest: Rows) -> float:
    """Walks each way along the axis, until the gap on the axis alone rules out a nearer design."""
    width = len(distances)
    for k in range(width):
        # Farther than any two scaled points, and stands in where the neighbours run out.
        distances[k], nearest[at, k] = width + 1.0, at
    reach = width + 1.0
    for side in range(2):
        other = links[side, at]
        while other and (line[other, width] - line[at, width]) ** 2 < reach:
            squared = 0.0
            for column in range(width):
                squared += (line[other, column] - line[at, column]) ** 2
            if squared < reach:
                k = width - 1
                while k > 0 and distances[k - 1] > squared:
                    distances[k], nearest[at, k] = distances[k - 1], nearest[at, k - 1]
                    k -= 1
                distances[k], nearest[at, k] = squared, other
                reach = distances[width - 1]
            other = links[side, other]
    product = 1.0
    for k in range(width):
        product *= distances[k]
    return product


@kernel
def _vicinity_of_three(at: np.uint32, line: Floats, links: Rows, nearest: Rows) -> float:
    """The same walk with the three nearest in registers, and no branch that is hard to predict.

    The last bits of each distance give way to the neighbour's position, so that they sort as one.
    """
    x, y, z, along = line[at, 0], line[at, 1], line[at, 2], line[at, 3]
    a = b = c = np.int64(np.float64(4.0).view(np.int64) | at).view(np.float64)
    for side in range(2):
        other = links[side, at]
        while other and (line[other, 3] - along) ** 2 + _ABOVE_TAGGED_ZERO < c:
            dx, dy, dz = line[other, 0] - x, line[other, 1] - y, line[other, 2] - z
            bits = np.float64(dx * dx + dy * dy + dz * dz).view(np.int64)
            new = np.int64(bits & ~_POSITION_BITS | other).view(np.float64)
            c = min(c, max(b, new))
            b = min(b, max(a, new))
            a = min(a, new)
            other = links[side, other]
    product = 1.0
    for k, tagged in enumerate((a, b, c)):
        bits = np.float64(tagged).view(np.int64)
        nearest[at, k] = bits & _POSITION_BITS
        product *= np.int64(bits & ~_POSITION_BITS).view(np.float64)
    return product
