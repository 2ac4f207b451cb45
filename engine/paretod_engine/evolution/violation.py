"""Sums violations in units of each constraint's typical size, so pascals do not drown metres."""

import math
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import FAILED
from paretod_engine.kernels import kernel

# A scaled violation stays within these, so that it is never taken for feasible or for failed.
_LEAST, _MOST = 1e-300, 1e300


class Scales(NamedTuple):
    """For each constraint, the sum of the square roots of some of its values' sizes, and how many.

    The square of their mean is its typical size, which neither a few huge values nor a few tiny
    ones move far. With no entries, violations are left as they are.
    """

    root_sum: Floats
    samples: Floats

    @classmethod
    def allocate(cls, constraint_count: int) -> Self:
        return cls(*np.zeros((2, constraint_count)))


@kernel
def scale_violations(
    values: Floats, violation: Floats, scaled: Floats, scales: Scales, learning: bool | np.bool_
) -> None:
    """Fills `scaled` for each row of `values`, whose last columns are the constraints.

    Sizes are measured while `learning`, and then stay, so that old and new designs compare fairly.
    A constraint that was 0 throughout takes its size from its first violation.
    """
    root_sum, samples = scales
    first = values.shape[1] - len(samples)
    for row in range(len(values) if learning else 0):
        for column in range(len(samples)):
            size = abs(values[row, first + column])
            if size > 0 and size < np.inf:
                root_sum[column] += math.sqrt(size)
                samples[column] += 1.0
    for row in range(len(values)):
        scaled[row] = violation[row]
        if len(samples) == 0 or violation[row] == 0 or violation[row] == FAILED:
            continue
        total = 0.0
        for column in range(len(samples)):
            excess = values[row, first + column]
            if excess > 0:
                if samples[column] == 0:
                    root_sum[column], samples[column] = math.sqrt(excess), 1.0
                root = root_sum[column] / samples[column]
                total += excess / root / root
        scaled[row] = min(max(total, _LEAST), _MOST)
