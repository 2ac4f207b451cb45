"""The greatest value of one formula over a box, by interval branch and bound (Hansen 1980).

A side along which the formula is monotone shrinks to its worse end, so most boxes end as a point.
The others are bounded by the mean value theorem, and halved, the highest first.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.interval.enclosure import PARTIAL, Enclosure, enclose
from paretod_engine.interval.slopes import Slopes, differentiate, gradient
from paretod_engine.interval.tape import Tape
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import Interval, add, at, magnitude, mul, put, sub

# Columns of a result. The formula is defined and from FLOOR to BOUND throughout the box, unless
# BOUND is infinite. ATTAINED is its value at a point, or infinite if it is not finite there.
FLOOR, ATTAINED, BOUND = range(3)

# A share of the way from the value at the centre to the greatest. A bound this close will do.
_PRECISION = 1e-5
# A share of a value, below which a bound differs from it by rounding.
_ROUNDING = 1e-13
_STEEP = 1e100


class Scratch(NamedTuple):
    """`queue` has room for as many boxes as may be examined, and two more."""

    evaluated: Tape  # The same tape, giving the doubles of an evaluation.
    enclosure: Enclosure
    slopes: Slopes
    gradient: Floats
    point: Floats
    queue: Floats
    bounds: Floats


@kernel
def maximise(tape: Tape, work: Scratch, boxes: Floats, results: Floats, points: Floats) -> None:
    """Fills a row of `results` for each box, and of `points` with where its value is attained."""
    for row in range(len(boxes)):
        _maximise(tape, work, boxes[row], results[row], points[row])


@kernel
def _maximise(tape: Tape, work: Scratch, whole: Floats, result: Floats, best: Floats) -> None:
    queue, bounds, box = work.queue, work.bounds, work.queue[len(work.queue) - 1]
    result[FLOOR], result[ATTAINED], result[BOUND] = np.inf, -np.inf, -np.inf
    for side in range(len(whole)):
        put(queue[0], side, at(whole, side))
        work.point[side, 0] = work.point[side, 1] = whole[side, 0] / 2 + whole[side, 1] / 2
    _try_point(work, result, best)
    drawn, waiting, bounds[0] = result[ATTAINED], 1, np.inf
    for examined in range(len(queue) - 2):
        top = 0
        for place in range(waiting):
            top = place if bounds[place] > bounds[top] else top
        if waiting == 0 or bounds[top] <= _enough(result[ATTAINED], drawn):
            break
        bound, waiting = bounds[top], waiting - 1
        bounds[top] = bounds[waiting]
        for side in range(len(box)):
            put(box, side, at(queue[top], side))
            put(queue[top], side, at(queue[waiting], side))
        bound = min(bound, _examine(tape, work, box, result, best))
        if examined == 0 and bound > _enough(result[ATTAINED], drawn):
            _try_ends(work, whole, result, best)
        split = _side_to_split(work.gradient, box)
        if split < 0 or bound <= _enough(result[ATTAINED], drawn):
            result[BOUND] = max(result[BOUND], bound)
            continue
        for half in range(2):
            for side in range(len(box)):
                put(queue[waiting], side, at(box, side))
            queue[waiting, split, half] = box[split, 0] / 2 + box[split, 1] / 2
            bounds[waiting] = bound
            waiting += 1
    for place in range(waiting):
        result[BOUND] = max(result[BOUND], bounds[place])
    result[BOUND] = max(result[BOUND], result[ATTAINED])


@kernel(inline=True)
def _enough(attained: float, drawn: float) -> float:
    if attained == np.inf:
        return attained
    return attained + _PRECISION * (attained - drawn) + _ROUNDING * abs(attained)


@kernel(inline=True)
def _range(tape: Tape, enclosure: Enclosure, box: Floats) -> Interval:
    """Infinite unless the formula is sure to be defined and finite throughout the box."""
    enclose(tape, box, enclosure)
    output = tape.outputs[0]
    found = at(enclosure.ranges, output)
    is_sure = magnitude(found) < np.inf and not enclosure.flags[output] & PARTIAL
    return found if is_sure else (-np.inf, np.inf)


@kernel
def _try_point(work: Scratch, result: Floats, best: Floats) -> None:
    value = _range(work.evaluated, work.enclosure, work.point)[1]
    if value > result[ATTAINED]:
        result[ATTAINED] = value
        for side in range(len(best)):
            best[side] = work.point[side, 0]


@kernel
def _try_ends(work: Scratch, box: Floats, result: Floats, best: Floats) -> None:
    """Moves one side after another to either end, twice over, and keeps each gain."""
    for turn in range(4 * len(box)):
        moved = turn // 2 % len(box)
        if best[moved] != box[moved, turn % 2]:
            for side in range(len(box)):
                value = box[side, turn % 2] if side == moved else best[side]
                work.point[side, 0] = work.point[side, 1] = value
            _try_point(work, result, best)


@kernel
def _examine(tape: Tape, work: Scratch, box: Floats, result: Floats, best: Floats) -> float:
    """Shrinks a box to a part that holds its greatest value, and returns a bound on that."""
    slopes, point, bound, shrunk = work.gradient, work.point, np.inf, True
    for side in range(len(box)):
        put(slopes, side, (-np.inf, np.inf))
    while shrunk:
        low, high = _range(tape, work.enclosure, box)
        if high == np.inf:
            break
        result[FLOOR], bound, shrunk = min(result[FLOOR], low), min(bound, high), False
        differentiate(tape, work.enclosure, work.slopes)
        gradient(tape, work.enclosure, work.slopes, tape.outputs[0], slopes)
        for side in range(len(box)):
            if box[side, 0] < box[side, 1] and (slopes[side, 0] >= 0 or slopes[side, 1] <= 0):
                box[side, 0] = box[side, 1] = box[side, int(slopes[side, 0] >= 0)]
                shrunk = True
    # Baumann's centre, from which the slopes can gain least.
    rise = (0.0, 0.0)
    for side in range(len(box)):
        (low, high), (down, up) = at(box, side), at(slopes, side)
        share = up / (up - down) if down < 0 < up and up - down < np.inf else 0.5
        centre = min(max(low + share * (high - low), low), high)
        point[side, 0] = point[side, 1] = centre
        if low < high:
            rise = add(rise, mul((down, up), sub((low, high), (centre, centre))))
    if bound < np.inf and rise[1] > 0:
        bound = min(bound, add(_range(tape, work.enclosure, point), rise)[1])
    _try_point(work, result, best)
    return bound


@kernel(inline=True)
def _side_to_split(slopes: Floats, box: Floats) -> int:
    """The one that can change the value most, or -1 if none can be halved."""
    chosen, most = -1, -1.0
    for side in range(len(box)):
        low, high = at(box, side)
        change = min(magnitude(at(slopes, side)), _STEEP) * (high - low)
        if low < low / 2 + high / 2 < high and change > most:
            chosen, most = side, change
    return chosen
