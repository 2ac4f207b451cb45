"""The two halves of a generation, and a loop over them that never returns to Python.

`age` is the count of evaluations over the population's size.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.designs import FAILED
from paretod_engine.evolution.breeding import Breeder, breed
from paretod_engine.evolution.crowding import DROPPED
from paretod_engine.evolution.mutation import mutate_repeats
from paretod_engine.evolution.operator_mix import OPERATOR_COUNT, OperatorMix, record
from paretod_engine.evolution.population import Population, copy_design, copy_row
from paretod_engine.evolution.ranking import Ranking, rank_rows
from paretod_engine.evolution.sorting import Sorter
from paretod_engine.evolution.survival import Survival, survive
from paretod_engine.evolution.violation import Scales, scale_violations
from paretod_engine.formula.interpreter import evaluate_rows
from paretod_engine.formula.program import Program
from paretod_engine.kernel import kernel
from paretod_engine.nsga2.history import History, remember
from paretod_engine.nsga2.relaxation import Relaxation, relaxed_share, tolerance_at
from paretod_engine.rng import next_unit


class Subpopulation(NamedTuple):
    population: Population
    sorter: Sorter
    mix: OperatorMix


class Populations(NamedTuple):
    """The main and the relaxed population, which have equally many members.

    `made_by` has each child's operator, plus OPERATOR_COUNT if the relaxed population bred it.
    """

    main: Subpopulation
    relaxed: Subpopulation
    relaxation: Relaxation
    made_by: Ints


class Selector(NamedTuple):
    """The populations' size, and scratch space that they use in turn."""

    size: int
    ranking: Ranking
    survival: Survival
    excess: Floats
    succeeded: Bools


@kernel
def make_children(
    populations: Populations, breeder: Breeder, members: int, count: int, age: float
) -> None:
    """Writes `count` children after the members of the main population."""
    main, relaxed, relaxation, made_by = populations
    variables, share = main.population.variables, relaxed_share(relaxation, age)
    own = count - int(share * count + next_unit(breeder.rng)) if share > 0 else count
    if own > 0:
        breed(main.population, members, made_by[:own], main.mix, breeder)
    if own < count:
        breed(relaxed.population, members, made_by[own:count], relaxed.mix, breeder)
    for child in range(own, count):
        copy_row(relaxed.population.variables[members + child - own], variables[members + child])
        made_by[child] += OPERATOR_COUNT
    designs = variables[: members + count]
    mutate_repeats(designs, members, breeder.mutation, breeder.genes, breeder.rng)


@kernel
def select(
    populations: Populations, selector: Selector, members: int, count: int, age: float
) -> None:
    """Offers the `count` evaluated children of the main population to both populations."""
    main, relaxed, relaxation, made_by = populations
    if relaxed_share(relaxation, age) > 0:
        for row in range(members, members + count):
            copy_design(main.population, row, relaxed.population, row)
        tolerance = tolerance_at(relaxation, age, relaxed.population.scaled_violation[:members])
        _select(relaxed, selector, members, made_by[:count], np.int64(OPERATOR_COUNT), tolerance)
    _select(main, selector, members, made_by[:count], np.int64(0), 0.0)


@kernel
def _select(
    part: Subpopulation,
    selector: Selector,
    members: int,
    made_by: Ints,
    first_operator: np.int64,
    tolerance: float,
) -> None:
    """A child succeeds by surviving: in the first front, if all members were feasible."""
    population, sorter, mix = part
    size, ranking, survival, excess, succeeded = selector
    stop, all_feasible = members + len(made_by), True
    for row in range(stop):
        violation = population.scaled_violation[row]
        excess[row] = max(violation - tolerance, 0.0) if violation < FAILED else FAILED
        all_feasible &= (excess[row] == 0) | (row >= members)
    rank_rows(excess[:stop], ranking, sorter)
    survive(population, stop, min(stop, size), survival, ranking, sorter)
    if members == size:
        for row in range(size, stop):
            is_ahead = (ranking.rank[row] == 0) | (not all_feasible)
            succeeded[row - size] = is_ahead & (population.spacing[row] != DROPPED)
        record(mix, made_by, succeeded, first_operator, size)


@kernel
def evolve(
    generations: int,
    evaluations: int,
    program: Program,
    registers: Floats,
    values: Floats,
    populations: Populations,
    breeder: Breeder,
    selector: Selector,
    scales: Scales,
    history: History,
) -> int:
    """Runs whole unguided generations after `evaluations`, and returns how many more failed.

    `values` has a row for each child and a column for each result of `program`: the objectives,
    and then the constraints if `scales` has any.
    """
    population, size, failed = populations.main.population, selector.size, 0
    children = slice(size, 2 * size)
    variables, objectives = population.variables[children], population.objectives[children]
    violation, scaled = population.violation[children], population.scaled_violation[children]
    for generation in range(generations):
        age = (evaluations + generation * size) / size
        make_children(populations, breeder, size, size, age)
        evaluate_rows(program, registers, variables, values, violation)
        for row in range(size):
            failed += violation[row] == FAILED
            copy_row(values[row, : objectives.shape[1]], objectives[row])
        scale_violations(values, violation, scaled, scales, np.bool_(False))
        remember(history, population, size, 2 * size, age)
        select(populations, selector, size, size, age)
    return failed
