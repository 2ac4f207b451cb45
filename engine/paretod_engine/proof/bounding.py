"""What intervals show about a box: where its designs' objectives lie, and which can be ignored.

With covers.py and the bookkeeping in examination.py and loop.py, this is all that a proof rests on.
"""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.interval.arithmetic import at, magnitude, put
from paretod_engine.interval.enclosure import PARTIAL, VOID, Enclosure, enclose
from paretod_engine.interval.relaxation import Relaxation, clear_weights, forget_planes, lower_bound
from paretod_engine.interval.slopes import differentiate, gradient
from paretod_engine.interval.tape import FIRST, OP, SECOND, SIDE
from paretod_engine.kernel import kernel
from paretod_engine.proof.model import Model, legal_around
from paretod_engine.proof.simplex import Simplex
from paretod_engine.proof.workspace import Analysis

FAILS, INFEASIBLE, UNDECIDED, FEASIBLE = range(4)


@kernel
def judge(model: Model, box: Floats, found: Analysis) -> int:
    """Encloses the box, and says what all of its designs are."""
    enclose(model.tape, box, found.enclosure)
    ranges, flags = found.enclosure
    verdict, doubles_known = FEASIBLE, False
    for output, node in enumerate(model.tape.outputs):
        if flags[node] & VOID:
            return FAILS
        if flags[node] & PARTIAL or magnitude(at(ranges, node)) == np.inf:
            verdict = min(verdict, UNDECIDED)
        if output < model.objective_count:
            continue
        low, high = at(ranges, node)
        if low <= 0 < high and model.has_discrete:
            doubles = found.slopes.adjoints[:, 0]
            if not doubles_known:
                _evaluate_discrete_parts(model, found.enclosure, doubles)
                doubles_known = True
            if doubles[node] == doubles[node]:
                low = high = doubles[node]
        put(found.excess, output - model.objective_count, (low, high))
        verdict = min(verdict, INFEASIBLE if low > 0 else UNDECIDED if high > 0 else FEASIBLE)
    return verdict


@kernel(inline=True)
def _evaluate_discrete_parts(model: Model, enclosure: Enclosure, doubles: Floats) -> None:
    """Plain arithmetic on the fixed integer and listed variables, and NaN for all else.

    It settles ties such as 0.1 * n <= 1 at n = 10 as an evaluation does; intervals never could.
    """
    code = model.tape.code
    for node in range(len(code)):
        op, (low, high) = code[node, OP], at(enclosure.ranges, node)
        a, b = doubles[code[node, FIRST]], doubles[code[node, SECOND]]
        value = np.nan
        if low == high and not enclosure.flags[node] & PARTIAL:
            side = code[node, SIDE]
            free = op == ops.VAR and model.whole[side, 0] < model.whole[side, 1]
            value = np.nan if free and not model.discrete[side] else low
        elif op == ops.ADD or op == ops.SUB:
            value = a + b if op == ops.ADD else a - b
        elif op == ops.MUL or op == ops.DIV:
            value = a * b if op == ops.MUL else a / b
        elif op == ops.NEG or op == ops.ABS:
            value = -a if op == ops.NEG else abs(a)
        elif op == ops.POWI:
            value = a
            for _ in range(int(model.tape.value[node]) - 1):
                value *= a
        doubles[node] = value if abs(value) < np.inf else np.nan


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
def choose_active(model: Model, found: Analysis) -> tuple[int, bool]:
    """Fills `active`. Returns its length, and whether every undecided constraint is in it.

    Those that are mostly above zero go first, in case there is no room for all.
    """
    rows = model.objective_count
    for output in range(rows):
        found.active[output] = output
    for turn in range(2):
        for k in range(len(found.excess)):
            low, high = at(found.excess, k)
            if high > 0 and (high < -low) == turn:
                if rows == len(found.active):
                    return rows, False
                found.active[rows], rows = model.objective_count + k, rows + 1
    return rows, True


@kernel
def find_gradients(model: Model, active: Ints, found: Analysis) -> None:
    tape = model.tape
    differentiate(tape, found.enclosure, found.slopes)
    for row, output in enumerate(active):
        gradient(tape, found.enclosure, found.slopes, tape.outputs[output], found.gradients[row])


@kernel
def fix_monotone_sides(found: Analysis, rows: int, box: Floats) -> bool:
    """Fixes a variable at an end if no objective and no undecided constraint is worse there.

    Every feasible design that this cuts off is matched or beaten by a feasible one that is kept.
    """
    moved = False
    for j in range(found.gradients.shape[1]):
        if found.slopes.pinned[j] or box[j, 0] == box[j, 1]:
            continue
        rising = falling = True
        for row in range(rows):
            rising &= found.gradients[row, j, 0] >= 0
            falling &= found.gradients[row, j, 1] <= 0
        if rising or falling:
            box[j, 0] = box[j, 1] = box[j, 0 if rising else 1]
            moved = True
    return moved


@kernel
def pose_relaxation(
    model: Model,
    found: Analysis,
    rows: int,
    relaxation: Relaxation,
    box: Floats,
    low: Floats,
    lp: Simplex,
) -> int:
    """The linear program whose multipliers lift the box's objectives furthest above `low`.

    Raises `low` on the way, and returns the number of columns: one for each side with a width.
    """
    forget_planes(relaxation)
    columns = 0
    for row in range(rows):
        clear_weights(relaxation)
        relaxation.weights[model.tape.outputs[found.active[row]]] = 1.0
        constant = lower_bound(model.tape, found.enclosure, found.slopes.partials, relaxation, box)
        bounded, columns = constant > -1e150, 0
        if row < len(low):
            low[row] = max(low[row], constant)
            constant -= low[row]
        for j in range(len(relaxation.coefficients)):
            if box[j, 0] < box[j, 1]:
                rise = relaxation.coefficients[j] * (box[j, 1] - box[j, 0]) if bounded else 0.0
                lp.table[row, columns], columns = rise, columns + 1
                constant -= min(rise, 0.0)
        lp.constants[row] = constant if bounded else -1e150
    return columns


@kernel
def combined_bound(
    model: Model, found: Analysis, multipliers: Floats, relaxation: Relaxation, box: Floats
) -> float:
    """A lower bound over the box for a sum of the active outputs, with multipliers of 0 or more.

    At a feasible design the constraints add nothing above 0, so it bounds the objectives' part too.
    Near the true front their slopes cancel, and the bound's error is of second order in the box.
    """
    clear_weights(relaxation)
    for row in range(len(multipliers)):
        # Each objective has a node of its own. Of two constraints that share one, the last counts.
        if multipliers[row] > 0:
            relaxation.weights[model.tape.outputs[found.active[row]]] = multipliers[row]
    return lower_bound(model.tape, found.enclosure, found.slopes.partials, relaxation, box)
