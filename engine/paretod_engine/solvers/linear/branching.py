"""Branch and bound for one objective, with the settings that suit a program's size."""

from typing import Any, NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.solvers.linear.dense import Tableau, search
from paretod_engine.solvers.linear.highs import Status
from paretod_engine.solvers.linear.program import LinearProgram
from paretod_engine.solvers.linear.scaling import cost_unit
from paretod_engine.solvers.linear.subproblems import (
    ALL_NODES,
    Runner,
    Subproblem,
    passes_far_bounds,
)
from paretod_engine.solvers.linear.tightening import tightened, without_useless_rows

# HiGHS's default gap would silently lose points of a front.
_EXACT = {"mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-7}
# On a small program, heuristics, restarts and cuts take three quarters of the time.
_LIGHT = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}
_LIGHT_NODES, _LIGHT_ENTRIES = 5_000, 50_000
# A node of a full search costs about as much as this many of a light one.
_FULL_COST = 10
# The dense search takes a tableau of so many cells, and scaled numbers of this size. It gives up
# after visiting so many cells, in about a tenth of a second.
_DENSE_CELLS, _DENSE_LARGEST, _DENSE_WORK = 60_000, 1e6, 100_000_000


class Outcome(NamedTuple):
    """No solution is below `bound`. `x` is the best one, if any was found below the cutoff."""

    status: Status
    bound: float
    x: Floats | None = None


def branch_and_bound(
    program: LinearProgram, costs: Floats, task: Subproblem, runner: Runner
) -> Outcome:
    """Minimises costs @ x over a scaled program. The task's weights are not read."""
    unit = task.resolution or cost_unit(costs)
    costs = np.rint(costs / unit) if task.resolution and _are_whole(costs / unit) else costs / unit
    cutoff, gap = task.cutoff / unit, 0.5 if task.resolution else 1e-7
    stages = [
        _EXACT | {"mip_max_nodes": task.nodes // (1 if task.nodes == ALL_NODES else _FULL_COST)}
    ]
    if len(program.entries) <= _LIGHT_ENTRIES and task.nodes >= _LIGHT_NODES:
        stages.insert(0, _EXACT | _LIGHT | {"mip_max_nodes": _LIGHT_NODES})
    best = _dense(program, costs, cutoff, gap)
    for stage in stages if best.status == Status.LIMIT else ():
        options = stage | {"mip_abs_gap": gap, "objective_bound": cutoff}
        outcome = _run(program, costs, options, best.x, runner, far=False)
        is_far = outcome.x is not None and passes_far_bounds(program, outcome.x)
        if is_far or outcome.status in (Status.UNBOUNDED, Status.FAILED):
            outcome = _run(program, costs, options, None, runner, far=True)
        best = Outcome(outcome.status, max(best.bound, outcome.bound), _either(outcome.x, best.x))
        if outcome.status not in (Status.LIMIT, Status.FAILED):
            break
    return best._replace(bound=best.bound * unit)


def least_of_first(program: LinearProgram, runner: Runner) -> Outcome:
    """Minimises a scaled program's first objective, with a limit on nodes."""
    if program.is_mixed:
        if (tight := tightened(program)) is None:
            return Outcome(Status.INFEASIBLE, np.inf)
        program = without_useless_rows(tight)
    task = Subproblem(np.empty(0), np.empty(0), nodes=_LIGHT_NODES)
    return branch_and_bound(program, program.costs[0], task, runner)


def _dense(program: LinearProgram, costs: Floats, cutoff: float, gap: float) -> Outcome:
    """It ends at a LIMIT at once if the program does not suit it."""
    height, count = len(program.owner), len(costs)
    cells, bounds = (height + 2) * (height + count), np.array([program.lower, program.upper])
    largest = max(np.abs(bounds).max(), np.abs(program.entries).max(initial=0.0))
    if not (program.is_mixed and cells <= _DENSE_CELLS and largest <= _DENSE_LARGEST):
        return Outcome(Status.LIMIT, -np.inf)
    matrix = np.zeros((height, count))
    matrix[program.rows, program.columns] = program.entries
    ends = matrix[:, np.newaxis] * bounds
    lower = np.maximum(
        program.row_lower, np.minimum(ends.min(axis=1).sum(axis=1), program.row_upper)
    )
    upper = np.minimum(program.row_upper, np.maximum(ends.max(axis=1).sum(axis=1), lower))
    tableau = Tableau.of(
        matrix, costs, program.integer, np.append(bounds[0], lower), np.append(bounds[1], upper)
    )
    is_done, is_found = search(tableau, float(cutoff), gap, _DENSE_WORK // (cells + 300))
    x = tableau.best[:count] if is_found else None
    if not is_done:
        return Outcome(Status.LIMIT, -np.inf, x)
    return (
        Outcome(Status.INFEASIBLE, np.inf)
        if x is None
        else Outcome(Status.OPTIMAL, float(costs @ x), x)
    )


def _are_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-12 * np.abs(values)).all())


def _either(first: Floats | None, second: Floats | None) -> Floats | None:
    return second if first is None else first


def _run(
    program: LinearProgram,
    costs: Floats,
    options: dict[str, Any],
    start: Floats | None,
    runner: Runner,
    *,
    far: bool,
) -> Outcome:
    highs = runner.open(program, options, far=far)
    highs.set_costs(costs)
    if start is not None:
        highs.set_start(start)
    status = runner.run(highs, program)
    x = highs.values() if highs.is_feasible else None
    if status in (Status.UNBOUNDED, Status.FAILED):
        return Outcome(status, -np.inf)
    if x is not None and costs @ x > options["objective_bound"]:
        x, status = None, Status.INFEASIBLE if status == Status.OPTIMAL else status
    if status == Status.LIMIT:
        return Outcome(status, highs.branching_bound, x)
    return Outcome(status, np.inf if x is None else float(costs @ x), x)
