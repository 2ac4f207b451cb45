"""The product of the squared distances from a design to its three nearest neighbours.

`line` has a row for each scaled objective and a column for each position. The last bits of a
distance give way to the neighbour's position, so that the two sort as one number, and the three
least stay in registers.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.evolution.population import Rows
from paretod_engine.kernels import kernel

NEIGHBOURS = 3
# Room for any position among the parents and children of the largest legal population.
_POSITION_BITS = 2**20 - 1
# Farther than any two scaled points. It stands in where the neighbours run out.
_FAR = 1024.0

_Nearest = tuple[float, float, float]


@kernel
def shifted_vicinity(at: np.uint32, line: Floats, squared: Floats, nearest: Rows) -> float:
    """Counts only the objectives in which a neighbour is worse (Li, Yang and Liu 2014).

    With many objectives nearly all designs are non-dominated, and plain distance rewards those
    that lag behind the front. Shifted, they look crowded. `squared` is scratch space for each
    position, and a design that is gone has an infinite first objective.
    """
    for other in range(len(squared)):
        squared[other] = 0.0
    for objective in range(len(line)):
        values, own = line[objective], line[objective, at]
        for other in range(len(squared)):
            worse = max(values[other] - own, 0.0)
            squared[other] += worse * worse
    squared[0] = squared[at] = np.inf
    far = _tagged(_FAR, at)
    least = far, far, far
    for other in range(len(squared)):
        if squared[other] < least[2]:
            least = _with(least, _tagged(squared[other], np.uint32(other)))
    return _product(least, nearest[at])


@kernel(inline=True)
def _tagged(distance: float, position: np.uint32) -> float:
    bits = np.float64(distance).view(np.int64)
    return np.int64(bits & ~_POSITION_BITS | position).view(np.float64)


@kernel(inline=True)
def _with(least: _Nearest, new: float) -> _Nearest:
    a, b, c = least
    return min(a, new), min(b, max(a, new)), min(c, max(b, new))


@kernel(inline=True)
def _product(least: _Nearest, positions: Rows) -> float:
    """Also writes down who the neighbours are."""
    product = 1.0
    for k in range(NEIGHBOURS):
        bits = np.float64(least[k]).view(np.int64)
        positions[k] = bits & _POSITION_BITS
        product *= np.int64(bits & ~_POSITION_BITS).view(np.float64)
    return product
