"""Variables as the operators see them.

A number is a position on a line, which `Space.position_range` defines. Options and permutations
have no line, and operators of their own.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Bools, Floats, Ints, Words
from paretod_engine.evolution.permutations import shuffle_orders
from paretod_engine.evolution.population import Rows
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit
from paretod_engine.space import Space

# The kinds of variable. Those below OPTION are numbers, and a LOG variable may be an integer too.
REAL, DISCRETE, LOG, OPTION, PERMUTED = range(5)


class Genes(NamedTuple):
    """`low` and `high` bound the positions, and `lower` and `upper` the values.

    `free` lists the variables with more than one value. Of those, `ordered` lists the numbers and
    `options` the options, and the rest belong to `permutations`. That is None where there are none,
    which spares such problems the compiling of their operators.
    """

    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    kind: NDArray[np.uint8]
    discrete: Bools
    choice_start: Ints
    choices: Floats
    free: Rows
    ordered: Rows
    options: Rows
    permutations: Ints | None

    @classmethod
    def of(cls, space: Space) -> Self:
        tests = [space.permuted, space.unordered, space.log, space.discrete]
        kind = np.select(tests, [PERMUTED, OPTION, LOG, DISCRETE], REAL).astype(np.uint8)
        free, ordered, options = (
            np.flatnonzero(space.free & wanted).astype(np.uint32)
            for wanted in (True, kind < OPTION, kind == OPTION)
        )
        low, high = space.position_range()
        blocks = space.permutations[space.free[space.permutations[:, 0]]]
        return cls(
            low=low,
            high=high,
            lower=space.lower,
            upper=space.upper,
            kind=kind,
            discrete=space.discrete,
            choice_start=space.choice_start,
            choices=space.choices,
            free=free,
            ordered=ordered,
            options=options,
            permutations=blocks if len(blocks) else None,
        )


@kernel(inline=True)
def position_of(genes: Genes, column: np.uint32, value: float) -> float:
    if genes.kind[column] == REAL:
        return value
    if genes.kind[column] == LOG:
        return math.log(value)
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
    if genes.kind[column] == REAL:
        return min(max(position, low), high)
    lower, upper = genes.lower[column], genes.upper[column]
    if genes.kind[column] == LOG:
        value = lower if position <= low else upper if position >= high else math.exp(position)
        return min(max(float(np.rint(value)) if genes.discrete[column] else value, lower), upper)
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
        shuffle_orders(designs[row], genes.permutations, rng)
