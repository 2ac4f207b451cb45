"""What the linear and the nonlinear solver share."""

from abc import ABC, abstractmethod
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_engine.solvers.structure import power_of_two

# Work is counted, not timed, so that a run repeats exactly. A unit is about one multiply-add.
WORK_PER_SECOND = 2_000_000_000
# A solver that has fewer evaluations than this cannot be sure to end on a feasible design.
LEAST_EVALUATIONS = 60
# What one call from Python into a kernel or a library costs.
CALL_WORK = 60_000
_ROUNDINGS = 3


class Effort(IntEnum):
    """How hard a subproblem is worked at."""

    HOLD = 0  # The start is good, and its discrete variables keep their values.
    SEARCH = 1  # Discrete variables are searched too.
    AFRESH = 2  # As SEARCH, for a goal or a start unlike the last one.
    EXACT = 3  # As AFRESH, for an end of the front.


class Outcome(NamedTuple):
    """`found` has one feasible design or none. A solve that was cut short gives `go_on_from`."""

    found: Results
    go_on_from: Floats | None = None


class Solver(ABC):
    """Solves goals. `evaluations` and `work` only grow, and `evaluations` stays within `limit`."""

    # Whether a solution is the best of all designs, so that its start does not matter.
    is_global = False
    # Whether it branches on integers to get there, which makes each solve costly.
    is_mixed = False
    # Whether the front is convex and bounds on objectives are costly, so it wants weighted sums.
    by_weights = False

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.evaluations = self.work = 0
        self.limit = UNLIMITED
        self.unfinished = 0  # Solves that a limit kept from proving their answer.
        counts = problem.variable_count, problem.objective_count, len(problem.constraint_names)
        self._nothing = Results.none(*counts)
        space = problem.space
        self._continuous = space.free & ~space.discrete
        self._grain = power_of_two(space.upper - space.lower) * 2.0**-26

    @abstractmethod
    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        """The best design that it finds for a goal of `goals`, from a legal `start`."""

    def rescale(self, designs: Floats) -> None:  # noqa: B027
        """Takes the sizes that variables have in good designs."""

    def begin_step(self) -> None:  # noqa: B027
        """Drops whatever `save` would not keep."""

    def save(self) -> State:
        counters = self.evaluations, self.work, self.unfinished
        return {"solver.counters": np.array(counters, np.int64)}

    def load(self, state: State) -> None:
        self.evaluations, self.work, self.unfinished = state["solver.counters"].tolist()

    def evaluate(self, designs: Floats) -> Results:
        """The problem's own evaluation, counted."""
        self.evaluations += len(designs)
        self.work += CALL_WORK + 20 * self.problem.cost
        return self.problem.evaluate(designs)

    def _judge(self, design: Floats) -> Results:
        """The design with its values, or a rounding of it if only that is feasible.

        Opposite inequalities, such as supplies that just meet the demands, hold only where sums
        are exact, which they are on a coarse binary grid, and often on a decimal one.
        """
        judged = self.evaluate(design[np.newaxis])
        if judged.violation[0] == 0 or self.limit - self.evaluations < _ROUNDINGS:
            return judged
        space, grain = self.problem.space, self._grain
        with np.errstate(all="ignore"):
            decimal = 10.0 ** -np.floor(np.log10(grain))
            rounded = np.array([np.rint(design / size) * size for size in (grain / 256, grain)])
            rounded = np.vstack([np.rint(design * decimal) / decimal, rounded])
        rounded = np.where(self._continuous & np.isfinite(rounded), rounded, design)
        others = self.evaluate(rounded.clip(space.lower, space.upper) + 0.0)
        return others[others.violation == 0][:1] if others.violation.min() == 0 else judged
