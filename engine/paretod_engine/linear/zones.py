"""The part of objective space in which points of the front may still lie.

It is a union of zones, each of which is all that lies strictly below a corner (Klamroth, Lacour and
Vanderpooten 2015). Each solve also shows all that lies below some apex to be empty.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Floats, Ints

# Gives, for each corner, the highest point below it that is worth finding.
Reach = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Zones:
    """A row for each zone. What it holds lies at or above its floor, and not below its apex.

    Of all apexes, a zone keeps the one that leaves least of it. `misses` counts the solves in it
    that found nothing new.
    """

    corners: Floats
    floors: Floats
    apexes: Floats
    misses: Ints

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, rows: NDArray[Any]) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    @classmethod
    def whole(cls, count: int) -> Self:
        corner = np.full((1, count), np.inf)
        return cls(corner, -corner, -corner, np.zeros(1, np.int64))

    def find(self, corner: Floats) -> int | None:
        rows = np.flatnonzero((self.corners == corner).all(axis=1))
        return int(rows[0]) if len(rows) else None

    def without_point(self, point: Floats, apexes: Floats, reach: Reach, spans: Floats) -> Self:
        """Less all that the point dominates. `apexes` are all that are known."""
        split, count = np.asarray((point < self.corners).all(axis=1)), len(point)
        rest, parts = self[~split], []
        for objective in range(count):
            corners = self.corners[split]
            corners[:, objective] = point[objective]
            corners = np.unique(corners, axis=0) if len(corners) > 1 else corners
            others = np.vstack(
                [corners, rest.corners[rest.corners[:, objective] == point[objective]]]
            )
            within = (corners[:, np.newaxis] <= others).all(axis=2).sum(axis=1)
            parts.append(corners[within == 1])
        corners = np.vstack(parts)
        below = np.full_like(corners, -np.inf)
        new = type(self)(corners, below, below, np.zeros(len(corners), np.int64)).above(
            apexes, reach, spans
        )
        return type(self)(
            *map(np.concatenate, zip(vars(rest).values(), vars(new).values(), strict=True))
        )

    def above(self, apexes: Floats, reach: Reach, spans: Floats) -> Self:
        """Less all that lies below any of these."""
        if len(apexes) == 0 or len(self) == 0:
            return self
        corners = reach(self.corners)[:, np.newaxis]
        gaps = excess(corners, apexes, spans)
        better = gaps.min(axis=1) < excess(corners[:, 0], self.apexes, spans)
        nearest = np.where(better[:, np.newaxis], apexes[gaps.argmin(axis=1)], self.apexes)
        # An apex that falls short of a corner in one objective alone is a floor in that one.
        short = apexes < corners
        alone = short & (short.sum(axis=2, keepdims=True) == 1)
        floors = np.maximum(self.floors, np.where(alone, apexes, -np.inf).max(axis=1))
        return type(self)(self.corners, floors, nearest, self.misses)


def excess(corners: Floats, apexes: Floats, spans: Floats) -> Floats:
    """By how much a point in a zone could beat the known ones, as a share of `spans`."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.where(apexes < corners, (corners - apexes) / spans, 0.0).max(axis=-1))
