"""Fits one Gaussian process, by the mode of its hyperparameters' posterior.

The mean, the variance and the warp of the output are not searched for. For given length scales
the first two have a closed form, and every warp can be tried with the same Cholesky factor.
"""

import math
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import OptimizeResult, minimize

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian import covariance
from paretod_engine.bayesian.covariance import Hyperparameters
from paretod_engine.bayesian.warps import bend_slope, output_curvatures, warp

# The priors are normal, on the logarithms but for the bends. Each is a mode and a standard
# deviation, chosen on the benchmark's tuning problems. Length scales grow with the square root of
# the variables, as distances do (Hvarfner, Hellsten and Nardi 2024).
_LENGTH = math.log(0.5), 1.2
_BEND = 0.0, 1.0
_TREND = 1.0, 2.5
_NUGGET = math.log(1e-7), 5.0
_NOISY_NUGGET = -2.5, 1.5  # With a looser one, a fit often follows the noise and reports none.
# Options have no neighbours, so a few results say little about them, and a fit that is left free
# declares a variable idle or a value exact too soon. The last two hold where all are options.
_OPTION_LENGTH_SPREAD = 0.5
_OPTIONS_TREND = 2.5, 0.7
_OPTIONS_NUGGET = -4.0, 2.0
_WARP_COST = 2.0  # The log likelihood that a warp must gain to be chosen.
_SAFE_GAP = 4.0  # Over the number of values: how near a safe pole may come to them.

# From a tiny nugget the search would never find a larger one, because the gradient there is 0.
_FIRST_NUGGET = math.log(1e-3)
_LEAST_NUGGET = math.log(1e-10)
_SUSPECT_NUGGET = 1e-3  # Above it, a second start is tried. ZDT3 showed the need.
_RIPPLE = math.log(8)  # A length scale of an eighth of the range.
_MOST_EVALUATIONS = 40  # A cap on time.
MOST_FITTED = 200  # Callers fit a sample of this many results, since the cost is cubic.

Warps = Literal["all", "safe", "none"]


class Observations:
    """One output's values, centred and scaled, under each warp that might suit them."""

    def __init__(self, values: Floats, *, threshold: bool, warps: Warps = "all") -> None:
        """`rows` are those of `values` that are not NaN, and the only ones that it holds.

        With `threshold`, every warp must be defined at 0, where a constraint starts to hold.
        A pole close to the least of a few values always fits them, and then predicts absurdly, so
        the "safe" `warps` leave those out. They include the plain logarithm.
        """
        self.count, self.rows = len(values), np.flatnonzero(~np.isnan(values))
        values = values[self.rows]
        self.centre = float(np.median(values))
        offsets = values - self.centre
        sizes = np.abs(offsets)
        # On a plateau most values tie, and only the others say how large a change can be.
        typical = np.median(sizes) or (np.median(sizes[sizes > 0]) if sizes.any() else 0.0)
        self.scale = float(max(typical, 1e-9 * sizes.max())) or abs(self.centre) or 1.0
        self.scaled = scaled = offsets / self.scale
        zero = -self.centre / self.scale
        gap = {"all": 0.0, "safe": _SAFE_GAP / len(values), "none": math.inf}[warps]
        self.curvatures = output_curvatures(scaled, zero if threshold else 0.0, gap)
        if warps == "safe" and not threshold and not scaled.min() <= zero <= scaled.max():
            self.curvatures = np.append(self.curvatures, -1 / zero)
        self.warped = warp(scaled[:, np.newaxis], self.curvatures)
        # The log of each warp's Jacobian makes the likelihoods comparable. Values that tie at one
        # end would reward a pole there without limit, so they gain only once.
        tied = np.ones(len(scaled), np.bool_)
        tied[np.unique(scaled.round(9), return_index=True)[1]] = False
        logs = -self.curvatures * self.warped
        logs[tied] = np.minimum(logs[tied], 0.0)
        self.log_weights: Floats = logs.sum(axis=0)
        self.log_weights[1:] -= _WARP_COST


class Profile(NamedTuple):
    """The likeliest warp, mean and variance. `residuals` are whitened by the Cholesky factor."""

    curvature: float
    mean: float
    variance: float
    residuals: Floats
    log_likelihood: float


def inverse_factor(correlation: Floats, nugget: float) -> Floats:
    """The inverse of the lower Cholesky factor, with more nugget if rounding calls for it."""
    while nugget < 1e6:
        matrix = correlation.copy()
        matrix.flat[:: len(matrix) + 1] += nugget
        factor, failed = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True)
        if not failed:
            inverse: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
            return inverse
        nugget *= 10
    raise FloatingPointError("a covariance is not finite")


def profile(inverse: Floats, observed: Observations) -> Profile:
    """The concentrated likelihood (Jones, Schonlau and Welch 1998, eqs. 4 to 6), over all warps."""
    count = len(inverse)
    ones, whitened = inverse.sum(axis=1), inverse @ observed.warped
    means = ones @ whitened / (ones @ ones)
    whitened -= np.outer(ones, means)
    variances = (whitened * whitened).sum(axis=0) / count + 1e-20
    scores = observed.log_weights - count / 2 * np.log(variances)
    best = int(scores.argmax())
    return Profile(
        observed.curvatures[best],
        means[best],
        variances[best],
        whitened[:, best],
        scores[best] + np.log(inverse.diagonal()).sum(),
    )


def log_likelihood(
    given: Hyperparameters, points: Floats, unordered: Bools, observed: Observations
) -> tuple[float, Floats]:
    """Its value, and its gradient by the hyperparameters: by their logarithms, but for the bends.

    The gradient is eq. 5.9 of Rasmussen and Williams (2006), summed without forming a matrix for
    each hyperparameter.
    """
    seen = covariance.features(points, unordered, given)
    distance = covariance.distances(seen, seen)
    inverse = inverse_factor(covariance.between(seen, seen, distance), float(given.nugget))
    best = profile(inverse, observed)
    weights = best.residuals @ inverse
    by_entry = np.outer(weights, weights / best.variance) - inverse.T @ inverse
    by_nugget = 0.5 * given.nugget * by_entry.trace()
    by_term = by_entry @ seen.terms
    by_trend = 0.5 * (by_term * seen.terms).sum(axis=0).reshape(2, -1).sum(axis=1)
    if unordered.any():
        shared = covariance.shared_options(seen, seen)
        by_trend[0] += 0.5 * seen.main_effect.item() * (by_entry * shared).sum()

    by_entry *= covariance.matern_slope(distance)
    by_scaled = 2 * (by_entry.sum(axis=1)[:, np.newaxis] * seen.scaled - by_entry @ seen.scaled)
    by_rate = (by_scaled * seen.scaled).sum(axis=0)
    if unordered.any():
        by_option = np.tensordot(covariance.mismatches(seen, seen), by_entry, axes=2)
        by_rate[unordered] = by_option * seen.option_weights

    size, (linear, quadratic) = len(unordered), np.sqrt(given.trend)
    by_centred = by_scaled * given.rates + by_term[:, :size] * linear
    by_centred += by_term[:, size:] * seen.centred * (2 * quadratic)
    by_bend = (by_centred * bend_slope(points, given.bends)).sum(axis=0) * ~unordered
    return best.log_likelihood, np.concatenate([by_rate, by_bend, by_trend, [by_nugget]])


def fit(
    points: Floats, unordered: Bools, observed: Observations, *, noisy: bool
) -> Hyperparameters:
    """Always starts from the same place, so the result depends on the data alone."""
    points = points[observed.rows]
    count, size = points.shape
    nugget = _NOISY_NUGGET if noisy else _OPTIONS_NUGGET if unordered.all() else _NUGGET
    groups = [
        (-_LENGTH[0] - math.log(size) / 2, _LENGTH[1], math.log(1e-3), math.log(50)),
        (*_BEND, -8, 8),
        (*(_OPTIONS_TREND if unordered.all() else _TREND), -20, 10),
        (*nugget, _LEAST_NUGGET, math.log(100)),
    ]
    mode, spread, lowest, highest = np.repeat(groups, [size, size, 2, 1], axis=0).T
    spread[:size][unordered] = _OPTION_LENGTH_SPREAD

    # The unknowns are standard scores under the priors, so that they are all of one size.
    def unpack(scores: Floats) -> Hyperparameters:
        values = mode + spread * scores
        rates, trend, nugget = np.exp(values[:size]), np.exp(values[-3:-1]), np.exp(values[-1])
        return Hyperparameters(rates, values[size:-3], trend, nugget)

    def cost(scores: Floats) -> tuple[float, Floats]:
        value, gradient = log_likelihood(unpack(scores), points, unordered, observed)
        return (scores @ scores / 2 - value) / count, (scores - spread * gradient) / count

    bounds = np.column_stack([(lowest - mode) / spread, (highest - mode) / spread])
    options = {"maxfun": _MOST_EVALUATIONS, "ftol": 1e-4, "maxls": 5}

    def descend(start: Floats) -> OptimizeResult:
        scores = (start - mode) / spread
        return minimize(cost, scores, jac=True, method="L-BFGS-B", bounds=bounds, options=options)

    found = descend(np.append(mode[:-1], _FIRST_NUGGET))
    if unpack(found.x).nugget > _SUSPECT_NUGGET and not unordered.all():
        # What looks like noise may be a ripple along one variable, which is another local mode.
        starts = np.tile(mode + spread * found.x, (size, 1))
        starts[:, :size] = mode[0] - _LENGTH[1]
        starts[np.arange(size), np.arange(size)] = _RIPPLE
        starts[:, size:-3], starts[:, -3], starts[:, -1] = (
            0.0,
            _TREND[0] + _TREND[1],
            math.log(0.01),
        )
        ripple = descend(min(starts, key=lambda start: cost((start - mode) / spread)[0]))
        found = min(found, ripple, key=lambda result: result.fun)
    return unpack(found.x)
