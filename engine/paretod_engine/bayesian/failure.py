"""Where evaluations fail, as one more constraint.

A failure teaches the objectives' models nothing, so they go on promising gains where designs fail.
Weighing those gains by a modelled chance leaves half of all evaluations failing. Instead, a support
vector machine separates the failures from the successes, and the search keeps to the latter's side.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian import covariance
from paretod_engine.bayesian.covariance import Features, Hyperparameters
from paretod_engine.bayesian.likelihood import inverse_factor
from paretod_engine.bayesian.posterior import Prediction

# Successes score -1 or less, and failures 1 or more. After a failure the limit is near the former,
# and each success moves it out. Where the best designs lie along the edge, about a quarter fail.
_CAUTIOUS, _BOLDER, _BOLDEST = -0.8, 0.25, 0.5
# These, the trend and the ridge were chosen on ZDT1 and a parabola with regions of failure added.
_SOFTNESS = 0.1  # The limit is not a cliff, so that a climb can feel it coming.
_TREND = np.array([30.0, 3.0])  # Most edges are nearly planes.
_RIDGE = 1e-3
_LATEST = 150  # Of each kind. They lie where the search is now looking.
_NEWTON_STEPS = 12  # A cap on time.
_REWEIGHTINGS = 3
_LEAST_IMPORTANCE = 0.05  # Above 0, so that a later round can restore a variable.


class FailureLimit:
    """`points` are in the order of their results, of which some `worked` and some did not."""

    def __init__(self, points: Floats, worked: Bools, unordered: Bools) -> None:
        successes, failures = np.flatnonzero(worked), np.flatnonzero(~worked)
        self._limit = min(_CAUTIOUS + _BOLDER * (len(worked) - 1 - failures[-1]), _BOLDEST)
        rows = np.concatenate([successes[-_LATEST:], failures[-_LATEST:]])
        points, labels = points[rows], np.where(worked[rows], -1.0, 1.0)
        self._unordered, self._importance = unordered, np.ones(len(unordered))
        self._train(points, labels)
        for _ in range(_REWEIGHTINGS):  # Failure seldom depends on every variable.
            self._importance = self._sensitivity(points)
            self._train(points, labels)

    def excess(self, points: Floats) -> Prediction:
        scores = self._scores(points)[np.newaxis]
        return Prediction(scores - self._limit, np.full_like(scores, _SOFTNESS))

    def _features(self, points: Floats) -> Features:
        rates = np.where(self._unordered, self._importance, 1.0) * 2 / np.sqrt(points.shape[1])
        given = Hyperparameters(rates, 0 * rates, _TREND, np.array(0.0))
        return covariance.features(0.5 + (points - 0.5) * self._importance, self._unordered, given)

    def _kernel(self, points: Floats) -> Floats:
        return covariance.between(self._features(points), self._seen) + 10  # 10 gives an offset.

    def _scores(self, points: Floats) -> Floats:
        return self._kernel(points) @ self._weights

    def _train(self, points: Floats, labels: Floats) -> None:
        """Newton's method on the squared hinge loss (Chapelle 2007)."""
        self._seen = self._features(points)
        kernel, support = self._kernel(points), np.ones(len(labels), np.bool_)
        for _ in range(_NEWTON_STEPS):
            inverse = inverse_factor(kernel[np.ix_(support, support)], _RIDGE)
            self._weights = np.zeros(len(labels))
            self._weights[support] = inverse @ labels[support] @ inverse
            violators = labels * (kernel @ self._weights) < 1
            if np.array_equal(violators, support) or not violators.any():
                return
            support = violators

    def _sensitivity(self, points: Floats) -> Floats:
        """How much the scores change when each variable takes its value from another design."""
        scores, changes = self._scores(points), []
        for column in range(points.shape[1]):
            mixed = points.copy()
            mixed[:, column] = points[::-1, column]
            moved = np.abs(mixed - points)[:, column].mean() if not self._unordered[column] else 0.5
            changes.append(np.abs(self._scores(mixed) - scores).mean() / (moved + 1e-9))
        shares: Floats = np.array(changes) / (max(changes) or 1.0)
        return np.maximum(shares, _LEAST_IMPORTANCE)
