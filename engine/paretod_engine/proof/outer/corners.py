"""The objective vectors that some points leave uncovered, as their local upper bounds.

A vector that no point matches or beats is strictly below one of these corners in every objective
(Klamroth, Lacour and Vanderpooten 2015). Each coordinate of a corner is that of one of the points.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints, State

# What has been tried at a corner.
UNTRIED, MIXED, STUCK = range(3)
_SAVED = ("points", "designs", "sources", "tried")


class Corners:
    """Coordinate i of corner k is `points[sources[k, i], i]`. Point 0 is infinite, and no design's.

    Corners that are known to have nothing feasible below them are dropped.
    """

    def __init__(self, objective_count: int, variable_count: int) -> None:
        self.points = np.full((1, objective_count), np.inf)
        self.designs = np.zeros((1, variable_count))
        self.sources = np.zeros((1, objective_count), np.int64)
        self.tried = np.full(1, UNTRIED)

    def __len__(self) -> int:
        return len(self.sources)

    def look_up(self, table: Floats) -> Floats:
        """The corners' coordinates in a table that has a row for each point."""
        return table[self.sources, np.arange(table.shape[1])]

    def add(self, points: Floats, designs: Floats) -> None:
        """Splits each corner that has one of the points below it."""
        first, count = len(self.points), points.shape[1]
        self.points = np.concatenate([self.points, points])
        self.designs = np.concatenate([self.designs, designs])
        corners, lowered = self.look_up(self.points), np.eye(count, dtype=np.bool_)[:, np.newaxis]
        for row, point in enumerate(points, first):
            split = (point < corners).all(axis=1)
            if not split.any():
                continue
            parts = np.where(lowered, point, corners[split])
            kept = _maximal(parts)
            sources = np.where(lowered, row, self.sources[split])[kept]
            corners = np.concatenate([corners[~split], parts[kept]])
            self.sources = np.concatenate([self.sources[~split], sources])
            self.tried = np.concatenate([self.tried[~split], np.full(len(sources), UNTRIED)])

    def keep(self, which: Bools) -> None:
        self.sources, self.tried = self.sources[which], self.tried[which]

    def means(self, rows: Ints) -> Floats:
        """For each of these corners, the mean of the designs that make it. It needs one."""
        real = (self.sources[rows] > 0)[:, :, np.newaxis]
        means: Floats = self.designs[self.sources[rows]].sum(axis=1) / real.sum(axis=1)
        return means

    def save(self) -> State:
        return {f"corners.{name}": getattr(self, name).copy() for name in _SAVED}

    def load(self, state: State) -> None:
        for name in _SAVED:
            setattr(self, name, state[f"corners.{name}"].copy())


def _maximal(groups: Floats) -> Bools:
    """In each group, the vectors that are below no other. Of equal ones, the first."""
    at_most = np.asarray((groups[:, :, np.newaxis] <= groups[:, np.newaxis]).all(axis=3))
    earlier = np.tri(groups.shape[1], k=-1, dtype=np.bool_)
    return ~np.asarray((at_most & (earlier | ~at_most.swapaxes(1, 2))).any(axis=2))
