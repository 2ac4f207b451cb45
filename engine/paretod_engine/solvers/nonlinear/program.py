"""A smooth model with the arrays that its kernels work in."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.search import UNLIMITED
from paretod_engine.solvers.derivatives import EVALUATIONS, RESET_ALL, WORK, Sweep, evaluate
from paretod_engine.solvers.nonlinear.projection import project
from paretod_engine.solvers.nonlinear.qp import Qp
from paretod_engine.solvers.nonlinear.reformulation import SmoothModel
from paretod_engine.solvers.nonlinear.sqp import Iterate, minimise
from paretod_engine.solvers.nonlinear.step import Linearisation
from paretod_engine.solvers.structure import power_of_two
from paretod_engine.space import Space

# The matrices are dense. At these sizes they take about 100 MB, and an iteration up to a second.
MOST_COLUMNS, MOST_ENTRIES = 1_200, 3_000_000


def fits(model: SmoothModel) -> bool:
    columns = len(model.tape.scale)
    return columns <= MOST_COLUMNS and columns * len(model.slack) <= MOST_ENTRIES


class SmoothProgram:
    """Holds one point. Its coordinates are variables over their widths in `focus`."""

    def __init__(self, model: SmoothModel, space: Space, focus: Space | None = None) -> None:
        self.model, self._tape, self._space = model, model.tape, space
        rows, columns = len(model.slack), len(model.tape.scale)
        self._count, self._discrete = len(space.lower), space.discrete
        self._sweep = Sweep.allocate(model.tape)
        self.at, self.near = Iterate.allocate(rows, columns), Linearisation.allocate(rows, columns)
        self._qp, self._identity = Qp.allocate(rows, columns + 1), np.eye(columns)
        self._log = model.tape.log[: self._count]
        self._has_log = bool(self._log.any())
        self.pressure = np.zeros(rows)  # What the last solve would gain by moving each row.
        self.scale = model.tape.scale[: self._count]
        focus = space if focus is None else focus
        self.scale[:] = power_of_two(self._axis(focus.upper) - self._axis(focus.lower))

    def _axis(self, designs: Floats) -> Floats:
        return np.log(designs, out=designs.copy(), where=self._log) if self._has_log else designs

    @contextmanager
    def resized(self, columns: Bools, sizes: Floats, *, log: bool = False) -> Iterator[None]:
        """Measures these variables, or their logarithms, by other sizes for a while.

        What it has learnt waits.
        """
        scale, hessian, was_log = self.scale.copy(), self.at.hessian.copy(), self._log.copy()
        self._log[columns] |= log
        self._has_log |= log
        self.scale[columns] = power_of_two(sizes[columns])
        self.forget()
        try:
            yield
        finally:
            self.scale[:], self.at.hessian[:], self._log[:] = scale, hessian, was_log
            self._has_log = bool(was_log.any())

    def place(self, design: Floats, lower: Floats, upper: Floats) -> None:
        """Starts from a design, within these bounds. Each condition is held as it is there."""
        at, count = self.at, self._count
        inside = np.minimum(np.maximum(design, lower), upper)
        np.divide(self._axis(lower), self.scale, at.lower[:count])
        np.divide(self._axis(upper), self.scale, at.upper[:count])
        np.divide(self._axis(inside), self.scale, at.point[:count])
        at.lower[count:], at.upper[count:] = -np.inf, np.inf
        if len(held := self.model.conditions):
            evaluate(self._tape, self._sweep, at.point, RESET_ALL)
            at.lower[held] = at.upper[held] = at.point[held]

    def forget(self) -> None:
        """Drops the curvature that earlier solves have learnt."""
        self.at.hessian[:] = self._identity

    def turn(self, condition: int) -> None:
        """Holds a condition's column at its other value."""
        at = self.at
        at.lower[condition] = at.upper[condition] = at.point[condition] = 1 - at.point[condition]

    def design(self) -> Floats:
        values = self.at.point[: self._count] * self.scale
        if self._has_log:
            np.exp(values, out=values, where=self._log)
        return np.minimum(np.maximum(values, self._space.lower), self._space.upper)

    def minimise(self, goal: Floats, evaluations: int, work: int) -> tuple[int, float]:
        """As `sqp.minimise`, within so many more evaluations and so much more work."""
        spent = self._sweep.spent
        limits = int(spent[EVALUATIONS]) + evaluations, int(spent[WORK]) + work
        self.at.multipliers[:] = 0.0
        ended = minimise(self._tape, self._sweep, goal, self.at, self.near, self._qp, *limits)
        self.pressure = self.at.multipliers * self.near.norms
        return ended

    def project(self) -> Floats:
        """The point as a design, moved just inside the feasible region if that can be done."""
        point, design = self.at.point[np.newaxis, : self._count].copy(), np.empty((1, self._count))
        moved: Floats = self._project(point, UNLIMITED, design)[0]
        return moved

    def project_rows(self, designs: Floats, work: int) -> Floats:
        """Projects designs in order, as many as the work allows."""
        self.place(self._space.lower, self._space.lower, self._space.upper)
        return self._project(self._axis(designs) / self.scale, work, designs.copy())

    def _project(self, points: Floats, work: int, designs: Floats) -> Floats:
        """Discrete variables are held."""
        model, scratch = self.model, (self._identity, self.at, self.near, self._qp)
        rows = points, self._discrete, int(self._sweep.spent[WORK]) + work, designs
        project(model.tape, self._sweep, model.slack, *scratch, *rows)
        return designs + 0.0

    def take_spent(self) -> tuple[int, int]:
        """The evaluations and the work since the last call."""
        evaluations, work = self._sweep.spent.tolist()
        self._sweep.spent[:] = 0
        return evaluations, work
