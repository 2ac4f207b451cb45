"""Makes children from a population: tournaments, then a mix of operators."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints, Words
from paretod_engine.evolution.crossover import Crossover, cross
from paretod_engine.evolution.differential import add_difference, redraw_one
from paretod_engine.evolution.genes import Genes
from paretod_engine.evolution.mating import draw_neighbour, draw_winners, measure_weights
from paretod_engine.evolution.mutation import Mutation, mutate
from paretod_engine.evolution.operator_mix import (
    DIFFERENTIAL,
    LINE,
    NEIGHBOUR_SBX,
    REDRAW,
    OperatorMix,
    allot,
)
from paretod_engine.evolution.population import Population, Rows, copy_row
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rng import next_unit

# The usual crossover rate of differential evolution for variables that act apart from each other.
_SPARSE_RATE = 0.1


class Breeder(NamedTuple):
    """The operators' settings, and scratch space.

    `shuffled` has an entry for each parent, `winners` one for each child and three to spare, and
    `weights` one for each objective.
    """

    genes: Genes
    crossover: Crossover
    mutation: Mutation
    shuffled: Rows
    winners: Rows
    weights: Floats
    rng: Words


@kernel
def breed(
    population: Population, parents: int, made_by: Ints, mix: OperatorMix, breeder: Breeder
) -> None:
    """Writes a child for each entry of `made_by` after the parents, and uses one more row.

    `made_by` is filled with the operator that made each child.
    """
    genes, crossover, mutation, shuffled, winners, weights, rng = breeder
    variables, objectives = population.variables, population.objectives[:parents]
    count = len(made_by)
    allot(mix, made_by, rng)
    measure_weights(objectives, weights)
    # Crossover works on pairs, so an operator with an odd number of children needs another parent.
    needed = count + count % 2 if made_by[0] == made_by[count - 1] else count + 3
    draw_winners(population, winners[:needed], shuffled[:parents], rng)

    start, used = 0, 0
    while start < count:
        operator, stop = made_by[start], start + 1
        while stop < count and made_by[stop] == operator:
            stop += 1
        length = stop - start + (stop - start) % 2 * (operator <= LINE)
        rows, children = winners[used : used + length], variables[parents + start :]
        for i in range(length):
            if operator == NEIGHBOUR_SBX and i % 2:
                rows[i] = draw_neighbour(objectives, weights, rows[i - 1], rows[i - 1], rng)
            copy_row(variables[rows[i]], children[i])
        mutated = stop - start
        if operator <= LINE:
            line_share = 1.0 if operator == LINE else crossover.line_share
            chosen = Crossover(crossover[0], crossover[1], line_share, *crossover[3:])
            cross(children[:length], chosen, genes, rng)
        else:
            for i in range(length):
                _vary_numbers(children[i], rows[i], operator, variables, objectives, breeder)
            # Mutating half of them both keeps exact steps and escapes local fronts.
            mutated = 0 if operator == REDRAW else int(0.5 * length + next_unit(rng))
        mutate(children[:mutated], mutation, genes, rng)
        start, used = stop, used + length


@kernel(inline=True)
def _vary_numbers(
    child: Floats,
    parent: np.uint32,
    operator: int,
    variables: Floats,
    objectives: Floats,
    breeder: Breeder,
) -> None:
    genes, crossover, _, _, _, weights, rng = breeder
    if operator == REDRAW:
        redraw_one(child, genes, rng)
    elif next_unit(rng) < crossover.probability:
        if operator == DIFFERENTIAL:
            head, rate = draw_neighbour(objectives, weights, parent, parent, rng), 1.0
            tail = draw_neighbour(objectives, weights, parent, head, rng)
        else:
            head, rate = np.uint32(next_unit(rng) * len(objectives)), _SPARSE_RATE
            tail = np.uint32(next_unit(rng) * len(objectives))
        add_difference(child, variables[head], variables[tail], rate, genes, rng)
