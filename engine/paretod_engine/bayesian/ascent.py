"""Climbs from a candidate to a local maximum of the acquisition.

A well-known constraint makes the chance of feasibility a cliff, and the best designs lie along its
edge, where a plain gradient method stalls. So each constraint gets a variable z, the margin in
standard deviations, and SLSQP maximises `log gain + sum(log Phi(z))` subject to
`mean + z * deviation <= 0`. That has the same maximum, and no cliff.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.bayesian.acquisition import Acquisition
from paretod_engine.space.cube import Cube

_ITERATIONS = 15  # A cap on time. The next design's climb goes on from near this one.
_DIFFERENCE = 1e-5  # One batch of finite differences costs little more than one point.
_SURE = 4.0  # A margin beyond which a constraint costs nothing worth counting.
_UNIT = 0.1  # SLSQP's first step is the gradient itself, so this sets how far that goes.
# SLSQP stops a rounding error short of a bound. Such a design could not dominate one on the bound.
_AT_BOUND = 1e-6


def ascend(acquisition: Acquisition, cube: Cube, start: Floats, moving: Bools) -> Floats:
    """Changes the `moving` coordinates of `start`, as if none of them were discrete."""
    program = _Program(acquisition, cube, start, np.flatnonzero(moving))
    size, margins = len(program.columns), program.first_margins()
    found = minimize(
        program.cost,
        np.concatenate([start[moving] / _UNIT, margins]),
        jac=program.cost_gradient,
        method="SLSQP",
        bounds=[(0, 1 / _UNIT)] * size + [(None, _SURE)] * len(margins),
        constraints={"type": "ineq", "fun": program.slack, "jac": program.slack_gradient},
        options={"maxiter": _ITERATIONS, "ftol": 1e-2},
    )
    if not np.isfinite(found.x).all():
        return start
    point = program.point(found.x)
    return np.where(moving & (np.abs(point - point.round()) < _AT_BOUND), point.round(), point)


class _Program:
    """Its unknowns are the moving coordinates, and then the margins."""

    def __init__(self, acquisition: Acquisition, cube: Cube, start: Floats, columns: Ints) -> None:
        self._acquisition, self._cube, self._start, self.columns = acquisition, cube, start, columns
        self._at = np.full_like(start, np.nan)
        self._evaluate(start[columns] / _UNIT)
        self._norms = np.linalg.norm(self._mean[:, 1:], axis=1) + self._deviation[:, 0]
        self._rule_norms = np.linalg.norm(self._rules[:, 1:], axis=1, keepdims=True)
        self._rule_norms += 1e-3 * np.abs(self._rules[:, :1]) + 1e-100

    def point(self, unknowns: Floats) -> Floats:
        point = self._start.copy()
        point[self.columns] = (unknowns[: len(self.columns)] * _UNIT).clip(0.0, 1.0)
        return point

    def first_margins(self) -> Floats:
        return np.clip(-self._mean[:, 0] / self._deviation[:, 0], -_SURE, _SURE - 1)

    def cost(self, unknowns: Floats) -> float:
        margins = self._evaluate(unknowns)
        return -float(self._gain[0] + log_ndtr(margins).sum())

    def cost_gradient(self, unknowns: Floats) -> Floats:
        margins = self._evaluate(unknowns)
        by_margin = np.exp(-(margins**2) / 2 - log_ndtr(margins)) / np.sqrt(2 * np.pi)
        return -np.concatenate([self._gain[1:], by_margin])

    def slack(self, unknowns: Floats) -> Floats:
        margins = self._evaluate(unknowns)
        modelled = (self._mean[:, 0] + margins * self._deviation[:, 0]) / self._norms
        return -np.concatenate([modelled, self._rules[:, 0] / self._rule_norms[:, 0]])

    def slack_gradient(self, unknowns: Floats) -> Floats:
        margins = self._evaluate(unknowns)
        by_point = self._mean[:, 1:] + margins[:, np.newaxis] * self._deviation[:, 1:]
        modelled = (
            np.hstack([by_point, np.diag(self._deviation[:, 0])]) / self._norms[:, np.newaxis]
        )
        rules = np.hstack([self._rules[:, 1:], np.zeros((len(self._rules), len(margins)))])
        return -np.vstack([modelled, rules / self._rule_norms])

    def _evaluate(self, unknowns: Floats) -> Floats:
        """Leaves each quantity as a row: its value, and then its gradient. Returns the margins."""
        point, size = self.point(unknowns), len(self.columns)
        if not np.array_equal(point, self._at):
            self._at = point
            steps = np.where(point[self.columns] > 0.5, -_DIFFERENCE, _DIFFERENCE)
            batch = np.tile(point, (size + 1, 1))
            batch[np.arange(size) + 1, self.columns] += steps
            gain, (mean, deviation) = self._acquisition.parts(batch)
            self._rules = np.nan_to_num(self._cube.rule_values(batch).T, nan=1e30).clip(-1e30, 1e30)
            for table in (gain, mean, deviation, self._rules):
                table[..., 1:] = (table[..., 1:] - table[..., :1]) * (_UNIT / steps)
            self._gain, self._mean, self._deviation = gain, mean, deviation
        return unknowns[size:]
