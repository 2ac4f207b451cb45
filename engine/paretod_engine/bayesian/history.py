"""Results as the models see them."""

from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Bools, Floats

# The worst values are a penalty if they lie this many ranges of the other values beyond those.
# A lone value must lie further, since a stress or a sag near a pole can be huge and still true.
_SHARED_PENALTY_GAP, _LONE_PENALTY_GAP = 30.0, 1e4
_SAME_PENALTY = 1e-3  # Values this near the worst, as a share of the whole range, count with it.
_LEAST_OTHERS = 3  # Fewer distinct values have no range to speak of.


class History(NamedTuple):
    """Results in the order they came. `values` has the objectives, and then the constraints.

    Those that are computed and not learnt are left out. A value that was not measured is NaN.
    A design is `allowed` if it is legal, and meets the computed constraints.
    """

    points: Floats
    values: Floats
    worked: Bools
    allowed: Bools

    @classmethod
    def join(cls, *parts: "History") -> Self:
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def learnable(self) -> int:
        """How many values the output with the fewest has."""
        return int(np.isfinite(self.values[self.worked]).sum(axis=0).min())

    def without_penalties(self, objective_count: int) -> Self:
        """A number that stands for a crash, such as 1e10, would flatten the others. It fails."""
        worked = self.worked.copy()
        for column, values in enumerate(self.values.T):
            found = penalties(np.where(self.worked, values, np.nan))
            worked &= ~(found & ((column < objective_count) | (values > 0)))
        return self._replace(worked=worked)


def penalties(values: Floats) -> Bools:
    """Marks the largest values while they stand far apart from all the rest. NaN is skipped."""
    rest = values[np.isfinite(values)]
    while len(rest):
        worst = rest >= rest.max() - _SAME_PENALTY * np.ptp(rest)
        others = np.unique(rest[~worst])
        gap = _SHARED_PENALTY_GAP if worst.sum() > 1 else _LONE_PENALTY_GAP
        if len(others) < _LEAST_OTHERS or rest[worst].min() - others[-1] < gap * np.ptp(others):
            break
        rest = rest[~worst]
    return np.asarray(values > rest.max(initial=-np.inf))


def repeats_differ(points: Floats, values: Floats) -> bool:
    """Whether some design was measured twice, with different values."""
    measured = np.column_stack([points, values])[np.isfinite(values)]
    return len(np.unique(measured, axis=0)) > len(np.unique(measured[:, :-1], axis=0))


def without_copies(points: Floats, values: Floats) -> Floats:
    """Keeps a design's value once if all its repeats agree, or they would prove a noise of 0."""
    _, first, design = np.unique(points, axis=0, return_index=True, return_inverse=True)
    if len(first) == len(points):
        return values
    same = values == values[first[design]]
    agreed = np.bincount(design, ~same & np.isfinite(values)) == 0
    return np.where(agreed[design] & (first[design] != np.arange(len(values))), np.nan, values)
