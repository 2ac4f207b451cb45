"""A preference applied to one front's extent. Selection and guided search share it."""

import math
from collections.abc import Iterator, Sequence

import moocore
import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.selection.losses import FAR, Axes, Extent, Losses
from paretod_engine.selection.methods.base import TIE
from paretod_engine.selection.preference import Preference
from paretod_engine.selection.requirements import shortfall

WHOLE_FRONT = 0.6  # The dispersion from which a region is everything.
_RULED_OUT = 1e200  # Above the score of any design that meets the requirements.


def region_radius(dispersion: float) -> float:
    """How far a region reaches from its pick in each objective, as a share of the front's range.

    The paper gives only the effect of dispersion. The square reproduces it.
    """
    return (dispersion / WHOLE_FRONT) ** 2 if dispersion < WHOLE_FRONT else math.inf


def unbeaten_columns(points: Floats, objectives: Sequence[int]) -> Ints:
    """The designs that no other dominates in these objectives alone."""
    if len(objectives) == 1:
        return np.flatnonzero(points[objectives[0]] == points[objectives[0]].min())
    return np.flatnonzero(moocore.is_nondominated(points[objectives].T, keep_weakly=True))


class Judge:
    """Scores points by a checked preference.

    An objective that is constant over the front cannot tell designs apart, and is left out. One
    with a weight of 0 only breaks ties: the pick, and the scale of the other objectives, are those
    of the front that they have by themselves.

    Args:
        preference: With its `bounds` and `logged` filled in.
        signs: -1 for each objective that is maximised, and 1 for the others.
        extent: That of the whole front.
        front: Its designs, or at least the ends of the front of the objectives that have a weight.
        left: The designs that meet the requirements, if there are any.
    """

    def __init__(
        self,
        preference: Preference,
        signs: Sequence[float],
        extent: Extent,
        front: Floats,
        left: Floats | None = None,
    ) -> None:
        self._method, axes = preference.method, Axes(signs, preference.logged)
        self._bounds = [
            (i, *sorted((axes.coordinate(i, least), axes.coordinate(i, most))))
            for i, least, most in preference.bounds
        ]
        extent = extent if left is None else extent.spread_by(left)
        self._low, self._ranges, self._varying = extent.low, extent.ranges, extent.varying
        # Of a single point, the score says how it stands against whatever the caller gave.
        used = self._varying or list(range(len(signs)))
        weights = self._relative_weights(preference, used)
        self._weighted = [i for i in used if weights[i]]
        self._tie_breakers = [i for i in used if not weights[i]]
        # A target in a single objective is a value to hit, and not a direction in which to go.
        self._aims = len(self._weighted) == 1 and bool(self._method.targets)
        self._eligible: tuple[Floats | None, Ints] = None, np.empty(0, np.int64)
        counted = self._weighted
        if self._tie_breakers:
            own = Extent.of(self.unbeaten(front))
            own = own if left is None else own.spread_by(self.unbeaten(left))
            if varying := [i for i in own.varying if i in counted]:
                counted, extent = varying, own
        total = sum(weights[i] for i in counted)
        self.losses = Losses(
            axes,
            counted,
            [weights[i] / total for i in counted],
            axes.point(preference.ideal) if len(preference.ideal) else extent.low,
            axes.point(preference.nadir) if len(preference.nadir) else extent.high,
            extent.ranges,
            given_scale=bool(len(preference.ideal) or len(preference.nadir)),
        )

    def _relative_weights(self, preference: Preference, used: list[int]) -> dict[int, float]:
        weights = {i: preference.weights[i] if len(preference.weights) else 1.0 for i in used}
        largest = max(weights.values())
        self.weights_ignored = not largest
        if not (largest and self._method.takes_weights):
            return {i: float(weight > 0 or not largest) for i, weight in weights.items()}
        return {i: weight / largest for i, weight in weights.items()}

    def unmeasurable(self) -> list[int]:
        """The objectives whose ideal and nadir are the wrong way round, or all but equal."""
        losses = self.losses
        checked = [i for i in losses.objectives if losses.given_scale and i in self._varying]
        return [i for i in checked if (losses.nadir[i] - losses.ideal[i]) * FAR <= losses.ranges[i]]

    def unbeaten(self, front: Floats) -> Floats:
        """The part of a front that is still one without the objectives that only break ties."""
        if not self._tie_breakers or self._aims:
            return front
        return front.take(self._eligible_columns(front), axis=1)

    def scores(self, points: Floats) -> Iterator[Floats]:
        """Every design's score, lower being better: once, or once for each reference point.

        Designs outside the preference's bounds come last, in the order of their shortfalls.
        """
        each = self._method.scores(self.losses, points)
        if not self._bounds:
            return each
        miss = self.shortfalls(points)
        last = _RULED_OUT * (1 + miss)
        return (np.where(miss > 0, last, scores) for scores in each)

    def shortfalls(self, points: Floats) -> Floats:
        """How far each design lies outside the preference's bounds, in shares of the ranges."""
        total = np.zeros(points.shape[1])
        with np.errstate(over="ignore"):
            for i, least, most in self._bounds:
                total += shortfall(points[int(i)], least, most) / (self._ranges[int(i)] or 0.5)
        return np.minimum(total, FAR)

    def best(self, points: Floats, scores: Floats) -> int:
        """The design whose score is least, rounding aside. Ties go to the first."""
        # With one objective to go by, scores would blur tiny differences.
        if self._aims or not (self._tie_breakers or len(self._weighted) == 1):
            tied = _least(scores)
        else:
            columns = self._eligible_columns(points, bounded=True)
            tied = columns[_least(scores[columns])]
        if len(tied) == 1 or not self._tie_breakers:
            return int(tied[0])
        worst = self.shares(points.take(tied, axis=1))[self._tie_breakers].max(axis=0)
        return int(tied[worst.argmin()])

    def _eligible_columns(self, points: Floats, *, bounded: bool = False) -> Ints:
        """With `bounded`, only the designs that come nearest to the bounds compete."""
        if bounded and self._bounds:
            miss = self.shortfalls(points)
            nearest = np.flatnonzero(miss == miss.min())
            return nearest[unbeaten_columns(points.take(nearest, axis=1), self._weighted)]
        if self._eligible[0] is not points:  # It is asked again for each reference point.
            self._eligible = points, unbeaten_columns(points, self._weighted)
        return self._eligible[1]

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
        return scaled.clip(-FAR, FAR)


def _least(scores: Floats) -> Ints:
    least = scores.item(scores.argmin())
    return (scores <= least + TIE * abs(least)).nonzero()[0]
