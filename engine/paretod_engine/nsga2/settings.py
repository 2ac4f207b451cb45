"""What a user may choose about NSGA-II."""

import math
from dataclasses import dataclass

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.selection import Preference


@dataclass(frozen=True, kw_only=True)
class Nsga2Settings:
    """`continued` holds the variables of an earlier run's front, sorted as it was reported."""

    population_size: int = 100
    generations: int = 250
    crossover_probability: float = 0.9
    crossover_index: float = 15.0
    line_crossover_share: float | None = None
    mutation_probability: float | None = None
    mutation_index: float = 20.0
    classic_crowding: bool = False
    keep_archive: bool = False
    initial_solutions: Floats | None = None
    continued: Floats | None = None
    preference: Preference | None = None
    decision_generations: int = 30

    def __post_init__(self) -> None:
        for name, least in (
            ("population_size", 2),
            ("generations", 0),
            ("decision_generations", 0),
        ):
            if (count := getattr(self, name)) < least:
                raise InputError(f"nsga2.{name}", f"is {count}; give at least {least}")
        for name in ("crossover_probability", "line_crossover_share", "mutation_probability"):
            if (chance := getattr(self, name)) is not None and not 0 <= chance <= 1:
                raise InputError(f"nsga2.{name}", f"is {chance}; give a number from 0 to 1")
        for name in ("crossover_index", "mutation_index"):
            if not 0 <= (index := getattr(self, name)) < math.inf:
                raise InputError(f"nsga2.{name}", f"is {index}; give a finite number, 0 or more")


def check_population(problem: Problem, count: int, field: str) -> None:
    """Refuses a population that would exhaust memory, or make one generation last seconds."""
    objectives, variables = problem.objective_count, problem.variable_count
    by_objectives = next(most for width, most in limits.MAX_POPULATION if objectives <= width)
    for most, reason in (
        (by_objectives, f"{objectives} objectives"),
        (limits.MAX_POPULATION_VALUES // variables, f"{variables:,} variables"),
    ):
        if count > most:
            raise InputError(
                field, f"{count:,} designs is past the limit for {reason}; give at most {most:,}"
            )


def starting_designs(problem: Problem, settings: Nsga2Settings) -> Floats:
    """Every initial solution, then an even sample of the continued front while there is room."""
    field = "nsga2.initial_solutions"
    given = _checked_designs(problem, settings.initial_solutions, field)
    check_population(problem, len(given), field)
    front = _checked_designs(problem, settings.continued, "nsga2.continue_from")
    room = min(max(settings.population_size - len(given), 0), len(front))
    sample = np.linspace(0, len(front) - 1, room).round().astype(np.int64)
    return np.concatenate([given, front[sample]])


def _checked_designs(problem: Problem, designs: Floats | None, field: str) -> Floats:
    wanted = problem.variable_count
    if designs is None or len(designs) == 0:
        return np.empty((0, wanted))
    if designs.shape[1] != wanted:
        raise InputError(
            field,
            f"the designs have {designs.shape[1]} variables and the problem has {wanted}; "
            "give one value for each variable",
        )
    problem.check_designs(designs, field)
    return designs
