"""How far each variable matters around good designs, where no constraint says so.

A bound that never binds can be 1e12 for a value of 3, and the bounds then say nothing of sizes.
The model does: a variable's reach is the step that moves some objective by a few times the range
of the front, or some constraint by a few times what the other variables do to it.
"""

from collections.abc import Callable

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.designs import Designs, Results
from paretod_engine.scale.objectives import ranges
from paretod_engine.scale.tightening import Box, narrowed
from paretod_engine.space import Space

# Shares of a variable's width. One that matters as far as the first has bounds of the right size.
# One that matters even at the second meets a jump there, which says nothing of its size.
_WIDE_ENOUGH, _LEAST_REACH = 1e-2, 1e-34
_BISECTIONS = 6  # They find a reach to within half a decade.
_FEW_TIMES = 3.0
_DECADES = 16
# A value has levelled off if a step this much shorter than a wide one moves it half as far.
_SHORTER = 1e-2
# A share of a variable's value. A reach is never less, or steps would drown in rounding.
_LEAST_OF_VALUE = 1e-4
# The most evaluations that `focus` takes for each variable.
EVALUATIONS_PER_VARIABLE = 3 * 2 * (2 + _BISECTIONS)

Evaluate = Callable[[Floats], Results]


def focus(space: Space, good: Designs, evaluate: Evaluate, *, has_ends: bool) -> Space:
    """The part of a space that lies within reach of the designs of a front, feasible or not.

    It is for step sizes and random starts. Better designs may lie outside it. Designs that are not
    known to hold the front's ends may be a mere cluster, so their sizes count too.
    """
    if len(good) == 0:
        return space
    low, high = good.variables.min(axis=0), good.variables.max(axis=0)
    width, hull = space.upper - space.lower, high - low
    narrow = (hull < _WIDE_ENOUGH * width) & ~(space.listed | space.unordered | space.permuted)
    narrow &= ~space.log & (~space.integer | (_WIDE_ENOUGH * width > 1))
    if not narrow.any():
        return space
    middle = good.variables[np.argsort(good.objectives[:, 0], kind="stable")[len(good) // 2]]
    probe = _Probe(space, middle, evaluate)
    unit = np.full(probe.base.shape, np.inf)
    count = good.objectives.shape[1]
    sizes = np.abs(probe.base[:count])
    unit[:count] = np.maximum(ranges(good.objectives, sizes), 0.0 if has_ends else sizes)
    reach = np.where(narrow, probe.reach(narrow, unit), hull)
    reach = np.minimum(reach, probe.plateau(narrow & (reach == np.inf), unit))
    if (unknown := narrow & (reach == np.inf)).any() and len(unit) > count:
        known = np.flatnonzero(~unknown & (width > 0) & ~space.permuted)
        moves = probe.changes(known, np.maximum(reach, hull)[known])
        unit[count:] = np.vstack([moves, np.abs(probe.base)]).max(axis=0)[count:]
        reach[unknown] = probe.reach(unknown, unit)[unknown]
    reach = np.max([reach, hull, (_LEAST_OF_VALUE if has_ends else 1) * np.abs(middle)], axis=0)
    reach[~narrow] = np.inf
    return narrowed(space, Box(low - reach, high + reach))


def around(space: Space, designs: Floats) -> Space:
    """A `focus` that takes no evaluations: each variable reaches as far as its own size.

    One that rests near 0 in all the designs shows no size, so none counts as less than the median.
    """
    sizes = np.abs(designs).max(axis=0)
    reach = np.where(space.discrete | space.log, np.inf, np.maximum(sizes, np.median(sizes)))
    reach[reach == 0] = np.inf
    return narrowed(space, Box(designs.min(axis=0) - reach, designs.max(axis=0) + reach))


def ever_smaller(space: Space, rng: np.random.Generator) -> Floats:
    """Random designs, each a decade nearer to the smallest design of the space than the last."""
    smallest = np.clip(0.0, space.lower, space.upper)
    designs = space.from_unit(rng.random((_DECADES, len(smallest))))
    shares = np.where(space.unordered | space.permuted, 1.0, 0.1) ** np.c_[1 : _DECADES + 1]
    return space.nearest(smallest + shares * (designs - smallest))


def widened(inner: Space, outer: Space, factor: float, worth: float) -> Space:
    """`inner` made `factor` times as wide, wherever that is under `worth` of `outer`."""
    margin = (inner.upper - inner.lower) * (factor - 1) / 2
    return narrowed(outer, Box(inner.lower - margin, inner.upper + margin), worth)


def is_alike(one: Space, other: Space, factor: float) -> bool:
    """Whether each variable's widths are within this factor of each other."""
    ours, theirs = one.upper - one.lower, other.upper - other.lower
    return bool(((ours / factor <= theirs) & (theirs / factor <= ours)).all())


class _Probe:
    """Moves one variable of a design at a time. Values are the objectives, then the constraints."""

    def __init__(self, space: Space, design: Floats, evaluate: Evaluate) -> None:
        self._space, self._design, self._evaluate = space, design, evaluate
        self._width = space.upper - space.lower
        self.base = self._values(design[np.newaxis])[0]

    def _values(self, designs: Floats) -> Floats:
        results = self._evaluate(designs)
        return np.hstack([results.objectives, results.constraints])

    def changes(self, columns: Ints, steps: Floats) -> Floats:
        """A row for each column: how far each value moves with a step up or a step down."""
        if len(columns) == 0:
            return np.empty((0, len(self.base)))
        designs, rows = np.tile(self._design, (2, len(columns), 1)), np.arange(len(columns))
        designs[:, rows, columns] += [steps, -steps]
        values = self._values(self._space.nearest(designs.reshape(-1, len(self._design))))
        with np.errstate(all="ignore"):
            moves = np.abs(values - self.base).reshape(2, len(columns), len(self.base))
        largest: Floats = np.where(moves == moves, moves, 0.0).max(axis=0)
        return largest

    def reach(self, chosen: Bools, unit: Floats) -> Floats:
        """Each chosen variable's step that moves a value by a few units, or else infinity."""
        columns = np.flatnonzero(chosen)
        limit = np.where(unit > 0, _FEW_TIMES * unit, np.inf)
        return self._shortest(columns, np.tile(limit, (len(columns), 1)), _WIDE_ENOUGH)

    def plateau(self, chosen: Bools, unit: Floats) -> Floats:
        """Likewise, for a value that levels off before it has moved that far, like a bell curve."""
        columns = np.flatnonzero(chosen)
        half = self.changes(columns, _WIDE_ENOUGH * self._width[columns]) / 2
        limits = np.where(half > _SHORTER * unit, half, np.inf)
        return _FEW_TIMES * self._shortest(columns, limits, _SHORTER * _WIDE_ENOUGH)

    def _shortest(self, columns: Ints, limits: Floats, longest: float) -> Floats:
        """The steps that move some value past its limit, if `longest` of the width does."""
        steps, width = np.full(len(self._width), np.inf), self._width
        matters = (self.changes(columns, longest * width[columns]) > limits).any(axis=1)
        columns, limits = columns[matters], limits[matters]
        short, long = np.full((2, len(columns)), [[_LEAST_REACH], [longest]])
        for _ in range(_BISECTIONS if len(columns) else 0):
            middle = np.sqrt(short * long)
            is_long = (self.changes(columns, middle * width[columns]) > limits).any(axis=1)
            short, long = np.where(is_long, short, middle), np.where(is_long, middle, long)
        steps[columns] = np.where(short > _LEAST_REACH, long * width[columns], np.inf)
        return steps
