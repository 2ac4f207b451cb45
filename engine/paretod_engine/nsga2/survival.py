"""Chooses the next population: whole fronts while they fit, then the best-spread of the next."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.crowding import DROPPED, cut_by_crowding, scale_front
from paretod_engine.nsga2.pool import Pool, Rows, copy_row, new_rows
from paretod_engine.nsga2.pruning import Pruner, prune
from paretod_engine.nsga2.ranking import Ranking
from paretod_engine.nsga2.sorting import Sorter


class Survival(NamedTuple):
    """The rule, and scratch space for one pool."""

    classic: bool
    points: Floats
    by_front: Rows
    front_end: Rows
    pruner: Pruner

    @classmethod
    def allocate(cls, pool: Pool, *, classic: bool) -> Self:
        rows, width = pool.objectives.shape
        points, pruner = np.zeros((rows, width)), Pruner.allocate(rows, width)
        return cls(classic, points, new_rows(rows), new_rows(rows + 1), pruner)


@kernel
def survive(
    pool: Pool, count: int, size: int, survival: Survival, ranking: Ranking, sorter: Sorter
) -> None:
    """Leaves the best `size` of `count` ranked rows at the top of the pool, ready to be parents."""
    classic, points, by_front, front_end, pruner = survival
    rank, spacing = ranking.rank, pool.spacing
    for i in range(count + 1):
        front_end[i] = 0
    for row in range(count):
        front_end[rank[row] + 1] += 1
        pool.standing[row], spacing[row] = rank[row], DROPPED
    for i in range(count):
        front_end[i + 1] += front_end[i]
    for row in ranking.order[:count]:
        by_front[front_end[rank[row]]] = row
        front_end[rank[row]] += 1

    taken = 0
    while taken < size:
        front = by_front[taken : front_end[rank[by_front[taken]]]]
        keep = min(len(front), size - taken)
        scale_front(front, pool.objectives, points, spacing)
        if classic:
            cut_by_crowding(front, keep, points, spacing, sorter)
        else:
            prune(front, keep, points, spacing, pruner, sorter)
        taken += keep

    # Surviving children fill the places of dropped parents, so that most rows never move.
    hole = 0
    for row in range(size, count):
        if spacing[row] == DROPPED:
            continue
        while spacing[hole] != DROPPED:
            hole += 1
        copy_row(pool.variables[row], pool.variables[hole])
        copy_row(pool.objectives[row], pool.objectives[hole])
        pool.violation[hole], pool.standing[hole] = pool.violation[row], pool.standing[row]
        spacing[hole] = spacing[row]
