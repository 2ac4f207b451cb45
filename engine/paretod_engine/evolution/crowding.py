"""The crowding rule of Deb, Pratap, Agarwal and Meyarivan (2002)."""

import math

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.evolution.population import Rows
from paretod_engine.evolution.sorting import Sorter, sort_rows
from paretod_engine.kernels import kernel

DROPPED = -1.0
# The least slope of a curve that has a logarithmic axis. Pruning weighs the area that a design
# dominates, and would otherwise empty the decades over which the other objective hardly moves.
_LEAST_SLOPE = 0.05


@kernel
def scale_front(
    front: Rows, objectives: Floats, log: Bools, points: Floats, spacing: Floats
) -> None:
    """Scales the front to 0..1 in `points`. Spacing is infinite at its extremes, and 0 elsewhere.

    An objective that is constant over the front becomes 0 and has no extremes. One that is marked
    `log` is scaled by its logarithm, if it keeps its sign.
    """
    for row in front:
        spacing[row] = 0.0
    for column in range(objectives.shape[1]):
        best = worst = front[0]
        low = high = objectives[best, column]
        for row in front:
            if objectives[row, column] < low:
                best, low = row, objectives[row, column]
            if objectives[row, column] >= high:
                worst, high = row, objectives[row, column]
        # Halves, because the difference of two huge values can overflow.
        span = 0.5 * high - 0.5 * low
        if span > 0:
            spacing[best] = spacing[worst] = np.inf
        else:
            span = np.inf
        start = log_span = 0.0
        if log[column] and (low > 0 or high < 0):
            start = math.log(abs(low))
            log_span = math.log(abs(high)) - start
        for row in front:
            if log_span != 0.0:
                points[row, column] = (math.log(abs(objectives[row, column])) - start) / log_span
            else:
                points[row, column] = (0.5 * objectives[row, column] - 0.5 * low) / span
    if len(log) == 2 and (log[0] or log[1]):
        for row in front:
            along = _LEAST_SLOPE * (points[row, 0] - points[row, 1])
            points[row, 0] += along
            points[row, 1] -= along


@kernel
def cut_by_crowding(
    front: Rows, keep: int, points: Floats, spacing: Floats, sorter: Sorter
) -> None:
    """Adds crowding distances to a scaled front, and marks all but the `keep` largest DROPPED."""
    for column in range(points.shape[1]):
        for row in front:
            sorter.key[row] = points[row, column]
        sort_rows(front, sorter)
        for i in range(1, len(front) - 1):
            spacing[front[i]] += points[front[i + 1], column] - points[front[i - 1], column]
    if keep < len(front):
        for row in front:
            # Above any finite distance, yet near enough to keep the sorter's buckets in use.
            sorter.key[row] = min(spacing[row], points.shape[1] + 1.0)
        sort_rows(front, sorter)
        for i in range(len(front) - keep):
            spacing[front[i]] = DROPPED
