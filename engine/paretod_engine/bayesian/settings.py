"""What a user may choose about the Bayesian search, and which problems it takes."""

from dataclasses import dataclass

import numpy as np

from paretod_engine.errors import InputError
from paretod_engine.problem import Problem
from paretod_engine.selection import Preference

# Past these the models learn too little from the budget, or a suggestion takes many seconds.
MAX_EVALUATIONS = 1000
MAX_OBJECTIVES = 8
MAX_VARIABLES = 32
MAX_CONSTRAINTS = 32


@dataclass(frozen=True, kw_only=True)
class BayesianSettings:
    """The fields of the `Bayesian` message. With no `initial_designs`, the search chooses."""

    evaluations: int = 100
    initial_designs: int | None = None
    noisy: bool = False
    preference: Preference | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.evaluations <= MAX_EVALUATIONS:
            raise InputError(
                "bayesian.evaluations",
                f"is {self.evaluations:,}; give 1 to {MAX_EVALUATIONS:,}, or use nsga2 for more",
            )

    def initial_count(self, dimensions: int, budget: int) -> int:
        """A few more designs than fix a plane, so that the models choose most of the budget."""
        if self.initial_designs is not None:
            return self.initial_designs
        return min(dimensions + 3, max(budget // 3, 4))


def takes(problem: Problem) -> bool:
    """Whether a problem is within the search's range."""
    try:
        check_problem(problem)
    except InputError:
        return False
    return True


def check_problem(problem: Problem) -> None:
    """Refuses a problem that is beyond the search's range."""
    problem.refuse_permutations("bayesian")
    for count, most, what in (
        (problem.objective_count, MAX_OBJECTIVES, "objectives"),
        (np.count_nonzero(problem.space.free), MAX_VARIABLES, "free variables"),
        (len(problem.constraint_names), MAX_CONSTRAINTS, "constraints"),
    ):
        if count > most:
            raise InputError(
                "bayesian", f"takes at most {most} {what}, and there are {count:,}; use nsga2"
            )
