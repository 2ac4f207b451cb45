"""A preference applied to one front's extent. Selection and guided search share it."""

import math
import sys
from collections.abc import Iterator, Sequence

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.selection import equations
from paretod_engine.selection.knee import LEAST_BULGE, knee_scores
from paretod_engine.selection.preference import Knee, Preference, ReferencePoint, Wmm, Wsfm
from paretod_engine.selection.requirements import shortfall

WHOLE_FRONT = 0.6  # The dispersion from which a region is everything.
_ROUNDING = 1e-15  # An objective whose range is this share of its size is constant.
_TIE = 1e-12
_FAR = 1e100  # Scaled values stop here, so that their squares are finite.
_RULED_OUT = 1e200  # Above the score of any design that meets the requirements.


def halved(objectives: Floats) -> Floats:
    """Minimised designs as a Judge takes them: a column each, and halved.

    The difference of two halves cannot overflow.
    """
    return np.multiply(objectives.T, 0.5, order="C")


def region_radius(dispersion: float) -> float:
    """How far a region reaches from its pick in each objective, as a share of the front's range.

    The paper gives only the effect of dispersion. The square reproduces it.
    """
    return (dispersion / WHOLE_FRONT) ** 2 if dispersion < WHOLE_FRONT else math.inf


class Judge:
    """Scores `halved` designs by a checked preference, for a front that spans `low` to `high`.

    An objective that is constant over the front cannot tell designs apart. It is left out, and the
    other weights are scaled up. Vectors are lists, which are quicker than arrays at these lengths.
    """

    def __init__(
        self, preference: Preference, signs: Sequence[float], low: list[float], high: list[float]
    ) -> None:
        self._method = preference.method
        self._signs = signs
        self._bounds = [
            (i, *sorted((0.5 * signs[i] * least, 0.5 * signs[i] * most)))
            for i, least, most in preference.bounds
        ]
        ranges = [b - a for a, b in zip(low, high, strict=True)]
        self._varying = [i for i, size in enumerate(ranges) if size > _ROUNDING * abs(low[i])]
        self._low, self._ranges = low, ranges
        self._given_scale = bool(len(preference.ideal) or len(preference.nadir))
        self._ideal = self._halve(preference.ideal) if len(preference.ideal) else low
        self._nadir = self._halve(preference.nadir) if len(preference.nadir) else high
        # Of a single point, the score says how it stands against whatever the caller gave.
        self._used = self._varying or list(range(len(low)))
        given = () if isinstance(self._method, Knee) else preference.weights
        weights = [given[i] if len(given) else 1.0 for i in self._used]
        self.weights_ignored = not any(weights)
        largest = max(weights)
        weights = [weight / largest if largest else 1.0 for weight in weights]
        total = sum(weights)
        self._weights = {i: weight / total for i, weight in zip(self._used, weights, strict=True)}
        self._weighted = [i for i in self._used if self._weights[i] > 0]

    def unmeasurable(self) -> list[int]:
        """The objectives whose ideal and nadir are the wrong way round, or all but equal."""
        units = {i: self._nadir[i] - self._ideal[i] for i in self._varying if self._given_scale}
        return [i for i, unit in units.items() if unit * _FAR <= self._ranges[i]]

    def scores(self, points: Floats) -> Iterator[Floats]:
        """Every design's score, lower being better: once, or once for each reference point.

        Designs outside the preference's bounds come last, in the order of their shortfalls.
        """
        if not self._bounds:
            return self._scores(points)
        miss = self.shortfalls(points)
        last = _RULED_OUT * (1 + miss)
        return (np.where(miss > 0, last, scores) for scores in self._scores(points))

    def shortfalls(self, points: Floats) -> Floats:
        """How far each design lies outside the preference's bounds, in shares of the ranges."""
        total = np.zeros(points.shape[1])
        with np.errstate(over="ignore"):
            for i, least, most in self._bounds:
                total += shortfall(points[int(i)], least, most) / (self._ranges[int(i)] or 0.5)
        return np.minimum(total, _FAR)

    def knee(self, points: Floats) -> tuple[Floats, bool]:
        """Scores by the knee, and whether these designs have one."""
        losses = np.array([self._scaled(points, i, self._ideal) for i in self._used])
        # On a given scale the designs may be a small part of the front, with a small bulge.
        return knee_scores(losses, _TIE if self._given_scale else LEAST_BULGE)

    def _scores(self, points: Floats) -> Iterator[Floats]:
        method = self._method
        if isinstance(method, Knee):
            yield self.knee(points)[0]
            return
        if isinstance(method, Wsfm):
            yield self.stress_score(self.stresses(points))
            return
        weights = [self._weights[i] for i in self._weighted]
        if isinstance(method, ReferencePoint):
            for target in [self._halve(point) for point in method.points] or [self._ideal]:
                offsets = np.array([self._scaled(points, i, target) for i in self._weighted])
                yield equations.reference_distance(offsets, weights)
        else:
            yield self._metric(points, weights, method)

    def stresses(self, points: Floats, *, within_front: bool = False) -> list[Floats]:
        """`within_front` promises that no point lies outside the front's extent."""
        bounded = within_front and not self._given_scale
        stress = equations.stress if bounded else equations.extended_stress
        return [
            stress(self._scaled(points, i, self._ideal, bounded=bounded), weight)
            for i, weight in self._weights.items()
        ]

    def stress_score(self, stresses: list[Floats]) -> Floats:
        if len(stresses) == 1 or (isinstance(self._method, Wsfm) and self._method.minimax):
            return equations.largest_stress(stresses)
        return equations.stress_imbalance(stresses)

    def best(self, points: Floats, scores: Floats) -> int:
        """The first design whose score is least, rounding aside."""
        alone = len(self._weighted) == 1 and not self._bounds
        if alone and not isinstance(self._method, ReferencePoint):
            return int(points[self._weighted[0]].argmin())  # Scores would blur tiny differences.
        least = scores.item(scores.argmin())
        return int((scores <= least + _TIE * abs(least)).argmax())

    def gains(self, points: Floats, old: int, new: int) -> list[float]:
        """What moving between two designs gains in each objective, as a share of its range."""
        return [
            (points.item(i, old) - points.item(i, new)) / self._ranges[i] for i in self._varying
        ]

    def region(self, points: Floats, picks: list[int], dispersion: float) -> Bools:
        """Which designs lie within the dispersion's radius of any pick."""
        inside = np.zeros(points.shape[1], np.bool_)
        inside[picks] = True
        radius = region_radius(dispersion)
        for pick in set(picks) if dispersion > 0 else ():
            near = np.ones_like(inside)
            for i in self._varying:
                near &= np.abs(points[i] - points[i, pick]) <= radius * self._ranges[i]
            inside |= near & (self.shortfalls(points) == 0) if self._bounds else near
        return inside

    def shares(self, points: Floats) -> Floats:
        """Designs scaled so that the front spans 0 to 1, whatever ideal and nadir were given."""
        ranges = np.array([size or 1.0 for size in self._ranges])[:, np.newaxis]
        with np.errstate(over="ignore"):
            scaled: Floats = (points - np.array(self._low)[:, np.newaxis]) / ranges
        return scaled.clip(-_FAR, _FAR)

    def _metric(self, points: Floats, weights: list[float], method: Wmm) -> Floats:
        if method.raw:
            losses = np.array([points[i] - self._ideal[i] for i in self._weighted])
        else:
            losses = np.array([self._scaled(points, i, self._ideal) for i in self._weighted])
        with np.errstate(over="ignore", under="ignore"):
            if method.p is None or method.p == math.inf:
                scores = equations.chebyshev(losses, weights)
            else:
                scores = equations.weighted_metric(losses, weights, method.p)
        largest = sys.float_info.max / 4
        return 2 * scores.clip(-largest, largest) if method.raw else scores

    def _scaled(
        self, points: Floats, i: int, origin: list[float], *, bounded: bool = False
    ) -> Floats:
        """Objective i, measured from `origin` in units of nadir minus ideal."""
        unit = self._nadir[i] - self._ideal[i]
        if unit <= 0:  # The front is one point, or has yet to cross the one bound that was given.
            unit = self._ranges[i] or 0.5
        offsets: Floats = points[i] - origin[i]
        if bounded:
            offsets /= unit
            return offsets
        reach = min(_FAR * unit, sys.float_info.max)
        return np.minimum(np.maximum(offsets, -reach), reach) / unit

    def _halve(self, values: Sequence[float]) -> list[float]:
        return [0.5 * sign * float(v) for sign, v in zip(self._signs, values, strict=True)]
