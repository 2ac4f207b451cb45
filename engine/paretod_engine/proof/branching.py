"""Where to split a box. Any choice is sound; this one decides how long a proof takes.

A box stays open because its lower bounds lie below its best design. That distance is blamed on each
node's arguments, in proportion to their slope times how far their own range extends past the design,
all the way down to the variables. So a variable that is steep, but already at its best, gets none:
the widest-side and steepest-side rules both waste their splits on such variables.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.interval.arithmetic import ZERO, at, put
from paretod_engine.interval.enclosure import BREAK
from paretod_engine.interval.tape import CONDITION, FIRST, OP, SIDE
from paretod_engine.kernel import kernel
from paretod_engine.proof.model import Model, legal_around
from paretod_engine.proof.workspace import Analysis

NO_SIDE = -1

# Near zero, doubles would allow a thousand halvings. This share of a variable's range is the end.
_NARROWEST = 2.0**-100
# Blame can be misplaced, so no side gets this much narrower than another that may matter.
_THINNEST = 2.0**-24
_HUGE = 1e100


@kernel
def spread_blame(
    model: Model, found: Analysis, values: Floats, blame: Floats, box: Floats, scores: Floats
) -> None:
    """Adds to `scores`, by side. `blame[i]` is for node i reaching below, and above, `values[i]`."""
    code, ranges, partials = model.tape.code, found.enclosure.ranges, found.slopes.partials
    for node in range(len(code) - 1, -1, -1):
        below, above = at(blame, node)
        op, side = code[node, OP], code[node, SIDE]
        if below + above == 0 or op == ops.CONST:
            continue
        if op == ops.VAR or (side and ranges[node, 1] - ranges[node, 0] == 1):
            scores[side] += below + above
            if op != ops.VAR:
                put(box, side, at(ranges, node))
            continue
        if op == ops.SELECT and ranges[code[node, CONDITION], 0] < ranges[code[node, CONDITION], 1]:
            blame[code[node, CONDITION], 0] += below + above
            continue
        falls = rises = 0.0
        for turn in range(2):
            for slot in range(2 if op < ops.NEG or op == ops.SELECT else 1):
                argument = code[node, FIRST + slot]
                under, over = _overhang(at(ranges, argument), values[argument])
                least, most = at(partials, 2 * node + slot)
                if found.enclosure.flags[node] & BREAK and (least, most) == ZERO:
                    least, most = -1.0, 1.0
                up, down = min(max(most, 0.0), _HUGE), min(max(-least, 0.0), _HUGE)
                if turn == 0:
                    falls += up * under + down * over
                    rises += up * over + down * under
                else:
                    fall = below / falls if falls > 1 / _HUGE else 0.0
                    rise = above / rises if rises > 1 / _HUGE else 0.0
                    blame[argument, 0] += (fall * up + rise * down) * under
                    blame[argument, 1] += (fall * down + rise * up) * over


@kernel(inline=True)
def _overhang(bounds: tuple[float, float], value: float) -> tuple[float, float]:
    if not bounds[0] < bounds[1]:
        return 0.0, 0.0
    if not bounds[0] <= value <= bounds[1] or abs(value) == np.inf:
        return min(bounds[1] - bounds[0], _HUGE), min(bounds[1] - bounds[0], _HUGE)
    return min(value - bounds[0], _HUGE), min(bounds[1] - value, _HUGE)


@kernel
def seed_blame(
    model: Model,
    found: Analysis,
    values: Floats,
    multipliers: Floats,
    low: Floats,
    blame: Floats,
) -> None:
    """Objectives by their distance, constraints by their multipliers, and above all those broken."""
    ranges, outputs, total = found.enclosure.ranges, model.tape.outputs, 0.0
    for node in range(len(blame)):
        put(blame, node, ZERO)
    for row in range(len(multipliers)):
        node = outputs[found.active[row]]
        if row < len(low):
            share = _overhang((low[row], ranges[node, 1]), values[node])[0]
        else:
            share = min(multipliers[row], _HUGE) * _overhang(at(ranges, node), values[node])[0]
        blame[node, 0] += min(share, _HUGE)
        total += min(share, _HUGE)
    for node in outputs[len(low) :]:
        if values[node] > 0 and ranges[node, 1] > 0:
            blame[node, 0] += max(total, 1.0)
    for node in range(len(blame)):
        if (
            found.enclosure.flags[node] & BREAK
            and not ranges[node, 0] <= values[node] <= ranges[node, 1]
        ):
            blame[node, 0] += max(total, 1.0)


@kernel
def halves(model: Model, box: Floats, side: int) -> tuple[float, float]:
    """Where the lower half of a side ends, and where the upper half starts."""
    low, high = at(box, side)
    if side >= len(model.discrete):
        return low, high
    middle = low + (high - low) / 2
    if not model.discrete[side]:
        return middle, middle
    under = legal_around(model, side, middle if middle < high else low)[0]
    return under, legal_around(model, side, np.nextafter(under, np.inf))[1]


@kernel
def choose_side(model: Model, box: Floats, scores: Floats) -> int:
    """The side with the highest score, or else the widest. NO_SIDE if none can be split."""
    best, best_score, best_share = NO_SIDE, 0.0, 1.0
    widest, widest_share = NO_SIDE, 0.0
    for side in range(len(box)):
        low, high = at(box, side)
        share = 1.0
        if side < len(model.discrete):
            share = (high - low) / (model.whole[side, 1] - model.whole[side, 0])
            divisible = share > _NARROWEST and low < low + (high - low) / 2 < high
            if not (low < high if model.discrete[side] else divisible):
                continue
            if widest == NO_SIDE or share > widest_share:
                widest, widest_share = side, share
        if scores[side] > best_score:
            best, best_score, best_share = side, scores[side], share
    return best if best != NO_SIDE and best_share >= _THINNEST * widest_share else widest
