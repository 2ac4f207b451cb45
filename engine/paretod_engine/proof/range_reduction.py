"""Optimality-based range reduction (Ryoo and Sahinidis 1996), for several objectives.

A plane's weighted objectives rise at a known rate as a variable leaves its better end. Past some
distance, one objective must be above its ceiling, where a point of the front dominates the design.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.kernels import kernel
from paretod_engine.kernels.rounding import add_up, div_up, mul_up
from paretod_engine.proof.covers import Covers, ceiling
from paretod_engine.proof.model import Model
from paretod_engine.proof.supporting_planes import BoxProgram


@kernel
def reduce_ranges(
    model: Model, program: BoxProgram, level: float, low: Floats, front: Covers, box: Floats
) -> bool:
    """Cuts off designs that are infeasible or dominated, and returns False if all are.

    Call it straight after `plane_level` gave `level` for `box`, whose objectives are above `low`.
    """
    room = -level
    for i in range(len(low)):
        if program.multipliers[i] > 0 and room < np.inf:
            most = ceiling(front, low, i)
            room = add_up(room, mul_up(program.multipliers[i], most)) if most < np.inf else most
    if not room < np.inf:
        return True
    if room < 0:
        return False
    for j in range(model.variable_count):
        rate = program.relaxation.coefficients[j]
        if model.discrete[j] or not 0 < abs(rate) < np.inf:
            continue
        reach = div_up(room, abs(rate))
        if rate > 0:
            box[j, 1] = min(box[j, 1], add_up(box[j, 0], reach))
        else:
            box[j, 0] = max(box[j, 0], -add_up(-box[j, 1], reach))
    return True
