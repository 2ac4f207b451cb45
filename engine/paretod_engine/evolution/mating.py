"""Chooses parents: by binary tournaments, and among the neighbours of a winner."""

import numpy as np

from paretod_engine.arrays import Floats, Words
from paretod_engine.evolution.population import Population, Rows
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit

# A neighbour is the nearest of so many members. Chosen among 6, 12 and 16 on the UF problems.
_SAMPLE = 12


@kernel
def draw_winners(population: Population, winners: Rows, shuffled: Rows, rng: Words) -> None:
    """Fills `winners` with rows of the `len(shuffled)` parents, of whom there must be two.

    Contestants are taken in turn from a shuffled list, so each design competes equally often.
    """
    size, standing, spacing = len(shuffled), population.standing, population.spacing
    used = size
    for place in range(len(winners)):
        if used + 2 > size:
            for member in range(size):
                other = np.uint32(next_unit(rng) * (member + 1))
                shuffled[member] = shuffled[other]
                shuffled[other] = member
            used = 0
        a, b = shuffled[used], shuffled[used + 1]
        roomier = (standing[a] == standing[b]) & (spacing[a] > spacing[b])
        winners[place] = a if (standing[a] < standing[b]) | roomier else b
        used += 2


@kernel(inline=True)
def measure_weights(objectives: Floats, weights: Floats) -> None:
    """Gives each objective the inverse of its range, or 0 if it has none."""
    for column in range(len(weights)):
        low, high = np.inf, -np.inf
        for row in range(len(objectives)):
            low, high = min(low, objectives[row, column]), max(high, objectives[row, column])
        weights[column] = 1.0 / (high - low) if high > low else 0.0


@kernel
def draw_neighbour(
    objectives: Floats, weights: Floats, row: np.uint32, excluded: np.uint32, rng: Words
) -> np.uint32:
    """A row whose weighted objectives are near those of `row`, and if it can be, not `excluded`."""
    nearest, least = row, np.inf
    for _ in range(_SAMPLE):
        other, distance = np.uint32(next_unit(rng) * len(objectives)), 0.0
        for column in range(len(weights)):
            distance += abs(objectives[row, column] - objectives[other, column]) * weights[column]
        nearer = (distance < least) & (other != row) & (other != excluded)
        nearest, least = other if nearer else nearest, distance if nearer else least
    return nearest
