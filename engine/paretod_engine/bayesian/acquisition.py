"""How much a design is worth evaluating: its expected gain, times its chance of being feasible."""

import numpy as np
from scipy.special import log_ndtr

from paretod_engine.arrays import Floats
from paretod_engine.bayesian.boxes import undominated_boxes
from paretod_engine.bayesian.goals import Goal
from paretod_engine.bayesian.improvement import log_improvement
from paretod_engine.bayesian.posterior import Prediction
from paretod_engine.bayesian.surrogate import Models

# The log gain that is given up for each unit of squared distance from the best designs. Without it,
# variables that seem not to matter go to their bounds, where the doubt is greatest. Options have
# no bounds, and with a pull a batch would change only one of them.
_PULL = 2.0


class Acquisition:
    """With no `goal` nothing is feasible yet, and only that chance counts (Gelbart et al. 2014)."""

    def __init__(self, models: Models, goal: Goal | None, rng: np.random.Generator) -> None:
        self._models, self._goal = models, goal
        if goal is not None:
            objectives = slice(models.objective_count)
            boxes = undominated_boxes(goal.front, goal.floor, goal.reference, rng)
            self._boxes = boxes._replace(levels=models.outputs.warped(boxes.levels, objectives))
            self._curvature = models.outputs.curvature[objectives]

    def parts(self, points: Floats) -> tuple[Floats, Prediction]:
        """The log of each point's expected gain, and by how much it would break each constraint."""
        objectives, excess = self._models.predict(points)
        if self._goal is None:
            return np.zeros(len(points)), excess
        offsets = (points[:, np.newaxis] - self._goal.parents) * ~self._models.outputs.unordered
        remoteness = np.einsum("pqd,pqd->pq", offsets, offsets).min(axis=1)
        return log_improvement(
            objectives, self._curvature, self._boxes
        ) - _PULL * remoteness, excess

    def __call__(self, points: Floats) -> Floats:
        """The logarithm of each point's worth."""
        return log_worth(*self.parts(points))


def log_worth(gain: Floats, excess: Prediction) -> Floats:
    worth: Floats = gain + log_ndtr(-excess.mean / excess.deviation).sum(axis=0)
    return worth
