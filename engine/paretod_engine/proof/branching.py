"""Where to split a box. Any choice is sound; this one decides how long a proof takes.

A box stays open because its bounds lie below its best design. That distance is the sum of what each
node's plane loses and of what each variable could still gain. A node's part is blamed on its
arguments, by their slope times how far their range extends past the design, all the way down to the
variables. So a variable that is steep, but already at its best, gets none: the widest-side and
steepest-side rules both waste their splits on such variables.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import BREAK
from paretod_engine.interval.relaxation import LOSS, P, Q, Relaxation
from paretod_engine.interval.tape import CONDITION, FIRST, OP, SIDE, STEPS
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import ZERO, Interval, at, magnitude, put
from paretod_engine.proof.analysis import Analysis
from paretod_engine.proof.model import Model, legal_around

NO_SIDE = -1

# Near zero, doubles would allow a thousand halvings. This share of a variable's range is the end.
_NARROWEST = 2.0**-100
# Blame can be misplaced, so no side gets this much narrower than another that may matter.
_THINNEST = 2.0**-24
# Blame is capped here, so that sums and products of it stay finite.
_HUGE = 1e100
# The rest were tuned on some twenty test and engineering problems, to need the fewest boxes.
# A design is near an aggregate's range when it is within this many widths of it.
_AGGREGATE_REACH = 16
# The weight of what a variable could still gain; the least multiplier of an objective; the share of
# the target that is blamed on the best design's distance from the uncovered point; and the exponent
# that favours wide sides.
_GAIN_WEIGHT, _LEAST_MULTIPLIER, _DISTANCE_WEIGHT, _WIDTH_EXPONENT = 0.3, 0.05, 0.5, 0.1


@kernel
def spread_blame(
    model: Model, found: Analysis, values: Floats, blame: Floats, box: Floats, scores: Floats
) -> None:
    """Scores each side. `blame[i]` is for node i reaching below, and above, `values[i]`."""
    code, ranges, partials = model.tape.code, found.enclosure.ranges, found.slopes.partials
    for side in range(len(box)):
        scores[side] = 0.0
    for node in range(len(code) - 1, -1, -1):
        below, above = at(blame, node)
        op, side = code[node, OP], code[node, SIDE]
        if below + above == 0 or op == ops.CONST:
            continue
        if op == ops.VAR or (side and _takes_blame(op, at(ranges, node), values[node])):
            scores[side] += below + above
            if op != ops.VAR:
                put(box, side, at(ranges, node))
            continue
        if op == ops.SELECT and ranges[code[node, CONDITION], 0] < ranges[code[node, CONDITION], 1]:
            blame[code[node, CONDITION], 0] += below + above
            continue
        falls = rises = 0.0
        for turn in range(2):
            for slot in range(min(ops.ARITY[op], 2)):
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
def _takes_blame(op: int, bounds: Interval, value: float) -> bool:
    """Whether to split a node's own side, or pass its blame on to its arguments.

    A step is split once it has only two values left. An aggregate is split while it is wider than
    rounding and the best design's `value` is near its range. If that value is far off, the range
    may hold no design at all, which only splitting the aggregate's variables can show.
    """
    width = bounds[1] - bounds[0]
    if op in STEPS:
        return width == 1
    wide = 2.0**-40 * magnitude(bounds) < width < np.inf
    return (
        wide
        and bounds[0] - _AGGREGATE_REACH * width <= value <= bounds[1] + _AGGREGATE_REACH * width
    )


@kernel(inline=True)
def _above(value: float, level: float) -> float:
    return 0.0 if value <= level else min(_HUGE, value - level)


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
    relaxation: Relaxation,
    multipliers: Floats,
    uncovered: Floats,
    target: float,
    blame: Floats,
) -> None:
    """Blames each node for what its plane loses. Call it after `plane_level`."""
    code, outputs, ranges = model.tape.code, model.tape.outputs, found.enclosure.ranges
    values, total = relaxation.reference, 0.0
    for node in range(len(blame)):
        put(blame, node, ZERO)
    for node in range(len(blame)):
        weight = relaxation.weights[node]
        if not 0 < abs(weight) < _HUGE:
            continue
        end = int(weight < 0)
        plane = relaxation.planes[2 * node + end]
        p, q, loss = plane[P], plane[Q], plane[LOSS]
        if code[node, OP] == ops.VAR or (code[node, SIDE] and (p != 0 or q != 0)):
            p = q = 0.0
            loss = _overhang(at(ranges, node), values[node])[end] * _GAIN_WEIGHT
        loss *= abs(weight)
        total += loss
        if p == q == 0:
            blame[node, end] += loss
        elif loss > 0:
            first, second = code[node, FIRST], code[node, FIRST + 1]
            shared = ranges[first, 0] < ranges[first, 1] and ranges[second, 0] < ranges[second, 1]
            for argument in (first, second):
                under, over = _overhang(at(ranges, argument), values[argument])
                if under + over > 0:
                    part = (loss / 2 if shared else loss) / (under + over)
                    blame[argument, 0] += part * under
                    blame[argument, 1] += part * over
    distance = 0.0
    for i in range(len(uncovered)):
        distance += (multipliers[i] + _LEAST_MULTIPLIER) * _above(values[outputs[i]], uncovered[i])
    extent = _DISTANCE_WEIGHT * min(target, distance)
    for i in range(len(uncovered) if distance > 0 else 0):
        share = (multipliers[i] + _LEAST_MULTIPLIER) * _above(values[outputs[i]], uncovered[i])
        blame[outputs[i], 0] += extent * share / distance
    total = max(total + extent, 1.0)
    for node in outputs[len(uncovered) :]:
        if values[node] > 0 and ranges[node, 1] > 0:
            blame[node, 0] += total
    for node in range(len(blame)):
        outside = not ranges[node, 0] <= values[node] <= ranges[node, 1]
        if found.enclosure.flags[node] & BREAK and outside:
            blame[node, 0] += total


@kernel(inline=True)
def middle_of(model: Model, box: Floats, side: int) -> float:
    """The middle of a side, which on a log scale is the geometric mean of its ends."""
    low, high = at(box, side)
    if model.log[side] and high > 2 * low:
        return float(np.sqrt(low) * np.sqrt(high))
    return low + (high - low) / 2


@kernel
def halves(model: Model, box: Floats, side: int) -> tuple[float, float]:
    """Where the lower half of a side ends, and where the upper half starts."""
    low, high = at(box, side)
    middle = middle_of(model, box, side)
    if not model.discrete[side]:
        return middle, middle
    if side >= model.variable_count:
        return low, high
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
        if side < model.variable_count:
            share = (high - low) / (model.whole[side, 1] - model.whole[side, 0])
            if model.log[side]:
                share = np.log1p((high - low) / low) / np.log(
                    model.whole[side, 1] / model.whole[side, 0]
                )
            divisible = share > _NARROWEST and low < low + (high - low) / 2 < high
            if not (low < high if model.discrete[side] else divisible):
                continue
            if widest == NO_SIDE or share > widest_share:
                widest, widest_share = side, share
        score = scores[side] * share**_WIDTH_EXPONENT
        if score > best_score:
            best, best_score, best_share = side, score, share
    return best if best != NO_SIDE and best_share >= _THINNEST * widest_share else widest
