"""The grid of Rahmo and Studniarski's eq. 30, as kernels read it."""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.kernels import kernel
from paretod_engine.space import Space


class Grid(NamedTuple):
    """Variable j takes the positions 0 to `divisions[j]`. A fixed variable has 0 divisions."""

    space: Space
    divisions: Ints

    @property
    def size(self) -> int:
        """M, the number of points."""
        return math.prod(k + 1 for k in self.divisions.tolist())


class Column(NamedTuple):
    """Scratch space for one variable. Being contiguous, it lets eq. 30 use vector instructions."""

    positions: Ints
    values: Floats


def new_column(rows: int) -> Column:
    return Column(np.empty(rows, np.int64), np.empty(rows))


@kernel
def place(grid: Grid, positions: Ints, column: Column, variables: Floats) -> None:
    """Writes the design at each row of positions."""
    for j in range(len(grid.divisions)):
        for row in range(len(positions)):
            column.positions[row] = positions[row, j]
        _coordinates(grid, j, column.positions, column.values)
        for row in range(len(positions)):
            variables[row, j] = column.values[row]


@kernel(inline=True)
def _coordinates(grid: Grid, variable: int, positions: Ints, values: Floats) -> None:
    """Eq. 30. Integers, and positions in a list of choices, are rounded to the nearest."""
    space, k = grid.space, max(grid.divisions[variable], 1)
    lower, upper = space.lower[variable], space.upper[variable]
    choices = space.choices[space.choice_start[variable] : space.choice_start[variable + 1]]
    if len(choices):
        step = (len(choices) - 1) / k
        for i in range(len(values)):
            values[i] = choices[int(np.rint(positions[i] * step))]
    elif space.integer[variable]:
        step = (upper - lower) / k
        for i in range(len(values)):
            values[i] = upper if positions[i] == k else lower + np.rint(positions[i] * step)
    elif space.log[variable]:
        # Base 10 puts whole decades on round numbers.
        low, high = math.log10(lower), math.log10(upper)
        for i in range(len(values)):
            t = positions[i]
            value = min(max(math.pow(10.0, (low * (k - t) + high * t) / k), lower), upper)
            values[i] = lower if t == 0 else upper if t == k else value
    else:
        # A weighted mean rounds only once for round bounds, so 0.16 is 0.16, and it is exactly
        # symmetric about 0. Scaling by a power of two changes no digit and avoids overflow.
        scale = 2.0**-64 if max(-lower, upper) > 1e200 else 1.0
        for i in range(len(values)):
            t = positions[i]
            value = (lower * ((k - t) * scale) + upper * (t * scale)) / (k * scale)
            values[i] = (
                lower if t == 0 or value < lower else upper if t == k or value > upper else value
            )


@kernel(inline=True)
def fill_run(grid: Grid, number: int, scratch: Column, variables: Floats) -> None:
    """Writes consecutive points from this one, with the last variable changing fastest.

    Most variables take one value for the whole run, and it is worked out once.
    """
    positions, values = scratch
    # Variable j keeps each value for a stretch of points, and is `ahead` points into the first.
    stretch, ahead, rows = 1, 0, len(variables)
    for j in range(len(grid.divisions) - 1, -1, -1):
        count, column = grid.divisions[j] + 1, np.uint64(j)
        position = number % count
        stretches = 1 if ahead + rows <= stretch else (ahead + rows - 1) // stretch + 1
        for i in range(stretches):
            positions[i] = position
            position = position + 1 if position + 1 < count else 0
        _coordinates(grid, j, positions, values[:stretches])
        if stretch == 1:
            for row in range(rows):
                variables[row, column] = values[row]
        else:
            for i in range(stretches):
                value = values[i]
                for row in range(max(i * stretch - ahead, 0), min((i + 1) * stretch - ahead, rows)):
                    variables[np.uint64(row), column] = value
        ahead += positions[0] * stretch
        stretch *= count
        number //= count
