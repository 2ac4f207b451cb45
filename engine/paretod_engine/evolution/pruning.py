"""Prunes a front one design at a time, after Kukkonen and Deb (2006).

The design with the least score goes, and its neighbours are measured again before the next is
chosen. Each score is low both for a crowded design and for one that lags behind its neighbours:

- two objectives: crowding distance, weighted by the area that the design alone dominates;
- three: the volume that it alone dominates;
- more: the shifted distances to its nearest neighbours.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.contribution import (
    REFERENCE,
    Orders,
    contribution,
    remove,
    sort_front,
)
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.neighbours import NEIGHBOURS, shifted_vicinity
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.kernels import kernel

# With many objectives, children that lag a hundredfold are often non-dominated. One of them would
# flatten an objective, so a scale ends at twice the value that nine tenths of the front stay below.
# Chosen on DTLZ1 with eight objectives.
_USUAL_SHARE, _MOST_STRETCH = 0.9, 2.0
# Keeps the squared distances of 32 objectives below the one that stands for "no neighbour".
_FARTHEST = 5.0


class Pruner(NamedTuple):
    """Scratch space, by position in the front, from 1. Position 0 is no design.

    `line` has a row for each scaled objective. `links` holds the positions before and after a
    design that have not been dropped.
    """

    line: Floats
    score: Floats
    squared: Floats
    links: Rows
    nearest: Rows
    heap: Rows
    orders: Orders

    @classmethod
    def allocate(cls, rows: int, width: int) -> Self:
        return cls(
            line=np.zeros((width, rows + 1)),
            score=np.zeros(rows + 1),
            squared=np.zeros(rows + 1),
            links=new_rows(2, rows + 1),
            nearest=new_rows(rows + 1, NEIGHBOURS),
            heap=new_rows(rows),
            orders=Orders.allocate(rows if width == 3 else 0),
        )


@kernel
def spare_the_best(front: Rows, points: Floats, spacing: Floats, sorter: Sorter) -> None:
    """Gives infinite spacing to each objective's best design, and rescales by the other designs.

    With three objectives or more, a design can lead in one by a hair and lag far behind in the
    rest. So the worst designs are not spared, and the best must not stretch the scale. `points`
    must come scaled to 0..1.
    """
    width = points.shape[1]
    farthest = REFERENCE if width == 3 else _FARTHEST
    for row in front:
        spacing[row] = 0.0
    for column in range(width):
        best, least, varies = front[0], np.inf, False
        for row in front:
            varies |= points[row, column] > 0
            if points[row, column] == 0:
                total = 0.0
                for other in range(width):
                    total += points[row, other]
                if total <= least:  # The last of equals, as in `contribution`.
                    best, least = row, total
        if varies:
            spacing[best] = np.inf
    for column in range(width):
        high = 0.0
        for row in front:
            sorter.key[row] = points[row, column]
            high = max(high, points[row, column] if spacing[row] == 0 else 0.0)
        if width > 3:
            sort_rows(front, sorter)
            usual = points[front[int(_USUAL_SHARE * (len(front) - 1))], column]
            high = min(high, _MOST_STRETCH * usual) if usual > 0 else high
        if high > 0:
            for row in front:
                points[row, column] = min(points[row, column] / high, farthest)


@kernel
def prune(
    front: Rows, keep: int, points: Floats, spacing: Floats, pruner: Pruner, sorter: Sorter
) -> None:
    """Marks all but `keep` of a scaled front DROPPED, and gives the rest their final spacing.

    Designs that come with infinite spacing go last, and the others must come with 0. A front of
    two objectives must be sorted by the first. A removal can only raise the scores of the others,
    so a stale score stays in the heap until it comes to the top.
    """
    line, score, _, links, nearest, heap, orders = pruner
    count, width = len(front), points.shape[1]
    if width == 3:
        sort_front(front, points, orders, sorter)
    for i in range(count):
        for column in range(width):
            line[column, i + 1] = points[front[i], column]
        score[i + 1] = spacing[front[i]]
        links[0, i + 1], links[1, i + 1] = i, (i + 2 if i + 1 < count else 0)
        heap[i], nearest[i + 1, 0] = i + 1, 0
    score[0] = DROPPED

    for i in range(count):
        _refresh(heap[i], front, pruner)
    if keep < count:
        for i in range(count // 2 - 1, -1, -1):
            _sift_down(heap, score, i, count)
        left = count
        while left > keep:
            top = heap[0]
            stale = score[top]
            _refresh(top, front, pruner)
            if score[top] <= stale:
                before, after = links[0, top], links[1, top]
                links[1, before], links[0, after] = after, before
                score[top], line[0, top] = DROPPED, np.inf
                if width == 3:
                    remove(front[top - 1], orders)
                left -= 1
                heap[0] = heap[left]
            _sift_down(heap, score, np.int64(0), left)
        # Tournaments do as well with stale volumes, and they are costly to measure.
        for i in range(keep if width != 3 else 0):
            _refresh(heap[i], front, pruner)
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
def _refresh(at: np.uint32, front: Rows, pruner: Pruner) -> None:
    line, score, squared, links, nearest, _, orders = pruner
    if score[at] == np.inf:
        return
    if len(line) == 2:
        before, after = links[0, at], links[1, at]
        gaps = (line[0, after] - line[0, before]) + (line[1, before] - line[1, after])
        area = (line[0, after] - line[0, at]) * (line[1, before] - line[1, at])
        # With a lower power, the area would thin out the flat ends of a front.
        score[at] = gaps**4 * area if before and after else 0.0
    elif len(line) == 3:
        score[at] = contribution(front[at - 1], len(front), orders)
    else:
        stale = False
        for k in range(NEIGHBOURS):
            stale |= score[nearest[at, k]] == DROPPED
        if stale:
            score[at] = shifted_vicinity(at, line, squared[: len(front) + 1], nearest)
