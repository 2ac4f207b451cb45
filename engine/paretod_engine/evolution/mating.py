"""Chooses parents by binary tournaments."""

import numpy as np

from paretod_engine.arrays import Words
from paretod_engine.evolution.population import Population, Rows, copy_row
from paretod_engine.kernel import kernel
from paretod_engine.rng import next_unit


@kernel
def copy_winners(population: Population, count: int, shuffled: Rows, rng: Words) -> None:
    """Copies `count` winners to the rows after the `len(shuffled)` parents.

    Contestants are taken in turn from a shuffled list, so each design competes equally often.
    """
    size, standing, spacing = len(shuffled), population.standing, population.spacing
    used = size
    for child in range(size, size + count):
        if used + 2 > size:
            for member in range(size):
                other = np.uint32(next_unit(rng) * (member + 1))
                shuffled[member] = shuffled[other]
                shuffled[other] = member
            used = 0
        a, b = shuffled[used], shuffled[used + 1]
        roomier = (standing[a] == standing[b]) & (spacing[a] > spacing[b])
        winner = a if (standing[a] < standing[b]) | roomier else b
        copy_row(population.variables[winner], population.variables[child])
        used += 2
