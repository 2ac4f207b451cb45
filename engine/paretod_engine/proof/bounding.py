"""What intervals show about a box: whether its designs are feasible, and how their outputs slope.

Feasible means feasible as the interpreter evaluates the design, in doubles.
"""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.interpreter import apply
from paretod_engine.interval.enclosure import PARTIAL, VOID, enclose
from paretod_engine.interval.slopes import differentiate, gradient
from paretod_engine.interval.tape import CONDITION, FIRST, OP, SECOND, SIDE
from paretod_engine.kernels import kernel
from paretod_engine.kernels.casts import as_int
from paretod_engine.kernels.intervals import at, magnitude, put
from paretod_engine.proof.analysis import Analysis
from paretod_engine.proof.model import Model, legal_around

FAILS, INFEASIBLE, UNDECIDED, FEASIBLE = range(4)


@kernel
def judge(model: Model, box: Floats, found: Analysis) -> int:
    """Encloses the box, and says what all of its designs are. A single design is always decided."""
    enclose(model.tape, box, found.enclosure)
    ranges, flags = found.enclosure
    verdict, sharp = FEASIBLE, True
    for output, node in enumerate(model.tape.outputs):
        if flags[node] & VOID:
            return FAILS
        low, high = at(ranges, node)
        if flags[node] & PARTIAL or magnitude((low, high)) == np.inf:
            verdict, sharp = min(verdict, UNDECIDED), False
        if output >= model.objective_count:
            verdict = min(verdict, INFEASIBLE if low > 0 else UNDECIDED if high > 0 else FEASIBLE)
        sharp &= low == high
    if sharp or not is_single_design(model, box):
        return verdict
    return _judge_by_evaluation(model, box, found)


@kernel
def is_single_design(model: Model, box: Floats) -> bool:
    j = 0
    while j < model.variable_count and box[j, 0] == box[j, 1]:
        j += 1
    return j == model.variable_count


@kernel
def _judge_by_evaluation(model: Model, design: Floats, found: Analysis) -> int:
    """For a design whose values pass through an infinity, a NaN or the sign of a zero."""
    code, values = model.tape.code, found.values
    for node in range(len(code)):
        op, a, b = as_int(code[node, OP]), values[code[node, FIRST]], values[code[node, SECOND]]
        if op == ops.VAR:
            values[node] = design[code[node, SIDE], 0] + 0.0
        elif op == ops.CONST:
            values[node] = model.tape.value[node]
        elif op == ops.SELECT:
            test = values[code[node, CONDITION]]
            values[node] = a if test == 1 else b if test == 0 else np.nan
        else:
            values[node] = apply(op, model.tape.value[node], a, b)
    verdict = FEASIBLE
    for output, node in enumerate(model.tape.outputs):
        is_objective = output < model.objective_count
        if not abs(values[code[node, FIRST] if is_objective else node]) < np.inf:
            return FAILS
        if abs(values[node]) == np.inf:  # The objective is finite, but not in units of epsilon.
            verdict = min(verdict, UNDECIDED)
            continue
        put(found.enclosure.ranges, node, (values[node], values[node]))
        if not is_objective and values[node] > 0:
            verdict = INFEASIBLE
    return verdict


@kernel
def snap_to_legal(model: Model, box: Floats) -> bool:
    """Moves discrete sides inwards to values that they can take. False if one has none."""
    for j in range(model.variable_count):
        if model.discrete[j]:
            box[j, 0] = legal_around(model, j, box[j, 0])[1]
            box[j, 1] = legal_around(model, j, box[j, 1])[0]
            if box[j, 0] > box[j, 1]:
                return False
    return True


@kernel
def choose_active(model: Model, found: Analysis) -> int:
    """Fills `active` with the objectives and the undecided constraints, and returns its length.

    Constraints that are mostly above zero go first, in case there is no room for all.
    """
    rows, outputs = model.objective_count, model.tape.outputs
    for output in range(rows):
        found.active[output] = output
    for turn in range(2):
        for output in range(model.objective_count, len(outputs)):
            low, high = at(found.enclosure.ranges, outputs[output])
            if high > 0 and (high < -low) == turn and rows < len(found.active):
                found.active[rows], rows = output, rows + 1
    return rows


@kernel
def find_gradients(model: Model, active: Ints, found: Analysis) -> None:
    tape = model.tape
    differentiate(tape, found.enclosure, found.slopes)
    for row, output in enumerate(active):
        gradient(tape, found.enclosure, found.slopes, tape.outputs[output], found.gradients[row])
