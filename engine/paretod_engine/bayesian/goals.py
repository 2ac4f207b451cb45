"""Where in objective space the next design should gain hypervolume."""

from typing import NamedTuple

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints

# How far the reference point lies beyond the front's worst values, as a share of its range. A wider
# margin favours the front's edges, which is cheap only while they are two points.
_MARGIN_OF_TWO, _MARGIN = 0.3, 0.1
_LEAP = 0.05  # When exploring, gains of less than this share of the range do not count.
_TIES = 3  # So many designs with the same least value show that an objective goes no lower.
_DEPTH = 1e3  # Otherwise it may fall this many ranges, which stands in for no limit.


class Goal(NamedTuple):
    """Hypervolume counts from `floor` to `reference`, beyond what `front` already dominates.

    `parents` are the points of the cube near which to look.
    """

    front: Floats
    floor: Floats
    reference: Floats
    parents: Floats


class Standing:
    """The feasible designs so far. `spread` is each objective's size, for a front of one point."""

    def __init__(self, points: Floats, objectives: Floats, feasible: Ints, spread: Floats) -> None:
        best = feasible[moocore.is_nondominated(objectives[feasible])]
        self.points, self.front = points[best], objectives[best]
        ranges = np.ptp(self.front, axis=0)
        self.ranges: Floats = np.where(ranges > 1e-9 * spread, ranges, spread)
        self._worst = objectives[feasible].max(axis=0)
        least = objectives.min(axis=0)
        ties = (objectives <= least + 1e-9 * self.ranges).sum(axis=0)
        self.floor: Floats = least - np.where(ties >= _TIES, 0.0, _DEPTH * spread)

    def fill(self) -> Goal:
        """Improves the front, and fills its gaps."""
        margin = _MARGIN_OF_TWO if len(self.ranges) == 2 else _MARGIN
        reference = self.front.max(axis=0) + margin * self.ranges
        return Goal(self.front, self.floor, reference, self.points)

    def explore(self) -> Goal:
        """Looks beyond the front's ends, and for parts that the models only think possible."""
        reference = np.maximum(self.front.max(axis=0) + self.ranges, self._worst)
        return Goal(self.front - _LEAP * self.ranges, self.floor, reference, self.points)
