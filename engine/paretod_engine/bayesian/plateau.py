"""An objective that has its worst value over a whole region, as a yield of 0 does.

A model of such values sees a few spikes on a plain, and creeps from one to the next. So the plain
is given a slope: it goes on getting worse with the distance from the designs that did better.
"""

import numpy as np

from paretod_engine.arrays import Bools, Floats

_LEAST_TIES, _LEAST_SHARE = 4, 0.2
_OTHER_OPTION = 0.3  # The distance between two options, where a variable's range is 1.
_STEEPNESS = 2.0  # The rim is taken to lie halfway from a better design to its nearest tie.


def sloped(points: Floats, unordered: Bools, values: Floats) -> Floats:
    """`values` are minimised, and come back as they are unless they have a plateau."""
    worst = np.nanmax(values)
    flat, better = values == worst, values < worst
    if flat.sum() < max(_LEAST_TIES, _LEAST_SHARE * (flat | better).sum()) or not better.any():
        return values
    # Ties that share a variable's value, or a count with few values, are no plateau.
    shared = (np.ptp(points[flat], axis=0) == 0).any()
    if unordered.all() or shared or 2 * len(np.unique(values[better])) <= better.sum():
        return values
    offsets = points[flat, np.newaxis] - points[better]
    distances = np.linalg.norm(np.where(unordered, _OTHER_OPTION * (offsets != 0), offsets), axis=2)
    heights = worst - values[better]
    slope = _STEEPNESS * np.median(heights / np.maximum(distances.min(axis=0), 1e-3))
    values = values.copy()
    values[flat] += np.maximum(slope * distances - heights, 0.0).min(axis=1)
    return values
