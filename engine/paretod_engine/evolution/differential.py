"""Operators on numbers alone: differential evolution (Storn and Price 1997), and a redraw."""

from paretod_engine.arrays import Floats, Words
from paretod_engine.evolution.genes import Genes, position_of, value_at
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit

# A step is a random multiple of the difference, in this range. Chosen on ZDT and UF: with
# multiples above 1, designs reach an optimum that lies on a bound sooner.
LEAST_FACTOR, MOST_FACTOR = 0.5, 1.3


@kernel
def add_difference(
    design: Floats, head: Floats, tail: Floats, rate: float, genes: Genes, rng: Words
) -> None:
    """Moves a design along `head - tail`, in one number for sure and in each other at this rate.

    At a rate of 1, the step does not depend on how the axes are turned. A value beyond a bound is
    put on that bound.
    """
    factor = LEAST_FACTOR + next_unit(rng) * (MOST_FACTOR - LEAST_FACTOR)
    sure = genes.ordered[int(next_unit(rng) * len(genes.ordered))]
    for column in genes.ordered:
        if rate >= 1 or column == sure or next_unit(rng) < rate:
            gap = position_of(genes, column, head[column]) - position_of(
                genes, column, tail[column]
            )
            if gap != 0:
                position = position_of(genes, column, design[column]) + factor * gap
                design[column] = value_at(genes, column, position)


@kernel
def redraw_one(design: Floats, genes: Genes, rng: Words) -> None:
    """Draws one number anew from its whole range, which mutation almost never crosses."""
    column = genes.ordered[int(next_unit(rng) * len(genes.ordered))]
    low, high = genes.low[column], genes.high[column]
    design[column] = value_at(genes, column, low + next_unit(rng) * (high - low))
