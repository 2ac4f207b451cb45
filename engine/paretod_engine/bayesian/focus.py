"""Aims the search at the design that a preference would pick from the true front.

The evaluated front is sparse, so the pick is made among predicted designs too. Hypervolume then
counts only in a small box around it (Gaudrie, Le Riche, Picheny, Enaux and Herbert 2020).
"""

from collections.abc import Sequence

import moocore
import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian import sampling
from paretod_engine.bayesian.goals import Goal, Standing, worst_of
from paretod_engine.bayesian.surrogate import Models
from paretod_engine.selection import Preference
from paretod_engine.selection.judge import Judge, region_radius
from paretod_engine.selection.losses import Axes, Extent
from paretod_engine.space.cube import Cube

_DISPERSION = 0.1  # The default, as in a guided NSGA-II.
_LEAST_RADIUS = 0.002
_ROUNDS, _PREDICTIONS = 3, 200  # Each round predicts designs nearer to the pick.


class Focus:
    """`preference` has been checked, and `signs` are the problem's."""

    def __init__(self, preference: Preference, signs: Sequence[float]) -> None:
        self.preference, self._signs = preference, signs
        dispersion = _DISPERSION if preference.dispersion is None else preference.dispersion
        self._radius = max(region_radius(dispersion), _LEAST_RADIUS)
        self._worst = np.full(len(signs), np.inf)  # That the requirements allow.
        for i, least, most in preference.bounds:
            self._worst[i] = min(self._worst[i], max(signs[i] * least, signs[i] * most))

    def limits(self, standing: Standing) -> Floats:
        """The worst objectives that are worth a try: any, until a design meets the requirements."""
        if not (standing.front <= self._worst).all(axis=1).any():
            return np.full_like(self._worst, np.inf)
        return np.asarray(self._worst + _LEAST_RADIUS * standing.ranges)

    def goal(
        self, standing: Standing, models: Models, cube: Cube, rng: np.random.Generator
    ) -> Goal:
        if self._radius >= 1:
            return standing.fill()
        which = rng.random()  # Several reference points take turns by chance.
        points, front, parents = standing.points, standing.front, standing.points
        for _ in range(_ROUNDS):
            tried = sampling.near(cube, parents, _PREDICTIONS, rng)
            tried = tried[cube.allows(tried)]
            values, feasible = models.cautious(tried)
            for i in self.preference.logged:  # A model may predict a value that has no logarithm.
                feasible = feasible & (self._signs[i] * values[:, i] > 0)
            points, front = (
                np.vstack([points, tried[feasible]]),
                np.vstack([front, values[feasible]]),
            )
            best = moocore.is_nondominated(front)
            points, front = points[best], front[best]
            pick, ranges = self._pick(front, standing.ranges, which)
            nearest = np.argsort(np.linalg.norm((front - pick) / ranges, axis=1), kind="stable")
            parents = points[nearest[: len(pick) + 1]]
        # Half of the designs fill the region, and half close in on the pick itself.
        radius = self._radius if rng.random() < 0.5 else _LEAST_RADIUS
        return Goal(standing.front, standing.floor, pick + radius * ranges, parents)

    def _pick(self, front: Floats, ranges: Floats, which: float) -> tuple[Floats, Floats]:
        """The preferred row of `front`, and the ranges on which it was judged."""
        axes = Axes(self._signs, self.preference.logged)
        points, units = axes.points(front), ranges / 2
        for i in axes.logged:
            units[i] = np.ptp(points[i]) or 1.0
        extent = Extent(points.min(axis=1).tolist(), worst_of(points.T, units).tolist())
        judge = Judge(self.preference, self._signs, extent, points)
        scores = list(judge.scores(points))
        pick = judge.best(points, scores[int(which * len(scores))])
        spans = 2 * np.array(extent.ranges)
        for i in axes.logged:  # What the range of the logarithm comes to, near the pick.
            spans[i] *= abs(front[pick, i])
        return front[pick], np.where(spans > 0, spans, ranges)
