"""Solves a mixed integer program, for a design that is as good as the solver says it is.

Each solution is settled with its integers made whole. If it then falls short, it leant on a switch
that was almost off. The bounds are tightened by what was found, or that switch is branched on.
"""

from functools import cached_property, partial

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.problem import Problem
from paretod_engine.solvers.linear.branching import Outcome, branch_and_bound
from paretod_engine.solvers.linear.continuous import ContinuousSolver
from paretod_engine.solvers.linear.designs import as_feasible
from paretod_engine.solvers.linear.highs import Status
from paretod_engine.solvers.linear.program import RELEASED, LinearProgram
from paretod_engine.solvers.linear.scaling import Scaling, in_row_units, row_units
from paretod_engine.solvers.linear.subproblems import Answer, Runner, Subproblem
from paretod_engine.solvers.linear.tightening import (
    tightened,
    useless_entries,
    with_strict_margins,
    without_useless_rows,
)

# A row whose entries differ by more than this factor is tightened again for every solve.
_LOOSE = 1e4
# A share of an objective's terms. A design within it is as good as was promised.
_SHORTFALL = 1e-6
# The same for a ceiling where an objective moves in steps, which may be finer than that.
_ROUNDING = 1e-12
# A share of a row's unit, by which a row is moved in when whole numbers miss it by a hair.
_HAIR = 1e-5
_MOST_SOLVES = 200


class MixedSolver:
    """`program` is scaled by `scaling`."""

    def __init__(
        self, problem: Problem, program: LinearProgram, scaling: Scaling, runner: Runner
    ) -> None:
        self._problem, self._program = problem, program
        self._scaling, self._runner = scaling, runner
        space = problem.space
        self._has_reals = bool((space.free & ~space.discrete).any())

    @cached_property
    def _tight(self) -> LinearProgram | None:
        return tightened(with_strict_margins(in_row_units(self._program, row_units(self._program))))

    @cached_property
    def _is_loose(self) -> bool:
        assert self._tight is not None
        program = self._tight.with_rows(self._tight.costs, self._tight.offsets)
        least, most = program.entry_range(program.free[program.columns])
        return bool((most > np.minimum(_LOOSE * least, RELEASED)).any())

    @cached_property
    def _penalised(self) -> Bools:
        """Real columns of huge cost. Unless they shrink, a tolerance on them is worth too much."""
        sizes = np.abs(self._program.costs)
        least = sizes.min(axis=1, initial=np.inf, where=sizes > 0, keepdims=True)
        return np.asarray((sizes > _LOOSE * least).any(axis=0) & ~self._program.integer)

    def solve(self, task: Subproblem) -> Answer:
        if self._tight is None:
            return Answer(Status.INFEASIBLE, np.inf)
        first = self._search(task, task)
        if first.found is None or len(task.ties) == 0:
            return first
        favoured = task.weights > 0
        held = np.where(favoured, np.maximum(first.point, first.found.objectives[0]), task.ceilings)
        cutoff = float(task.ties @ first.found.objectives[0])
        cutoff -= self._slack(task.ties, first.found.objectives[0])
        second = self._search(Subproblem(task.ties, held, cutoff=cutoff, nodes=task.nodes), task)
        status = (
            first.status if second.status in (Status.OPTIMAL, Status.INFEASIBLE) else Status.LIMIT
        )
        return (first if second.found is None else second)._replace(
            status=status, bound=first.bound
        )

    def _slack(self, weights: Floats, point: Floats, share: float = _SHORTFALL) -> float:
        """The difference in a weighted sum that the solver's tolerances can explain."""
        program = self._program
        costs = np.abs(weights @ program.costs)
        least = costs.min(initial=np.inf, where=(costs > 0) & program.free)
        terms = np.abs(weights) @ np.abs(point - program.offsets) + np.nan_to_num(least, posinf=0)
        return float(share * terms + 1e-14 * np.abs(weights) @ np.abs(point))

    def _search(self, task: Subproblem, whole: Subproblem) -> Answer:
        """`whole` is what a solution is settled for, if `task` only breaks its ties."""
        assert self._tight is not None
        best, cutoff, bound = Answer(Status.INFEASIBLE, np.inf), task.cutoff, np.inf
        status: Status | None = None  # Set by any node that is left undecided.
        waiting = [(self._tight, -np.inf)]
        for _ in range(_MOST_SOLVES):
            if not waiting:
                break
            node, _ = waiting.pop()
            model, useless, outcome = self._relaxed(node, task, cutoff)
            split = partial(_split, node, model, useless)
            if outcome.x is None:
                if outcome.status == Status.UNBOUNDED and (children := split(None)):
                    waiting += [(child, -np.inf) for child in children]
                    continue
                status = status if outcome.status == Status.INFEASIBLE else outcome.status
                bound = min(bound, outcome.bound)
                continue
            promised = node.costs @ outcome.x + node.offsets
            settled, reached = self._settled(outcome.x, task, whole)
            value = np.inf if reached is None else float(task.weights @ reached)
            # A false promise may be huge, and a slack of its size would cut off better designs.
            slack = task.resolution / 2 or self._slack(
                task.weights, promised if reached is None else reached
            )
            if improved := value <= cutoff and value < np.inf:
                best, cutoff = settled._replace(point=promised, bound=value), value - slack
            if value > task.weights @ promised + slack:
                children = [node] if improved and self._is_loose else split(outcome.x)
                children = children or ([] if improved else _moved_in(node, outcome.x))
                if children:
                    waiting += [(child, outcome.bound) for child in children]
                    continue
                status = Status.FAILED
            status = status if outcome.status == Status.OPTIMAL else outcome.status
            bound = min(bound, outcome.bound)
        if status is None and not waiting:
            return best._replace(bound=task.cutoff) if best.found is None else best
        bound = min(bound, cutoff, *(level for _, level in waiting))
        return best._replace(status=Status.LIMIT if status is None else status, bound=bound)

    def _relaxed(
        self, node: LinearProgram, task: Subproblem, cutoff: float
    ) -> tuple[LinearProgram, Bools, Outcome]:
        """The node as tightened, its entries that the solver cannot use, and a solution."""
        costs, offset = task.weights @ node.costs, float(task.weights @ node.offsets)
        bounded = task.ceilings < np.inf
        model = node.with_rows(node.costs[bounded], (task.ceilings - node.offsets)[bounded])
        model = model.within(model.lower, model.upper)  # A fixed column must not set a row's unit.
        scaled, shrinking = model, Scaling(np.zeros(len(costs)), np.ones(len(costs)))
        useless = useless_entries(model)
        if self._is_loose or node is not self._tight:
            if (
                tight := tightened(model.with_rows(costs[None], np.array([cutoff - offset])))
            ) is None:
                return model, useless, Outcome(Status.INFEASIBLE, np.inf)
            widths = np.where(tight.free & self._penalised, tight.upper - tight.lower, 1.0)
            shrinking = shrinking._replace(units=np.exp2(np.rint(np.log2(widths.clip(1e-14, 1)))))
            model, shrunk = tight, shrinking.applied(tight)
            useless, scaled = useless_entries(shrunk), without_useless_rows(shrunk)
        fixed = float(costs @ np.where(model.free, 0.0, model.lower)) + offset
        outcome = branch_and_bound(
            in_row_units(scaled, row_units(scaled)),
            costs * shrinking.units * model.free,
            task._replace(cutoff=cutoff - fixed),
            self._runner,
        )
        x = None if outcome.x is None else shrinking.values(outcome.x)
        return model, useless, Outcome(outcome.status, outcome.bound + fixed, x)

    def _settled(
        self, x: Floats, task: Subproblem, whole: Subproblem
    ) -> tuple[Answer, Floats | None]:
        """The design with these integers, and its objectives if it is allowed."""
        program, problem = self._program, self._problem
        x = np.where(program.integer, np.rint(x) + 0.0, x)
        if self._has_reals:
            bounds = (np.where(program.integer, x, it) for it in (program.lower, program.upper))
            solver = ContinuousSolver(problem, program.within(*bounds), self._scaling, self._runner)
            answer = solver.solve(whole)
        else:
            values = self._scaling.values(x)[np.newaxis, : problem.variable_count]
            results = problem.evaluate(problem.space.nearest(values) + 0.0)
            found = as_feasible(results) if results.violation[0] == 0 else None
            answer = Answer(
                Status.OPTIMAL, np.inf, found, point=program.costs @ x + program.offsets
            )
        if answer.found is None:
            return answer, None
        # A goal of a proof has one more objective than the problem, which only the program knows.
        point = np.append(answer.found.objectives[0], answer.point[problem.objective_count :])
        # Where rows were left out, no solve of the reals has held the design to them.
        is_unchecked = not self._has_reals and useless_entries(self._tight or program).any()
        share = _ROUNDING if task.resolution or is_unchecked else _SHORTFALL
        for place in np.flatnonzero(point > task.ceilings).tolist():
            slack = self._slack(np.eye(len(point))[place], point, share)
            if point[place] - task.ceilings[place] > slack:
                return answer, None
        return answer, point


def _split(
    node: LinearProgram, model: LinearProgram, useless: Bools, x: Floats | None
) -> list[LinearProgram]:
    """Branches on the integer that did most to hide a miss. The branch that opens it comes last."""
    hidden = useless * 1.0
    if x is not None:
        whole = np.where(model.integer, np.rint(x), x)
        activity, noise = model.activity(whole), 1e-9 * row_units(model)
        missed = (activity > model.row_upper + noise) | (activity < model.row_lower - noise)
        leaks = np.abs(x - whole)
        hidden = (hidden + np.abs(model.entries) * leaks[model.columns]) * missed[model.rows]
    scores = np.bincount(model.columns, hidden, len(node.lower)) * (node.integer & node.free)
    if x is not None:
        scores += np.abs(node.costs).max(axis=0) * leaks * node.free * (not scores.any())
    if not scores.any():
        return []
    column = int(scores.argmax())
    at = node.lower[column] if x is None else np.floor(x[column])
    at = np.clip(at, node.lower[column], node.upper[column] - 1)
    lower, upper = node.lower.copy(), node.upper.copy()
    lower[column], upper[column] = at + 1, at
    children = [node.within(node.lower, upper), node.within(lower, node.upper)]
    return children[::-1] if x is not None and whole[column] > at else children


def _moved_in(node: LinearProgram, x: Floats) -> list[LinearProgram]:
    """For whole numbers that meet an inequality within the solver's tolerance, and not in fact."""
    activity = node.activity(np.where(node.integer, np.rint(x), x))
    units = row_units(node)
    room = np.minimum(node.row_upper - activity, activity - node.row_lower)
    if (room < -_HAIR * units).any():  # The cause lies elsewhere, and good designs would be lost.
        return []
    near = (room < 1e-12 * units) & (node.owner >= 0) & (node.row_lower < node.row_upper)
    missed = near & ((activity > node.row_upper) | (activity < node.row_lower))
    moved = missed if missed.any() else near
    return [node.inward(_HAIR * units * moved)] if moved.any() else []
