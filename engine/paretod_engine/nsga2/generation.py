"""A loop over generations that never returns to Python."""

from paretod_engine.arrays import Floats
from paretod_engine.designs import FAILED
from paretod_engine.evolution.breeding import Breeder, breed
from paretod_engine.evolution.population import Population
from paretod_engine.evolution.ranking import Ranking, rank_rows
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.evolution.survival import Survival, survive
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.kernel import kernel


@kernel
def evolve(
    generations: int,
    program: Program,
    registers: Floats,
    population: Population,
    breeder: Breeder,
    survival: Survival,
    ranking: Ranking,
    sorter: Sorter,
) -> int:
    """Runs whole unguided generations, and returns how many evaluations failed."""
    size, failed = len(breeder.shuffled), 0
    children = slice(size, 2 * size)
    variables, objectives = population.variables[children], population.objectives[children]
    violation = population.violation[children]
    for _ in range(generations):
        breed(population, breeder)
        evaluate_rows(program, registers, variables, objectives, violation)
        for row in range(size):
            failed += violation[row] == FAILED
        rank_rows(population.violation[: 2 * size], ranking, sorter)
        survive(population, 2 * size, size, survival, ranking, sorter)
    return failed
