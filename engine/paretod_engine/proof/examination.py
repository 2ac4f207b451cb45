"""Examines one box: shrinks it and raises its bounds, cheapest means first."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.interval.contraction import contract
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_int
from paretod_engine.proof.analysis import Analysis, new_analysis
from paretod_engine.proof.bounding import (
    INFEASIBLE,
    choose_active,
    find_gradients,
    is_single_design,
    judge,
    snap_to_legal,
)
from paretod_engine.proof.branching import middle_of, seed_blame, spread_blame
from paretod_engine.proof.covers import NO_ROW, nearest
from paretod_engine.proof.model import Model
from paretod_engine.proof.monotonicity import fix_monotone_sides
from paretod_engine.proof.range_reduction import reduce_ranges
from paretod_engine.proof.regions import Cells, begin_region, new_cells, region_gap
from paretod_engine.proof.relaxed_point import (
    RelaxedPoint,
    favour_aggregate,
    new_relaxed_point,
    use_relaxed_point,
)
from paretod_engine.proof.supporting_planes import (
    ALL_OBJECTIVES,
    BoxProgram,
    find_multipliers,
    linearise,
    new_box_program,
    plane_level,
    take_multipliers,
)
from paretod_engine.proof.tally import QUERY_WORK, Tally
from paretod_engine.proof.trials import (
    MAX_STEPS,
    UNFIT,
    Incumbents,
    Trial,
    aim,
    descend,
    new_trial,
    try_design,
)

MAX_TRIALS_PER_BOX = 2 + MAX_STEPS
NO_PROMISE = -1.0

# The gaps of a box with no feasible design, and of one whose designs the front all dominates.
_NOTHING_LEFT, _DOMINATED = -np.inf, 0.0
# A side cut to less than this share is worth enclosing the box again, up to so many times. A box
# that has become a single design always is, since that decides it.
_SHRUNK, _MAX_ROUNDS = 0.75, 4
# Planes for each objective. A box that needs more is cheaper to split.
_PLANES_PER_OBJECTIVE = 4
# A further plane must cut this far past the uncovered point, as a share of the target.
_LEAST_CUT = 0.02


class Workspace(NamedTuple):
    """Scratch for one box. In the queue it is a `row`: `box`, `low`, `promise` and a plane.

    The objectives of the box's feasible designs are at least `low`, and lie above the first
    `plane_count[0]` rows of `planes`. `uncovered` is such a vector that the front does not cover.
    For a part of a dive, `promise[0]` is the key with which the whole box was queued again.
    """

    row: Floats
    box: Floats
    low: Floats
    promise: Floats
    planes: Floats
    plane_count: Ints
    analysis: Analysis
    trial: Trial
    relaxed: RelaxedPoint
    program: BoxProgram
    uncovered: Floats
    cells: Cells
    scores: Floats
    blame: Floats
    due: Bools


def new_workspace(model: Model) -> Workspace:
    """Its `row` starts as the whole design space."""
    count, sides, nodes = model.objective_count, len(model.whole), len(model.tape.code)
    no_planes = np.tile([*[0.0] * count, -np.inf], _PLANES_PER_OBJECTIVE * count)
    memory = np.concatenate([model.whole.ravel(), [-np.inf] * count, [NO_PROMISE], no_planes])
    planes_start = 2 * sides + count + 1
    analysis = new_analysis(model)
    program = new_box_program(model, len(analysis.active))
    return Workspace(
        row=memory[: planes_start + count + 1],
        box=memory[: 2 * sides].reshape(sides, 2),
        low=memory[2 * sides : planes_start - 1],
        promise=memory[planes_start - 1 : planes_start],
        planes=memory[planes_start:].reshape(-1, count + 1),
        plane_count=np.ones(1, np.int64),
        analysis=analysis,
        trial=new_trial(model, program.relaxation.reference),
        relaxed=new_relaxed_point(model),
        program=program,
        uncovered=np.zeros(count),
        cells=new_cells(count),
        scores=np.zeros(sides),
        blame=np.zeros((nodes, 2)),
        due=np.zeros(nodes, np.bool_),
    )


@kernel(expand=True)
def examine(
    model: Model, work: Workspace, target: float, incumbents: Incumbents, tally: Tally
) -> float:
    """Returns the box's gap. If that misses the target, `scores` says where to split."""
    counts, box, found, trial = tally[0], work.box, work.analysis, work.trial
    work.plane_count[0] = 1
    begin_region(work.cells)
    gap = _gap(work, target, incumbents, tally)
    if gap <= target:
        return gap
    counts["boxes"] += 1
    gap, rows = _narrow(model, work, target, incumbents, tally)
    if gap <= target:
        return gap

    # The relaxation is tightest at the box's best design, so a better one earns a second try.
    merit = _sample(model, work, incumbents, tally)
    front, program = incumbents.front, work.program
    relaxed = use_relaxed_point(work.relaxed, box, trial.best, trial.best_values, front, target)
    for turn in range(1 if relaxed else 2):
        size = incumbents.found.size[0]
        if turn:
            before = merit = _current_merit(model, work, merit)
            if merit < np.inf:
                goal, lp = work.uncovered, program.lp
                merit = descend(model, box, found, rows, goal, merit, trial, lp, incumbents, tally)
                if rows > model.objective_count and take_multipliers(
                    program, model.objective_count, rows
                ):
                    gap = _cut_by_lagrangian(model, work, rows, target, incumbents, tally)
                    break
            if merit == before:
                if incumbents.found.size[0] > size:
                    gap = _gap(work, target, incumbents, tally)
                break
        gap = _relax(model, work, rows, target, incumbents, tally)
        if gap <= target:
            break
    if gap <= target:
        return gap

    counts["work"] += len(work.due)
    multipliers = program.multipliers[:rows]
    seed_blame(model, found, program.relaxation, multipliers, work.uncovered, target, work.blame)
    spread_blame(model, found, trial.best_values, work.blame, box, work.scores)
    passes = favour_aggregate(model, found, work.relaxed, front, work.low, gap, box, work.scores)
    counts["work"] += passes * len(work.due)
    return gap


@kernel
def _gap(work: Workspace, target: float, incumbents: Incumbents, tally: Tally) -> float:
    planes = work.planes[: work.plane_count[0]]
    gap, queries = region_gap(
        incumbents.front, work.low, planes, target, work.cells, work.uncovered
    )
    tally[0]["work"] += queries * QUERY_WORK
    return gap


@kernel(expand=True)
def _narrow(
    model: Model, work: Workspace, target: float, incumbents: Incumbents, tally: Tally
) -> tuple[float, int]:
    """Encloses, contracts and fixes monotone sides. Returns the gap, and the rows of `active`."""
    box, found, widths, nodes = work.box, work.analysis, work.scores, len(work.due)
    gap, rows, rounds = np.inf, 0, 0
    while True:
        rounds += 1
        tally[0]["work"] += 2 * nodes
        if judge(model, box, found) <= INFEASIBLE:
            return _NOTHING_LEFT, 0
        for i in range(model.objective_count):
            work.low[i] = max(work.low[i], found.enclosure.ranges[model.tape.outputs[i], 0])
        gap = _gap(work, target, incumbents, tally)
        if gap <= target:
            break
        for j in range(model.variable_count):
            widths[j] = box[j, 1] - box[j, 0]
        ranges = work.program.relaxation.ranges
        left = contract(model.tape, len(model.band), found.enclosure, ranges, work.due, box)
        if not (left and snap_to_legal(model, box)):
            return _NOTHING_LEFT, 0
        shrunk = False
        for j in range(model.variable_count):
            shrunk |= box[j, 1] - box[j, 0] < _SHRUNK * widths[j]
        if shrunk and (rounds < _MAX_ROUNDS or is_single_design(model, box)):
            continue
        rows = choose_active(model, found)
        tally[0]["work"] += (rows + 1) * nodes
        find_gradients(model, found.active[:rows], found)
        fixed = fix_monotone_sides(model, found, rows, box)
        if not (fixed and (rounds < _MAX_ROUNDS or is_single_design(model, box))):
            break
    return gap, rows


@kernel(expand=True)
def _sample(model: Model, work: Workspace, incumbents: Incumbents, tally: Tally) -> float:
    """Tries the box's centre, and its nearest design to the archived one that best covers it."""
    box, merit, archived = work.box, np.inf, nearest(incumbents.found, work.uncovered)[1]
    for attempt in range(1 + (archived != NO_ROW)):
        for j in range(model.variable_count):
            x = incumbents.variables[archived, j] if attempt else middle_of(model, box, j)
            aim(model, box, j, x, work.trial.design)
        merit = try_design(model, work.trial, work.uncovered, merit, incumbents, tally)
    return merit


@kernel(inline=True)
def _current_merit(model: Model, work: Workspace, merit: float) -> float:
    """The best design's merit, now that the uncovered point has moved."""
    if merit >= UNFIT:
        return merit
    merit = -UNFIT
    for i in range(model.objective_count):
        merit = max(merit, work.trial.best_values[model.tape.outputs[i]] - work.uncovered[i])
    return min(merit, UNFIT / 2)


@kernel(expand=True)
def _relax(
    model: Model, work: Workspace, rows: int, target: float, incumbents: Incumbents, tally: Tally
) -> float:
    """Bounds each objective under the constraints, then cuts off uncovered points with planes.

    The planes are those of Benson's outer approximation (1998). Returns the gap.
    """
    objectives, found, box, low = model.objective_count, work.analysis, work.box, work.low
    program, gap = work.program, np.inf
    linearise(model, found, rows, box, low, program)
    tally[0]["work"] += (rows + 2) * len(work.due)
    first = -objectives if rows > objectives else 0
    for turn in range(first, len(work.planes)):
        objective = as_int(turn + objectives if turn < 0 else ALL_OBJECTIVES)
        point = work.uncovered if turn > 0 else low
        distance = find_multipliers(program, rows, point, objective, tally)
        if turn < 0 and not distance > _LEAST_CUT * target:
            continue
        if turn > 0 and not (distance > _LEAST_CUT * target and gap < np.inf):
            break
        level = plane_level(model, found, rows, box, program, tally)
        weight, lift = 0.0, level
        for i in range(objectives):
            weight += program.multipliers[i]
            lift -= program.multipliers[i] * point[i]
        if weight == 0 and level > 0:
            return _NOTHING_LEFT
        if not reduce_ranges(model, program, level, low, incumbents.front, box):
            return _DOMINATED
        if turn < 0:
            if weight > 0:
                low[objective] = max(low[objective], level)
            continue
        if weight > 0 and lift > 0:
            for i in range(objectives):
                work.planes[turn, i] = program.multipliers[i]
            work.planes[turn, objectives] = level
            work.plane_count[0] = max(work.plane_count[0], turn + 1)
        elif turn > 0:
            break
        gap = _gap(work, target, incumbents, tally)
        if gap <= target or work.cells.points_left[0] == 0:
            break
    return gap


@kernel(expand=True)
def _cut_by_lagrangian(
    model: Model, work: Workspace, rows: int, target: float, incumbents: Incumbents, tally: Tally
) -> float:
    """Adds the plane of `program.multipliers` as the first, which the box's halves inherit.

    Returns the gap.
    """
    objectives, program, planes = model.objective_count, work.program, work.planes
    lift = level = plane_level(model, work.analysis, rows, work.box, program, tally)
    for i in range(objectives):
        lift -= program.multipliers[i] * work.uncovered[i]
    if lift > 0:
        if planes[0, objectives] > -np.inf:
            spare = min(work.plane_count[0], len(planes) - 1)
            for i in range(objectives + 1):
                planes[spare, i] = planes[0, i]
            work.plane_count[0] = spare + 1
        for i in range(objectives):
            planes[0, i] = program.multipliers[i]
        planes[0, objectives] = level
    if not reduce_ranges(model, program, level, work.low, incumbents.front, work.box):
        return _DOMINATED
    return _gap(work, target, incumbents, tally)
