"""What a user may ask of the epsilon GA."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.problem import Problem


class Visit(enum.Enum):
    RANDOM = enum.auto()
    GENETIC = enum.auto()
    SWEEP = enum.auto()


@dataclass(frozen=True, kw_only=True)
class EpsilonGaSettings:
    epsilon: Sequence[float] = ()
    lipschitz: Sequence[float] = ()
    divisions: Sequence[int] = ()
    confidence: float = 0.99
    population_size: int = 200
    search: Visit = Visit.RANDOM

    def __post_init__(self) -> None:
        for row, epsilon in enumerate(self.epsilon):
            if not 0 < epsilon < math.inf:
                raise InputError(
                    f"epsilon_ga.epsilon[{row}]", f"is {epsilon}; give a finite number above 0"
                )
        for row, constant in enumerate(self.lipschitz):
            if not 0 <= constant < math.inf:
                raise InputError(
                    f"epsilon_ga.lipschitz[{row}]",
                    f"is {constant}; give a finite number, 0 or more",
                )
        certain = self.confidence == 1 and self.search is Visit.SWEEP
        if not (0 < self.confidence < 1 or certain):
            raise InputError(
                "epsilon_ga.confidence",
                f"is {self.confidence}; give a probability above 0 and below 1, such as 0.99, "
                "or use search: SEARCH_SWEEP for certainty",
            )

    def check_against(self, problem: Problem) -> None:
        width = problem.variable_count + problem.objective_count
        most = min(limits.MAX_GRID_POPULATION, limits.MAX_POPULATION_VALUES // width)
        if not 2 <= self.population_size <= most:
            raise InputError(
                "epsilon_ga.population_size",
                f"is {self.population_size:,}; give at least 2 and at most {most:,}",
            )


def one_each(values: Sequence[float], count: int, name: str, what: str) -> Floats | None:
    """A repeated setting with a value for each objective or variable, or None if left out."""
    if len(values) == 0:
        return None
    if len(values) not in (1, count):
        raise InputError(
            f"epsilon_ga.{name}",
            f"has {len(values)} values, and there are {count} {what}s; "
            f"give one for each {what}, or one for all",
        )
    return np.resize(np.array(values, np.float64), count) + 0.0  # Never -0, as it may divide.
