"""Fills a front of three objectives or more, by aiming at its largest gaps.

A subproblem moves along the diagonal, so gaps are measured in the plane across it. A target that
was tried counts as a design there, which is how gaps and the front's border are respected.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.distances import distances, neighbours
from paretod_engine.refine.survey import Survey
from paretod_engine.solvers.base import Task

_NEIGHBOURS = 8
_MOST_CANDIDATES = 4_000
_SMALLEST_GAP = 1e-5
# Halfway to a neighbour, and half as far the other way, which may be past the front's border.
_SHARES = (0.5, -0.5)
# A gap of the second kind counts for this share of its size, since many are off the front.
_OUTWARD = 0.6


def fill_gaps(survey: Survey, targets: Floats, count: int) -> list[Task]:
    """Aims at up to `count` gaps, each at least half as large as the largest."""
    points, rng = _across(survey.points), np.random.default_rng(len(targets))
    first, second = neighbours(points, _NEIGHBOURS)
    # Distant pairs reach the gaps between clusters.
    first = np.concatenate([first, *[np.arange(len(points))] * 2])
    second = np.concatenate([second, rng.integers(len(points), size=2 * len(points))])
    local = np.arange(len(first)) < len(first) - 2 * len(points)
    jumps = survey.jumps(first, second)
    pairs = np.flatnonzero(survey.inside[first] & (local | survey.inside[second]))
    pairs, shares = (
        np.append(pairs, pairs[local[pairs]]),
        np.repeat(_SHARES, [len(pairs), local[pairs].sum()]),
    )
    chosen = rng.permutation(len(pairs))[:_MOST_CANDIDATES]
    pairs, shares = pairs[chosen], shares[chosen]
    aims = points[first[pairs]] + shares[:, np.newaxis] * (points[second] - points[first])[pairs]
    worth = np.where(shares < 0, _OUTWARD, 1.0)
    gaps = worth * distances(aims, np.vstack([points, _across(survey.scaled(targets))]))
    least, taken = max(gaps.max(initial=0.0) / 2, _SMALLEST_GAP), []
    columns = aims.T.copy()  # Sums along them are the quicker.
    for _ in range(count if len(gaps) else 0):
        if gaps[best := gaps.argmax()] < least:
            break
        taken.append(best)
        offsets = columns - columns[:, best, np.newaxis]
        np.minimum(gaps, worth * np.sqrt((offsets * offsets).sum(axis=0)), out=gaps)
    pairs = pairs[taken]
    return survey.between(first[pairs], second[pairs], shares[taken], jumps[pairs])


def _across(points: Floats) -> Floats:
    flat: Floats = points - points.mean(axis=1, keepdims=True)
    return flat
