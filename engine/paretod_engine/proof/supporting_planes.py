"""Cuts the image of a box with supporting planes, from the box's linear relaxation.

A small linear program chooses multipliers for the objectives and constraints. Any multipliers give
a true plane, since its level is bounded with an allowance for rounding.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.interval.relaxation import (
    Relaxation,
    clear_weights,
    forget_planes,
    lower_bound,
    new_relaxation,
)
from paretod_engine.kernels import kernel
from paretod_engine.proof.analysis import Analysis
from paretod_engine.proof.model import Model
from paretod_engine.proof.simplex import Simplex, new_simplex, solve
from paretod_engine.proof.tally import LP_ENTRIES_PER_VISIT, Tally

ALL_OBJECTIVES = -1
# Stands for an infinity in a linear program, where a real one would make NaN.
_HUGE = 1e150


class BoxProgram(NamedTuple):
    """Active output r is at least `constants[r] + slopes[r] . u`, for u in the unit cube.

    u has a coordinate for each of the `columns[0]` sides with a width. `multipliers` are the last
    that were found, scaled so that those of the objectives sum to 1.
    """

    relaxation: Relaxation
    slopes: Floats
    constants: Floats
    columns: Ints
    lp: Simplex
    multipliers: Floats


def new_box_program(model: Model, rows: int) -> BoxProgram:
    return BoxProgram(
        new_relaxation(model.tape, model.variable_count),
        np.zeros((rows, model.variable_count)),
        np.zeros(rows),
        np.zeros(1, np.int64),
        new_simplex(rows, model.variable_count),
        np.zeros(rows),
    )


@kernel
def linearise(
    model: Model, found: Analysis, rows: int, box: Floats, low: Floats, program: BoxProgram
) -> None:
    """Relaxes each active output at the reference design, and raises the objectives' `low`."""
    relaxation, columns = program.relaxation, 0
    forget_planes(relaxation)
    for row in range(rows):
        clear_weights(relaxation)
        relaxation.weights[model.tape.outputs[found.active[row]]] = 1.0
        constant = lower_bound(model.tape, found.enclosure, found.slopes.partials, relaxation, box)
        bounded, columns = constant > -_HUGE, 0
        if row < len(low):
            low[row] = max(low[row], constant)
        for j in range(len(relaxation.coefficients)):
            if box[j, 0] < box[j, 1]:
                rise = relaxation.coefficients[j] * (box[j, 1] - box[j, 0]) if bounded else 0.0
                program.slopes[row, columns], columns = rise, columns + 1
                constant -= min(rise, 0.0)
        program.constants[row] = constant if bounded else -np.inf
    program.columns[0] = columns


@kernel
def find_multipliers(
    program: BoxProgram, rows: int, aim: Floats, objective: int, tally: Tally
) -> float:
    """Minimises one `objective`, or with ALL_OBJECTIVES the most by which any is above `aim`.

    Returns about how far above `aim` the minimum is, and infinity if the constraints cannot be met.
    """
    lp, objectives, columns = program.lp, len(aim), program.columns[0]
    for row in range(rows):
        source = objective if row < objectives and objective != ALL_OBJECTIVES else row
        constant = program.constants[source] - (aim[source] if row < objectives else 0.0)
        lp.constants[row] = constant if abs(constant) < _HUGE else -_HUGE
        for j in range(columns):
            lp.table[row, j] = program.slopes[source, j]
    tally[0]["work"] += solve(lp, objectives, rows, columns) // LP_ENTRIES_PER_VISIT
    total, distance = 0.0, -np.inf
    for i in range(objectives):
        total += lp.multipliers[i]
        value = program.constants[i] - aim[i]
        for j in range(columns):
            value += program.slopes[i, j] * lp.solution[j]
        if objective in (i, ALL_OBJECTIVES):
            distance = max(distance, value)
    for row in range(rows):
        share = lp.multipliers[row] / (total if total > 0 else 1.0)
        if row < objectives and objective != ALL_OBJECTIVES:
            share = 1.0 if row == objective and total > 0 else 0.0
        program.multipliers[row] = share if share < _HUGE else 0.0
    return distance if total > 0 else np.inf


@kernel
def take_multipliers(program: BoxProgram, objectives: int, rows: int) -> bool:
    """Takes those of the local step that `lp` last solved. False if it could not be feasible.

    `find_multipliers` relaxes each output alone, so terms that cancel in the Lagrangian distort
    its answer. That is worst for equalities, whose terms are relaxed from both sides.
    """
    total = 0.0
    for i in range(objectives):
        total += program.lp.multipliers[i]
    if not 0 < total < np.inf:
        return False
    for row in range(rows):
        share = program.lp.multipliers[row] / total
        program.multipliers[row] = share if share < _HUGE else 0.0
    forget_planes(program.relaxation)  # The step may have moved the reference design.
    return True


@kernel
def plane_level(
    model: Model, found: Analysis, rows: int, box: Floats, program: BoxProgram, tally: Tally
) -> float:
    """A lower bound over the box for the sum of the active outputs times their multipliers.

    At a feasible design the constraints add nothing above 0, so it bounds the objectives' part too.
    Near the true front their slopes cancel, and the bound's error is of second order in the box.
    """
    relaxation = program.relaxation
    tally[0]["work"] += len(relaxation.weights)
    clear_weights(relaxation)
    for row in range(rows):
        # Each objective has a node of its own. Of two constraints that share one, the last counts.
        if program.multipliers[row] > 0:
            relaxation.weights[model.tape.outputs[found.active[row]]] = program.multipliers[row]
    return lower_bound(model.tape, found.enclosure, found.slopes.partials, relaxation, box)
