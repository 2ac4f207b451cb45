"""The queue of a pass's subproblems, and the record of how their solves went."""

from collections import deque
from itertools import islice, takewhile

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Designs
from paretod_engine.problem.equalities import EqualityCheck
from paretod_engine.scale.objectives import FrontScale
from paretod_engine.solvers.base import WORK_PER_SECOND, Effort, Solver, Task
from paretod_engine.solvers.nonlinear.continuous import ContinuousSolver

# Once a pass has a design, it spends no more than this on starts that are unlikely to gain.
_SPECULATIVE_WORK = WORK_PER_SECOND
# A solve that ran out of work goes on in the next step, this many times at most.
_CONTINUATIONS = 30
_MOST_AT_ONCE = 128


class TaskQueue:
    """`solves` counts the subproblems, random starts aside, and `failures` those that did not end
    on a feasible optimum. `random_starts` counts the random starts that did.
    """

    _COUNTERS = "_continued", "_speculated", "solves", "failures", "random_starts"

    def __init__(self, solver: Solver, equalities: EqualityCheck) -> None:
        self._solver, self._equalities = solver, equalities
        problem = solver.problem
        self._retries_in_logs = problem.has_equalities and isinstance(solver, ContinuousSolver)
        self.waiting = deque[Task]()
        self._continued = self._speculated = self.solves = self.failures = self.random_starts = 0

    def begin(self) -> None:
        self.waiting.clear()
        self._speculated = 0

    def solve_next(
        self, work: int, scale: FrontScale, *, has_design: bool, may_search: bool
    ) -> tuple[Designs, Floats]:
        """Works at the first tasks. Returns the designs found, and the optima's objectives."""
        solver, waiting, before = self._solver, self.waiting, self._solver.work
        is_random = waiting[0].effort == Effort.AFRESH
        is_speculative = is_random and has_design
        alike = takewhile(lambda task: (task.effort == Effort.AFRESH) == is_random, waiting)
        tasks = list(islice(alike, _MOST_AT_ONCE if has_design or not is_random else 1))
        if is_speculative and self._speculated > _SPECULATIVE_WORK:
            self._drop(len(tasks))
            nothing = Designs.empty(len(tasks[0].start), len(scale.span))
            return nothing, nothing.objectives
        if tasks[0].effort == Effort.SEARCH and not may_search:
            tasks[0] = tasks[0]._replace(effort=Effort.HOLD)
        solved, rows, converged, go_on_from = solver.solve_some(tasks, work)
        self._drop(len(converged))
        is_true = ~self._equalities.misleading(solved, scale)
        parts: list[Designs] = [solved[is_true]]
        rows, is_optimal = rows[is_true], np.zeros(len(converged), np.bool_)
        is_optimal[rows] = converged[rows]
        optima = [parts[0].objectives[converged[rows]]]
        ended = len(converged) - (go_on_from is not None)
        for row, task in enumerate(tasks[:ended] if self._retries_in_logs else ()):
            is_doubtful = task.effort == Effort.EXACT or not (is_optimal[row] or is_speculative)
            if is_doubtful and len(other := self._solve_in_logs(task, scale)):
                parts.append(other)
                if solver.has_converged and not is_optimal[row]:
                    is_optimal[row] = True
                    optima.append(other.objectives)
        if is_speculative:
            self.random_starts += int(is_optimal.sum())
            self._speculated += solver.work - before
        else:
            ended = len(converged) - self._puts_back(tasks[len(converged) - 1], go_on_from, ended)
            self.solves += ended
            self.failures += ended - int(is_optimal[:ended].sum())
        return Designs.join(*parts), np.concatenate(optima)

    def _drop(self, count: int) -> None:
        for _ in range(count):
            self.waiting.popleft()

    def _puts_back(self, last: Task, go_on_from: Floats | None, ended: int) -> bool:
        """Whether the last task, after so many that ended, was cut short and may go on."""
        continued = 1 if ended else self._continued + 1
        if go_on_from is None or continued > _CONTINUATIONS:
            self._continued = 0
            return False
        self._continued = continued
        self.waiting.appendleft(Task(last.goal, go_on_from, min(last.effort, Effort.SEARCH)))
        return True

    def _solve_in_logs(self, task: Task, scale: FrontScale) -> Designs:
        """A second try, for equalities whose terms span decades."""
        assert isinstance(self._solver, ContinuousSolver)
        found = self._solver.solve_in_logs(task.goal, task.start)
        return found[~self._equalities.misleading(found, scale)]

    def save(self) -> State:
        tasks, problem = self.waiting, self._solver.problem
        goals = [task.goal for task in tasks]
        return {
            "tasks.goals": np.reshape(goals, (-1, 4, problem.objective_count)),
            "tasks.starts": np.reshape([it.start for it in tasks], (-1, problem.variable_count)),
            "tasks.efforts": np.array([task.effort for task in tasks], np.int64),
            "tasks.counters": np.array([getattr(self, it) for it in self._COUNTERS], np.int64),
        }

    def load(self, state: State) -> None:
        efforts = map(Effort, state["tasks.efforts"].tolist())
        goals, starts = state["tasks.goals"].copy(), state["tasks.starts"].copy()
        self.waiting = deque(map(Task, goals, starts, efforts))
        # A checkpoint of format 2 has none, and then they count from 0.
        for name, value in zip(self._COUNTERS, state.get("tasks.counters", ()), strict=False):
            setattr(self, name, int(value))
