"""The monotonicity test: fixes a variable at an end of its side, if no design loses by the move.

Slopes alone cannot show that. `(n + 0.1) - n` has a slope of 0, yet in doubles it is above 0.1 for
some n and below it for others. So a constraint must be monotone operation by operation, which
rounding preserves. An objective may be judged by its slope, if its rounding error is negligible.
"""

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.interval.slopes import gradient, rounding_error
from paretod_engine.interval.tape import FIRST, OP
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import at
from paretod_engine.proof.analysis import Analysis
from paretod_engine.proof.model import Model

# The most that rounding can add to an objective, in units of epsilon, over all the moves that a
# design is put through. Each move fixes another variable, so each may use an equal share.
MONOTONICITY_LOSS = 2.0**-10

# What may happen to some output when a node's value rises.
_RISES, _FALLS = 1, 2


@kernel
def fix_monotone_sides(model: Model, found: Analysis, rows: int, box: Floats) -> bool:
    """Returns whether any side was fixed. `found` has the gradients of its first `rows` outputs.

    Every feasible design that this cuts off is matched by a feasible one that is kept.
    """
    promising = False
    for j in range(model.variable_count):
        if box[j, 0] < box[j, 1] and not found.slopes.pinned[j]:
            promising |= _effect_by_slopes(found, rows, j) != _RISES | _FALLS
    if not promising:
        return False
    _trace_effects(model, found)
    code, moved = model.tape.code, False
    for j in range(model.variable_count):
        if box[j, 0] == box[j, 1] or found.slopes.pinned[j]:
            continue
        effect, node = _effect_by_slopes(found, rows, j), model.variable_nodes[j]
        if node < len(code):
            effect |= found.effects[node]
        if effect != _RISES | _FALLS:
            box[j, 0] = box[j, 1] = box[j, int(effect == _FALLS)]
            moved = True
    return moved


@kernel(inline=True)
def _effect_by_slopes(found: Analysis, rows: int, variable: int) -> int:
    effect = 0
    for row in range(rows):
        effect |= _effect_of(at(found.gradients[row], variable))
    return effect


@kernel(inline=True)
def _effect_of(slope: tuple[float, float]) -> int:
    return (0 if slope[1] <= 0 else _RISES) | (0 if slope[0] >= 0 else _FALLS)


@kernel
def _trace_effects(model: Model, found: Analysis) -> None:
    """Fills `effects` along every path to an undecided constraint or to a noisy objective.

    The C library does not promise monotone results, so its functions may act either way.
    """
    tape, effects = model.tape, found.effects
    for node in range(len(effects)):
        effects[node] = 0
    allowed = MONOTONICITY_LOSS / (2 * model.variable_count)
    for output, node in enumerate(tape.outputs):
        if output < model.objective_count:
            gradient(tape, found.enclosure, found.slopes, node, found.gradients[output])
            if not rounding_error(found.enclosure, found.slopes, node) <= allowed:
                effects[node] = _RISES
        elif found.enclosure.ranges[node, 1] > 0:
            effects[node] = _RISES
    for node in range(len(effects) - 1, -1, -1):
        op, effect = tape.code[node, OP], effects[node]
        if effect == 0 or ops.ARITY[op] == 0:
            continue
        opposite = (_FALLS if effect & _RISES else 0) | (_RISES if effect & _FALLS else 0)
        for slot in range(2):
            own = _effect_of(at(found.slopes.partials, 2 * node + slot))
            if ops.TRAITS[op] & ops.LIBRARY:
                own = _RISES | _FALLS
            passed = (effect if own & _RISES else 0) | (opposite if own & _FALLS else 0)
            effects[tape.code[node, FIRST + slot]] |= passed
