"""The grid of Rahmo and Studniarski's eq. 30, as kernels read it."""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernel import kernel
from paretod_engine.space import Space


class Grid(NamedTuple):
    """Variable j takes the positions 0 to `divisions[j]`. A fixed variable has 0 divisions."""

    space: Space
    divisions: Ints

    @property
    def size(self) -> int:
        """M, the number of points."""
        return math.prod(k + 1 for k in self.divisions.tolist())


@kernel(inline=True)
def coordinate(grid: Grid, variable: int, position: int) -> float:
    """Eq. 30. Integers, and positions in a list of choices, are rounded to the nearest."""
    space, k = grid.space, grid.divisions[variable]
    lower, upper = space.lower[variable], space.upper[variable]
    if position == 0 or position == k:
        return float(upper if position else lower)
    first, stop = space.choice_start[variable], space.choice_start[variable + 1]
    if first < stop:
        return float(space.choices[first + int(np.rint(position * ((stop - first - 1) / k)))])
    if space.integer[variable]:
        return float(lower + np.rint(position * ((upper - lower) / k)))
    # As a weighted mean it rounds only once for round bounds, so 0.16 is 0.16, and it is exactly
    # symmetric about 0. Scaling by a power of two changes no digit and keeps the products finite.
    scale = 2.0**-64 if max(-lower, upper) > 1e200 else 1.0
    value = (lower * ((k - position) * scale) + upper * (position * scale)) / (k * scale)
    return float(min(max(value, lower), upper))


@kernel(inline=True)
def fill_run(grid: Grid, number: int, variables: Floats) -> None:
    """Writes consecutive points from this one. The last variable changes fastest."""
    # Variable j keeps each value for a spell of points, and is `ahead` points into the first.
    spell, ahead = 1, 0
    for j in range(len(grid.divisions) - 1, -1, -1):
        count = grid.divisions[j] + 1
        position, row, end = number % count, 0, spell - ahead
        ahead += position * spell
        number //= count
        while row < len(variables):
            value = coordinate(grid, j, position)
            for i in range(row, min(end, len(variables))):
                variables[np.uint64(i), np.uint64(j)] = value
            row, end = end, end + spell
            position = position + 1 if position + 1 < count else 0
        spell *= count
