"""A Gaussian process for one measured value, whose doubt is checked on designs it has not seen."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian.covariance import Hyperparameters
from paretod_engine.bayesian.history import repeats_differ, without_copies
from paretod_engine.bayesian.likelihood import MOST_FITTED, Observations, fit
from paretod_engine.bayesian.posterior import Posterior
from paretod_engine.cancellation import poll

LEAST_DESIGNS = 4  # With fewer, none can be left out to check the model.
NINETY = float(ndtri(0.95))  # A 90% interval reaches this many deviations either way.
# Hyperparameters that have seen a design flatter its prediction, the more so the fewer there are.
_FOLDS = ((24, 8), (100, 4))  # Up to so many designs, so many fits that each leave some out.
_LEAST_WIDENING = 0.85


class Normal(NamedTuple):
    """Distributions on a model's warped scale."""

    mean: Floats
    deviation: Floats
    posterior: Posterior

    def value_at(self, scores: Floats | float) -> Floats:
        """The values that lie so many deviations from the means. `scores` may have more axes."""
        warped = self.mean + scores * self.deviation
        return self.posterior.values(warped.reshape(1, -1)).reshape(warped.shape)

    def score_of(self, values: Floats) -> Floats:
        scores: Floats = (self.posterior.warped(values[np.newaxis])[0] - self.mean) / self.deviation
        return scores


class LeftOut(NamedTuple):
    """For each measurement: its median and its 90% interval, from the other designs."""

    predicted: Floats
    lowest: Floats
    highest: Floats
    scores: Floats  # Its error, in deviations, before they were widened.


def can_model(points: Floats, values: Floats) -> bool:
    return (
        points.shape[1] > 0 and len(np.unique(points[~np.isnan(values)], axis=0)) >= LEAST_DESIGNS
    )


class Model:
    """`rows` are those of `values` that it learns from. NaN is a value that was not measured."""

    def __init__(self, points: Floats, unordered: Bools, values: Floats, *, noisy: bool) -> None:
        self.rows = np.flatnonzero(~np.isnan(without_copies(points, values)))
        self._points, self.values = points[self.rows], values[self.rows].clip(-1e300, 1e300)
        self._unordered = unordered
        self.noisy = noisy or repeats_differ(self._points, self.values)
        self._designs = np.unique(self._points, axis=0, return_inverse=True)[1]
        self._count = int(self._designs.max()) + 1
        self.posterior = self._conditioned(self._fitted(np.ones(len(self.rows), np.bool_)))

    def _observations(self, values: Floats) -> Observations:
        return Observations(values, threshold=False, warps="safe")

    def _fitted(self, seen: Bools) -> Hyperparameters:
        poll()
        rows = np.random.default_rng(0).permutation(np.flatnonzero(seen))[:MOST_FITTED]
        observed = self._observations(self.values[rows])
        return fit(self._points[rows], self._unordered, observed, noisy=self.noisy)

    def _conditioned(self, fitted: Hyperparameters) -> Posterior:
        return Posterior(self._points, self._unordered, [self._observations(self.values)], [fitted])

    def median(self, points: Floats) -> Floats:
        medians: Floats = self.posterior.values(self.posterior.predict(points).mean)[0]
        return medians

    def predict(self, points: Floats) -> Normal:
        """The true value. Scatter that is not known to be noise is detail that the model lacks."""
        return self._normal(points, self._widened(self.left_out.scores), scatter=not self.noisy)

    def measurement(self, points: Floats) -> Normal:
        """What one more measurement would give. Its doubt is widened, but by no further fits."""
        return self._normal(points, self._widened(self.quick_scores), scatter=True)

    def _normal(self, points: Floats, widening: float, *, scatter: bool) -> Normal:
        (mean,), (deviation,) = self.posterior.predict(points)
        deviation = np.hypot(deviation, scatter * self.posterior.noise[0, 0])
        return Normal(mean, widening * deviation, self.posterior)

    @cached_property
    def quick_scores(self) -> Floats:
        """Leave-one-out errors in deviations, with the hyperparameters that have seen them."""
        return self._left_out(self.posterior).score_of(self.values)

    def _left_out(self, posterior: Posterior) -> Normal:
        (mean,), (deviation,) = posterior.left_out(self._designs)
        return Normal(mean, deviation, posterior)

    @cached_property
    def left_out(self) -> LeftOut:
        folds = min(next((folds for most, folds in _FOLDS if self._count <= most), 1), self._count)
        fold_of = np.random.default_rng(0).permutation(self._count)[self._designs] % folds
        parts, scores = [], np.empty(len(self.rows))
        for fold in range(folds):
            out = fold_of == fold
            posterior = self._conditioned(self._fitted(~out)) if folds > 1 else self.posterior
            parts.append((out, normal := self._left_out(posterior)))
            scores[out] = normal.score_of(self.values)[out]
        reach, found = NINETY * self._widened(scores), np.empty((3, len(scores)))
        for out, normal in parts:
            found[:, out] = normal.value_at(np.array([[0.0], [-reach], [reach]]))[:, out]
        return LeftOut(found[0], found[1], found[2], scores)

    def _widened(self, scores: Floats) -> float:
        """How much wider the 90% intervals must be to hold 90% of the values that were left out.

        With few designs beyond those that fix a plane, that is itself in doubt, as Student's t is.
        """
        needed = max(float(np.quantile(np.abs(scores), 0.9)) / NINETY, _LEAST_WIDENING)
        freedom = max(self._count - len(self._unordered) - 3, 2)
        return needed * float(stdtrit(freedom, 0.95)) / NINETY

    @property
    def noise(self) -> float | None:
        """The standard deviation of a measurement: from the repeats, if there are enough."""
        if not self.noisy:
            return None
        means = np.bincount(self._designs, self.values) / np.bincount(self._designs)
        if (freedom := len(self.values) - self._count) >= 2:
            return float(np.linalg.norm(self.values - means[self._designs]) / np.sqrt(freedom))
        return float(self.posterior.noise_levels[0])
