"""A smooth model with the arrays that its kernels work in."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.solvers.derivatives import RESET_ALL, WORK, Sweep, evaluate
from paretod_engine.solvers.nonlinear.projection import project
from paretod_engine.solvers.nonlinear.qp import Qp
from paretod_engine.solvers.nonlinear.reformulation import SmoothModel
from paretod_engine.solvers.nonlinear.series import Limits, Series, solve_series
from paretod_engine.solvers.nonlinear.sqp import Iterate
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
        self._identity = np.eye(columns)
        scratch = self._identity, self.at, self.near, Qp.allocate(rows, columns + 1)
        self._arrays = model.tape, self._sweep, model.slack, *scratch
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

    def solve(self, goal: Floats, limits: Limits) -> Series:
        """One solve from where it has been placed."""
        point = self.at.point[np.newaxis, : self._count].copy()
        return self._run(Series.of(goal[np.newaxis].copy(), point, np.zeros(1, np.bool_)), limits)

    def solve_each(
        self, goals: Floats, starts: Floats, afresh: Bools, within: Space, limits: Limits
    ) -> Series:
        """Solves the first goals in turn, each with the discrete variables of its start."""
        self.place(within.lower, within.lower, within.upper)
        inside = np.where(self._discrete, starts, starts.clip(within.lower, within.upper))
        series = Series.of(goals, self._axis(inside) / self.scale, afresh)
        return self._run(series, limits, holds_discrete=True)

    def _run(self, series: Series, limits: Limits, *, holds_discrete: bool = False) -> Series:
        rest = self._discrete, holds_discrete, series, limits, self.pressure
        done = solve_series(*self._arrays, *rest)
        if done < len(series.goals):
            series = Series._make(array[:done] for array in series)
        reached = np.minimum(np.maximum(series.reached, self._space.lower), self._space.upper)
        return series._replace(reached=reached, designs=series.designs + 0.0)

    def project_rows(self, designs: Floats, work: int) -> Floats:
        """Projects designs in order, as many as the work allows. Discrete variables are held."""
        self.place(self._space.lower, self._space.lower, self._space.upper)
        points, designs = self._axis(designs) / self.scale, designs.copy()
        project(*self._arrays, points, self._discrete, int(self._sweep.spent[WORK]) + work, designs)
        return designs + 0.0

    def take_spent(self) -> tuple[int, int]:
        """The evaluations and the work since the last call."""
        evaluations, work = self._sweep.spent.tolist()
        self._sweep.spent[:] = 0
        return evaluations, work
