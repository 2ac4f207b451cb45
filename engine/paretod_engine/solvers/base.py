"""What the linear and the nonlinear solver share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State
from paretod_engine.fronts.designs import Designs, Results
from paretod_engine.problem import Problem
from paretod_engine.problem.evaluator import SingleEvaluator
from paretod_engine.scale.variables import EVALUATIONS_PER_VARIABLE, focus, is_alike
from paretod_engine.search import UNLIMITED
from paretod_engine.solvers.structure import power_of_two
from paretod_engine.space import Space

# Work is counted, not timed, so that a run repeats exactly. A unit is about one multiply-add.
WORK_PER_SECOND = 2_000_000_000
# A solver that has fewer evaluations than this cannot be sure to end on a feasible design.
LEAST_EVALUATIONS = 60
# What one call from Python into a kernel or a library costs.
CALL_WORK = 60_000
_ROUNDINGS = 3
# Widths that are within this factor of each other serve as well for step sizes.
_SAME_SIZE = 4.0
# A design that just misses a constraint is rounded to about this share of each variable's width.
_GRAIN = 2.0**-26


class Effort(IntEnum):
    """How hard a subproblem is worked at."""

    HOLD = 0  # The start is good, and its discrete variables keep their values.
    SEARCH = 1  # Discrete variables are searched too.
    AFRESH = 2  # As SEARCH, for a goal or a start unlike the last one.
    EXACT = 3  # As AFRESH, for an end of the front.


class Task(NamedTuple):
    goal: Floats
    start: Floats
    effort: Effort


class Outcome(NamedTuple):
    """`found` has one feasible design or none. A solve that was cut short gives `go_on_from`."""

    found: Results
    go_on_from: Floats | None = None


class Outcomes(NamedTuple):
    """Of several tasks. `found` has a feasible design for each of the tasks in `rows`.

    `converged` marks each task that ended on an optimum. `go_on_from` is the last one's.
    """

    found: Results
    rows: Ints
    converged: Bools
    go_on_from: Floats | None


class Solver(ABC):
    """Solves goals. `evaluations` and `work` only grow, and `evaluations` stays within `limit`."""

    # Whether a solution is the best of all designs, so that its start does not matter.
    is_global = False
    # How many times the usual work a pass of refinement may take with it.
    allowance = 1.0

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.evaluations = self.work = 0
        self.limit = UNLIMITED
        self.has_converged = True  # Whether the last solve ended on an optimum.
        counts = problem.variable_count, problem.objective_count, len(problem.constraint_names)
        self._nothing = Results.none(*counts)
        self._evaluation_work = CALL_WORK + 20 * problem.cost
        self._evaluate_one = SingleEvaluator(problem.evaluator)
        space = problem.space
        self._continuous = space.free & ~space.discrete
        self.focus = problem.tight_space  # Where good designs lie. Step sizes come from its widths.

    @abstractmethod
    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        """The best design that it finds for a goal of `goals`, from a legal `start`."""

    def solve_some(self, tasks: Sequence[Task], work: int) -> Outcomes:
        """Solves the first task, and perhaps the next ones, for about that much work."""
        found, go_on_from = self.solve(*tasks[0])
        rows = np.zeros(len(found), np.int64)
        return Outcomes(found, rows, np.array([self.has_converged]), go_on_from)

    def rescale(self, good: Designs, *, has_ends: bool = False) -> None:
        """Measures the variables around the designs of a front, if its limit leaves room."""
        needed = EVALUATIONS_PER_VARIABLE * self.problem.variable_count
        if not self.is_global and self.limit - self.evaluations > 2 * needed:
            measured = focus(self.problem.tight_space, good, self.evaluate, has_ends=has_ends)
            if not is_alike(measured, self.focus, _SAME_SIZE):
                self._resize(measured)

    def _resize(self, space: Space) -> None:
        self.focus = space

    def save(self) -> State:
        counters = self.evaluations, self.work
        bounds = np.array([self.focus.lower, self.focus.upper])
        return {"solver.counters": np.array(counters, np.int64), "solver.focus": bounds}

    def load(self, state: State) -> None:
        space = self.problem.space
        lower, upper = state.get("solver.focus", np.array([space.lower, space.upper])).copy()
        if (lower != self.focus.lower).any() or (upper != self.focus.upper).any():
            self._resize(space._replace(lower=lower, upper=upper))
        self.evaluations, self.work = state["solver.counters"].tolist()[:2]

    def evaluate(self, designs: Floats) -> Results:
        """The problem's own evaluation, counted."""
        self.evaluations += len(designs)
        self.work += self._evaluation_work
        return self.problem.evaluate(designs)

    def _judge(self, design: Floats, *, may_round: bool = True) -> Results:
        """The design with its values, or a rounding of it if only that is feasible.

        Opposite inequalities, such as supplies that just meet the demands, hold only where sums
        are exact, which they are on a coarse binary grid, and often on a decimal one.
        """
        self.evaluations += 1
        self.work += self._evaluation_work
        judged = self._evaluate_one(design)
        if judged.violation[0] == 0 or not may_round or self.limit - self.evaluations < _ROUNDINGS:
            return judged
        space = self.problem.space
        grain = power_of_two(self.focus.upper - self.focus.lower) * _GRAIN
        with np.errstate(all="ignore"):
            decimal = 10.0 ** -np.floor(np.log10(grain))
            rounded = np.array([np.rint(design / size) * size for size in (grain / 256, grain)])
            rounded = np.vstack([np.rint(design * decimal) / decimal, rounded])
        rounded = np.where(self._continuous & np.isfinite(rounded), rounded, design)
        others = self.evaluate(rounded.clip(space.lower, space.upper) + 0.0)
        return others[others.violation == 0][:1] if others.violation.min() == 0 else judged
