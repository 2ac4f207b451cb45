"""The steps of a generation, and a loop over them that never returns to Python."""

from typing import NamedTuple

from paretod_engine.arrays import Floats, Words
from paretod_engine.designs import FAILED
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.crossover import Crossover, cross
from paretod_engine.nsga2.genes import Genes
from paretod_engine.nsga2.mating import copy_winners
from paretod_engine.nsga2.mutation import Mutation, mutate, mutate_repeats
from paretod_engine.nsga2.pool import Pool, Rows
from paretod_engine.nsga2.ranking import Ranking, rank_rows
from paretod_engine.nsga2.sorting import Sorter
from paretod_engine.nsga2.survival import Survival, survive


class Breeder(NamedTuple):
    """`deck` has a card for each member of the population."""

    genes: Genes
    crossover: Crossover
    mutation: Mutation
    deck: Rows
    rng: Words


@kernel
def breed(pool: Pool, breeder: Breeder) -> None:
    """Writes the children after the population. An odd population needs one spare row."""
    genes, crossover, mutation, deck, rng = breeder
    size = len(deck)
    paired = size + size % 2
    copy_winners(pool, paired, deck, rng)
    cross(pool.variables[size : size + paired], crossover, genes, rng)
    mutate(pool.variables[size : 2 * size], mutation, genes, rng)
    mutate_repeats(pool.variables[: 2 * size], size, mutation, genes, rng)


@kernel
def evolve(
    generations: int,
    program: Program,
    registers: Floats,
    pool: Pool,
    breeder: Breeder,
    survival: Survival,
    ranking: Ranking,
    sorter: Sorter,
) -> int:
    """Runs whole unguided generations, and returns how many evaluations failed."""
    size, failed = len(breeder.deck), 0
    children = slice(size, 2 * size)
    variables, objectives = pool.variables[children], pool.objectives[children]
    violation = pool.violation[children]
    for _ in range(generations):
        breed(pool, breeder)
        evaluate_rows(program, registers, variables, objectives, violation)
        for row in range(size):
            failed += violation[row] == FAILED
        rank_rows(pool.violation[: 2 * size], ranking, sorter)
        survive(pool, 2 * size, size, survival, ranking, sorter)
    return failed
