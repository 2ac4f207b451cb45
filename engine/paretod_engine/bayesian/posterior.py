"""What several Gaussian processes predict, worked out for all of them at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.bayesian import covariance
from paretod_engine.bayesian.covariance import Hyperparameters
from paretod_engine.bayesian.likelihood import Observations, inverse_factor, profile
from paretod_engine.bayesian.warps import unwarp, warp

_ALL = slice(None)
_BLOCK = 60_000  # Covariances that are worked on at a time: few enough to stay in the cache.


class Prediction(NamedTuple):
    """Normal distributions on the warped scale: a row for each output, a column for each point."""

    mean: Floats
    deviation: Floats


class Posterior:
    """The first rows of `points` have the observed values, though an output may lack some.

    The rest count as having been measured at their predicted values: the kriging believer of
    Ginsbourger, Le Riche and Carraro (2010). That leaves the mean alone and removes their doubt.
    """

    def __init__(
        self,
        points: Floats,
        unordered: Bools,
        outputs: Sequence[Observations],
        fitted: Sequence[Hyperparameters],
    ) -> None:
        self.unordered, self._told = unordered, outputs[0].count
        self._fitted = Hyperparameters(*(np.array(part) for part in zip(*fitted, strict=True)))
        self._seen = covariance.features(points, unordered, self._fitted)
        self._inverses = np.zeros((len(outputs), len(points), len(points)))
        self._residuals = np.zeros((len(outputs), len(points), 1))
        self._observed = np.zeros((len(outputs), len(points)))
        constants = []
        for row, (observed, given) in enumerate(zip(outputs, fitted, strict=True)):
            rows = np.append(observed.rows, np.arange(self._told, len(points)))
            seen, told = covariance.features(points[rows], unordered, given), len(observed.rows)
            inverse = inverse_factor(covariance.between(seen, seen), float(given.nugget))
            best = profile(inverse[:told, :told], observed)
            self._inverses[row][np.ix_(rows, rows)] = inverse.T
            self._residuals[row, observed.rows, 0] = best.residuals
            self._observed[row, observed.rows] = warp(observed.scaled, np.array(best.curvature))
            constants.append([observed.centre, observed.scale, *best[:3]])
        columns = np.array(constants).T[:, :, np.newaxis]
        self.centre, self.scale, self.curvature, self._mean, self._variance = columns

    @property
    def noise(self) -> Floats:
        """The standard deviation of each output's noise, on the warped scale, as a column."""
        noise: Floats = np.sqrt(self._variance * self._fitted.nugget[:, np.newaxis])
        return noise

    @property
    def noise_levels(self) -> Floats:
        """Each output's noise at its median, in its own units."""
        levels: Floats = (self.noise * self.scale)[:, 0]
        return levels

    def left_out(self, designs: Ints) -> Prediction:
        """Each measurement as the other designs predict it, for outputs that lack no value.

        Rows with the same number in `designs` are left out together. The formulas are those of
        Dubrule (1983), which also estimate the mean afresh. So is the variance here.
        """
        means, deviations = np.empty((2, *self._observed.shape))
        for row, (inverse, observed) in enumerate(zip(self._inverses, self._observed, strict=True)):
            ones = inverse.sum(axis=0)
            centred = inverse - np.outer(inverse @ ones, ones / (ones @ ones))
            weights, total = (
                inverse @ self._residuals[row, :, 0],
                self._variance[row, 0] * len(ones),
            )
            for design in range(designs.max() + 1):
                out = np.flatnonzero(designs == design)
                spread = np.linalg.pinv(centred[out] @ centred[out].T, hermitian=True)
                errors = spread @ weights[out]
                variance = max(total - errors @ weights[out], 1e-9 * total) / (len(ones) - len(out))
                means[row, out] = observed[out] - errors
                deviations[row, out] = np.sqrt(variance * spread.diagonal())
        return Prediction(means, deviations)

    def predict(self, points: Floats, *, believing: bool = True) -> Prediction:
        """Without `believing`, only the observed values remove doubt."""
        rows = max(_BLOCK // self._residuals.size, 64)
        if len(points) > rows:
            blocks = np.split(points, range(rows, len(points), rows))
            parts = [self.predict(block, believing=believing) for block in blocks]
            return Prediction(*(np.hstack(part) for part in zip(*parts, strict=True)))
        asked = covariance.features(points, self.unordered, self._fitted)
        whitened = covariance.between(asked, self._seen) @ self._inverses
        # The factors are triangular, so the first columns depend on the first points alone.
        telling = whitened if believing else whitened[:, :, : self._told]
        unexplained = np.maximum(
            covariance.variances(asked) - np.einsum("opn,opn->op", telling, telling), 1e-13
        )
        mean = self._mean + (whitened @ self._residuals)[:, :, 0]
        return Prediction(mean, np.sqrt(self._variance * unexplained))

    def warped(self, values: Floats, rows: slice = _ALL) -> Floats:
        """Values of some outputs, a row for each, on the scale of the predictions."""
        return warp((values - self.centre[rows]) / self.scale[rows], self.curvature[rows])

    def values(self, warped: Floats, rows: slice = _ALL) -> Floats:
        """Undoes `warped`."""
        values: Floats = self.centre[rows] + self.scale[rows] * unwarp(warped, self.curvature[rows])
        return values
