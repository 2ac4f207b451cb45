"""The check of a front before it is reported: it must stand for all that the run has found."""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.distances import distances
from paretod_engine.fronts.thinning import thin
from paretod_engine.scale.objectives import normalised, resolution

# A design is left too far behind at this many times the distance between neighbours of an even
# sample, as a share of the ranges.
_FAR = 3.0
# A stretch of a curve is missing at this many such distances. A steep one is never far behind.
_MISSING = 6.0
_MOST_CHECKED = 1_000


def lags(sample: Floats, others: Floats) -> Floats:
    """For each of the others, the least by which a design of the sample is behind it anywhere."""
    least: Floats = _behind(sample, others).min(axis=1, initial=np.inf)
    return least


def at_most(points: Floats, limits: Floats) -> Bools:
    """A row for each row of `limits`, which marks the points that are nowhere above it."""
    within = np.ones((len(limits), len(points)), np.bool_)
    for values, most in zip(points.T.copy(), limits.T, strict=True):
        within &= values <= most[:, np.newaxis]
    return within


def _behind(sample: Floats, others: Floats) -> Floats:
    behind = np.full((len(others), len(sample)), -np.inf)
    for ours, theirs in zip(sample.T, others.T, strict=True):
        np.maximum(behind, ours - theirs[:, np.newaxis], out=behind)
    return behind


def covering(front: Floats, rows: Ints, size: int, log: Bools) -> Ints:
    """Mends a sample of a front's rows, and keeps it within `size`.

    It then has each objective's best value, and leaves no design far behind, on a linear scale or
    on that of the `log` objectives, nor any stretch of a curve empty. The designs that give way
    are those that it can best spare.
    """
    points = on_axes(front, log)
    # A design is as far behind as it is on the worse of the two scales.
    both = normalised(np.hstack([points, front[:, log]]))
    taken, kept = rows.tolist(), []

    def take(row: int) -> None:
        spare = [place for place, other in enumerate(taken) if other not in kept]
        if len(taken) >= size and spare:
            spare = spare[:: len(spare) // _MOST_CHECKED + 1]
            others = _behind(both[taken], both[taken][spare])
            others[np.arange(len(spare)), spare] = np.inf
            del taken[spare[int(others.min(axis=1).argmin())]]
        if len(taken) < size:
            taken.append(row)
            kept.append(row)

    kept += rows[points[rows].argmin(axis=0)].tolist()
    for values, noise in zip(points.T, resolution(points).tolist(), strict=True):
        if values[taken].min() > values.min() + noise:
            take(int(values.argmin()))
    if size > _MOST_CHECKED:
        return np.sort(taken)
    checked, far = thin(points, _MOST_CHECKED), _FAR * size ** (-1 / (front.shape[1] - 1))
    for _ in range(size // 2):
        behind = lags(both[taken], both[checked])
        if front.shape[1] == 2:
            apart = distances(both[checked, :2], both[taken, :2])
            behind = np.maximum(behind, apart * _FAR / _MISSING)
        if behind.max() <= far:
            break
        take(int(checked[behind.argmax()]))
    return np.sort(taken)
