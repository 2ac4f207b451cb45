"""Looks for the front's true ends, which set the scale of every pick.

They add almost no hypervolume, so the usual goal leaves them rough. A poor design that is best in
one objective by a hair would stay on the front, and stretch it.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.acquisition import Acquisition
from paretod_engine.bayesian.goals import Goal, Standing
from paretod_engine.bayesian.maximisation import ranked_points
from paretod_engine.bayesian.surrogate import Models
from paretod_engine.space.cube import Cube

# Shares of the front's range. An end that is off by less barely moves a pick.
_WORTHWHILE = 0.02
_HAIR = 1e-3  # Gives the box room in an objective that can only be equalled.


def better_end(
    standing: Standing, models: Models, cube: Cube, tries: int, rng: np.random.Generator
) -> Floats | None:
    """A point that should move one of the front's ends noticeably, if some tries find one."""
    front, ranges, count = standing.front, standing.ranges, len(standing.ranges)
    tasks = [(j, False) for j in range(count)]
    tasks += [(j, True) for j in range(count) if standing.floor[j] < front[:, j].min()]
    for task in rng.permutation(len(tasks))[:tries]:
        objective, extend = tasks[task]
        row = front[:, objective].argmin() if extend else front[:, objective].argmax()
        if extend:  # Beats the best value, at any price in the other objectives.
            reference = standing.explore().reference
            reference[objective] = front[row, objective]
        else:  # Dominates the design with the worst value.
            reference = front[row] + _HAIR * ranges
        floor = np.minimum(standing.floor, front[row] - ranges)
        goal = Goal(front[:0], floor, reference, standing.points[[row]])
        best = ranked_points(Acquisition(models, goal, rng), cube, goal.parents, rng)[:1]
        if len(best) == 0 or models.violation(best)[0] > 0:
            continue
        change = (models.expected(best)[0, :count] - front[row]) / ranges
        if extend and change[objective] < 0 and np.abs(change).max() > _WORTHWHILE:
            return best
        if not extend and change[objective] < -_WORTHWHILE and change.max() < _WORTHWHILE / 2:
            return best
    return None
