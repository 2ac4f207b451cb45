"""Ranks the designs that could be evaluated next."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian import sampling
from paretod_engine.bayesian.acquisition import Acquisition
from paretod_engine.bayesian.cube import Cube
from paretod_engine.bayesian.focus import Focus
from paretod_engine.bayesian.goals import Standing
from paretod_engine.bayesian.maximisation import ranked_points
from paretod_engine.bayesian.repair import repaired
from paretod_engine.bayesian.surrogate import History, Models

_EXPLORE_EVERY = 4
_NEAREST_TO_FEASIBLE = 5


def spreading(cube: Cube, taken: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` allowed points, those that best fill the space between `taken` first."""
    points = sampling.uniform(cube, count, rng)
    allowed = cube.allows(points)
    if allowed.mean() < 0.1:  # Repair leaves points on a boundary, so it is the last resort.
        points = repaired(cube, points)
        allowed = cube.allows(points)
    points = points[allowed]
    if len(taken) == 0:
        return points
    return points[np.argsort(sampling.crowding(cube, points, taken), kind="stable")]


def improving(
    cube: Cube,
    models: Models,
    history: History,
    pending: Floats,
    focus: Focus | None,
    rng: np.random.Generator,
) -> Floats:
    """Allowed points, those that promise most first. Pending designs count as predicted."""
    count = models.objective_count
    points = np.vstack([history.points[history.worked], pending])
    told = history.values[history.worked]
    values = np.vstack([told, models.expected(pending)])
    missed = (np.maximum(told[:, count:], 0) / models.outputs.scale[count:, 0]).sum(axis=1)
    missed[~history.allowed[history.worked]] = np.inf
    violation = np.concatenate([missed, models.violation(pending)])
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) == 0:
        parents = points[np.argsort(violation, kind="stable")[:_NEAREST_TO_FEASIBLE]]
        return ranked_points(Acquisition(models, None, rng), cube, parents, rng)

    standing = Standing(points, values[:, :count], feasible, models.outputs.scale[:count, 0])
    turn = len(history.points) + len(pending)
    if turn % _EXPLORE_EVERY == 0:
        # A pick is made on the scale of the whole front, so a guided run must still find its ends.
        ends = focus is not None and turn % (2 * _EXPLORE_EVERY) == 0
        goal = standing.explore(0.0) if ends else standing.explore()
    elif focus is not None:
        goal = focus.goal(standing, models, cube, rng)
    else:
        goal = standing.explore() if len(standing.front) <= count else standing.fill()
    return ranked_points(Acquisition(models, goal, rng), cube, goal.parents, rng)
