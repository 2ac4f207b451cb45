"""Where in objective space the next design should gain hypervolume."""

from typing import NamedTuple

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.scale import objectives as scale

# How far the reference point lies beyond the front's worst values, as a share of its range. A wider
# margin favours the front's edges, which is cheap only while they are two points.
_MARGIN_OF_TWO, _MARGIN = 0.3, 0.1
_LEAP = 0.05  # When exploring, gains of less than this share of the range do not count.
_TIES = 3  # So many designs with the same least value show that an objective goes no lower.
_NEGLIGIBLE = 1e-9  # A share of an objective's spread that its model cannot resolve.
_DEPTH = 1e3  # Otherwise it may fall this many ranges, which stands in for no limit.
_LEAST_TRADE = 1e-3  # A design that gains less than this share of what it loses is no true end.


class Goal(NamedTuple):
    """Hypervolume counts from `floor` to `reference`, beyond what `front` already dominates.

    `parents` are the points of the cube near which to look.
    """

    front: Floats
    floor: Floats
    reference: Floats
    parents: Floats


def worst_of(front: Floats, ranges: Floats) -> Floats:
    """Each objective's worst value, but for poor designs that are non-dominated by a hair."""
    scaled = (front - front.min(axis=0)) / ranges
    fair = moocore.is_nondominated(scaled + _LEAST_TRADE * scaled.sum(axis=1, keepdims=True))
    worst: Floats = front[fair].max(axis=0)
    return worst


def _ranges(front: Floats, spread: Floats) -> Floats:
    found = scale.ranges(front, spread)
    return np.where(found > _NEGLIGIBLE * spread, found, spread)


class Standing:
    """The feasible designs so far. `spread` is each objective's size, for a front of one point.

    `told` has the objectives of the first `points`, and `hoped` those of the rest, which are out.
    """

    def __init__(
        self, points: Floats, told: Floats, hoped: Floats, feasible: Ints, spread: Floats
    ) -> None:
        least = np.nanmin(told, axis=0)
        ties = (told <= least + _NEGLIGIBLE * spread).sum(axis=0)
        self.floor: Floats = least - np.where(ties >= _TIES, 0.0, _DEPTH * spread)
        objectives = np.vstack([told, np.maximum(hoped, self.floor)])
        best = feasible[moocore.is_nondominated(objectives[feasible])]
        self.points, self.front = points[best], objectives[best]
        self._nadir = worst_of(self.front, _ranges(self.front, spread))
        self.ranges = _ranges(np.array([self.front.min(axis=0), self._nadir]), spread)
        self._worst = objectives[feasible].max(axis=0)

    def fill(self) -> Goal:
        """Improves the front, and fills its gaps."""
        margin = _MARGIN_OF_TWO if len(self.ranges) == 2 else _MARGIN
        return Goal(self.front, self.floor, self._nadir + margin * self.ranges, self.points)

    def explore(self) -> Goal:
        """Looks beyond the front's ends, and for parts that the models only think possible."""
        reference = np.maximum(self.front.max(axis=0) + self.ranges, self._worst)
        return Goal(self.front - _LEAP * self.ranges, self.floor, reference, self.points)
