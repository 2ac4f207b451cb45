"""What a pick trades: the neighbours that are better in each objective."""

import numpy as np

from paretod_engine.arrays import Floats

# A step smaller than this share of the range says more about the search's scatter than the front.
_LEAST_GAIN = 0.01


def better_neighbours(shares: Floats, pick: int) -> list[tuple[int, int]]:
    """For each objective that can improve: it, and the nearest design that is clearly better in it.

    `shares` has a row for each minimised objective, scaled to its range, and a column for each
    design. Where no design gains 1% of the range, the neighbour is the one that gains most.
    """
    steps = shares - shares[:, pick, np.newaxis]
    distance = np.square(steps).sum(axis=0)
    found = []
    for objective, step in enumerate(steps):
        if (best := step.min()) < 0:
            better = np.flatnonzero(step <= max(best, -_LEAST_GAIN))
            found.append((objective, int(better[distance[better].argmin()])))
    return found
