"""Examines one box: shrinks it and raises its bounds, cheapest means first."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.interval.contraction import contract
from paretod_engine.interval.relaxation import Relaxation, new_relaxation
from paretod_engine.kernel import kernel
from paretod_engine.proof.bounding import (
    INFEASIBLE,
    choose_active,
    combined_bound,
    find_gradients,
    fix_monotone_sides,
    judge,
    pose_relaxation,
    snap_to_legal,
)
from paretod_engine.proof.branching import seed_blame, spread_blame
from paretod_engine.proof.covers import MAX_SLAB_QUERIES, NO_ROW, nearest, region_gap
from paretod_engine.proof.ghosts import Ghost, new_ghost, use_ghost
from paretod_engine.proof.model import Model
from paretod_engine.proof.probing import (
    LP_ENTRIES_PER_VISIT,
    MAX_STEPS,
    QUERY_WORK,
    UNFIT,
    Pool,
    Trial,
    aim,
    descend,
    new_trial,
    try_design,
)
from paretod_engine.proof.simplex import Simplex, new_simplex, solve
from paretod_engine.proof.workspace import Analysis, Tally, new_analysis

MAX_TRIALS_PER_BOX = 2 + MAX_STEPS

_NOTHING_LEFT = -np.inf
_MAX_ROUNDS = 4
# A side cut to less than this share is worth enclosing the box again.
_SHRUNK = 0.75


class Bench(NamedTuple):
    """Scratch for one box. `box` and `region` are views of `row`, its form in the queue.

    `region` holds the objectives of the box's feasible designs, as `region_gap` reads it.
    """

    row: Floats
    box: Floats
    region: Floats
    analysis: Analysis
    trial: Trial
    ghost: Ghost
    lp: Simplex
    hole: Floats
    cells: Floats
    relaxation: Relaxation
    multipliers: Floats
    scores: Floats
    blame: Floats
    due: Bools


def new_bench(model: Model) -> Bench:
    count, sides, nodes = model.objective_count, len(model.whole), len(model.tape.code)
    row = np.concatenate([model.whole.ravel(), [-np.inf] * count, [0.0] * count, [-np.inf]])
    analysis = new_analysis(model)
    rows = len(analysis.active)
    relaxation = new_relaxation(model.tape, model.variable_count)
    return Bench(
        row=row,
        box=row[: 2 * sides].reshape(sides, 2),
        region=row[2 * sides :],
        analysis=analysis,
        trial=new_trial(model, relaxation.reference),
        ghost=new_ghost(model),
        lp=new_simplex(rows, model.variable_count),
        hole=np.zeros(count),
        cells=np.zeros((MAX_SLAB_QUERIES * count + 2, 2, count)),
        relaxation=relaxation,
        multipliers=np.zeros(rows),
        scores=np.zeros(sides),
        blame=np.zeros((nodes, 2)),
        due=np.zeros(nodes, np.bool_),
    )


@kernel(inline=True)
def examine(model: Model, bench: Bench, target: float, pool: Pool, tally: Tally) -> float:
    """Returns the box's gap. If that misses the target, `scores` says where to split."""
    counts, box, found, trial = tally[0], bench.box, bench.analysis, bench.trial
    gap = _gap(bench, target, pool, tally)
    if gap <= target:
        return gap
    counts["boxes"] += 1
    gap, rows = _narrow(model, bench, target, pool, tally)
    if gap <= target:
        return gap

    # The relaxation is tightest at the box's best design, so a better one earns a second try.
    merit = _sample(model, bench, pool, tally)
    ghostly = use_ghost(bench.ghost, box, trial.best, trial.best_values, pool.front, target)
    for turn in range(1 if ghostly else 2):
        size = pool.found.size[0]
        if turn:
            before = merit = _merit_at_hole(model, bench, merit)
            if merit < np.inf:
                merit = descend(
                    model, box, found, rows, bench.hole, merit, trial, bench.lp, pool, tally
                )
            if merit == before:
                gap = _gap(bench, target, pool, tally) if pool.found.size[0] > size else gap
                break
        gap = (
            _gap(bench, target, pool, tally) if _relax(model, bench, rows, tally) else _NOTHING_LEFT
        )
        if gap <= target:
            return gap

    counts["work"] += len(bench.due)
    multipliers = bench.multipliers[:rows]
    seed_blame(model, found, bench.relaxation, multipliers, bench.hole, target, bench.blame)
    spread_blame(model, found, trial.best_values, bench.blame, box, bench.scores)
    return gap


@kernel
def _gap(bench: Bench, target: float, pool: Pool, tally: Tally) -> float:
    gap, queries = region_gap(pool.front, bench.region, target, bench.cells, bench.hole)
    tally[0]["work"] += queries * QUERY_WORK
    return gap


@kernel(inline=True)
def _narrow(
    model: Model, bench: Bench, target: float, pool: Pool, tally: Tally
) -> tuple[float, int]:
    """Encloses, contracts and fixes monotone sides. Returns the gap, and the rows of `active`."""
    box, found, widths, nodes = bench.box, bench.analysis, bench.scores, len(bench.due)
    gap, rows = np.inf, 0
    for turn in range(_MAX_ROUNDS):
        tally[0]["work"] += 2 * nodes
        if judge(model, box, found) <= INFEASIBLE:
            return _NOTHING_LEFT, 0
        for i in range(model.objective_count):
            bench.region[i] = max(bench.region[i], found.enclosure.ranges[model.tape.outputs[i], 0])
        gap = _gap(bench, target, pool, tally)
        if gap <= target:
            break
        for j in range(model.variable_count):
            widths[j] = box[j, 1] - box[j, 0]
        ranges = bench.relaxation.ranges
        left = contract(model.tape, len(model.band), found.enclosure, ranges, bench.due, box)
        if not (left and snap_to_legal(model, box)):
            return _NOTHING_LEFT, 0
        shrunk = False
        for j in range(model.variable_count):
            shrunk |= box[j, 1] - box[j, 0] < _SHRUNK * widths[j]
        if shrunk and turn + 1 < _MAX_ROUNDS:
            continue
        rows, complete = choose_active(model, found)
        tally[0]["work"] += (rows + 1) * nodes
        find_gradients(model, found.active[:rows], found)
        if not (complete and fix_monotone_sides(found, rows, box)):
            break
    return gap, rows


@kernel(inline=True)
def _sample(model: Model, bench: Bench, pool: Pool, tally: Tally) -> float:
    """Tries the box's centre, and its nearest design to the archived one that best covers it."""
    box, merit, witness = bench.box, np.inf, nearest(pool.found, bench.hole)[1]
    for attempt in range(1 + (witness != NO_ROW)):
        for j in range(model.variable_count):
            x = pool.variables[witness, j] if attempt else box[j, 0] + (box[j, 1] - box[j, 0]) / 2
            aim(model, box, j, x, bench.trial.design)
        merit = try_design(model, bench.trial, bench.hole, merit, pool, tally)
    return merit


@kernel(inline=True)
def _merit_at_hole(model: Model, bench: Bench, merit: float) -> float:
    """The best design's merit, now that the hole has moved."""
    if merit >= UNFIT:
        return merit
    merit = -UNFIT
    for i in range(model.objective_count):
        merit = max(merit, bench.trial.best_values[model.tape.outputs[i]] - bench.hole[i])
    return min(merit, UNFIT / 2)


@kernel(inline=True)
def _relax(model: Model, bench: Bench, rows: int, tally: Tally) -> bool:
    """Cuts the region with a plane from the linear relaxation. False if nothing is feasible."""
    objectives, found, lp, region = model.objective_count, bench.analysis, bench.lp, bench.region
    low, multipliers = region[:objectives], bench.multipliers[:rows]
    columns = pose_relaxation(model, found, rows, bench.relaxation, bench.box, low, lp)
    entries = solve(lp, objectives, rows, columns)
    tally[0]["work"] += (rows + 3) * len(bench.due) + entries // LP_ENTRIES_PER_VISIT
    total = 0.0
    for i in range(objectives):
        total += lp.multipliers[i]
    for row in range(rows):
        share = lp.multipliers[row] / (total if total > 0 else 1.0)
        multipliers[row] = share if share < 1e150 else 0.0
    lift = level = combined_bound(model, found, multipliers, bench.relaxation, bench.box)
    if total == 0:
        return not level > 0
    for i in range(objectives):
        lift -= multipliers[i] * low[i]
    if lift > 0:
        for i in range(objectives):
            region[objectives + i] = multipliers[i]
        region[-1] = level
    return True
