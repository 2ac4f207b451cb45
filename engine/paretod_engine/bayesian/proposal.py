"""Ranks the designs that could be evaluated next."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.bayesian import sampling
from paretod_engine.bayesian.acquisition import Acquisition
from paretod_engine.bayesian.ends import better_end
from paretod_engine.bayesian.focus import Focus
from paretod_engine.bayesian.goals import Standing
from paretod_engine.bayesian.history import History
from paretod_engine.bayesian.maximisation import ranked_points
from paretod_engine.bayesian.surrogate import Models
from paretod_engine.space.cube import Cube
from paretod_engine.space.repair import repaired


class Turns(NamedTuple):
    """Those of each round that explore, and those that may go to the front's ends."""

    exploring: tuple[int, ...]
    at_ends: tuple[int, ...]
    ends_tried: int


# A guided run needs the ends most, since its pick is made on their scale. It surveys the front
# before it has a focus. The shares were chosen on the benchmark's tuning problems.
_ROUND = 8
UNGUIDED = Turns((0, 4), (2,), 2)
SURVEYING = Turns((0, 4), (1, 2, 3, 5, 6, 7), 4)
# Untried options are doubtful enough to be explored without turns of their own.
AMONG_OPTIONS = Turns((), (), 0)
FOCUSED = Turns((0,), (2, 4, 6), 4)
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
    turns: Turns,
    focus: Focus | None,
    rng: np.random.Generator,
) -> Iterator[Floats]:
    """Lists of allowed points, the most promising first."""
    count = models.objective_count
    points, told, allowed = _standing_results(cube, models, history)
    points = np.vstack([points, pending])
    missed = (np.maximum(told[:, count:], 0) / models.outputs.scale[count:, 0]).sum(axis=1)
    missed[~allowed] = np.inf
    violation = np.concatenate([missed, models.violation(pending)])
    feasible = np.flatnonzero(violation == 0)
    if len(feasible) == 0:
        parents = points[np.argsort(violation, kind="stable")[:_NEAREST_TO_FEASIBLE]]
        yield ranked_points(Acquisition(models, None, rng), cube, parents, rng)
        return

    spread = models.outputs.scale[:count, 0]
    standing = Standing(points, told[:, :count], models.hoped(pending), feasible, spread)
    turn = (len(history.points) + len(pending)) % _ROUND
    exploring, at_ends, tries = turns
    limits = focus.limits(standing) if focus else np.inf
    if turn in at_ends and (end := better_end(standing, models, cube, tries, rng)) is not None:
        yield end[(models.expected(end)[:, :count] <= limits).all(axis=1)]
    if turn in exploring or (focus is None and len(standing.front) <= count):
        goal = standing.explore()
        goal = goal._replace(reference=np.minimum(goal.reference, limits))
    else:
        goal = focus.goal(standing, models, cube, rng) if focus else standing.fill()
    yield ranked_points(Acquisition(models, goal, rng), cube, goal.parents, rng)


def _standing_results(cube: Cube, models: Models, history: History) -> tuple[Floats, Floats, Bools]:
    """The points and values that a new design has to beat, and which of them count.

    If no result is both allowed and whole, the nearest allowed points stand in, as predicted.
    """
    points, told = history.points[history.worked], history.values[history.worked]
    allowed = history.allowed[history.worked] & ~np.isnan(told).any(axis=1)
    if not allowed.any():
        points = repaired(cube, cube.snap(points))
        told, allowed = models.expected(points), cube.allows(points)
    return points, told, allowed
