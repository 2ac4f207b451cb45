"""The models of a run: one for each objective and constraint, and one for failure."""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian.covariance import Hyperparameters
from paretod_engine.bayesian.failure import FailureLimit
from paretod_engine.bayesian.history import History, without_copies
from paretod_engine.bayesian.likelihood import MOST_FITTED, Observations, Warps, fit
from paretod_engine.bayesian.plateau import sloped
from paretod_engine.bayesian.posterior import Posterior, Prediction
from paretod_engine.cancellation import poll

_GROWTH = 1.15  # Hyperparameters are fitted again when the results have grown by this factor.


class Models(NamedTuple):
    """A constraint that is not `graded` is only passed or failed, and is left to `failure`."""

    outputs: Posterior
    graded: Bools
    failure: FailureLimit | None
    objective_count: int

    def predict(self, points: Floats) -> tuple[Prediction, Prediction]:
        """The objectives, and the constraints less their thresholds. Failure is a constraint."""
        count = self.objective_count
        mean, deviation = self.outputs.predict(points)
        excess = mean[count:] - self.outputs.warped(np.zeros(1), slice(count, None))
        constraints = Prediction(excess[self.graded], deviation[count:][self.graded])
        if self.failure is not None:
            pairs = zip(constraints, self.failure.excess(points), strict=True)
            constraints = Prediction(*(np.vstack(pair) for pair in pairs))
        return Prediction(mean[:count], deviation[:count]), constraints

    def expected(self, points: Floats, *, noise: bool = False) -> Floats:
        """A row of values for each point: their medians, or with `noise` a measurement's mean."""
        mean, deviation = self.outputs.predict(points)
        if noise:  # The mean of a log-normal distribution.
            mean = mean + self.outputs.curvature * (deviation**2 + self.outputs.noise**2) / 2
        return self.outputs.values(mean).T

    def violation(self, points: Floats) -> Floats:
        """By how much each point is expected to miss the constraints, on the models' scales."""
        missed: Floats = np.maximum(self.predict(points)[1].mean, 0).sum(axis=0)
        return missed

    def hoped(self, pending: Floats) -> Floats:
        """The objectives of designs that are out, if they turn out one deviation better.

        A doubtful design is chosen for what it might gain. If it counted at its mean, that gain
        would seem still to be had, and every free worker would be sent after it.
        """
        mean, deviation = self.outputs.predict(pending, believing=False)
        return self.outputs.values(mean - deviation)[: self.objective_count].T

    def cautious(self, points: Floats) -> tuple[Floats, Bools]:
        """Objectives and feasibility, if everything turns out one deviation worse than expected."""
        objectives, excess = self.predict(points)
        values = self.outputs.values(
            objectives.mean + objectives.deviation, slice(self.objective_count)
        )
        return values.T, np.asarray((excess.mean + excess.deviation <= 0).all(axis=0))


class Surrogate:
    """Its models depend on the seed and the history alone. What it remembers only saves time."""

    def __init__(self, unordered: Bools, objective_count: int, seed: int, *, noisy: bool) -> None:
        self._unordered, self._objective_count = unordered, objective_count
        self._seed, self._noisy = seed, noisy
        self._fitted: dict[int, tuple[bytes, Hyperparameters]] = {}

    def models(self, history: History, pending: Floats) -> Models:
        """Needs two values of each output. Failed and pending designs hold no more to learn."""
        points, told = history.points[history.worked], history.values[history.worked]
        values = np.column_stack([without_copies(points, column) for column in told.T])
        columns = range(values.shape[1])
        outputs = Posterior(
            np.vstack([points, history.points[~history.worked], pending]),
            self._unordered,
            [self._observations(points, values[:, column], column) for column in columns],
            [self._fit(points, values[:, c], c, c / len(columns)) for c in columns],
        )
        constraints = told[:, self._objective_count :]
        graded = np.array([_is_graded(column) for column in constraints.T], np.bool_)
        passed = history.worked.copy()
        passed[history.worked] = ~(constraints[:, ~graded] > 0).any(axis=1)
        failure = None
        if passed.any() and not passed.all():
            failure = FailureLimit(history.points, passed, self._unordered)
        return Models(outputs, graded | ~passed.any(), failure, self._objective_count)

    def _observations(self, points: Floats, values: Floats, column: int) -> Observations:
        threshold = column >= self._objective_count
        values = values if threshold else sloped(points, self._unordered, values)
        # Among options, a warp sends every design after the few values in its long tail.
        warps: Warps = "none" if self._unordered.all() else "safe" if self._noisy else "all"
        return Observations(values, threshold=threshold, warps=warps)

    def _fit(self, points: Floats, values: Floats, column: int, phase: float) -> Hyperparameters:
        """Outputs take turns by their phase, so that no one suggestion pays for all the fits."""
        poll()
        points, values = points[~np.isnan(values)], values[~np.isnan(values)]
        turn = math.floor(math.log(len(points), _GROWTH) - phase) + phase
        count = min(max(math.ceil(_GROWTH**turn), 2), len(points))
        seen = values[:count].tobytes()  # An earlier value may turn out to have been a penalty.
        if column not in self._fitted or self._fitted[column][0] != seen:
            rows = np.random.default_rng([self._seed, count]).permutation(count)[:MOST_FITTED]
            observed = self._observations(points[rows], values[rows], column)
            found = fit(points[rows], self._unordered, observed, noisy=self._noisy)
            self._fitted[column] = seen, found
        return self._fitted[column][1]


def _is_graded(constraint: Floats) -> bool:
    """False if it has one value wherever it holds, as a flag or `max(0, excess)` has.

    A model of that would put every feasible design on the boundary.
    """
    holding = constraint[constraint <= 0]
    return bool(np.ptp(holding) > 0) if len(holding) > 1 else not (holding == 0).any()
