"""Points to try: spread over the cube at first, and later near the best designs."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.space.cube import Cube


def uniform(cube: Cube, count: int, rng: np.random.Generator) -> Floats:
    return cube.snap(rng.random((count, cube.dimensions)))


def crowding(cube: Cube, points: Floats, taken: Floats) -> Floats:
    """The log of the maximum projection criterion (Joseph, Gul and Ba 2015, 2020), for each point.

    The least crowded point fills the cube and each variable's range, as a Latin hypercube does,
    but one design at a time and whatever designs there are already.
    """
    gaps = np.abs(points[:, np.newaxis] - taken)
    gaps = np.where(cube.unordered, gaps > 0, gaps) + cube.cells + 1e-9
    crowded: Floats = np.logaddexp.reduce(-2 * np.log(gaps).sum(axis=2), axis=1)
    return crowded


def near(cube: Cube, parents: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Changes of every size to a few or many variables, of parents and of points between two."""
    shape = (count, cube.dimensions)
    first, second = parents[rng.integers(len(parents), size=(2, count))]
    between = rng.random((count, 1)) < 0.4
    # Some take each variable whole from one of the two, which can jump a gap between their regions.
    whole = cube.unordered | (rng.random((count, 1)) < 0.3)
    along = np.where(whole, rng.random(shape) < 0.5, rng.uniform(-0.25, 1, (count, 1)))
    points = first + between * along * (second - first)

    changed = rng.random(shape) < rng.random((count, 1)) ** 2
    changed[np.arange(count), rng.integers(cube.dimensions, size=count)] = True
    changed &= ~between | (rng.random((count, 1)) < 0.3)
    sizes = np.maximum(10 ** rng.uniform(-2, -0.2, (count, 1)), cube.cells)
    points += changed * sizes * rng.standard_normal(shape)
    return cube.snap(np.where(changed & cube.unordered, rng.random(shape), points))
