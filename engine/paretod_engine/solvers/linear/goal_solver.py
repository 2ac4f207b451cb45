"""The goals of `solvers.goals` for a linear model, which is how a proof finds its designs."""

from dataclasses import replace

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.solvers.base import CALL_WORK, Effort, Outcome, Solver
from paretod_engine.solvers.goals import DIRECTION, GAIN, REFERENCE, WEIGHT
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.solver import LinearSolver
from paretod_engine.solvers.linear.subproblems import Runner, Subproblem

_NODES = 5_000


class GoalSolver(Solver):
    """A goal's level t becomes one more column, and one more objective."""

    is_global = True

    def __init__(self, problem: Problem, program: LinearProgram) -> None:
        super().__init__(problem)
        self._program = program

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        program, runner = self._program, Runner()
        bounded, reach = goal[GAIN] > 0, np.inf if goal[DIRECTION].any() else 0.0
        costs = np.pad(program.costs, ((0, 1), (0, 1)))
        costs[-1, -1] = 1.0
        rows = costs[:-1][bounded]
        rows[:, -1] = -goal[DIRECTION, bounded] / goal[GAIN, bounded]
        program = replace(
            program,
            lower=np.append(program.lower, -reach),
            upper=np.append(program.upper, reach),
            integer=np.append(program.integer, False),
            costs=costs,
            offsets=np.append(program.offsets, 0.0),
        ).with_rows(rows, (goal[REFERENCE] - program.offsets)[bounded])
        task = Subproblem(np.append(goal[WEIGHT], 1.0), np.full(len(costs), np.inf), nodes=_NODES)
        found = LinearSolver(self.problem, program, runner).solve(task).found
        self.evaluations += 1
        self.work += 50 * CALL_WORK + (2_000 + 4 * len(program.entries)) * (50 + runner.iterations)
        results = self._nothing if found is None else self.evaluate(found.variables)
        return Outcome(results[results.violation == 0])
