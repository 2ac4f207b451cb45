"""Objectives as a method sees them: weighted, and scaled to 0 at the ideal and 1 at the nadir.

Designs come as `points`, which have a row for each objective and a column for each design. They
are minimised, and halved so that no difference overflows. Vectors are lists, which are quicker
than arrays at these lengths.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats

FAR = 1e100  # Scaled values stop here, so that their squares are finite.
_ROUNDING = 1e-15  # An objective whose range is this share of its size is constant.


def halved(objectives: Floats) -> Floats:
    """Points from minimised designs, which have a row each."""
    return np.multiply(objectives.T, 0.5, order="C")


class Axes(NamedTuple):
    """How values become points. `logged` lists the objectives that count by their logarithms."""

    signs: Sequence[float]
    logged: Sequence[int] = ()

    def points(self, minimised: Floats) -> Floats:
        """From designs that have a row each. A value with no logarithm counts as the least."""
        points = halved(minimised)
        for i in self.logged:
            values = np.maximum(self.signs[i] * minimised[:, i], sys.float_info.min)
            points[i] = 0.5 * self.signs[i] * np.log(values)
        return points

    def point(self, values: Sequence[float]) -> list[float]:
        """From one value for each objective, in the caller's signs."""
        return [self.coordinate(i, float(value)) for i, value in enumerate(values)]

    def coordinate(self, objective: int, value: float) -> float:
        if objective in self.logged:
            value = float(np.log(value)) if value > 0 else -np.inf
        return 0.5 * self.signs[objective] * value


class Extent(NamedTuple):
    low: list[float]
    high: list[float]

    @staticmethod
    def of(points: Floats) -> "Extent":
        """NaN spreads to the extent, so checking that checks every value."""
        return Extent(np.minimum.reduce(points, 1).tolist(), np.maximum.reduce(points, 1).tolist())

    @property
    def ranges(self) -> list[float]:
        return [high - low for low, high in zip(self.low, self.high, strict=True)]

    @property
    def varying(self) -> list[int]:
        return [i for i, size in enumerate(self.ranges) if size > _ROUNDING * abs(self.low[i])]

    def spread_by(self, points: Floats) -> "Extent":
        """An objective that is constant over a front may vary among other designs."""
        ends = zip(self.low, self.high, Extent.of(points).high, strict=True)
        return Extent(self.low, [max(b, c) if a == b else b for a, b, c in ends])


@dataclass(frozen=True)
class Losses:
    """Tables that it gives have a row for each of `objectives`, as `weights` has an entry.

    Attributes:
        axes: Turns a method's own targets into points.
        objectives: Those that have a weight and tell designs apart.
        weights: They are above 0, and sum to 1.
        ideal: A point, with an entry for every objective.
        nadir: Likewise.
        ranges: The front's, for every objective.
        given_scale: The caller gave the ideal or the nadir.
    """

    axes: Axes
    objectives: list[int]
    weights: list[float]
    ideal: list[float]
    nadir: list[float]
    ranges: list[float]
    given_scale: bool

    def of(self, points: Floats, origin: list[float] | None = None) -> Floats:
        """Measured from the ideal, or from another point, in units of nadir minus ideal."""
        return np.array([self.row(points, i, origin) for i in self.objectives])

    def row(
        self, points: Floats, i: int, origin: list[float] | None = None, *, bounded: bool = False
    ) -> Floats:
        """One objective's losses. `bounded` promises that they lie from 0 to 1."""
        unit = self.nadir[i] - self.ideal[i]
        if unit <= 0:  # The front is one point, or has yet to cross the one bound that was given.
            unit = self.ranges[i] or 0.5
        offsets: Floats = points[i] - (origin or self.ideal)[i]
        if bounded:
            offsets /= unit
            return offsets
        reach = min(FAR * unit, sys.float_info.max)
        return np.minimum(np.maximum(offsets, -reach), reach) / unit

    def unscaled(self, points: Floats) -> Floats:
        """Half of each distance from the ideal, in the objectives' own units."""
        return np.array([points[i] - self.ideal[i] for i in self.objectives])
