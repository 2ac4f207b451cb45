"""A search that is a series of exact solves: first the front's ends, and then what lies between."""

import math
import time
from collections import deque
from concurrent.futures import Future, wait
from functools import cached_property, partial
from typing import Any

import moocore
import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.linear import statements
from paretod_engine.linear.background import Background, release_memory
from paretod_engine.linear.boxes import NODES, Boxes
from paretod_engine.linear.curve import Curve
from paretod_engine.linear.planner import Coverage, Planner, Task, region_of
from paretod_engine.linear.settings import LinearSettings, most_designs
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED, Plan, Search
from paretod_engine.selection import Preference
from paretod_engine.selection.stored import load_preference, save_preference
from paretod_engine.solvers.linear.conflict import Conflict, find_conflict
from paretod_engine.solvers.linear.highs import Status
from paretod_engine.solvers.linear.linearisation import linear_program
from paretod_engine.solvers.linear.rays import improving_ray
from paretod_engine.solvers.linear.scaling import cost_unit
from paretod_engine.solvers.linear.solver import LinearSolver
from paretod_engine.solvers.linear.subproblems import ALL_NODES, Answer, Subproblem

# Solves under way at once. It is fixed, so that the front does not depend on the threads.
_AT_ONCE, _SMALL_AT_ONCE = 4, 16
# In entries: a program that is solved within a step, and one that is walked in strides.
_SMALL, _LARGE = 3_000, 20_000
# How long a step waits for a solve. The first waits longer, so that its snapshot has designs.
_WAIT_SECONDS, _FIRST_WAIT_SECONDS = 0.04, 0.5
_SOLVES_PER_RELEASE = 2
_ENDS, _FRONT, _CONFLICT, _DONE, _FULL = range(5)


class LinearSearch(Search):
    """A generation is a solve. Answers are taken in the order in which they were asked for.

    Args:
        problem: a problem that `linear_program` can write as one.
        settings: what to find.
        known: the variables of designs to report until better ones are found.
        threads: how many solves may run side by side.
    """

    def __init__(
        self,
        problem: Problem,
        settings: LinearSettings,
        known: Floats | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(problem)
        if (program := linear_program(problem)) is None:
            cause = "takes only a model that is exactly linear, and this is not; leave it out"
            raise InputError("linear", cause)
        settings.check(problem)
        self._program, self._settings, self._preference = program, settings, settings.preference
        self._region = region_of(problem, settings.preference, "linear.preference")
        self._is_small = len(program.entries) <= _SMALL and not program.is_mixed
        self._background, self._known = Background(min(threads, _AT_ONCE)), known
        self._pending: deque[tuple[Task, Future[Any] | None]] = deque()
        self._conflict: Conflict | None = None
        self._report: tuple[Designs, Coverage | None] | None = None
        self._stage, self._unfinished, self._failed, self._uses_tolerances = _ENDS, 0, 0, 0

    @cached_property
    def _solver(self) -> LinearSolver:
        program = self._program.using_tolerances() if self._uses_tolerances else self._program
        return LinearSolver(self.problem, program, self._background.runner)

    @cached_property
    def _planner(self) -> Planner:
        problem, solver = self.problem, self._solver
        if problem.objective_count > 2 or solver.program.is_mixed:
            return Boxes(problem, self._settings, solver.program)
        units, is_large = solver.scaling.units, len(solver.program.entries) > _LARGE
        return Curve(problem, self._settings, units[: problem.variable_count], is_large=is_large)

    @property
    def generation(self) -> int:
        return max(self.evaluations - self.problem.objective_count, 0)

    @property
    def populations(self) -> int:
        return min(self.steps, 1) + self.generation

    @property
    def stop_reason(self) -> str | None:
        return {_DONE: "completed", _FULL: "archive_full"}.get(self._stage)

    @property
    def progress(self) -> float:
        if self._stage != _FRONT:
            return float(self._stage >= _DONE)
        if spread := self._settings.spread:
            return min(len(self._planner) / spread, 0.95)
        # The size of a whole front is not known beforehand.
        return 1 - 30 / (30 + math.sqrt(self.evaluations))

    def plan(self) -> Plan:
        return Plan(advice=("The model is linear, and how many solves it takes is not known.",))

    def advance(self, steps: int, max_evaluations: int = UNLIMITED) -> None:
        """A step may also be a wait for a long solve, which goes on after the call."""
        if self._stage == _ENDS and not (self._pending or self.evaluations):
            self._ask_for_ends()
        deadline = time.monotonic() + (_WAIT_SECONDS if self.steps else _FIRST_WAIT_SECONDS)
        while steps > 0 and self._pending and self.evaluations < max_evaluations:
            future = self._next_future()
            if not future.done() and not wait([future], max(deadline - time.monotonic(), 0)).done:
                self.steps += 1
                return
            self._take(self._pending.popleft()[0], future.result())
            is_step = self._stage != _ENDS or self.evaluations >= max_evaluations
            self.steps, steps = self.steps + is_step, steps - is_step
            if is_step and time.monotonic() > deadline:
                return

    def _next_future(self) -> Future[Any]:
        """Starts all that is pending. A small program is solved only when its turn has come."""
        due = list(self._pending)[: 1 if self._is_small else None]
        for place, (task, future) in enumerate(due):
            if future is None:
                job: Any = partial(self._solver.solve, task.subproblem)
                if self._stage == _CONFLICT:
                    program = self._program.using_tolerances()
                    job = partial(find_conflict, self.problem, program, self._background.runner)
                here = self._is_small and self._stage != _CONFLICT
                self._pending[place] = task, self._background.start(job, here=here)
        first = self._pending[0][1]
        assert first is not None
        return first

    def _ask(self, tasks: list[Task]) -> None:
        self._pending.extend((task, None) for task in tasks)

    def _ask_for_ends(self) -> None:
        """They have a limit on nodes even in a complete search, so that designs come soon."""
        ties = 1 / np.array([cost_unit(costs) for costs in self._solver.program.costs])
        free = np.full(len(ties), np.inf)
        for own in np.eye(len(ties)):
            self._ask([Task(Subproblem(own, free, ties * (1 - own), nodes=NODES))])

    def _take(self, task: Task, answer: Answer | Conflict) -> None:
        self._report = None
        if isinstance(answer, Conflict):
            self._conflict, self._stage = answer, _DONE
            return
        self.evaluations += 1
        if len(self._program.entries) > _LARGE and self.evaluations % _SOLVES_PER_RELEASE == 0:
            release_memory()
        if self._stage == _ENDS and answer.found is None and self._lacks_end(task, answer.status):
            return
        is_lifted = self._stage == _ENDS and not self._settings.spread
        self._unfinished += answer.status == Status.LIMIT and not is_lifted
        self._failed += answer.status in (Status.FAILED, Status.UNBOUNDED)
        self._planner.absorb(task, answer)
        if self._stage == _ENDS and not self._pending:
            self._stage = _FRONT
        if self._stage == _FRONT:
            self._plan_more()

    def _lacks_end(self, task: Task, status: Status) -> bool:
        """Deals with an end that has no design. False if the search goes on without it."""
        asked = task.subproblem
        if status == Status.LIMIT and asked.nodes < ALL_NODES:
            self._ask([Task(asked._replace(nodes=min(20 * asked.nodes, ALL_NODES)))])
        elif status == Status.UNBOUNDED and self._solver.is_feasible():
            objective = int(asked.weights.argmax())
            ray = improving_ray(self._solver.program, objective, self._background.runner)
            raise statements.unbounded(self.problem, objective, ray)
        elif status not in (Status.INFEASIBLE, Status.UNBOUNDED) or len(self._planner):
            self._failed += status == Status.INFEASIBLE
            return False
        elif self._program.tolerance.any() and not self._uses_tolerances:
            self._pending.clear()
            self._uses_tolerances = 1
            del self._solver, self._planner
            self._ask_for_ends()
        else:
            self._pending, self._stage = deque([(task, None)]), _CONFLICT
        return True

    def _plan_more(self) -> None:
        room = _AT_ONCE - len(self._pending)
        if self._is_small:  # Planning takes as long as a solve, so it is done in batches.
            room = 0 if self._pending else _SMALL_AT_ONCE
        is_full = len(self._planner) >= most_designs(self.problem)
        if room > 0 and not is_full:
            self._ask(self._planner.plan([task for task, _ in self._pending], room, self._region))
        if not self._pending:
            self._stage = _FULL if is_full and not self._settings.spread else _DONE

    def steer(self, preference: Preference) -> None:
        self._region = region_of(self.problem, preference, "preference")
        self._preference, self._report = preference, None

    def skip_to_last_phase(self) -> bool:
        """Its solves end by themselves, and a stall among them says nothing of the rest."""
        return True

    @cached_property
    def _given(self) -> Designs:
        if self._known is None:
            return Designs.empty(self.problem.variable_count, self.problem.objective_count)
        legal = self._known[~self.problem.space.illegal(self._known).any(axis=1)]
        results = self.problem.evaluate(legal)
        return front_of(Designs.join(results[results.violation == 0]))

    def _reported(self) -> tuple[Designs, Coverage | None]:
        self._report = self._report or self._new_report()
        return self._report

    def _new_report(self) -> tuple[Designs, Coverage | None]:
        if self._conflict:
            return Designs.join(self.problem.evaluate(self._conflict.design[np.newaxis])), None
        if not (self.evaluations and len(self._planner)):
            return self._given, None
        (front, coverage), given = (
            self._planner.front(self._region, is_last=bool(self.stop_reason)),
            self._given,
        )
        if len(given) and (self._unfinished or self._failed):  # Then a known one may be better.
            beats = (given.objectives[:, np.newaxis] <= front.objectives).all(axis=2)
            front = Designs.join(front, given[np.unique(beats.argmax(axis=0)[beats.any(axis=0)])])
        if not (kept := moocore.is_nondominated(front.objectives)).all():
            front = front[kept]
        return front, None if self._stage == _ENDS or self._region else coverage

    def front(self) -> Designs:
        """Not a copy, since it may be huge, but the search never changes it."""
        return self._reported()[0]

    def guarantee(self) -> Guarantee:
        front, coverage = self._reported()
        if self._conflict:
            return statements.INFEASIBLE
        if self._region and len(front):
            return statements.guided(is_exact=not (self._unfinished or self._failed))
        if coverage is None or not coverage.gap < np.inf:
            return statements.NOT_YET
        is_curve = isinstance(self._planner, Curve)
        return statements.guarantee(self.problem, coverage, len(front), is_curve=is_curve)

    def conflict(self) -> list[str]:
        return self._conflict.names if self._conflict else []

    def warnings(self) -> list[Notice]:
        if self._conflict:
            return [statements.conflicting(self._conflict)]
        if self._stage == _ENDS or not (len(self._planner) or self.stop_reason):
            return []  # The model may yet turn out to be infeasible.
        (front, coverage), planner, notices = self._reported(), self._planner, []
        if coverage and coverage.is_whole:
            notices += [statements.NO_TRADE_OFF] * (len(front) == 1)
        else:
            if isinstance(planner, Boxes) and not planner.is_finite and self._settings.complete:
                notices.append(statements.endless(planner.gap))
            if self._unfinished:
                notices.append(statements.unfinished(self._unfinished, coverage))
            if failed := self._failed or (0 if self._unfinished else planner.given_up):
                notices.append(statements.failed(failed, coverage))
        if self._stage == _FULL:
            notices.append(statements.cut_short(coverage))
        if self.stop_reason:
            notices += statements.met_by_rounding(self.problem, front)
        return notices

    def doubts(self) -> list[Notice]:
        return [] if self.stop_reason else [statements.cut_short(self._reported()[1])]

    def save(self) -> State:
        counters = [self._stage, self._unfinished, self._failed, self._uses_tolerances]
        state = super().save() | {"linear.counters": np.array([*counters, len(self._pending)])}
        for place, (task, _) in enumerate(self._pending):
            fields = task.subproblem._asdict() | {"place": task.place}
            state |= {f"pending.{place}.{name}": np.array(it) for name, it in fields.items()}
        if self._preference is not self._settings.preference and self._preference:
            state |= save_preference(self._preference, "linear.steered")
            state["linear.is_steered"] = np.array(True)
        return state | (self._planner.save() if self.evaluations else {})

    def load(self, state: State) -> None:
        """A run that NSGA-II and refinement began starts again, and keeps only its steering."""
        if "linear.counters" not in state:
            if any(key.startswith("refine.steered.") for key in state):
                self.steer(load_preference(state, "refine.steered"))
            return
        super().load(state)
        *counters, pending = state["linear.counters"].tolist()
        self._stage, self._unfinished, self._failed, self._uses_tolerances = counters
        self._pending.clear()
        for place in range(pending):
            fields = (state[f"pending.{place}.{name}"] for name in Subproblem._fields)
            values: list[Any] = [it.copy() if it.ndim else it.item() for it in fields]
            self._ask([Task(Subproblem(*values), state[f"pending.{place}.place"].copy())])
        if "linear.is_steered" in state:
            self.steer(load_preference(state, "linear.steered"))
        if self.evaluations:
            self._planner.load(state)
        self._report = None
