"""The branch and bound loop.

Between boxes, this always holds. Every feasible design is matched or beaten by one that lies in a
queued box whose key bounds its gap; or in a parked box, above that box's lower bounds; or whose gap
is at most `settled`. The front only gains, so a bound on a gap never goes out of date.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.interval.contraction import contract
from paretod_engine.kernel import kernel
from paretod_engine.proof.bounding import (
    FEASIBLE,
    INFEASIBLE,
    choose_active,
    combined_bound,
    find_gradients,
    fix_monotone_sides,
    judge,
    linearize,
    pose_relaxation,
    snap_to_legal,
)
from paretod_engine.proof.branching import NO_SIDE, choose_side, halves, seed_blame, spread_blame
from paretod_engine.proof.covers import MAX_SLAB_QUERIES, NO_ROW, link_up_to, nearest, region_gap
from paretod_engine.proof.model import Model
from paretod_engine.proof.probing import (
    LP_ENTRIES_PER_VISIT,
    MAX_STEPS,
    QUERY_WORK,
    Pool,
    Trial,
    aim,
    descend,
    new_trial,
    try_design,
)
from paretod_engine.proof.queue import Queue, pop, push
from paretod_engine.proof.simplex import Simplex, new_simplex, solve
from paretod_engine.proof.workspace import Analysis, Tally, new_analysis

# The key of a box whose gap has no bound. It is finite so that such boxes can be put in order.
UNBOUNDED = 1e200
MAX_GAP = 1e150
MAX_TRIALS_PER_BOX = 3 + MAX_STEPS

_NOTHING_LEFT = -np.inf
# A box is left alone once its gap is this share of the largest.
_PROGRESS = 0.6
_MAX_ROUNDS = 4


class Bench(NamedTuple):
    """Scratch for one box. `box` and `region` are views of `row`, its form in the queue."""

    row: Floats
    box: Floats
    region: Floats
    analysis: Analysis
    trial: Trial
    lp: Simplex
    hole: Floats
    cells: Floats
    bases: Floats
    multipliers: Floats
    scores: Floats
    spare: Floats
    due: Bools


def new_bench(model: Model) -> Bench:
    count, sides, nodes = model.objective_count, len(model.whole), len(model.tape.code)
    row = np.concatenate([model.whole.ravel(), [-np.inf] * count, [0.0] * count, [-np.inf]])
    analysis = new_analysis(model)
    rows = len(analysis.active)
    return Bench(
        row=row,
        box=row[: 2 * sides].reshape(sides, 2),
        region=row[2 * sides :],
        analysis=analysis,
        trial=new_trial(model),
        lp=new_simplex(rows, len(model.discrete)),
        hole=np.zeros(count),
        cells=np.zeros((MAX_SLAB_QUERIES * count + 2, 2, count)),
        bases=np.zeros(rows),
        multipliers=np.zeros(rows),
        scores=np.zeros(sides),
        spare=np.zeros((nodes, 2)),
        due=np.zeros(nodes, np.bool_),
    )


@kernel
def work_through(
    model: Model,
    bench: Bench,
    queue: Queue,
    parked: Floats,
    pool: Pool,
    tally: Tally,
    limits: tuple[int, int, int, int],
) -> bool:
    """Works until the goal is met or the step is over, and returns False if a limit cut it short.

    `limits` are on the step's work, on boxes, on evaluations, and on the queue before it dives.
    """
    counts, box, row = tally[0], bench.box, bench.row
    max_work, max_boxes, max_evaluations, crowded = limits
    while queue.size[0] and queue.keys[0] > counts["goal"] and counts["work"] < max_work:
        if counts["boxes"] >= max_boxes:
            break
        if counts["evaluations"] + MAX_TRIALS_PER_BOX > max_evaluations:
            return False
        key, diving = queue.keys[0], queue.size[0] > counts["dive_base"]
        pop(queue, row)
        target = max(counts["goal"], counts["dive_target"] if diving else _PROGRESS * key)
        target = min(target, MAX_GAP)
        gap = _examine(model, bench, target, pool, tally)
        if not diving:
            counts["dive_base"] = len(queue.keys)
        if gap <= target:
            if diving and gap <= counts["dive_vouched"]:
                continue
            if diving or gap <= counts["finest"]:
                counts["settled"] = max(counts["settled"], gap)
            else:
                push(queue, gap, row)
            continue
        side = choose_side(model, box, bench.scores)
        if side == NO_SIDE or queue.size[0] + 3 > len(queue.keys):
            spot = counts["parked"] % len(parked)
            for i in range(parked.shape[1]):
                parked[spot, i] = min(parked[spot, i], bench.region[i])
            counts["parked"] += 1
            if pool.front.size[0]:
                break
            continue
        if not diving and queue.size[0] >= crowded:
            # No room for its parts: bring them all to the target depth first, keeping only the whole.
            diving, bounded = True, key <= MAX_GAP
            counts["dive_target"] = target if bounded else counts["goal"]
            counts["dive_vouched"] = target if bounded else 0.0
            if bounded:
                push(queue, target, row)
            counts["dive_base"] = queue.size[0]
        if diving or (min(gap, key) > MAX_GAP and pool.front.size[0]):
            key *= (
                1 + 2.0**-50
            )  # Ahead of all others. For a pole, that is the quick way to its end.
        elif min(gap, key) > MAX_GAP:
            key *= 1 - 2.0**-50  # Nothing feasible is known, so look in the largest boxes first.
        else:
            key = min(key, gap)
        (under, over), high = halves(model, box, side), box[side, 1]
        box[side, 1] = under
        push(queue, key, row)
        box[side, 0], box[side, 1] = over, high
        push(queue, key, row)
    return True


@kernel
def _gap(bench: Bench, target: float, pool: Pool, tally: Tally) -> float:
    gap, queries = region_gap(pool.front, bench.region, target, bench.cells, bench.hole)
    tally[0]["work"] += queries * QUERY_WORK
    return gap


@kernel(inline=True)
def _examine(model: Model, bench: Bench, target: float, pool: Pool, tally: Tally) -> float:
    """Shrinks the box and raises its bounds, cheapest means first, until its gap meets the target.

    Returns the gap. If that is still too large, `scores` says where to split.
    """
    counts, box, found, trial, lp = tally[0], bench.box, bench.analysis, bench.trial, bench.lp
    objectives, variables, nodes = model.objective_count, len(model.discrete), len(bench.due)
    low, hole = bench.region[:objectives], bench.hole
    gap = _gap(bench, target, pool, tally)
    if gap <= target:
        return gap
    counts["boxes"] += 1
    rows = objectives
    for turn in range(_MAX_ROUNDS):
        counts["work"] += 2 * nodes
        verdict = judge(model, box, found)
        if verdict <= INFEASIBLE:
            return _NOTHING_LEFT
        for i in range(objectives):
            low[i] = max(low[i], found.enclosure.ranges[model.tape.outputs[i], 0])
        gap = nearest(pool.front, low)[0]
        if gap <= target:
            return gap
        again = turn + 1 < _MAX_ROUNDS
        if verdict != FEASIBLE or len(box) > variables:
            for j in range(variables):
                bench.scores[j] = box[j, 1] - box[j, 0]
            left = contract(
                model.tape, len(model.band), found.enclosure, bench.spare, bench.due, box
            )
            if not (left and snap_to_legal(model, box)):
                return _NOTHING_LEFT
            shrunk = False
            for j in range(variables):
                shrunk |= box[j, 1] - box[j, 0] < 0.75 * bench.scores[j]
            if shrunk and again:
                continue
        rows, complete = choose_active(model, found)
        counts["work"] += (rows + 1) * nodes
        find_gradients(model, found.active[:rows], found)
        if not (complete and fix_monotone_sides(found, rows, box) and again):
            break

    centre, gradients, bases = trial.design, found.gradients[:rows], bench.bases[:rows]
    for j in range(variables):
        aim(model, box, j, box[j, 0] + (box[j, 1] - box[j, 0]) / 2, centre)
    merit = try_design(model, trial, low, np.inf, pool, tally)
    linearize(model, found, rows, box, centre, trial.analysis.enclosure, low, bases)
    columns = pose_relaxation(gradients, box, centre, bases, low, lp)
    counts["work"] += solve(lp, objectives, rows, columns) // LP_ENTRIES_PER_VISIT
    multipliers, total = bench.multipliers[:rows], 0.0
    for i in range(objectives):
        total += lp.multipliers[i]
    for r in range(rows):
        multipliers[r] = lp.multipliers[r] / (total if total > 0 else 1.0)
        multipliers[r] = multipliers[r] if multipliers[r] < 1e150 else 0.0
    level = combined_bound(gradients, box, centre, bases, multipliers)
    if total == 0 and level > 0:
        return _NOTHING_LEFT
    lift = level
    for i in range(objectives):
        lift -= multipliers[i] * low[i]
    if total > 0 and lift > 0:
        for i in range(objectives):
            bench.region[objectives + i] = multipliers[i]
        bench.region[-1] = level
    gap = _gap(bench, target, pool, tally)
    if gap <= target:
        return gap

    size = pool.found.size[0]
    if merit < 1e159:
        merit = -np.inf
        for i in range(objectives):
            merit = max(merit, min(trial.best_values[model.tape.outputs[i]] - hole[i], 1e159))
    witness = nearest(pool.found, hole)[1]
    if witness != NO_ROW:
        for j in range(variables):
            aim(model, box, j, pool.variables[witness, j], trial.design)
        before, merit = merit, try_design(model, trial, hole, merit, pool, tally)
        if merit == before:
            for j in range(variables):
                trial.design[j, 0] = trial.design[j, 1] = trial.best[j]
            judge(model, trial.design, trial.analysis)
    if merit < np.inf:
        counts["work"] += (rows + 2) * nodes
        descend(model, box, found, rows, hole, merit, trial, lp, pool, tally)
    if pool.found.size[0] > size:
        gap = _gap(bench, target, pool, tally)
    if gap <= target:
        return gap

    counts["work"] += nodes
    for side in range(len(box)):
        bench.scores[side] = 0.0
    seed_blame(model, found, trial.best_values, multipliers, low, bench.spare)
    spread_blame(model, found, trial.best_values, bench.spare, box, bench.scores)
    return gap


@kernel
def offer(
    model: Model, bench: Bench, designs: Floats, given: bool, pool: Pool, tally: Tally
) -> None:
    """Tries each design. One that was `given`, and is feasible in doubles, also joins the front."""
    ranges, front = bench.trial.analysis.enclosure.ranges, pool.front
    for row in range(len(designs)):
        for j in range(designs.shape[1]):
            aim(model, model.whole, j, designs[row, j], bench.trial.design)
        try_design(model, bench.trial, bench.hole, -np.inf, pool, tally)
        bounded = given
        for i in range(model.objective_count if given else 0):
            front.points[front.size[0], i] = ranges[model.tape.outputs[i], 1]
            bounded &= abs(front.points[front.size[0], i]) < np.inf
        if bounded:
            link_up_to(front, front.size[0] + 1)
