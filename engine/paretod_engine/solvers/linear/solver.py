"""Solves subproblems of a linear model, in units of its own."""

import numpy as np

from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.continuous import ContinuousSolver
from paretod_engine.solvers.linear.mixed import MixedSolver
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.scaling import column_scaling
from paretod_engine.solvers.linear.subproblems import Answer, Runner, Subproblem


class LinearSolver:
    """An answer depends on its subproblem alone, so threads may share a solver in any order."""

    def __init__(self, problem: Problem, program: LinearProgram, runner: Runner) -> None:
        self.scaling = column_scaling(program)
        self.program = scaled = self.scaling.applied(program)
        kind = MixedSolver if program.is_mixed else ContinuousSolver
        if not program.is_mixed:
            scaled = scaled.within(scaled.lower, scaled.upper)
        self._solver = kind(problem, scaled, self.scaling, runner)

    def solve(self, task: Subproblem) -> Answer:
        return self._solver.solve(task)

    def is_feasible(self) -> bool:
        count = len(self.program.costs)
        return self.solve(Subproblem(np.zeros(count), np.full(count, np.inf))).found is not None
