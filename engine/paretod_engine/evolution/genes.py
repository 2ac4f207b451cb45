"""Variables as the operators see them: positions on a line.

A real variable's position is its value. An integer or a listed value owns a cell of width 1, around
itself or around its place in the list, so that the ends of a range are as likely as its middle.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, Words
from paretod_engine.evolution.population import Rows
from paretod_engine.kernel import kernel
from paretod_engine.rng import next_unit
from paretod_engine.space import Space


class Genes(NamedTuple):
    """`low` and `high` bound the positions. `free` lists the variables with more than one value."""

    low: Floats
    high: Floats
    discrete: Bools
    choice_start: Ints
    choices: Floats
    free: Rows

    @classmethod
    def of(cls, space: Space) -> Self:
        listed = space.listed
        discrete = listed | space.integer
        low = np.where(listed, 0, space.lower) - 0.5 * discrete
        high = np.where(listed, np.diff(space.choice_start) - 1, space.upper) + 0.5 * discrete
        free = np.flatnonzero(space.lower < space.upper).astype(np.uint32)
        return cls(low, high, discrete, space.choice_start, space.choices, free)


@kernel(inline=True)
def position_of(genes: Genes, column: np.uint32, value: float) -> float:
    if not genes.discrete[column]:
        return value
    first, stop = genes.choice_start[column], genes.choice_start[column + 1]
    if first == stop:
        return value
    low, high = first, stop - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if genes.choices[middle] < value else (low, middle)
    return float(low - first)


@kernel(inline=True)
def value_at(genes: Genes, column: np.uint32, position: float) -> float:
    """The legal value nearest to a position."""
    low, high = genes.low[column], genes.high[column]
    if not genes.discrete[column]:
        return min(max(position, low), high)
    cell = float(min(max(np.rint(position), np.ceil(low)), np.floor(high))) + 0.0
    first, stop = genes.choice_start[column], genes.choice_start[column + 1]
    return cell if first == stop else genes.choices[first + int(cell)]


@kernel
def draw_uniformly(designs: Floats, genes: Genes, rng: Words) -> None:
    """Fills in the free variables."""
    for row in range(len(designs)):
        for column in genes.free:
            low, high = genes.low[column], genes.high[column]
            designs[row, column] = value_at(genes, column, low + next_unit(rng) * (high - low))
