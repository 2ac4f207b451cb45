"""The covariance: Matern 5/2 (Rasmussen and Williams 2006, eq. 4.17), plus a trend.

The trend is a line and a parabola in each variable, with random coefficients. It takes the broad
shape, which a few results reveal, and leaves the length scales free to follow the detail. For named
options, the line's place is taken by a main effect: an offset for each option.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian.warps import bend

MAIN_EFFECT = 0.25  # An offset's variance, as a share of a slope's.


class Hyperparameters(NamedTuple):
    """Those of one model, or with a leading axis those of several.

    `rates` are the inverse length scales. `trend` has the variances of the linear and the quadratic
    coefficients, and `nugget` that of the noise, all as multiples of the Matern part's.
    """

    rates: Floats
    bends: Floats
    trend: Floats
    nugget: Floats


class Features(NamedTuple):
    """Points as the covariance compares them. Options are left as they were."""

    centred: Floats
    scaled: Floats
    squares: Floats
    terms: Floats
    options: Floats
    option_weights: Floats
    main_effect: Floats


def features(points: Floats, unordered: Bools, given: Hyperparameters) -> Features:
    centred = (bend(points, given.bends[..., np.newaxis, :]) - 0.5) * ~unordered
    scaled = centred * given.rates[..., np.newaxis, :]
    sizes = np.sqrt(given.trend)[..., np.newaxis, np.newaxis, :]
    terms = [centred * sizes[..., 0], (centred * centred - 1 / 12) * sizes[..., 1]]
    return Features(
        centred,
        scaled,
        (scaled * scaled).sum(axis=-1),
        np.concatenate(terms, axis=-1),
        points[:, unordered],
        given.rates[..., unordered] ** 2,
        MAIN_EFFECT * given.trend[..., 0, np.newaxis, np.newaxis],
    )


def between(first: Features, second: Features, distance: Floats | None = None) -> Floats:
    """The covariance of each pair of points, whose `distances` may be given to save time."""
    distance = distances(first, second) if distance is None else distance
    value = distance / 3
    value += 1
    value *= distance
    value += 1
    value *= np.exp(-distance)
    value += first.terms @ second.terms.swapaxes(-1, -2)
    if first.options.size:
        value += first.main_effect * shared_options(first, second)
    return value


def variances(points: Features) -> Floats:
    total: Floats = 1 + (points.terms * points.terms).sum(axis=-1)
    total += points.main_effect[..., 0] * points.options.shape[1]
    return total


def distances(first: Features, second: Features) -> Floats:
    """sqrt(5) r for each pair of points. Two different options are 1 apart, whichever they are."""
    squares: Floats = (-10 * first.scaled) @ second.scaled.swapaxes(-1, -2)
    squares += 5 * first.squares[..., :, np.newaxis]
    squares += 5 * second.squares[..., np.newaxis, :]
    if first.options.size:
        squares += 5 * np.tensordot(first.option_weights, mismatches(first, second), axes=1)
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def mismatches(first: Features, second: Features) -> Floats:
    """For each variable with options, 1 for each pair of points that differ in it."""
    differ = first.options.T[:, :, np.newaxis] != second.options.T[:, np.newaxis, :]
    return np.asarray(differ, np.float64)


def shared_options(first: Features, second: Features) -> Floats:
    """In how many variables each pair of points has the same option."""
    shared: Floats = first.options.shape[1] - mismatches(first, second).sum(axis=0)
    return shared


def matern_slope(distance: Floats) -> Floats:
    """The derivative of the Matern part by r squared."""
    return -5 / 6 * (1 + distance) * np.exp(-distance)
