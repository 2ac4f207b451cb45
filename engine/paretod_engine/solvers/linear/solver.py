"""Global solutions of a linear model, mixed integer or not, by HiGHS (Huangfu and Hall 2018)."""

from typing import Any

import highspy
import numpy as np

from paretod_engine.arrays import Floats, Ints, State
from paretod_engine.fronts.designs import Results
from paretod_engine.problem import Problem
from paretod_engine.solvers.base import CALL_WORK, WORK_PER_SECOND, Effort, Outcome, Solver
from paretod_engine.solvers.goals import DIRECTION, GAIN, REFERENCE, WEIGHT, scores
from paretod_engine.solvers.linear.forms import DEFINITION, JUMP, LinearModel
from paretod_engine.solvers.structure import power_of_two

_Status = highspy.HighsModelStatus
# Branching stops when it can gain less than this share of the range, or at the node limit.
_GAP, _END_GAP = 2e-4, 1e-7
_NODES, _END_NODES = 300, 2_000
# The one limit that is timed. HiGHS has no other on the work at a root node, and a large linear
# program that is stopped every few hundred iterations takes many times longer.
_SECONDS = 5.0
_ROOT_WORK, _CUT_WORK = WORK_PER_SECOND // 150, 150_000  # Measured on benchmarks/constrained.
# An inequality must hold in doubles. One that does not is tightened by this share of its terms.
_MARGIN, _INTEGER_MARGIN = 1e-10, 1e-5
_TIGHTENINGS = 7
# Past this many entries, a bound on an objective is a dense row that slows each iteration tenfold.
_LARGE = 20_000
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-7,
    "small_matrix_value": 1e-12,
    "mip_rel_gap": 0.0,
    "time_limit": _SECONDS,
}
# A neighbour on the front is a better start than these heuristics find, and they take most of a
# small model's time.
_WITH_A_START = ("mip_heuristic_run_feasibility_jump", "mip_allow_restart")


class LinearSolver(Solver):
    """The last column is a goal's level t, and the last rows bound the objectives."""

    is_global = True

    def __init__(self, problem: Problem, model: LinearModel) -> None:
        super().__init__(problem)
        self._integer = np.array([*model.integer, False])
        self.is_mixed = bool(self._integer.any())
        lower, upper = np.array([[*model.lower, 0], [*model.upper, 0]], np.float64)
        # HiGHS's tolerances are absolute, so tiny ranges are stretched, and huge ones shrunk some.
        width = np.where(self._integer, 1.0, upper - lower)
        self._scale = power_of_two(np.where(width < 1, width, np.sqrt(width)))
        self._bounds = lower / self._scale, upper / self._scale
        rows = [row.terms for row in model.rows]
        rows += [form.terms | {len(lower) - 1: 0.0} for form in model.objectives]
        lengths = np.array([len(terms) for terms in rows])
        self._row_of = np.repeat(np.arange(len(rows)), lengths)
        self._starts = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
        self._columns = np.array([column for terms in rows for column in terms], np.int32)
        entries = np.array([term for terms in rows for term in terms.values()], np.float64)
        entries *= self._scale[self._columns]
        largest = np.zeros(len(rows))
        np.maximum.at(largest, self._row_of, np.abs(entries))
        units = power_of_two(largest)
        self._entries = entries / units[self._row_of]
        count = self._count = len(model.rows)
        self._units, self._offsets = units[count:], np.array([f.offset for f in model.objectives])
        self._costs = np.zeros((len(model.objectives), len(lower)))
        tail = slice(self._starts[count], None)
        self._costs[self._row_of[tail] - count, self._columns[tail]] = entries[tail]
        sides = np.reshape([(r.lower, r.upper, r.tolerance) for r in model.rows], (-1, 3))
        self._lower, self._upper, self._tolerance = sides.T / units[:count]
        self._owner: Ints = np.array([row.owner for row in model.rows], np.int64)
        self._inequality = (self._owner != DEFINITION) & (self._lower < self._upper)
        is_large = len(self._entries) > _LARGE and len(model.objectives) == 2
        self.by_weights = is_large and not self.is_mixed
        self._loose = False  # Whether equalities need their tolerances to agree with each other.
        self._margins = np.zeros(count)
        self._basis: Any = None
        self._highs: Any = None

    def begin_step(self) -> None:
        if self._highs is not None and not self.is_mixed:
            basis = self._highs.getBasis()
            self._basis = basis if basis.valid else None
        self._highs = None

    def _open(self) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        free, columns = np.full(len(self._units), np.inf), len(self._scale)
        self._margins[:] = 0.0
        lower, upper = self._sides(self._margins)
        highs.passModel(
            *(columns, self._count + len(free), len(self._entries)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(np.zeros(columns), *self._bounds, np.append(lower, -free), np.append(upper, free)),
            *(self._starts[:-1], self._columns, self._entries, self._integer.astype(np.int32)),
        )
        if self._basis is not None:
            highs.setBasis(self._basis)
        self.work += 8 * CALL_WORK + 100 * len(self._entries)
        return highs

    def _sides(self, margins: Floats) -> tuple[Floats, Floats]:
        inward = margins - 0.99 * self._loose * self._tolerance
        return self._lower + inward, self._upper - inward

    def _tighten(self, margins: Floats, *, every: bool = False) -> None:
        rows = np.flatnonzero((margins != self._margins) | every).astype(np.int32)
        lower, upper = self._sides(margins)
        if len(rows):
            self._highs.changeRowsBounds(len(rows), rows, lower[rows], upper[rows])
        self._margins = margins.copy()

    def _set_goal(self, goal: Floats) -> float:
        """Returns the factor on the goal's value, which makes the largest cost about 1."""
        highs, level = self._highs, len(self._scale) - 1
        moving, weights = goal[DIRECTION] > 0, goal[WEIGHT].copy()
        bounded = goal[GAIN] > 0
        if np.count_nonzero(moving) == 1:  # Then t is that objective, which needs no row.
            weights[moving] += goal[GAIN, moving] / goal[DIRECTION, moving]
            bounded, moving = bounded & ~moving, np.zeros_like(moving)
        factor = 1 / ((np.maximum(weights, goal[GAIN]) * self._units).max() or 1.0)
        costs = factor * (weights[:, np.newaxis] * self._costs).sum(axis=0)
        costs[level] = 1.0
        highs.changeColsCost(level + 1, np.arange(level + 1, dtype=np.int32), costs)
        reach = np.inf if moving.any() else 0.0
        highs.changeColBounds(level, -reach, reach)
        limits = np.where(bounded, (goal[REFERENCE] - self._offsets) / self._units, np.inf)
        for objective, unit in enumerate(self._units.tolist()):
            row = self._count + objective
            slope = goal[DIRECTION, objective] / ((goal[GAIN, objective] or 1.0) * unit * factor)
            highs.changeCoeff(row, level, -slope if moving[objective] else 0.0)
            highs.changeRowBounds(row, -np.inf, limits[objective])
        return float(factor)

    def _run(self, *, branching: bool) -> Floats | None:
        """The columns' values, if there is a solution."""
        highs, size = self._highs, 2_000 + 4 * (len(self._scale) + self._count + len(self._entries))
        highs.run()
        info, status = highs.getInfo(), highs.getModelStatus()
        self.evaluations += 1
        self.work += 4 * CALL_WORK + size * (50 + max(info.simplex_iteration_count, 0) // 4)
        if branching:
            # Cuts and heuristics take most of the time, in proportion to the iterations.
            self.work += _ROOT_WORK + (2 * size + _CUT_WORK) * max(info.simplex_iteration_count, 0)
            self.unfinished += status not in (_Status.kOptimal, _Status.kInfeasible)
        if status == _Status.kTimeLimit and branching:
            self.work += int(_SECONDS * WORK_PER_SECOND)
        is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        if status == _Status.kOptimal or (branching and is_found):
            return np.array(highs.getSolution().col_value)
        return None

    def solve(self, goal: Floats, start: Floats, effort: Effort) -> Outcome:
        if self._highs is None or self.is_mixed:
            self._highs = self._open()
        factor = self._set_goal(goal)
        self._tighten(np.zeros(self._count))
        if self.is_mixed:
            self._prepare_branching(start, effort, factor)
        columns = self._run(branching=self.is_mixed)
        status = self._highs.getModelStatus()
        if status == _Status.kTimeLimit and not self.is_mixed:  # It goes on from its basis.
            return Outcome(self._nothing, start)
        unbounded = not ((goal[GAIN] > 0) & (goal[DIRECTION] == 0)).any()
        if (
            status == _Status.kInfeasible
            and unbounded
            and self._tolerance.any()
            and not self._loose
        ):
            self._loose = True
            self._tighten(self._margins, every=True)
            columns = self._run(branching=self.is_mixed)
        if columns is None:
            return Outcome(self._nothing)
        if self.by_weights and effort < Effort.AFRESH:
            # A start between two designs on one face is as good as any vertex, and better placed.
            blend, best = self._judge(start), self._promised(columns)[np.newaxis]
            if (
                blend.violation[0] == 0
                and scores(goal, blend.objectives) < scores(goal, best) + _GAP
            ):
                return Outcome(blend)
        return Outcome(self._settle(goal, columns))

    def _promised(self, columns: Floats) -> Floats:
        objectives: Floats = (self._costs * columns).sum(axis=1) + self._offsets
        return objectives

    def _prepare_branching(self, start: Floats, effort: Effort, factor: float) -> None:
        highs, exact = self._highs, effort == Effort.EXACT
        highs.setOptionValue("mip_abs_gap", factor * (_END_GAP if exact else _GAP))
        highs.setOptionValue("mip_max_nodes", _END_NODES if exact else _NODES)
        if not exact:
            for name in _WITH_A_START:
                highs.setOptionValue(name, False)
        if len(given := np.flatnonzero(self._integer[: len(start)]).astype(np.int32)):
            highs.setSolution(len(given), given, start[given])

    def _settle(self, goal: Floats, columns: Floats) -> Results:
        """A design near the solution that is feasible in doubles, and as good as it promised."""
        terms = np.abs(self._entries * columns[self._columns])
        sizes = 1.0 + np.bincount(self._row_of, terms)[: self._count]
        best, margins, is_fixed = self._nothing, np.zeros(self._count), False
        for attempt in range(_TIGHTENINGS):
            found = self._judge(self._design(columns))
            promised = self._promised(columns)
            if found.violation[0] == 0:
                best = found
                shortfall = np.abs(goal[[WEIGHT, GAIN]]).max(axis=0) * (found.objectives - promised)
                if shortfall.max() < 1e-6:
                    break
            broken = np.append(found.constraints[0] > 0, [len(best) > 0, False])[self._owner]
            margins = np.where(broken & self._inequality, 8 * margins + _MARGIN * sizes, margins)
            if self.is_mixed and not is_fixed and not self._integer[:-1].all():
                self._fix_integers(columns)
                is_fixed = True
            elif self.is_mixed and not is_fixed:
                margins = np.where(margins > 0, _INTEGER_MARGIN, 0.0)
            # All at once is quickest, but opposite inequalities leave no room for it.
            everywhere = np.where(
                self._inequality & (self._owner != JUMP), _MARGIN * sizes, margins
            )
            tries = [everywhere] if attempt == 0 and not self._integer[:-1].all() else []
            for tried in (*tries, margins):
                self._tighten(tried)
                if (solved := self._run(branching=self.is_mixed and not is_fixed)) is not None:
                    columns, margins = solved, tried
                    break
            else:
                break
        return best

    def _fix_integers(self, columns: Floats) -> None:
        which = np.flatnonzero(self._integer).astype(np.int32)
        values = np.rint(columns[which])
        self._highs.changeColsIntegrality(len(which), which, np.zeros(len(which), np.uint8))
        self._highs.changeColsBounds(len(which), which, values, values)

    def _design(self, columns: Floats) -> Floats:
        space, count = self.problem.space, self.problem.variable_count
        design = (columns * self._scale)[:count]
        for bound in (space.lower, space.upper):
            design = np.where(np.abs(design - bound) <= 1e-11 * self._scale[:count], bound, design)
        nearest: Floats = space.nearest(design[np.newaxis])[0] + 0.0
        return nearest

    def save(self) -> State:
        basis = self._basis if self._highs is None or self.is_mixed else self._highs.getBasis()
        statuses = [*basis.col_status, *basis.row_status] if basis and basis.valid else []
        codes = np.array([int(status) for status in statuses], np.int8)
        return super().save() | {"solver.basis": codes, "solver.loose": np.array(self._loose)}

    def load(self, state: State) -> None:
        super().load(state)
        self._loose, self._highs, self._basis = bool(state["solver.loose"]), None, None
        if statuses := [highspy.HighsBasisStatus(code) for code in state["solver.basis"].tolist()]:
            basis = self._basis = highspy.HighsBasis()
            basis.col_status = statuses[: len(self._scale)]
            basis.row_status = statuses[len(self._scale) :]
            basis.valid, basis.alien = True, False
