"""Prunes a front one design at a time, after Kukkonen and Deb (2006).

The most crowded design goes, and its neighbours are measured again before the next is chosen. The
measure is nearest neighbours for three objectives or more, and crowding distance for two. That
depends on a design's neighbours alone, so it is weighted by the area that only the design itself
dominates: of two close designs, the one that lags then goes.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.neighbours import NEIGHBOURS, shifted_vicinity, vicinity
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.kernel import kernel

# Any unit vector gives the same neighbours. One that lies along typical fronts, at no round angle,
# spreads the points widely even when some objectives are constant or take few values.
_AXIS = tuple(math.sqrt(2 / 3) * math.cos(0.4 + 2 * math.pi * k / 3) for k in range(3))


class Pruner(NamedTuple):
    """Scratch space, by position in the front, from 1. Position 0 is no design.

    `line` has a row for each scaled objective, and one for the projection on the axis. `links`
    holds the positions before and after a design that have not been dropped.
    """

    line: Floats
    score: Floats
    squared: Floats
    links: Rows
    nearest: Rows
    heap: Rows

    @classmethod
    def allocate(cls, rows: int, width: int) -> Self:
        return cls(
            line=np.zeros((width + 1, rows + 1)),
            score=np.zeros(rows + 1),
            squared=np.zeros(rows + 1),
            links=new_rows(2, rows + 1),
            nearest=new_rows(rows + 1, NEIGHBOURS),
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
    line, score, squared, links, nearest, heap = pruner
    count, width = len(front), points.shape[1]
    squared = squared[: count + 1]
    if width == 3:
        for row in front:
            x, y, z = points[row, 0], points[row, 1], points[row, 2]
            sorter.key[row] = _AXIS[0] * x + _AXIS[1] * y + _AXIS[2] * z
        sort_rows(front, sorter)
    for i in range(count):
        for column in range(width):
            line[column, i + 1] = points[front[i], column]
        line[width, i + 1] = sorter.key[front[i]]
        # Extremes are kept, except with many objectives, where most of them merely lag behind.
        score[i + 1] = spacing[front[i]] if width <= 3 else 0.0
        links[0, i + 1], links[1, i + 1] = i, (i + 2 if i + 1 < count else 0)
        heap[i], nearest[i + 1, 0] = i + 1, 0
    score[0] = DROPPED

    for i in range(count):
        _refresh(heap[i], line, score, squared, links, nearest)
    if keep < count:
        for i in range(count // 2 - 1, -1, -1):
            _sift_down(heap, score, i, count)
        left = count
        while left > keep:
            top = heap[0]
            stale = score[top]
            _refresh(top, line, score, squared, links, nearest)
            if score[top] <= stale:
                before, after = links[0, top], links[1, top]
                links[1, before], links[0, after] = after, before
                score[top], line[0, top] = DROPPED, np.inf
                left -= 1
                heap[0] = heap[left]
            _sift_down(heap, score, np.int64(0), left)
        for i in range(keep):
            _refresh(heap[i], line, score, squared, links, nearest)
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
    at: np.uint32, line: Floats, score: Floats, squared: Floats, links: Rows, nearest: Rows
) -> None:
    width = len(line) - 1
    if score[at] == np.inf:
        return
    if width == 2:
        before, after = links[0, at], links[1, at]
        gaps = (line[0, after] - line[0, before]) + (line[1, before] - line[1, after])
        area = (line[0, after] - line[0, at]) * (line[1, before] - line[1, at])
        # With a lower power, the area would thin out the flat ends of a front.
        score[at] = gaps**4 * area if before and after else 0.0
        return
    stale = False
    for k in range(NEIGHBOURS):
        stale |= score[nearest[at, k]] == DROPPED
    if stale and width == 3:
        score[at] = vicinity(at, line, links, nearest)
    elif stale:
        score[at] = shifted_vicinity(at, line, squared, nearest)
