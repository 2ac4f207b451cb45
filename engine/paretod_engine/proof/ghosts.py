"""A stand-in for a box's best design, when that design misses the side of a hub.

No trial is aimed at a hub's side, so most miss it, and bounds made tight at such a design say
little about the box. Its ghost has the same variables with each hub moved into its side. It need
not exist: it only guides the relaxation and the split, and no proof rests on it.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import Enclosure, enclose, new_enclosure
from paretod_engine.interval.tape import OP, SIDE, STEPS, Tape
from paretod_engine.kernel import kernel
from paretod_engine.proof.covers import Covers, nearest
from paretod_engine.proof.model import Model


class Ghost(NamedTuple):
    """On `tape` the hubs are variables, which take their values from `point`."""

    hubs: Ints
    tape: Tape
    point: Floats
    enclosure: Enclosure
    objectives: Floats


def new_ghost(model: Model) -> Ghost:
    code = model.tape.code.copy()
    hubs = np.flatnonzero((code[:, SIDE] >= model.variable_count) & ~np.isin(code[:, OP], STEPS))
    code[hubs, OP] = ops.VAR
    tape = model.tape._replace(code=code)
    return Ghost(
        hubs, tape, model.whole.copy(), new_enclosure(tape), np.zeros(model.objective_count)
    )


@kernel
def use_ghost(
    ghost: Ghost, box: Floats, design: Floats, values: Floats, front: Covers, target: float
) -> bool:
    """Replaces the design's node `values` by its ghost's, if it needs one and the front covers it.

    An uncovered ghost would be chased for ever: there the hub's own variables must be split.
    """
    point, ranges, missed = ghost.point, ghost.enclosure.ranges, False
    for hub in ghost.hubs:
        side = ghost.tape.code[hub, SIDE]
        inside = min(max(values[hub], box[side, 0]), box[side, 1])
        missed |= inside != values[hub]
        point[side, 0] = point[side, 1] = inside
    if not missed:
        return False
    for j in range(len(design)):
        point[j, 0] = point[j, 1] = design[j]
    enclose(ghost.tape, point, ghost.enclosure)
    for i in range(len(ghost.objectives)):
        ghost.objectives[i] = ranges[ghost.tape.outputs[i], 1]
        if not abs(ghost.objectives[i]) < np.inf:
            return False
    if nearest(front, ghost.objectives)[0] > target:
        return False
    for node in range(len(values)):
        values[node] = ranges[node, 1]
    return True
