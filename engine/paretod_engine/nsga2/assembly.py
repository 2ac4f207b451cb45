"""Builds the arrays that the kernels of NSGA-II work on, from its settings."""

import functools

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution import operator_mix
from paretod_engine.evolution.breeding import Breeder
from paretod_engine.evolution.crossover import Crossover, fine_share
from paretod_engine.evolution.genes import Genes
from paretod_engine.evolution.mutation import Mutation
from paretod_engine.evolution.operator_mix import OperatorMix
from paretod_engine.evolution.population import Population, new_rows
from paretod_engine.evolution.ranking import Ranking
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.evolution.survival import Survival
from paretod_engine.evolution.violation import Scales
from paretod_engine.kernels.rng import new_rng
from paretod_engine.nsga2.generation import FormulaRunner, Populations, Selector, Subpopulation
from paretod_engine.nsga2.history import History
from paretod_engine.nsga2.relaxation import Relaxation
from paretod_engine.nsga2.settings import Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin


def new_breeder(problem: Problem, settings: Nsga2Settings, seed: int) -> Breeder:
    size, width = settings.population_size, problem.variable_count
    chance = settings.mutation_probability
    if chance is None:
        chance = min(1 / width, 0.5)
    line_share = settings.line_crossover_share or 0.0
    crossing = settings.crossover_probability, settings.crossover_index, line_share
    return Breeder(
        Genes.of(problem.tight_space),
        Crossover.allocate(*crossing, width),
        Mutation.allocate(chance, settings.mutation_index, size, width),
        shuffled=new_rows(size),
        winners=new_rows(size + 3),
        weights=np.zeros(problem.objective_count),
        rng=new_rng(seed),
    )


def new_populations(
    problem: Problem, settings: Nsga2Settings, genes: Genes, rows: int
) -> Populations:
    """With `rows` for members and children. A relaxed population that is not needed has none."""

    def subpopulation(rows: int) -> Subpopulation:
        population = Population.allocate(rows, problem.variable_count, problem.objective_count)
        mix = OperatorMix.allocate(_operator_weights(settings, genes, problem.objective_count))
        return Subpopulation(population, Sorter.allocate(population), mix)

    constraints = len(problem.constraint_names)
    relaxes = constraints > 0 and not settings.classic_crowding
    relaxation = Relaxation(settings.generations + 1.0 if relaxes else 0.0, np.full(1, np.inf))
    return Populations(
        (subpopulation(rows), subpopulation(rows if relaxes else 0)),
        relaxation,
        Scales.allocate(constraints if relaxes and constraints > 1 else 0),
        History.allocate(settings.population_size, problem.objective_count),
        made_by=np.zeros(rows, np.int64),
    )


def new_formulas(problem: Problem, populations: Populations, size: int) -> FormulaRunner:
    evaluator, scaled = problem.evaluator, len(populations.scales.samples) > 0
    program = evaluator.with_constraints if scaled else evaluator.program
    return FormulaRunner(
        program, program.new_registers(), np.empty((size, program.objective_count))
    )


@functools.cache
def unused_formulas() -> FormulaRunner:
    """Any will do for the phases that evaluate nothing."""
    program = Problem(builtin("sch")).evaluator.program
    return FormulaRunner(program, *np.empty((2, 0, 0)))


def new_selector(settings: Nsga2Settings, population: Population) -> Selector:
    rows, width = population.objectives.shape
    return Selector(
        int(settings.population_size),
        Ranking.allocate(rows, width),
        Survival.allocate(population, classic=settings.classic_crowding),
        excess=np.zeros(rows),
        succeeded=np.zeros(rows, np.bool_),
    )


def _operator_weights(settings: Nsga2Settings, genes: Genes, objective_count: int) -> Floats:
    """SBX and the line count double, which was chosen on the tuning problems of benchmarks/fronts.

    The steps that follow a direction count for less where variables have too few values for one.
    """
    weights = np.zeros(operator_mix.OPERATOR_COUNT)
    weights[operator_mix.SBX] = 2
    if not settings.classic_crowding:
        fine = fine_share(genes)
        # Neighbouring orders have little to take from each other. Tuned as in permutations.py.
        weights[operator_mix.NEIGHBOUR_SBX] = 1 if genes.permutations is None else 0.15
        # With many objectives, the line's children survive without coming any nearer the front.
        adapts_line = settings.line_crossover_share is None and objective_count <= 3
        weights[operator_mix.LINE] = 2 * fine * adapts_line
        weights[[operator_mix.DIFFERENTIAL, operator_mix.SPARSE_DIFFERENTIAL]] = fine
        weights[operator_mix.REDRAW] = fine * (settings.mutation_probability != 0)
    return weights
