"""Moves points to where the constraints on variables alone hold, which costs no evaluation."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.space.cube import Cube

_ROUNDS = 12  # A linear constraint needs one, and each bound that is met on the way one more.
_DIFFERENCE = 1e-7  # Near the square root of a double's precision.
_OVERSHOOT = 1e-9  # How far past a boundary to aim, so that rounding does not stop just short.


def repaired(cube: Cube, points: Floats) -> Floats:
    """Gauss-Newton steps on the broken constraints. A point that they fail to fix stays broken."""
    points, rows = points.copy(), np.arange(len(points))
    for _ in range(_ROUNDS):
        values = cube.rule_values(points[rows])
        broken = (values > 0).any(axis=1) & np.isfinite(values).all(axis=1)
        if not broken.any():
            break
        rows, values = rows[broken], values[broken]
        points[rows] = cube.snap(points[rows] + _steps(cube, points[rows], values))
    return points


def _steps(cube: Cube, points: Floats, values: Floats) -> Floats:
    count, size = points.shape
    differences = np.maximum(cube.cells, _DIFFERENCE) * np.where(points > 0.5, -1.0, 1.0)
    moved = points[:, np.newaxis] + differences[:, np.newaxis] * np.eye(size)
    slopes = cube.rule_values(moved.reshape(-1, size)).reshape(count, size, -1)
    slopes = (slopes - values[:, np.newaxis]) / differences[:, :, np.newaxis]
    slopes = np.where(np.isfinite(slopes) & ~cube.unordered[:, np.newaxis], slopes, 0.0)
    norms = np.linalg.norm(slopes, axis=1) + 1e-300
    slopes /= norms[:, np.newaxis]
    # A constraint that an earlier step only just met is held, or two would undo each other.
    active = values > -100 * _OVERSHOOT * norms
    distances = np.where(values > 0, np.minimum(values, norms) / norms + _OVERSHOOT, 0.0)
    slopes *= active[:, np.newaxis]
    steps = _least_steps(slopes, distances)
    edge = cube.cells / 2 + 1e-12
    blocked = np.where(steps < 0, points <= edge, points >= 1 - edge)
    return _least_steps(slopes * ~blocked[:, :, np.newaxis], distances)


def _least_steps(slopes: Floats, distances: Floats) -> Floats:
    """The shortest steps that cover these distances, with a ridge for redundant constraints."""
    normal = slopes @ slopes.swapaxes(1, 2) + 1e-10 * np.eye(slopes.shape[1])
    steps = np.linalg.solve(normal, slopes @ distances[:, :, np.newaxis])
    return -np.asarray(steps[:, :, 0], np.float64)
