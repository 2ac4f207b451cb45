"""The front as it stands, in the form from which the next subproblems are planned."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.designs import Designs
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort, Task
from paretod_engine.space import Space

# Neighbours on the front belong to different branches if their designs are this far apart, as a
# share of some variable's range, and this many times further than is usual for their distance.
_LEAST_JUMP, _JUMP_RATIO = 0.05, 5.0
# A goal's weights against ties would pass over a stretch of the front whose slope is below this.
_SHALLOW = 0.01
# Along an edge that is longer than this in a logarithm, a design's place says little of its values.
# The start is then the best of these blends, which close in on both ends by factors of e.
_LONG_IN_LOG, _BLENDS = 1.0, 1 / (1 + np.exp(np.arange(-20.0, 21.0)))[:, np.newaxis]


@dataclass(frozen=True)
class Survey:
    """`designs` are sorted by their first objective, and `size` of them are wanted `inside`.

    Their objectives, `span` and `resolution` are along the front's axes, and so are the goals
    that are planned from them. `points_of` evaluates designs.
    """

    space: Space
    designs: Designs
    inside: Bools
    span: Floats
    resolution: Floats
    size: int
    log: Bools
    points_of: Callable[[Floats], Floats]

    def scaled(self, objectives: Floats) -> Floats:
        scaled: Floats = (objectives - self.designs.objectives[0]) / self.span
        return scaled

    @cached_property
    def points(self) -> Floats:
        return self.scaled(self.designs.objectives)

    def jumps(self, first: Ints, second: Ints) -> Bools:
        """Marks the pairs of neighbours that no path of good designs seems to join."""
        if len(first) == 0:
            return np.zeros(len(first), np.bool_)
        unit, points = self.space.to_unit(self.designs.variables), self.points
        moves = np.abs(unit[first] - unit[second])
        apart = moves.max(axis=1)
        ratio = apart / (np.abs(points[first] - points[second]).max(axis=1) + 1e-12)
        far = apart > _LEAST_JUMP
        if far.any():
            far &= ratio > _JUMP_RATIO * statistics.median(ratio.tolist())
        jumps: Bools = far | moves[:, self.space.discrete].any(axis=1)
        return jumps

    def _spans_along(self, edges: Floats) -> Floats:
        """The ranges to aim by along each edge, shortened where it would look level on its own."""
        shares = edges / self.span
        least = _SHALLOW * shares.max(axis=1, keepdims=True)
        is_level = (edges > self.resolution).all(axis=1, keepdims=True) & (len(self.span) == 2)
        return np.where(is_level & (shares < least), self.span * (shares / least), self.span)

    def between(self, first: Ints, second: Ints, shares: Floats, jumps: Bools) -> list[Task]:
        """The tasks that aim at a point on the line through each pair of designs' objectives."""
        objectives, variables = self.designs.objectives, self.designs.variables
        a, b, x, y = objectives[first], objectives[second], variables[first], variables[second]
        along, edges, tasks = shares[:, np.newaxis], np.abs(b - a), []
        aims = goals.towards(a + along * (b - a), self._spans_along(edges))
        starts = _blended(x, y, along)
        are_long = edges[:, self.log].max(axis=1, initial=0.0) > _LONG_IN_LOG
        for row, (share, jump) in enumerate(zip(shares.tolist(), jumps.tolist(), strict=True)):
            goal, start = aims[row], starts[row]
            if jump or share < 0:
                start, far = (x[row], y[row]) if share <= 0.5 else (y[row], x[row])
                tasks += [Task(goal, far, Effort.HOLD)] * (share >= 0)
            elif are_long[row]:
                blends = np.vstack([start, _blended(x[row], y[row], _BLENDS)])
                start = blends[goals.scores(goal, self.points_of(blends)).argmin()]
            tasks.append(Task(goal, start, Effort.SEARCH))
        return tasks


def _blended(first: Floats, second: Floats, shares: Floats) -> Floats:
    blends: Floats = first + shares * (second - first)
    return blends.clip(np.minimum(first, second), np.maximum(first, second))
