"""Measures of a front's quality. Fronts have a row for each design.

`truth` is a dense sample of the true front, or the best front known.
"""

from collections.abc import Sequence

import moocore
import numpy as np
from numpy.typing import ArrayLike

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError

_SAME = 1e-9  # Neighbours nearer than this share of the mean gap are one objective vector.


def hypervolume(front: ArrayLike, reference: ArrayLike, maximize: Sequence[bool] = ()) -> float:
    """The volume that the front dominates, as far as the reference point. Larger is better."""
    points, corner = _tables(front, np.atleast_2d(reference), "reference", maximize)
    if len(corner) != 1:
        raise InputError("reference", f"holds {len(corner)} points; give one")
    return float(moocore.hypervolume(points, ref=corner[0]))


def igd(front: ArrayLike, truth: ArrayLike) -> float:
    """Inverted generational distance: the mean distance from a true point to the front."""
    return float(moocore.igd(*_tables(front, truth, "truth")))


def convergence(front: ArrayLike, truth: ArrayLike) -> float:
    """The mean distance from a design to the true front (Deb et al. 2002): IGD the other way."""
    return float(moocore.igd(*reversed(_tables(front, truth, "truth"))))


def additive_epsilon(front: ArrayLike, truth: ArrayLike, maximize: Sequence[bool] = ()) -> float:
    """The least amount by which, in all objectives, the front must improve to cover the truth."""
    return float(moocore.epsilon_additive(*_tables(front, truth, "truth", maximize)))


def mean_gap(front: ArrayLike) -> float:
    """The mean distance between neighbours on a front of two objectives."""
    return float(_gaps(front).mean())


def delta(front: ArrayLike, end_gaps: tuple[float, float] = (0.0, 0.0)) -> float:
    """The diversity metric of Deb et al. (2002), for two objectives: 0 is perfectly even.

    `end_gaps` are d_f and d_l, the distances from the front's ends to those of the true front.
    """
    if not all(0 <= gap < np.inf for gap in end_gaps):
        raise InputError("end_gaps", f"are {end_gaps}; give finite distances, 0 or more")
    gaps, ends = _gaps(front), sum(end_gaps)
    return float((ends + np.abs(gaps - gaps.mean()).sum()) / (ends + gaps.sum()))


def end_gaps(front: ArrayLike, truth: ArrayLike) -> tuple[float, float]:
    """d_f and d_l for `delta`."""
    ours, true = (_in_order(table)[[0, -1]] for table in _tables(front, truth, "truth"))
    first, last = np.hypot(*(ours - true).T).tolist()
    return first, last


def _gaps(front: ArrayLike) -> Floats:
    """The distances between neighbouring objective vectors, each vector counted once."""
    gaps: Floats = np.hypot(*np.diff(_in_order(_table(front, "front")), axis=0).T)
    if not gaps.any():
        raise InputError("front", "has only one objective vector, and so no gaps; give two or more")
    distinct: Floats = gaps[gaps > _SAME * gaps.mean()]
    return distinct


def _in_order(front: Floats) -> Floats:
    if front.shape[1] != 2:
        raise InputError("front", f"has {front.shape[1]} objectives; this measure needs two")
    return front[np.lexsort(front.T[::-1])]


def _tables(
    front: ArrayLike, other: ArrayLike, name: str, maximize: Sequence[bool] = ()
) -> tuple[Floats, Floats]:
    """Both tables, checked against each other and minimised."""
    points, others = _table(front, "front"), _table(other, name)
    count = points.shape[1]
    for field, length in ((name, others.shape[1]), ("maximize", len(maximize) or count)):
        if length != count:
            raise InputError(field, f"has {length} for {count} objectives; give one for each")
    signs = np.where(maximize, -1.0, 1.0) if len(maximize) else 1.0
    return points * signs, others * signs


def _table(values: ArrayLike, field: str) -> Floats:
    table = np.asarray(values, np.float64)
    if table.ndim != 2 or len(table) == 0 or table.shape[1] < 2:
        raise InputError(
            field, f"has shape {table.shape}; give at least one row, of two or more objectives"
        )
    if not np.isfinite(table).all():
        raise InputError(field, "holds NaN or infinity; give finite numbers")
    return table
