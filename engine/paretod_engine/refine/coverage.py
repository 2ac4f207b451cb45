"""The check of a front before it is reported: it must stand for all that the run has found."""

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.axes import on_axes
from paretod_engine.fronts.thinning import thin
from paretod_engine.scale.objectives import normalised, resolution

# A design is left too far behind at this many times the distance between neighbours of an even
# sample, as a share of the ranges.
_FAR = 3.0
_MOST_CHECKED = 1_000


def lags(sample: Floats, others: Floats) -> Floats:
    """For each of the others, the least by which a design of the sample is behind it anywhere."""
    behind = np.full((len(others), len(sample)), -np.inf)
    for ours, theirs in zip(sample.T, others.T, strict=True):
        np.maximum(behind, ours - theirs[:, np.newaxis], out=behind)
    least: Floats = behind.min(axis=1, initial=np.inf)
    return least


def covering(front: Floats, rows: Ints, size: int, log: Bools) -> Ints:
    """Mends a sample of a front's rows, and keeps it within `size`.

    It then has each objective's best value, and leaves no design far behind, on a linear scale or
    on that of the `log` objectives. The designs that give way are those that it can best spare.
    """
    points = on_axes(front, log)
    # A design is as far behind as it is on the worse of the two scales.
    both = normalised(np.hstack([points, front[:, log]]))
    taken, kept = rows.tolist(), []

    def take(row: int) -> None:
        spare = [place for place, other in enumerate(taken) if other not in kept]
        if len(taken) >= size and spare:
            some = np.array(spare)[lags(both[[row]], both[taken][spare]).argsort()[:_MOST_CHECKED]]
            losses = [lags(np.delete(both[taken], at, axis=0), both[[taken[at]]])[0] for at in some]
            del taken[some[int(np.argmin(losses))]]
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
        if (behind := lags(both[taken], both[checked])).max() <= far:
            break
        take(int(checked[behind.argmax()]))
    return np.sort(taken)
