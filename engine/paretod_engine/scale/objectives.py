"""The ranges of a front, and the least difference in it that counts.

Each function takes a row for each design. Give it `fronts.axes.on_axes` of the objectives, where
their decades count alike.
"""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.fronts.axes import on_axes

_LARGEST = float(np.finfo(np.float64).max)
# A share of a value. Values that differ by less differ in the rounding of a long formula.
ROUNDING = 1e-13
# A share of a value. A smaller range leaves too few digits to divide it finely.
_VISIBLE = 1e-9
# A share of a range. Solvers' tolerances, and those of equalities, move a value by less than this.
_SOLVER_NOISE = 1e-6
# A share of the distance from an objective's best value to its fourth best. Where that many designs
# crowd closer than a solver's noise, they are a steep trade-off and no accident.
_CROWDED, _CROWD = 1e-4, 4


class FrontScale(NamedTuple):
    """A front's axes, with each objective's range and `resolution` along its axis."""

    log: Bools
    span: Floats
    resolution: Floats

    @classmethod
    def of(cls, objectives: Floats, log: Bools, otherwise: Floats) -> Self:
        """`otherwise` stands in for a range where the front has none."""
        points = on_axes(objectives, log)
        span = ranges(points, np.where(log, 1.0, otherwise))
        return cls(log, span, resolution(points, span))

    def points(self, objectives: Floats) -> Floats:
        return on_axes(objectives, self.log)


def ranges(values: Floats, otherwise: Floats | float = 1.0) -> Floats:
    """Each column's range, or `otherwise` where it is no more than rounding. It never overflows."""
    if len(values) == 0:
        return np.zeros(values.shape[1]) + otherwise
    low, high = values.min(axis=0) / 2, values.max(axis=0) / 2
    varies = high - low > ROUNDING * np.maximum(high, -low)
    return np.where(varies, 2 * np.minimum(high - low, _LARGEST / 2), otherwise)


def ranges_or_sizes(values: Floats, least: float = _VISIBLE) -> Floats:
    """Each column's range. Where that is under `least` of its size, it is that size, or else 1."""
    sizes, spans = np.abs(values).max(axis=0, initial=0.0), ranges(values, 0.0)
    return np.where(spans > least * sizes, spans, np.where(sizes > 0, sizes, 1.0))


def normalised(values: Floats, by: Floats | None = None) -> Floats:
    """From 0 to 1 over the rows of `by`, or over its own. A constant column of those becomes 0."""
    by = values if by is None else by
    with np.errstate(over="ignore"):
        # Halves, because the difference of two huge values can overflow.
        shares: Floats = (values / 2 - by.min(axis=0) / 2) / (ranges(by / 2, np.inf))
    return shares


def spreads(sample: Floats) -> Floats:
    """How much each column usually varies among random designs, whatever a few outliers do.

    It stands in for the range of a front that has none. It is 1 where nothing varies.
    """
    halves = sample[np.isfinite(sample).all(axis=1)] / 2
    if len(halves) == 0:
        return np.ones(sample.shape[1])
    deviation = np.median(np.abs(halves - np.median(halves, axis=0)), axis=0)
    return np.where(deviation > 1e-290, deviation, ranges(halves))


def resolution(front: Floats, span: Floats | None = None) -> Floats:
    """For each objective, the lead that a solver's tolerance or rounding can give a design."""
    noise = _SOLVER_NOISE * (ranges(front, 0.0) if span is None else span)
    for column, values in enumerate(front.T if len(front) else ()):
        if len(distinct := np.unique(values / 2)) > _CROWD:
            noise[column] = min(noise[column], _CROWDED * 2 * (distinct[_CROWD - 1] - distinct[0]))
        noise[column] = max(noise[column], ROUNDING * abs(distinct[0]))
    return noise
