"""Chooses the next population: whole fronts while they fit, then the best-spread of the next."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.evolution.crowding import DROPPED, cut_by_crowding, scale_front
from paretod_engine.evolution.population import Population, Rows, copy_design, new_rows
from paretod_engine.evolution.pruning import Pruner, prune, spare_the_best
from paretod_engine.evolution.ranking import Ranking
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.kernels import kernel


class Survival(NamedTuple):
    """The rule, the objectives that are spread by their logarithm, and scratch space."""

    classic: bool
    log: Bools
    points: Floats
    by_front: Rows
    front_end: Rows
    pruner: Pruner

    @classmethod
    def allocate(cls, population: Population, *, classic: bool) -> Self:
        rows, width = population.objectives.shape
        points, pruner = np.zeros((rows, width)), Pruner.allocate(rows, width)
        log = np.zeros(width, np.bool_)
        return cls(classic, log, points, new_rows(rows), new_rows(rows + 1), pruner)


@kernel
def survive(
    population: Population,
    count: int,
    size: int,
    survival: Survival,
    ranking: Ranking,
    sorter: Sorter,
) -> None:
    """Leaves the best `size` of `count` ranked rows in the first rows, ready to be parents."""
    classic, log, points, by_front, front_end, pruner = survival
    rank, spacing = ranking.rank, population.spacing
    for i in range(count + 1):
        front_end[i] = 0
    for row in range(count):
        front_end[rank[row] + 1] += 1
        population.standing[row], spacing[row] = rank[row], DROPPED
    for i in range(count):
        front_end[i + 1] += front_end[i]
    for row in ranking.order[:count]:
        by_front[front_end[rank[row]]] = row
        front_end[rank[row]] += 1

    taken = 0
    while taken < size:
        front = by_front[taken : front_end[rank[by_front[taken]]]]
        keep = min(len(front), size - taken)
        scale_front(front, population.objectives, log, points, spacing)
        if classic:
            cut_by_crowding(front, keep, points, spacing, sorter)
        else:
            if points.shape[1] > 2:
                spare_the_best(front, points, spacing, sorter)
            prune(front, keep, points, spacing, pruner, sorter)
        taken += keep

    # Surviving children fill the places of dropped parents, so that most rows never move.
    vacant = 0
    for row in range(size, count):
        if spacing[row] == DROPPED:
            continue
        while spacing[vacant] != DROPPED:
            vacant += 1
        copy_design(population, row, population, vacant)
        population.standing[vacant], spacing[vacant] = population.standing[row], spacing[row]
