"""The phases of a generation, and a loop over them that never returns to Python."""

from typing import NamedTuple, cast

import numba
import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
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
from paretod_engine.fronts.designs import FAILED
from paretod_engine.kernels import Function, kernel
from paretod_engine.kernels.rng import next_unit
from paretod_engine.nsga2.history import History, remember
from paretod_engine.nsga2.relaxation import Relaxation, relaxed_share, tolerance_at

# The phases. GUIDED breeds from the main population alone.
BREED, EVALUATE, SELECT, GUIDED = 1, 2, 4, 8


def _merged(function: Function) -> Function:
    """Pastes a function's source into its one caller, which saves compiling it twice."""
    return cast(Function, numba.njit(inline="always")(getattr(function, "py_func", function)))


_breed, _survive = _merged(breed), _merged(survive)


class Subpopulation(NamedTuple):
    population: Population
    sorter: Sorter
    mix: OperatorMix


class Populations(NamedTuple):
    """The main and the relaxed population, which have equally many members.

    `made_by` has each child's operator, plus OPERATOR_COUNT if the relaxed population bred it.
    """

    parts: tuple[Subpopulation, Subpopulation]
    relaxation: Relaxation
    scales: Scales
    history: History
    made_by: Ints


class Selector(NamedTuple):
    """The populations' size, and scratch space that they use in turn."""

    size: int
    ranking: Ranking
    survival: Survival
    excess: Floats
    succeeded: Bools


class FormulaRunner(NamedTuple):
    """`values` has a row for each child and a column for each result of `program`.

    Those are the objectives, and then the constraints if their violations are scaled.
    """

    program: Program
    registers: Floats
    values: Floats


@kernel
def evolve(
    phases: int,
    generations: int,
    evaluations: int,
    members: int,
    count: int,
    formulas: FormulaRunner,
    populations: Populations,
    breeder: Breeder,
    selector: Selector,
) -> int:
    """Goes through some phases of a generation, so many times. Returns how many evaluations failed.

    The `count` children lie after the `members` of the main population, and `evaluations` came
    before them. One kernel serves for all phases, since numba compiles a kernel's callees again
    into each of its callers.
    """
    population, size, failed = populations.parts[0].population, selector.size, 0
    children = slice(members, members + count)
    variables, objectives = population.variables[children], population.objectives[children]
    violation, scaled = population.violation[children], population.scaled_violation[children]
    program, registers, values = formulas
    for generation in range(generations):
        age = (evaluations + generation * count) / size
        share = 0.0 if phases & GUIDED else relaxed_share(populations.relaxation, age)
        if phases & BREED:
            _make_children(populations, breeder, members, count, share)
        if phases & EVALUATE:
            evaluate_rows(program, registers, variables, values, violation)
            for row in range(count):
                failed += violation[row] == FAILED
                copy_row(values[row, : objectives.shape[1]], objectives[row])
            scale_violations(values, violation, scaled, populations.scales, np.bool_(False))
        if phases & SELECT:
            remember(populations.history, population, members, members + count, age)
            # The relaxed population goes first, while the children are all still in their rows.
            for part in range(1 if share > 0 else 0, -1, -1):
                _select(populations, part, selector, members, count, age)
    return failed


@_merged
def _make_children(
    populations: Populations, breeder: Breeder, members: int, count: int, relaxed_share: float
) -> None:
    parts, made_by = populations.parts, populations.made_by
    variables, own = parts[0].population.variables, count
    if relaxed_share > 0:
        own -= int(relaxed_share * count + next_unit(breeder.rng))
    for part in range(2):
        operators = made_by[own:count] if part else made_by[:own]
        if len(operators):
            _breed(parts[part].population, members, operators, parts[part].mix, breeder)
    for child in range(own, count):
        copy_row(parts[1].population.variables[members + child - own], variables[members + child])
        made_by[child] += OPERATOR_COUNT
    designs = variables[: members + count]
    mutate_repeats(designs, members, breeder.mutation, breeder.genes, breeder.rng)


@_merged
def _select(
    populations: Populations, part: int, selector: Selector, members: int, count: int, age: float
) -> None:
    """A child succeeds by surviving: in the first front, if all members were feasible."""
    population, sorter, mix = populations.parts[part]
    size, ranking, survival, excess, succeeded = selector
    stop, tolerance, all_feasible = members + count, 0.0, True
    if part:
        for row in range(members, stop):
            copy_design(populations.parts[0].population, row, population, row)
        tolerance = tolerance_at(populations.relaxation, age, population.scaled_violation[:members])
    for row in range(stop):
        violation = population.scaled_violation[row]
        excess[row] = max(violation - tolerance, 0.0) if violation < FAILED else FAILED
        all_feasible &= (excess[row] == 0) | (row >= members)
    rank_rows(excess[:stop], ranking, sorter)
    _survive(population, stop, min(stop, size), survival, ranking, sorter)
    if members == size:
        for row in range(size, stop):
            is_ahead = (ranking.rank[row] == 0) | (not all_feasible)
            succeeded[row - size] = is_ahead & (population.spacing[row] != DROPPED)
        record(mix, populations.made_by[:count], succeeded, part * OPERATOR_COUNT, size)
