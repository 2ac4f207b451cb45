"""Constrained non-dominated sorting, in memory that is linear in the rows.

Rows are visited by violation and then by objectives, so that a row's dominators all come before it.
If a front dominates the row then so does each better front, and a binary search finds the first
that does not (ENS-BS: Zhang, Tian, Cheng and Jin 2015). Asking one front takes constant time for
two objectives, logarithmic time for three, and a scan of the front for more.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.designs import FAILED
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.pool import Rows, new_rows
from paretod_engine.nsga2.sorting import Sorter, compare_rows, sort_rows

_NONE = np.uint32(2**32 - 1)


class Ranking(NamedTuple):
    """`rank` and `order` are the results, and the rest is scratch space.

    A front starts at its row in `head`. With three objectives it is a radix priority search tree
    (McCreight 1985) whose children are in `links`: a heap on the third objective, branching on the
    bits of `place`, a row's position by the second. Otherwise it is a list, newest first.
    """

    rank: Rows
    order: Rows
    head: Rows
    place: Rows
    links: Rows

    @classmethod
    def allocate(cls, rows: int) -> Self:
        return cls(*new_rows(4, rows), links=new_rows(rows, 2))  # type: ignore[misc]


@kernel
def rank_rows(violation: Floats, ranking: Ranking, sorter: Sorter) -> None:
    """Ranks the first `len(violation)` rows of the sorter's tables, from 0.

    Less violation dominates, and objectives decide between equal violations. Repeats of a design
    rank behind all distinct designs, and failed rows behind those, with their objectives set to 0.
    """
    rank, order, head, place, links = ranking
    key, objectives = sorter.key, sorter.objectives
    count, width = len(violation), objectives.shape[1]
    usable = _order_rows(violation, order, sorter)
    top_bit = 1
    if width == 3:
        for i in range(usable):
            head[i], key[order[i]] = order[i], objectives[order[i], 1]
        sort_rows(head[:usable], sorter)
        for i in range(usable):
            place[head[i]] = i
        while 2 * top_bit < usable:
            top_bit *= 2

    first, fronts = 0, 0
    for i in range(usable):
        row, before = order[i], order[max(i - 1, 0)]
        if violation[row] != violation[before]:
            first = fronts
        elif i > 0 and compare_rows(objectives, row, before) == 0:
            repeat = compare_rows(sorter.variables, row, before) == 0
            rank[row] = rank[before] % count + count * repeat
            continue
        # Most rows of a settled population are in the best front, so that is asked first.
        low, high, middle = first, fronts, first
        while low < high:
            if width == 2:
                dominated = objectives[head[middle], 1] <= objectives[row, 1]
            elif width == 3:
                dominated = _tree_dominates(objectives, place, links, top_bit, head[middle], row)
            else:
                dominated = _list_dominates(objectives, links, head[middle], row)
            low, high = (middle + 1, high) if dominated else (low, middle)
            middle = (low + high) >> 1
        if low == fronts:
            head[low] = _NONE
            fronts += 1
        rank[row] = low
        if width == 3:
            head[low] = _tree_insert(objectives, place, links, top_bit, head[low], row)
        else:
            links[row, 0], head[low] = head[low], row

    last = 0
    for i in range(usable):
        if rank[order[i]] >= count:
            rank[order[i]] -= count - fronts
        last = max(last, rank[order[i]] + 1)
    for i in range(usable, count):
        rank[order[i]] = last


@kernel(inline=True)
def _order_rows(violation: Floats, order: Rows, sorter: Sorter) -> int:
    """Lists feasible rows, infeasible rows and failed rows. Returns how many did not fail."""
    objectives, count = sorter.objectives, len(violation)
    feasible = 0
    for row in range(count):
        order[feasible] = row
        feasible += violation[row] == 0
        sorter.key[row] = objectives[row, 0] if violation[row] == 0 else violation[row]
    sort_rows(order[:feasible], sorter)
    usable, failed = feasible, count
    for row in range(count - 1, -1, -1):
        if violation[row] == FAILED:
            failed -= 1
            order[failed] = row
            for column in range(objectives.shape[1]):
                objectives[row, column] = 0.0
        elif violation[row] != 0:
            order[usable] = row
            usable += 1
    sort_rows(order[feasible:usable], sorter)
    return usable


@kernel(inline=True)
def _list_dominates(objectives: Floats, links: Rows, node: np.uint32, row: np.uint32) -> bool:
    while node != _NONE:
        no_worse = True
        for column in range(1, objectives.shape[1]):
            no_worse &= objectives[node, column] <= objectives[row, column]
        if no_worse:
            return True
        node = links[node, 0]
    return False


@kernel(inline=True)
def _tree_dominates(
    objectives: Floats, place: Rows, links: Rows, bit: int, node: np.uint32, row: np.uint32
) -> bool:
    """Follows the row's own path. Whatever hangs to the left of it is better in objective two."""
    third = objectives[row, 2]
    while node != _NONE and objectives[node, 2] <= third:
        if place[node] < place[row]:
            return True
        side, left = np.uint32((place[row] & bit) != 0), links[node, 0]
        if side and left != _NONE and objectives[left, 2] <= third:
            return True
        node = links[node, side]
        bit >>= 1
    return False


@kernel(inline=True)
def _tree_insert(
    objectives: Floats, place: Rows, links: Rows, bit: int, root: np.uint32, row: np.uint32
) -> np.uint32:
    """Returns the new root. A row takes the node of the first worse one, which sinks in turn."""
    node, parent, side = root, _NONE, np.uint32(0)
    while True:
        if node == _NONE or objectives[row, 2] < objectives[node, 2]:
            if parent == _NONE:
                root = row
            else:
                links[parent, side] = row
            if node == _NONE:
                links[row, 0] = links[row, 1] = _NONE
                return root
            links[row, 0], links[row, 1] = links[node, 0], links[node, 1]
            node, row = row, node
        parent, side = node, np.uint32((place[row] & bit) != 0)
        node = links[parent, side]
        bit >>= 1
