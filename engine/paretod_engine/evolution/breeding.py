"""Makes children from a population: tournaments, crossover, then mutation."""

from typing import NamedTuple

from paretod_engine.arrays import Words
from paretod_engine.evolution.crossover import Crossover, cross
from paretod_engine.evolution.genes import Genes
from paretod_engine.evolution.mating import copy_winners
from paretod_engine.evolution.mutation import Mutation, mutate, mutate_repeats
from paretod_engine.evolution.population import Population, Rows
from paretod_engine.kernel import kernel


class Breeder(NamedTuple):
    """`shuffled` is scratch space, with an entry for each parent."""

    genes: Genes
    crossover: Crossover
    mutation: Mutation
    shuffled: Rows
    rng: Words


@kernel
def breed(population: Population, breeder: Breeder) -> None:
    """Writes the children after the parents. An odd number of them needs one spare row."""
    genes, crossover, mutation, shuffled, rng = breeder
    size = len(shuffled)
    paired = size + size % 2
    copy_winners(population, paired, shuffled, rng)
    cross(population.variables[size : size + paired], crossover, genes, rng)
    mutate(population.variables[size : 2 * size], mutation, genes, rng)
    mutate_repeats(population.variables[: 2 * size], size, mutation, genes, rng)
