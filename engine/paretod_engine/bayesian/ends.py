"""Looks for the front's true ends, which set the scale of every pick.

They add almost no hypervolume, so the usual goal leaves them rough. A poor design that is best in
one objective by a hair would stay on the front, and stretch it.
"""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.acquisition import Acquisition, log_worth
from paretod_engine.bayesian.goals import Goal, Standing
from paretod_engine.bayesian.improvement import log_shortfall
from paretod_engine.bayesian.maximisation import ranked_points
from paretod_engine.bayesian.surrogate import Models
from paretod_engine.space.cube import Cube

# Shares of the front's range. An end that is off by less barely moves a pick.
_WORTHWHILE = 0.02
_HAIR = 1e-3  # Gives the box room in an objective that can only be equalled.
_PROMISING = 3e-3  # An expected gain that is worth a try, even where the likeliest outcome is none.
# A front that is known only in part has a small range, so a lower price makes its end creep out.
_ANY_PRICE = 10.0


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
            reference = standing.explore().reference + _ANY_PRICE * ranges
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
        if extend and _gain(models, best, front[row])[objective] > _PROMISING * ranges[objective]:
            return best
        if not extend and change[objective] < -_WORTHWHILE and change.max() < _WORTHWHILE / 2:
            return best
    return None


def _gain(models: Models, point: Floats, values: Floats) -> Floats:
    """The expected improvement on each of `values`, times the chance of feasibility."""
    outputs, rows = models.outputs, slice(len(values))
    (mean, deviation), excess = models.predict(point)
    levels = outputs.warped(values[:, np.newaxis], rows)
    logs = log_worth(log_shortfall(levels, mean, deviation, outputs.curvature[rows]), excess)
    gain: Floats = (np.exp(logs) * outputs.scale[rows])[:, 0]
    return gain
