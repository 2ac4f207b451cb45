"""Local solutions for the continuous variables, by SQP, with the discrete ones held."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import (
    CALL_WORK,
    LEAST_EVALUATIONS,
    WORK_PER_SECOND,
    Effort,
    Outcome,
    Outcomes,
    Solver,
    Task,
)
from paretod_engine.solvers.formulation import Formulation
from paretod_engine.solvers.nonlinear import sqp
from paretod_engine.solvers.nonlinear.program import SmoothProgram, fits
from paretod_engine.solvers.nonlinear.reformulation import (
    SmoothModel,
    continuous_conditions,
    reformulate,
)
from paretod_engine.solvers.nonlinear.series import Limits, Series
from paretod_engine.space import Space

# One solve stops after this much work, so that a run answers to a cancel.
_SOLVE_WORK = WORK_PER_SECOND // 8
# For one goal, so many conditions or options are changed at most.
MOVES = 8
# A share of the range. An end of the front is sought until less than this can be gained.
END_GAP = 1e-7
# A share of a variable's scale. A positive value below it is lost among the solver's tolerances.
_TINY = 1e-4
# A solve in logarithms measures them by this size, and may shrink a value to this share.
_LOG_SIZE, _LEAST_SHARE = 8.0, 1e-60
_BUILD_WORK = 5_000  # For each node of a graph.


class Best(NamedTuple):
    score: float
    found: Results

    def design_or(self, otherwise: Floats) -> Floats:
        design: Floats = self.found.variables[0] if len(self.found) else otherwise
        return design


class ContinuousSolver(Solver):
    def __init__(self, problem: Problem, formulation: Formulation, model: SmoothModel) -> None:
        super().__init__(problem)
        space, tight = problem.space, problem.tight_space
        self._formulation = formulation
        self._build(formulation, model)
        self._discrete = space.discrete
        self._bounds = None if space.discrete.any() else (tight.lower, tight.upper)
        self._positive = self._continuous & (space.lower >= 0) & ~space.log
        self._none = Best(np.inf, self._nothing)
        self._cut_short_at: Floats | None = None

    def _build(self, formulation: Formulation, model: SmoothModel) -> None:
        self._free = SmoothProgram(model, self.problem.space, self.focus)
        self._programs = [self._free]
        if continuous_conditions(formulation):
            held = reformulate(formulation, hold_conditions=True)
            if fits(held):
                self._programs.append(SmoothProgram(held, self.problem.space, self.focus))

    def _resize(self, space: Space) -> None:
        """The sizes of the kinks' own variables come from a sample, so the model is made anew."""
        super()._resize(space)
        formulation = self._formulation._replace(space=space)
        self._build(formulation, reformulate(formulation))
        self.work += _BUILD_WORK * len(formulation.graph)

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        if effort >= Effort.AFRESH:
            for program in self._programs:
                program.forget()
        self._cut_short_at, self.has_converged = None, False
        best = self._hold(goal, start, self._none)
        if self._cut_short_at is not None:
            return Outcome(best.found, self._cut_short_at)
        if effort != Effort.AFRESH:
            best = self._at_own_size(goal, best.design_or(start), best)
        return Outcome(best.found)

    def solve_some(self, tasks: Sequence[Task], work: int) -> Outcomes:
        """As `solve` for each, in one compiled loop. Python finishes only the few that need it."""
        if len(self._programs) > 1 or not self._can_go_on:
            return super().solve_some(tasks, work)
        aims, starts, efforts = map(np.array, zip(*tasks, strict=True))
        program, tight = self._free, self.problem.tight_space
        series = program.solve_each(
            aims, starts, efforts >= Effort.AFRESH, tight, self._limits(work)
        )
        count = len(series.goals)
        self._count(program, count)
        found, converged = self.evaluate(series.designs), series.statuses == sqp.CONVERGED
        has_value = series.values == series.values
        is_found = has_value & (found.violation == 0)

        def replace_row(row: int, best: Best) -> None:
            if len(best.found):
                is_found[row] = True
                for ours, theirs in zip(
                    vars(found).values(), vars(best.found).values(), strict=True
                ):
                    ours[row] = theirs[0]

        for row in np.flatnonzero(has_value & ~is_found).tolist():
            replace_row(row, self._judged(series, row, self._none))
        ends = np.where(is_found[:, np.newaxis], found.variables, starts[:count])
        is_cut_short = series.statuses == sqp.INTERRUPTED
        is_rough = self._tiny(ends).any(axis=1) & (efforts[:count] != Effort.AFRESH) & ~is_cut_short
        for row in np.flatnonzero(is_rough).tolist():
            score = goals.score(aims[row], found.objectives[row])
            best = Best(score, found[row : row + 1]) if is_found[row] else self._none
            self.has_converged = False
            replace_row(row, self._at_own_size(aims[row], ends[row], best))
            converged[row] |= self.has_converged
        go_on_from = series.reached[-1] if is_cut_short[-1] else None
        return Outcomes(found[is_found], np.flatnonzero(is_found), converged, go_on_from)

    def solve_in_logs(self, goal: Floats, start: Floats) -> Results:
        """A step in a logarithm never lands on 0, where an equality of small terms seems met."""
        lower, upper = self._bounds_at(start, self._discrete)
        least = np.maximum(lower, _LEAST_SHARE * start)
        logged, program = self._positive & (least > 0), self._programs[-1]
        if not logged.any():
            return self._nothing
        bounds = np.where(logged, least, lower), upper
        self.has_converged = False
        with program.resized(logged, np.full(len(start), _LOG_SIZE), log=True):
            return self._solve_from(program, goal, self._none, start, bounds)[0].found

    @property
    def _can_go_on(self) -> bool:
        return self.limit - self.evaluations >= LEAST_EVALUATIONS

    def _limits(self, work: int = UNLIMITED, cutoff: float = np.inf) -> Limits:
        return Limits(self.limit - self.evaluations, LEAST_EVALUATIONS, work, _SOLVE_WORK, cutoff)

    def _minimise(self, program: SmoothProgram, goal: Floats, cutoff: float) -> Series:
        series = program.solve(goal, self._limits(cutoff=cutoff))
        self._count(program, 1)
        return series

    def _count(self, program: SmoothProgram, solves: int) -> None:
        evaluations, work = program.take_spent()
        self.evaluations += evaluations
        self.work += work + solves * CALL_WORK

    def _bounds_at(self, design: Floats, held: Bools) -> tuple[Floats, Floats]:
        space = self.problem.tight_space
        return np.where(held, design, space.lower), np.where(held, design, space.upper)

    def _hold(self, goal: Floats, start: Floats, best: Best) -> Best:
        """Solves for the continuous variables, and returns the better of that and `best`."""
        bounds = self._bounds or self._bounds_at(start, self._discrete)
        if len(self._programs) == 1:
            return self._solve_from(self._free, goal, best, start, bounds)[0]
        # A jump misleads a line search, so each `if` is held at first. A free solve can then cross
        # many of their boundaries at once, and what it gains is finished with them held again.
        held = self._programs[1]
        ours, start = self._solve_from(held, goal, self._none, start, bounds)
        resting = self._resting_conditions()
        if len(resting) or not len(ours.found):
            freed, reached = self._solve_from(self._free, goal, ours, start, bounds)
            if freed.score < ours.score - END_GAP or not len(ours.found):
                ours, start = self._solve_from(held, goal, freed, reached, bounds)
                resting = self._resting_conditions()
        for condition in resting[:MOVES].tolist() if len(ours.found) else ():
            start = ours.design_or(start)
            ours = self._solve_from(held, goal, ours, start, bounds, [condition])[0]
        return ours if ours.score < best.score or not len(best.found) else best

    def _tiny(self, designs: Floats) -> Bools:
        return self._positive & (designs > 0) & (designs < _TINY * self._free.scale)

    def _at_own_size(self, goal: Floats, start: Floats, best: Best) -> Best:
        """Solves once more if some variables are tiny here, with each as its own unit."""
        tiny = self._tiny(start)
        if not np.count_nonzero(tiny):
            return best
        with ExitStack() as stack:
            for program in self._programs:
                stack.enter_context(program.resized(tiny, start))
            return self._hold(goal, start, best)

    def _resting_conditions(self) -> Ints:
        """The conditions whose boundaries hold the last solution back, most binding first."""
        program = self._programs[1]
        rows = program.model.condition_rows
        pressure = program.pressure[rows]
        order = np.argsort(-pressure, kind="stable")
        resting: Ints = program.model.conditions[order[pressure[order] > END_GAP]]
        return resting

    def _solve_from(
        self,
        program: SmoothProgram,
        goal: Floats,
        best: Best,
        start: Floats,
        bounds: tuple[Floats, Floats],
        turned: Sequence[int] = (),
    ) -> tuple[Best, Floats]:
        """One solve, perhaps with conditions turned. Returns the best, and the design reached."""
        if not self._can_go_on:
            return best, start
        program.place(start, *bounds)
        for condition in turned:
            program.turn(condition)
        series = self._minimise(program, goal, best.score)
        status, value, reached = series.statuses[0], series.values[0], series.reached[0]
        self.has_converged |= bool(status == sqp.CONVERGED)
        if status == sqp.INTERRUPTED:
            self._cut_short_at = reached
        if value != value or (status == sqp.CONVERGED and value >= best.score):
            return best, reached
        better = self._judged(series, 0, best)
        return better, series.designs[0] if better is best else better.found.variables[0]

    def _judged(self, series: Series, row: int, best: Best) -> Best:
        """The better of `best` and that solve's design."""
        found = self._judge(series.designs[row])
        if found.violation[0] != 0 and series.statuses[row] == sqp.CONVERGED:
            # Where an equality's tolerance is near its rounding, a Newton step can leave it.
            found = self._judge(series.reached[row], may_round=False)
        score = goals.score(series.goals[row], found.objectives[0])
        # A design that misses a goal's bound may still belong on the front.
        if found.violation[0] == 0 and (score < best.score or len(best.found) == 0):
            return Best(score, found)
        return best

    def save(self) -> State:
        state = super().save()
        for place, program in enumerate(self._programs):
            state[f"solver.hessian{place}"] = program.at.hessian.copy()
        return state | {"solver.scale": self._free.scale.copy()}

    def load(self, state: State) -> None:
        super().load(state)
        for place, program in enumerate(self._programs):
            program.at.hessian[:] = state[f"solver.hessian{place}"]
            program.scale[:] = state["solver.scale"]
