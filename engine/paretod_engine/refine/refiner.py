"""Refines a front in passes, each a queue of subproblems that is worked through in short steps."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from paretod_engine.arrays import Bools, Floats, State
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.thinning import thin
from paretod_engine.problem import Problem
from paretod_engine.problem.equalities import EqualityCheck
from paretod_engine.refine.axes import Axes
from paretod_engine.refine.choice import best_sample, fair_front, fair_part, plain, with_new
from paretod_engine.refine.opening import Opening
from paretod_engine.refine.planner import Planner
from paretod_engine.refine.survey import Survey
from paretod_engine.refine.tasks import TaskQueue
from paretod_engine.scale.objectives import FrontScale, ranges, spreads
from paretod_engine.scale.variables import ever_smaller, is_alike
from paretod_engine.search import UNLIMITED
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import LEAST_EVALUATIONS, WORK_PER_SECOND, Solver, Task
from paretod_engine.solvers.choice import local_solver

# Marks the part of a front that a guided run wants.
Region = Callable[[Designs], Bools]

_STEP_WORK = WORK_PER_SECOND // 100
# What one pass may spend for each hundred designs, and how many designs it aims for at most.
_PASS_WORK, _PASS_EVALUATIONS = 40 * WORK_PER_SECOND, 150_000
_MOST_ON_A_CURVE, _MOST_ON_A_SURFACE = 2_000, 300
_SAMPLES = 16
# A new design must beat each old one by this share of the resolution, in some objective.
_NEW = 1e-2
# The ends are sought again, this many times at most, if they change a variable's size this much.
_MOST_OPENINGS, _RESIZED = 8, 30.0
_IDLE, _OPENING, _POLISHING, _FILLING = range(4)
# What cut a pass short: a limit of the run, or what one pass may spend.
BY_RUN, BY_ALLOWANCE = 1, 2


def aimed_size(problem: Problem, size: int) -> int:
    return min(size, _MOST_ON_A_CURVE if problem.objective_count == 2 else _MOST_ON_A_SURFACE)


def pass_evaluations(problem: Problem, size: int) -> int:
    """The most that one pass takes."""
    return _PASS_EVALUATIONS * max(aimed_size(problem, size), 50) // 100


class Refiner:
    """`designs` are the best that it has solved for. They are kept from one pass to the next.

    `earlier` is a sample of them as they were when the last pass began. `optima` holds
    the first pass's optima.
    """

    _COUNTERS = "passes", "cut_short", "_stage", "_last_evaluation", "_last_work"

    def __init__(self, solver: Solver, size: int, seed: int) -> None:
        self.solver, self._problem, self._seed = solver, solver.problem, seed
        counts = self._problem.variable_count, self._problem.objective_count
        self._size = aimed_size(self._problem, size)
        self.designs = self.earlier = self._given = Designs.empty(*counts)
        self._axes, self.equalities = Axes(self._problem), EqualityCheck(self._problem)
        self._has_equalities = self._problem.has_equalities
        self._found: list[Designs] = []  # It is empty between steps.
        self._openings = 0
        self._optima: list[Floats] = []
        self._planner, self.tasks = Planner(counts[1]), TaskQueue(solver, self.equalities)
        self.passes = self.cut_short = 0
        self._stage, self._last_evaluation, self._last_work = _IDLE, 0, 0

    @property
    def is_busy(self) -> bool:
        return self._stage != _IDLE

    @property
    def has_gaps(self) -> bool:
        return self._planner.has_gaps

    @property
    def optima(self) -> Floats:
        return np.reshape(self._optima, (-1, self._problem.objective_count))

    def begin(self, given: Designs, *, refill: bool = False) -> None:
        """Starts a pass from a front, which need not be feasible."""
        solver = self.solver
        self._given = plain(self._thinned(given, self._size))
        if len(self.designs) > 10 * self._size:
            self.designs = self._thinned(self.designs, 8 * self._size)
        self.earlier = self._thinned(self.designs, self._size)
        self._planner.begin(refill=refill or self._problem.objective_count == 2)
        self.tasks.begin()
        self._stage, self.cut_short = _OPENING, 0
        self._openings = self._axes.changes = 0
        self._last_evaluation = solver.evaluations + pass_evaluations(self._problem, self._size)
        self._last_work = solver.work + int(
            solver.allowance * _PASS_WORK * max(self._size, 100) // 100
        )

    def _thinned(self, front: Designs, size: int) -> Designs:
        return front[thin(on_axes(front.objectives, self._problem.log_axes(front)), size)]

    def refocus(self) -> None:
        """Drops the plan for the region that was wanted until now."""
        self._planner.begin(refill=True)
        if self._stage == _FILLING:
            self.tasks.waiting.clear()

    def step(self, room: int = UNLIMITED, region: Region | None = None) -> None:
        """Works for some milliseconds. The pass ends if it uses up `room` evaluations."""
        solver = self.solver
        solver.limit = min(solver.evaluations + room, self._last_evaluation)
        stop, scale = solver.work + _STEP_WORK, self._axes.scale(self._known(), self.designs)
        while self.is_busy and solver.work < stop:
            is_spent = self._last_evaluation - solver.evaluations < LEAST_EVALUATIONS
            if is_spent or solver.work > self._last_work:
                self.cut_short = BY_ALLOWANCE
                self._end_pass()
            elif solver.limit - solver.evaluations < LEAST_EVALUATIONS:
                self.cut_short = BY_RUN
                self._end_pass()
            elif self.tasks.waiting:
                self._solve(stop - solver.work, scale)
            else:
                self._keep_found(scale)
                scale = self._next_tasks(region)
        self._keep_found(scale)

    def _end_pass(self) -> None:
        self.tasks.waiting.clear()
        self._stage, self._given = _IDLE, self._given[:0]
        self.passes += 1

    def _known(self) -> Designs:
        return front_of(Designs.join(self.designs, self._given))

    def _drop_misleading(self, known: Designs) -> bool:
        """They would hide the true designs behind them. Returns whether there were any."""
        scale = self._axes.scale(known, self.designs) if len(self.designs) > 1 else None
        ours, given = (self.equalities.misleading(it, scale) for it in (self.designs, self._given))
        if is_any := bool(ours.any() or given.any()):
            self.designs, self._given = self.designs[~ours], self._given[~given]
        return is_any

    def _probe(self, known: Designs) -> bool:
        """Looks for decades that the axes hide. Returns whether it has tried any designs."""
        solver, probes = self.solver, self._axes.probes(known)
        if is_any := 0 < len(probes) <= solver.limit - solver.evaluations - LEAST_EVALUATIONS:
            self._given = front_of(Designs.join(self._given, plain(solver.evaluate(probes))))
        return is_any

    def _next_tasks(self, region: Region | None) -> FrontScale:
        """Plans the next round. Returns the scale that it was planned by."""
        known = self._known()
        if self._has_equalities and self._drop_misleading(known):
            known = self._known()
        if self._stage == _POLISHING and self._probe(known):
            known = self._known()
        if self._axes.choose(known):
            self._planner = Planner(len(self._axes.log))  # Its records were on other axes.
        scale = self._axes.scale(known, self.designs)
        self.designs = fair_part(self.designs, self._problem, scale)
        stage, self._stage = self._stage, min(self._stage + 1, _FILLING)
        # A range near the largest double overflows. That can spoil an aim, but no design.
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if stage <= _POLISHING and self._rescale(known):
                self._stage, known = _POLISHING, self._known()
                scale = self._axes.scale(known, self.designs)
                tasks = self._opening(known, scale).seek_ends()
            elif stage == _POLISHING:
                tasks = self._opening(known, scale).polish(self._given, self.designs)
            else:
                tasks = self._fill(region, scale)
            if scale.log.any():
                signs = self._problem.signs
                tasks = [
                    it._replace(goal=goals.off_axes(it.goal, scale.log, signs)) for it in tasks
                ]
        self.tasks.waiting.extend(tasks)
        return scale

    def _opening(self, known: Designs, scale: FrontScale) -> Opening:
        seed = self._seed, self.passes, self._stage, self._openings - 1
        return Opening(self.solver, known, scale, seed)

    def _rescale(self, known: Designs) -> bool:
        """Measures the variables. Returns whether the ends are yet to be sought at their sizes."""
        solver, before = self.solver, self.solver.focus
        rng = np.random.default_rng([self._seed, self.passes, self._openings])
        if not self._openings and not ranges(known.objectives, 0.0).any():
            # Far from the front, objectives seldom conflict, and may not even vary.
            small = plain(solver.evaluate(ever_smaller(self._problem.tight_space, rng)))
            self._given = front_of(Designs.join(self._given, small))[: self._size]
            known = self._known()
        solver.rescale(known, has_ends=len(self.designs) > 1)
        is_resized = not is_alike(solver.focus, before, _RESIZED)
        if self._openings and (not is_resized or self._openings >= _MOST_OPENINGS):
            return False
        self._openings += 1
        if is_resized or self.passes == 0:
            sample = solver.focus.from_unit(rng.random((_SAMPLES, len(before.lower))))
            self._axes.spread = spreads(solver.evaluate(sample).objectives)
            self._planner = Planner(len(self._axes.log))
        return True

    def _solve(self, work: int, scale: FrontScale) -> None:
        has_design, may_search = bool(self._found or len(self.designs)), not self._is_running_low()
        found, optima = self.tasks.solve_next(
            work, scale, has_design=has_design, may_search=may_search
        )
        if self.passes == 0:
            self._optima += list(optima)
        if len(found):
            self._found.append(found)

    def _keep_found(self, scale: FrontScale) -> None:
        """Takes in what has been found, many at a time, since that costs less."""
        if self._found:
            found, self._found = Designs.join(*self._found), []
            sizes = np.where(scale.log, np.abs(found.objectives), 1.0)
            self.designs = with_new(self.designs, found, _NEW * scale.resolution * sizes)

    def _is_running_low(self) -> bool:
        """Then filling the front matters more than searching each design's discrete variables."""
        solver, evaluations = self.solver, pass_evaluations(self._problem, self._size)
        is_low = solver.limit - solver.evaluations < evaluations // 4
        return is_low or self._last_work - solver.work < _PASS_WORK // 2

    def _fill(self, region: Region | None, scale: FrontScale) -> list[Task]:
        solver, tasks = self.solver, []
        designs = self.designs[np.argsort(self.designs.objectives[:, 0], kind="stable")]
        if len(designs):
            inside = region(designs) if region else np.ones(len(designs), np.bool_)
            designs = replace(designs, objectives=scale.points(designs.objectives))
            sizes = scale.span, scale.resolution, self._size
            survey = Survey(solver.focus, designs, inside, *sizes, scale.log, self._points)
            tasks = self._planner.plan(survey)
        solver.work += 2_000 * (500 + designs.objectives.size)
        if not tasks:
            self._end_pass()
        return tasks

    def _points(self, designs: Floats) -> Floats:
        """Where designs lie along the axes, feasible or not. NaN if no evaluations are left."""
        if self.solver.limit - self.solver.evaluations < len(designs) + LEAST_EVALUATIONS:
            return np.full((len(designs), len(self._axes.log)), np.nan)
        return on_axes(self.solver.evaluate(designs).objectives, self._axes.log)

    def save(self) -> State:
        return {
            **self.solver.save(),
            **self._planner.save(),
            **self.tasks.save(),
            **self.designs.save("refined"),
            **self._given.save("given"),
            **self.earlier.save("earlier"),
            **self._axes.save(),
            "optima": self.optima,
            "counters": np.array([getattr(self, name) for name in self._COUNTERS], np.int64),
            "openings": np.array(self._openings),
        }

    def load(self, state: State) -> None:
        self.solver.load(state)
        self._planner.load(state)
        self.designs, self._given = Designs.load(state, "refined"), Designs.load(state, "given")
        if "earlier.violation" in state:
            self.earlier = Designs.load(state, "earlier")
        self._axes.load(state)
        self._optima = list(np.array(state.get("optima", ())))
        self._openings = int(state.get("openings", 1))
        for name, value in zip(self._COUNTERS, state["counters"].tolist(), strict=False):
            setattr(self, name, value)
        self.tasks.load(state)


def refine_front(problem: Problem, front: Designs, size: int = 100, seed: int = 0) -> Designs:
    """One whole pass of refinement, in one call.

    Args:
        problem: a problem whose objectives and constraints are all formulas.
        front: evaluated designs to start from, in the engine's signs. It may be empty.
        size: how many designs to return at most.
        seed: for the random starts.
    """
    front = front_of(plain(front))
    if (solver := local_solver(problem, seed)) is None:
        return front[thin(front.objectives, size)]
    refiner = Refiner(solver, max(size, 2), seed)
    refiner.begin(front)
    while refiner.is_busy:
        refiner.step()
    merged = fair_front(Designs.join(refiner.designs, front), problem)
    given = front if len(front) <= size else front[:0]
    return best_sample(merged, refiner.designs, given, size, problem.log_axes(merged))
