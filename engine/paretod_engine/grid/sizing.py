"""The error that a grid leaves, and the smallest grid whose error is below epsilon."""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.grid.axes import Axis, radii

# Outweighs the rounding of the few operations that make a bound.
_ROUND_UP = 1 + 2.0**-46
# A grid beyond this is refused, so a rough size will do.
_LOG_SIZE_WORTH_REFINING = math.log(1e17)
# A cap on the local search, which ends sooner when a round gains nothing.
_MAX_ROUNDS = 30


@dataclass(frozen=True)
class Slopes:
    """K_i in the max norm, and K_ij (objectives by variables) where those are known.

    They hold between designs that agree in their options, and in the variables marked `held`.
    """

    max_norm: Floats
    per_variable: Floats | None = None
    held: Bools | None = None

    def error(self, radius: Floats) -> Floats:
        """Proposition 4: how much each objective can change on the way to the nearest grid point.

        That is K_i max_j radius_j, or sum_j K_ij radius_j where that is less.
        """
        summed = np.inf if self.per_variable is None else self.per_variable @ radius
        return _error(self.max_norm, radius.max(), summed)


def _error(max_norm: Floats, widest: Floats, summed: Floats | float) -> Floats:
    return np.minimum(max_norm * widest, summed) * _ROUND_UP


def smallest_grid(axes: list[Axis], slopes: Slopes, epsilon: Floats) -> Floats:
    """Divisions for each variable, infinite where doubles cannot resolve what is asked."""
    eta = float((epsilon / (slopes.max_norm * _ROUND_UP)).min())  # Eq. 27.
    uniform = _divisions_for(axes, np.full(len(axes), eta))
    if slopes.per_variable is None:
        return uniform
    balanced = _coarsest_multiple(
        axes, slopes, epsilon, _balance(axes, slopes.per_variable, epsilon)
    )
    search = _Exchange(axes, slopes.max_norm, slopes.per_variable, epsilon)
    return min((search.improve(start) for start in (uniform, balanced)), key=log_size)


def log_size(divisions: Floats) -> float:
    """ln M."""
    return float(np.log1p(divisions).sum())


def _divisions_for(axes: list[Axis], radius: Floats) -> Floats:
    wanted = zip(axes, radius.tolist(), strict=True)
    return np.array([axis.divisions_for(r) for axis, r in wanted], np.float64)


def _balance(axes: list[Axis], per_variable: Floats, epsilon: Floats) -> Floats:
    """The radii of greatest product under sum_j K_ij radius_j <= epsilon_i, up to a factor.

    At the optimum radius_j = 1 / sum_i price_i K_ij / epsilon_i. Each objective's price is raised
    in proportion to the share of its epsilon that is used.
    """
    load = per_variable / epsilon[:, np.newaxis] * [axis.most > 0 for axis in axes]
    load = load.clip(1e-300, 1e300)
    price = np.ones(len(epsilon))
    for _ in range(200):
        radius: Floats = 1 / (price @ load)
        price = (price * (load @ radius)).clip(1e-6, len(axes))
    return radius


def _coarsest_multiple(axes: list[Axis], slopes: Slopes, epsilon: Floats, shape: Floats) -> Floats:
    """Bisects for the largest multiple of these radii that whole divisions still fit."""
    low, high = -20.0, 40.0
    best = np.array([axis.most for axis in axes], np.float64)
    for _ in range(24):
        middle = (low + high) / 2
        divisions = _divisions_for(axes, shape * 2.0**middle)
        if (slopes.error(radii(axes, divisions)) < epsilon).all():
            low, best = middle, divisions
        else:
            high = middle
    return best


@dataclass(frozen=True)
class _Exchange:
    """Local search that trades divisions among a few variables at a time."""

    axes: list[Axis]
    max_norm: Floats
    per_variable: Floats
    epsilon: Floats

    def improve(self, start: Floats) -> Floats:
        if log_size(start) > _LOG_SIZE_WORTH_REFINING:
            return start
        free = [j for j, axis in enumerate(self.axes) if axis.most > 1]
        together = min(len(free), 3 if len(free) <= 5 else 2)
        divisions = start.copy()
        for _ in range(_MAX_ROUNDS if free else 0):
            before = log_size(divisions)
            for group in itertools.combinations(free, together):
                self._trade(divisions, list(group))
            if log_size(divisions) == before:
                break
        return divisions

    def _trade(self, divisions: Floats, group: list[int]) -> None:
        """Gives these variables the best of all combinations of nearby divisions."""
        others = radii(self.axes, divisions)
        others[group] = 0.0
        options = [_nearby(divisions[j], self.axes[j].most) for j in group]
        radius = [
            [self.axes[j].radius(k) for k in some] for j, some in zip(group, options, strict=True)
        ]
        # Objectives run along the first dimension, and each variable's options along its own.
        column = (-1, *[1] * len(group))
        summed, widest = (self.per_variable @ others).reshape(column), others.max()
        for j, spread in zip(group, np.meshgrid(*radius, indexing="ij", sparse=True), strict=True):
            summed = summed + self.per_variable[:, j].reshape(column) * spread
            widest = np.maximum(widest, spread)
        error = _error(self.max_norm.reshape(column), widest, summed)
        fits = (error < self.epsilon.reshape(column)).all(axis=0)
        counts = functools.reduce(np.multiply.outer, [np.add(some, 1) for some in options])
        counts = np.where(fits, counts, np.inf)
        if counts.min() < np.prod(divisions[group] + 1):
            best = np.unravel_index(counts.argmin(), counts.shape)
            divisions[group] = [some[int(i)] for some, i in zip(options, best, strict=True)]


def _nearby(divisions: float, most: float) -> list[float]:
    """Every count close to this one, and ever fewer of those further off."""
    reach = np.concatenate([np.arange(7), np.ceil(divisions * 0.5 ** np.arange(10))])
    options = np.concatenate([divisions - reach, divisions + reach, [min(most, 4 * divisions)]])
    return list(set(options.clip(1, most).tolist()))
