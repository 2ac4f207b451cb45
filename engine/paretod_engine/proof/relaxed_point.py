"""Help for branching on aggregates: a stand-in for the best design, and strong branching.

No trial is aimed at an aggregate's side, so most miss it, and bounds made tight at such a design
say little about the box. The relaxed point has the same variables, with each aggregate moved into
its side. No design need have those values: they only guide the relaxation and the split.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import ROUGH, Enclosure, enclose, new_enclosure
from paretod_engine.interval.tape import OP, SIDE, STEPS, Tape
from paretod_engine.kernels import kernel
from paretod_engine.kernels.intervals import at, put
from paretod_engine.proof.analysis import Analysis
from paretod_engine.proof.covers import Covers, nearest
from paretod_engine.proof.model import Model

# An aggregate is split first if fixing its value would leave at most this share of the box's gap.
_DECISIVE = 0.25


class RelaxedPoint(NamedTuple):
    """On `tape` the aggregates are variables, which take their values from `point`."""

    aggregates: Ints
    tape: Tape
    point: Floats
    enclosure: Enclosure
    objectives: Floats


def new_relaxed_point(model: Model) -> RelaxedPoint:
    code = model.tape.code.copy()
    confined = code[:, SIDE] >= model.variable_count
    aggregates = np.flatnonzero(confined & ~np.isin(code[:, OP], STEPS))
    code[aggregates, OP] = ops.VAR
    tape = model.tape._replace(code=code)
    return RelaxedPoint(
        aggregates, tape, model.whole.copy(), new_enclosure(tape), np.zeros(model.objective_count)
    )


@kernel
def use_relaxed_point(
    relaxed: RelaxedPoint, box: Floats, design: Floats, values: Floats, front: Covers, target: float
) -> bool:
    """Replaces the design's node `values` by the relaxed point's, and returns whether it did.

    It does not if the front leaves that point uncovered. No design might ever be found there, and
    only splitting the aggregate's own variables can show it.
    """
    point, ranges, missed = relaxed.point, relaxed.enclosure.ranges, False
    for other in range(len(design), len(point)):
        put(point, other, (-np.inf, np.inf))  # The last box must leave no trace.
    for node in relaxed.aggregates:
        side = relaxed.tape.code[node, SIDE]
        inside = min(max(values[node], box[side, 0]), box[side, 1])
        missed |= inside != values[node]
        point[side, 0] = point[side, 1] = inside
    if not missed:
        return False
    for j in range(len(design)):
        point[j, 0] = point[j, 1] = design[j]
    enclose(relaxed.tape, point, relaxed.enclosure)
    for i in range(len(relaxed.objectives)):
        relaxed.objectives[i] = ranges[relaxed.tape.outputs[i], 1]
        if not abs(relaxed.objectives[i]) < np.inf:
            return False
    if nearest(front, relaxed.objectives)[0] > target:
        return False
    for node in range(len(values)):
        values[node] = ranges[node, 1]
    return True


@kernel
def favour_aggregate(
    model: Model,
    found: Analysis,
    scratch: RelaxedPoint,
    front: Covers,
    low: Floats,
    gap: float,
    box: Floats,
    scores: Floats,
) -> int:
    """Strong branching: gives the top score to an aggregate whose width alone explains the gap.

    Blame goes by the box's best design, which misleads where jumps make good designs hard to find.
    Returns the number of enclosures made.
    """
    rough, passes = False, 0
    for node in model.tape.outputs[: model.objective_count]:
        rough |= found.enclosure.flags[node] & ROUGH != 0
    for node in scratch.aggregates[: len(scratch.aggregates) * rough]:
        side, (least, most) = model.tape.code[node, SIDE], at(found.enclosure.ranges, node)
        decisive = 2.0**-40 * max(-least, most) < most - least < np.inf and gap < np.inf
        for share in (0.0, 1.0, 0.5):
            if not decisive:
                break
            for other in range(len(box)):
                put(scratch.point, other, at(box, other))
            value = min(least + share * (most - least), most)
            put(scratch.point, side, (value, value))
            enclose(model.tape, scratch.point, scratch.enclosure)
            for i in range(len(low)):
                bound = scratch.enclosure.ranges[model.tape.outputs[i], 0]
                scratch.objectives[i] = max(low[i], bound)
            decisive, passes = nearest(front, scratch.objectives)[0] <= _DECISIVE * gap, passes + 1
        if decisive:
            put(box, side, (least, most))
            scores[side] = np.inf
    return passes
