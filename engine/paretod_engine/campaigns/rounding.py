"""Rounds a design to what a person can set."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.search.screening import Screen

_MOST_EXTRA_DIGITS = 8
_TRIES = 200  # Ways to round up and down, where the nearest may break a constraint.


class Rounding:
    """Real variables get 100 to 1,000 settings over their range, or 3 digits on a log scale.

    They get more digits only where a constraint on variables alone cannot be met without.
    """

    def __init__(self, problem: Problem) -> None:
        self._screen, space, tight = Screen(problem), problem.space, problem.tight_space
        self._real = real = space.free & ~space.discrete
        self._lower, self._upper, self._log = space.lower[real], space.upper[real], space.log[real]
        self._ranges = (tight.upper - tight.lower)[real]
        shape = _TRIES if self._screen.rows else 1, len(self._ranges)
        self._offsets = np.random.default_rng(0).uniform(-0.5, 0.5, shape)
        self._offsets[0] = 0.0

    def __call__(self, design: Floats) -> Floats:
        values, tried = design[self._real], np.tile(design, (len(self._offsets), 1))
        digits = 2 - np.floor(np.log10(np.where(self._log, values, self._ranges)) + 1e-9)
        for extra in range(_MOST_EXTRA_DIGITS):
            places, steps = (digits + extra).astype(int).tolist(), 10.0 ** -(digits + extra)
            # Python's round gives the double that prints with so few digits, and NumPy's may not.
            near = [
                list(map(round, it, places)) for it in (values + self._offsets * steps).tolist()
            ]
            tried[:, self._real] = np.clip(near, self._lower, self._upper) + 0.0
            if (allowed := self._screen.violation(tried) == 0).any():
                distances = (((tried[:, self._real] - values) / steps) ** 2).sum(axis=1)
                return np.asarray(tried[np.where(allowed, distances, np.inf).argmin()])
        return design
