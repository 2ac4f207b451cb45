"""Tries designs in a box, to improve the archive. Only `try_design` bears on soundness."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import at, magnitude
from paretod_engine.kernels.rounding import add_up
from paretod_engine.proof.analysis import Analysis, new_analysis
from paretod_engine.proof.bounding import FAILS, FEASIBLE, find_gradients, judge
from paretod_engine.proof.covers import Covers, link_up_to, nearest
from paretod_engine.proof.model import Model, legal_around
from paretod_engine.proof.simplex import Simplex, solve
from paretod_engine.proof.tally import LP_ENTRIES_PER_VISIT, QUERY_WORK, Tally

# The merit of a design that is not known to be feasible starts here.
UNFIT = 1e160
# A step of local search is taken at most this often, each time aiming further inside.
MAX_STEPS = 3
# An objective is divided by epsilon in doubles. Raising an archived value by this share allows for
# that rounding, both in it and in any value that it covers.
SCALING_ERROR = 2.0**-51


class Incumbents(NamedTuple):
    """The feasible designs found. `found.points` are their objectives, rounded up.

    `front` is the set that has to cover the boxes: `found` itself, unless a front was `given`.
    """

    found: Covers
    variables: Floats
    front: Covers
    given: bool


class Trial(NamedTuple):
    """`design` is a box of no width. `best` and `best_values` are the box's best design so far."""

    design: Floats
    analysis: Analysis
    best: Floats
    best_values: Floats
    reach: Floats
    expected: Floats


def new_trial(model: Model, best_values: Floats) -> Trial:
    count, analysis = model.variable_count, new_analysis(model)
    return Trial(
        np.zeros((count, 2)),
        analysis,
        np.zeros(count),
        best_values,
        np.zeros((count, 2)),
        np.zeros(len(analysis.active)),
    )


@kernel
def aim(model: Model, box: Floats, variable: int, x: float, design: Floats) -> None:
    """Sets a variable of `design` to its value in the box that is nearest to `x`."""
    x = min(x, box[variable, 1]) if x > box[variable, 0] else box[variable, 0]
    under, over = legal_around(model, variable, x)
    design[variable, 0] = design[variable, 1] = (under if x - under <= over - x else over) + 0.0


@kernel
def try_design(
    model: Model,
    trial: Trial,
    uncovered: Floats,
    to_beat: float,
    incumbents: Incumbents,
    tally: Tally,
) -> float:
    """Evaluates `trial.design`, and offers it to the incumbents if it is feasible.

    It becomes the best if its merit is no more than `to_beat`: how far it is above `uncovered`,
    or else how far from feasible. Returns the lower of the two.
    """
    counts, row = tally[0], incumbents.found.size[0]
    verdict, ranges = judge(model, trial.design, trial.analysis), trial.analysis.enclosure.ranges
    counts["evaluations"] += 1
    counts["failed_evaluations"] += verdict == FAILS
    counts["work"] += len(ranges) + QUERY_WORK
    merit = np.inf if verdict == FAILS else UNFIT
    if verdict == FEASIBLE:
        merit, point = -UNFIT, incumbents.found.points[row]
        for i in range(len(point)):
            point[i] = ranges[model.tape.outputs[i], 1]
            merit = max(merit, point[i] - uncovered[i])
        merit = min(merit, UNFIT / 2)
        if row + 1 < len(incumbents.variables):
            gap = nearest(incumbents.front, point)[0] if incumbents.given else 0.0
            if gap > counts["shown"] or nearest(incumbents.found, point)[0] > counts["spacing"]:
                counts["shown"] = max(counts["shown"], gap)
                for i in range(len(point)):
                    point[i] = _rounded_up(point[i])
                for j in range(len(trial.design)):
                    incumbents.variables[row, j] = trial.design[j, 0]
                link_up_to(incumbents.found, row + 1)
    elif verdict != FAILS:
        missed = 0.0
        for node in model.tape.outputs[model.objective_count :]:
            missed += max(ranges[node, 1], 0.0)
        merit *= 1 + min(missed, 1e100)
    if merit <= to_beat:
        for j in range(len(trial.design)):
            trial.best[j] = trial.design[j, 0]
        for node in range(len(ranges)):
            trial.best_values[node] = ranges[node, 1]
    return min(merit, to_beat)


@kernel(inline=True)
def _rounded_up(value: float) -> float:
    return add_up(value, abs(value) * SCALING_ERROR)


@kernel
def set_reach(box: Floats, over_box: Floats, trial: Trial) -> None:
    """How far each variable may step from the best design, whose gradients are in `trial`.

    It is the distance over which a slope could fall to nothing, going by how it varies in the box.
    Where that is unknown, as it is past a jump or an aggregate's side, it is the whole box.
    """
    for j in range(len(trial.best)):
        share = 0.0
        for row in range(len(over_box)):
            slope = magnitude(at(trial.analysis.gradients[row], j))
            if 0 < slope < np.inf:
                spread = abs(over_box[row, j, 1] - over_box[row, j, 0])
                share = max(share, slope / spread if spread < np.inf else 1.0)
        step = min(share, 1.0) * (box[j, 1] - box[j, 0])
        trial.reach[j, 0] = max(trial.best[j] - step, box[j, 0])
        trial.reach[j, 1] = min(trial.best[j] + step, box[j, 1])


@kernel
def pose_step(trial: Trial, rows: int, uncovered: Floats, lp: Simplex) -> int:
    """The program for a step towards `uncovered`. `expected` has each output at reach's low end."""
    columns = 0
    for row in range(rows):
        lp.constants[row], columns = (
            trial.expected[row] - (uncovered[row] if row < len(uncovered) else 0),
            0,
        )
        for j in range(len(trial.reach)):
            width = trial.reach[j, 1] - trial.reach[j, 0]
            if width > 0:
                lp.table[row, columns] = slope_of(trial, row, j) * width
                columns += 1
    return columns


@kernel(inline=True)
def slope_of(trial: Trial, row: int, variable: int) -> float:
    least, most = at(trial.analysis.gradients[row], variable)
    return (least + most) / 2 if most - least < 1e150 else 0.0


@kernel(expand=True)
def descend(
    model: Model,
    box: Floats,
    over_box: Analysis,
    rows: int,
    uncovered: Floats,
    merit: float,
    trial: Trial,
    lp: Simplex,
    incumbents: Incumbents,
    tally: Tally,
) -> float:
    """One step of sequential linear programming from the best design.

    A step that breaks a constraint is taken again, aiming inside by the error that it showed.
    """
    objectives, active, reach = model.objective_count, over_box.active[:rows], trial.reach
    ranges = trial.analysis.enclosure.ranges
    stale = False
    for j in range(len(reach)):
        stale |= trial.design[j, 0] != trial.best[j]
        trial.design[j, 0] = trial.design[j, 1] = trial.best[j]
    if stale:
        judge(model, trial.design, trial.analysis)
    tally[0]["work"] += (rows + 2) * len(ranges)
    find_gradients(model, active, trial.analysis)
    set_reach(box, over_box.gradients[:rows], trial)
    for row in range(rows):
        value, terms = ranges[model.tape.outputs[active[row]], 1], 0.0
        for j in range(len(reach)):
            value -= slope_of(trial, row, j) * (trial.best[j] - reach[j, 0])
            terms += abs(slope_of(trial, row, j) * trial.best[j])
        trial.expected[row] = value + 1e-12 * terms  # Aim inside by more than rounding.
    for _ in range(MAX_STEPS):
        columns = pose_step(trial, rows, uncovered, lp)
        if columns == 0:
            break
        tally[0]["work"] += solve(lp, objectives, rows, columns) // LP_ENTRIES_PER_VISIT
        column = 0
        for j in range(len(reach)):
            x, width = reach[j, 0], reach[j, 1] - reach[j, 0]
            if width > 0:
                x, column = x + lp.solution[column] * width, column + 1
            aim(model, box, j, x, trial.design)
        merit = try_design(model, trial, uncovered, merit, incumbents, tally)
        broken = False
        for row in range(objectives, rows):
            value, predicted = ranges[model.tape.outputs[active[row]], 1], trial.expected[row]
            for j in range(len(reach)):
                predicted += slope_of(trial, row, j) * (trial.design[j, 0] - reach[j, 0])
            error = value - predicted
            if abs(error) < 1e150:
                # A fifth of the miss more, but never across the band of an equality.
                margin = min(0.2 * abs(value), model.band[active[row] - objectives] / 3)
                trial.expected[row] += error + (margin if value > 0 else 0.0)
                broken |= value > 0
        attainable = False
        for i in range(objectives):
            attainable |= lp.multipliers[i] > 0
        if not (broken and attainable):
            break
    return merit


@kernel
def offer(
    model: Model, trial: Trial, designs: Floats, given: bool, incumbents: Incumbents, tally: Tally
) -> None:
    """Tries each design. One that was `given`, which its caller found feasible, joins the front."""
    ranges, front, anywhere = trial.analysis.enclosure.ranges, incumbents.front, trial.expected
    for row in range(len(designs)):
        for j in range(designs.shape[1]):
            aim(model, model.whole, j, designs[row, j], trial.design)
        try_design(model, trial, anywhere, -np.inf, incumbents, tally)
        bounded = given
        for i in range(model.objective_count if given else 0):
            front.points[front.size[0], i] = _rounded_up(ranges[model.tape.outputs[i], 1])
            bounded &= abs(front.points[front.size[0], i]) < np.inf
        if bounded:
            link_up_to(front, front.size[0] + 1)
