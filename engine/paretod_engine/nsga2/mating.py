"""Chooses parents by binary tournaments."""

import numpy as np

from paretod_engine.arrays import Words
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.pool import Pool, Rows, copy_row
from paretod_engine.rng import next_unit


@kernel
def copy_winners(pool: Pool, count: int, deck: Rows, rng: Words) -> None:
    """Copies `count` winners to the rows after the population, which has `len(deck)` rows.

    Contestants are dealt from a shuffled deck, so each design competes equally often.
    """
    size, standing, spacing = len(deck), pool.standing, pool.spacing
    dealt = size
    for child in range(size, size + count):
        if dealt + 2 > size:
            for card in range(size):
                other = np.uint32(next_unit(rng) * (card + 1))
                deck[card] = deck[other]
                deck[other] = card
            dealt = 0
        a, b = deck[dealt], deck[dealt + 1]
        roomier = (standing[a] == standing[b]) & (spacing[a] > spacing[b])
        winner = a if (standing[a] < standing[b]) | roomier else b
        copy_row(pool.variables[winner], pool.variables[child])
        dealt += 2
