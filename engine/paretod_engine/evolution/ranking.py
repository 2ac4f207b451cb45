"""Constrained non-dominated sorting, in memory that is linear in the rows.

Rows are visited by violation and then by objectives, so that a row's dominators all come before it.
If a front dominates the row then so does each better front, and a binary search finds the first
that does not (ENS-BS: Zhang, Tian, Cheng and Jin 2015). Asking one front takes constant time for
two objectives, logarithmic time for three, and a walk over part of the front for more.
"""

from typing import NamedTuple, Self

from paretod_engine.arrays import Floats
from paretod_engine.evolution.front_trees import (
    NO_ROW,
    KdTrees,
    kd_tree_dominates,
    kd_tree_insert,
    measure_bounds,
    priority_tree_dominates,
    priority_tree_insert,
)
from paretod_engine.evolution.population import Rows, new_rows
from paretod_engine.evolution.sorting import Sorter, compare_rows, sort_rows
from paretod_engine.fronts.designs import FAILED
from paretod_engine.kernels import kernel


class Ranking(NamedTuple):
    """`rank` and `order` are the results, and the rest is scratch space.

    `head` has each front's latest row for two objectives, and the root of its tree for more.
    """

    rank: Rows
    order: Rows
    head: Rows
    place: Rows
    links: Rows
    kd_trees: KdTrees

    @classmethod
    def allocate(cls, rows: int, width: int) -> Self:
        rank, order, head, place = new_rows(4, rows)
        return cls(rank, order, head, place, new_rows(rows, 2), KdTrees.allocate(rows, width))


@kernel
def rank_rows(violation: Floats, ranking: Ranking, sorter: Sorter) -> None:
    """Ranks the first `len(violation)` rows of the sorter's tables, from 0.

    Less violation dominates, and objectives decide between equal violations. Repeats of a design
    rank behind all distinct designs, and failed rows behind those, with their objectives set to 0.
    """
    rank, order, head, place, links, kd_trees = ranking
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
    elif width > 3:
        measure_bounds(objectives, order[:usable], kd_trees.bounds)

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
                dominated = priority_tree_dominates(
                    objectives, place, links, top_bit, head[middle], row
                )
            else:
                dominated = kd_tree_dominates(objectives, kd_trees, links, head[middle], row)
            low, high = (middle + 1, high) if dominated else (low, middle)
            middle = (low + high) >> 1
        if low == fronts:
            head[low] = NO_ROW
            fronts += 1
        rank[row] = low
        if width == 2:
            head[low] = row
        elif width == 3:
            head[low] = priority_tree_insert(objectives, place, links, top_bit, head[low], row)
        else:
            head[low] = kd_tree_insert(objectives, kd_trees, links, head[low], row)

    last = _rank_repeats(rank[:count], order[:usable], head[:fronts])
    for i in range(usable, count):
        rank[order[i]] = last


@kernel(inline=True)
def _rank_repeats(rank: Rows, usable: Rows, moved: Rows) -> int:
    """A repeat comes with its design's rank plus `len(rank)`. Returns the first unused rank.

    `moved` is scratch space for each front. No rank is skipped, so all stay below the row count.
    """
    count, unused = len(rank), len(moved)
    for front in range(len(moved)):
        moved[front] = 0
    for row in usable:
        if rank[row] >= count:
            moved[rank[row] - count] = 1
    for front in range(len(moved)):
        if moved[front]:
            moved[front] = unused
            unused += 1
    for row in usable:
        if rank[row] >= count:
            rank[row] = moved[rank[row] - count]
    return unused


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
