"""How far a variable's value can be from the grid, for a number of divisions.

The distance along a real variable with a log scale is that between natural logarithms.
Divisions are floats here, since a request may imply more than any integer type holds.
"""

import bisect
import functools
import math
from abc import ABC, abstractmethod

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.space import Space


class Axis(ABC):
    def __init__(self, most: float) -> None:
        self.most = most  # With this many divisions, every value of the variable is on the grid.

    def radius(self, divisions: float) -> float:
        """No value is further than this from one that `points.place` gives."""
        return 0.0 if divisions >= self.most else self._radius(divisions)

    def divisions_for(self, radius: float) -> float:
        """The fewest divisions whose radius is strictly below this one (eq. 32)."""
        return min(max(self._divisions_for(radius), 1.0), self.most)

    @abstractmethod
    def _radius(self, divisions: float) -> float: ...

    @abstractmethod
    def _divisions_for(self, radius: float) -> float: ...


class RealAxis(Axis):
    def __init__(self, lower: float, upper: float) -> None:
        super().__init__(math.inf if lower < upper else 0.0)
        self._half_width = (upper - lower) / 2
        self._rounding = 4 * math.ulp(max(-lower, upper))

    def _radius(self, divisions: float) -> float:
        return self._half_width / divisions + self._rounding

    def _divisions_for(self, radius: float) -> float:
        room = radius - self._rounding
        return float(np.floor(self._half_width / room)) + 1 if room > 0 else math.inf


class LogAxis(RealAxis):
    def __init__(self, lower: float, upper: float) -> None:
        super().__init__(math.log(lower), math.log(upper))
        self.most = math.inf if lower < upper else 0.0
        # A point goes through a logarithm, a weighted mean and a power, and each of them rounds.
        self._rounding = 8 * self._rounding + 2.0**-48


class WholeAxis(Axis):
    """A variable that has no distance between its values, so the grid must hold them all."""

    def _radius(self, divisions: float) -> float:
        return math.inf

    def _divisions_for(self, radius: float) -> float:
        return self.most


class IntegerAxis(Axis):
    def _radius(self, divisions: float) -> float:
        rounding = self.most * 2.0**-50 if self.most % divisions else 0.0
        return math.ceil(self.most / divisions + rounding) // 2

    def _divisions_for(self, radius: float) -> float:
        widest_gap = 2 * max(math.ceil(min(radius, self.most + 1)), 1) - 1
        return math.ceil(self.most / widest_gap)


class ListedAxis(Axis):
    def __init__(self, choices: Floats) -> None:
        super().__init__(len(choices) - 1)
        self._measure = functools.cache(functools.partial(_listed_radius, choices))

    def _radius(self, divisions: float) -> float:
        return self._measure(int(divisions))

    def _divisions_for(self, radius: float) -> float:
        # Uneven choices make the radius fall unevenly, so this is enough but may not be fewest.
        tried = range(1, int(self.most))
        return 1 + bisect.bisect_left(tried, True, key=lambda k: self._measure(k) < radius)


def _listed_radius(choices: Floats, divisions: int) -> float:
    positions = np.rint(np.arange(divisions + 1) * ((len(choices) - 1) / divisions))
    on_grid = choices[positions.astype(np.int64)]
    above = np.searchsorted(on_grid, choices).clip(1)
    return float(np.minimum(choices - on_grid[above - 1], on_grid[above] - choices).max())


def logarithmic(space: Space) -> Bools:
    """The variables whose grid is even in the logarithm. An integer's grid is even in its value."""
    return space.log & ~space.integer


def axes_of(space: Space, held: Bools | None = None) -> list[Axis]:
    """`held` marks discrete variables of which the grid must hold every value, as for options."""
    listed, log = space.listed, logarithmic(space)
    whole = space.unordered if held is None else space.unordered | held
    axes: list[Axis] = []
    for j, (lower, upper) in enumerate(
        zip(space.lower.tolist(), space.upper.tolist(), strict=True)
    ):
        if listed[j]:
            axis: Axis = ListedAxis(space.choices_of(j))
        elif space.integer[j]:
            axis = IntegerAxis(upper - lower)
        else:
            axis = LogAxis(lower, upper) if log[j] else RealAxis(lower, upper)
        axes.append(WholeAxis(axis.most) if whole[j] else axis)
    return axes


def radii(axes: list[Axis], divisions: Floats) -> Floats:
    return np.array([axis.radius(k) for axis, k in zip(axes, divisions.tolist(), strict=True)])
