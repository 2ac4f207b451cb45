"""What the three ways of visiting a grid share: the archive, and what may be said of it."""

from abc import abstractmethod

import numpy as np

from paretod_engine.arrays import Ints, State
from paretod_engine.errors import InputError
from paretod_engine.fronts.archive import Archive
from paretod_engine.fronts.designs import Designs
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.grid.audit import new_audit
from paretod_engine.grid.claims import Claims
from paretod_engine.grid.layout import Layout
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.search import Plan, PopulationSearch


class GridSearch(PopulationSearch):
    takes_repairs = False

    def __init__(self, problem: Problem, layout: Layout, *, steps: int, evaluations: int) -> None:
        super().__init__(problem)
        self._layout = layout
        self._total_steps = steps
        self._total_evaluations = evaluations
        self._archive = Archive(problem.variable_count, problem.objective_count)
        self._audit = new_audit(problem, layout, steps, -(-evaluations // steps))

    @abstractmethod
    def _confidence(self) -> float:
        """A lower bound on the probability that every grid point has been evaluated."""

    @property
    def stop_reason(self) -> str | None:
        if self.steps >= self._total_steps:
            return "completed"
        return "archive_full" if self._archive.full else None

    @property
    def progress(self) -> float:
        return min(self.evaluations / self._total_evaluations, 1.0)

    def front(self) -> Designs:
        return self._archive.front()

    def guarantee(self) -> Guarantee:
        return self._claims().guarantee(self._confidence())

    def warnings(self) -> list[Notice]:
        return [*self._layout.warnings, *self._claims().warnings()]

    def _claims(self) -> Claims:
        return Claims(
            self.problem, self._layout, self._archive, self._audit, self.failed_evaluations
        )

    def plan(self) -> Plan:
        layout, points = self._layout, self._layout.grid.size
        # Whoever evaluates outside is never asked for a design twice.
        evaluations = points if self.problem.external else self._total_evaluations
        advice = []
        if self._total_evaluations > points:
            saving = f", {evaluations / points:,.1f} times fewer" if evaluations > points else ""
            advice.append(
                f"search: SEARCH_SWEEP finds the same front with certainty in {points:,} "
                f"evaluations{saving}"
            )
        if (coarser := layout.coarser_grid()) is not None:
            advice.append(
                f"leaving out divisions gives the same epsilon on a grid of {coarser.size:,} "
                f"points instead of {points:,}"
            )
        if layout.assumed and layout.asked is not None and not self.problem.external:
            advice.append(
                "leaving out lipschitz derives a proved bound for each variable, "
                "which often allows a smaller grid"
            )
        return Plan(
            generations=self._total_steps - 1,
            evaluations=evaluations,
            divisions=tuple(layout.grid.divisions.tolist()),
            lipschitz=() if layout.slopes is None else tuple(layout.slopes.max_norm.tolist()),
            grid_points=float(points),
            advice=tuple(advice),
        )

    def _shape(self) -> Ints:
        return np.append(self._layout.grid.divisions, self._total_steps)

    def save(self) -> State:
        return super().save() | self._archive.save() | self._audit.save() | {"shape": self._shape()}

    def load(self, state: State) -> None:
        # Derived bounds may differ on another machine, and half of two grids proves nothing.
        if not np.array_equal(state["shape"], self._shape()):
            raise InputError(
                "epsilon_ga", "now gives another grid than the one this run began on; run it anew"
            )
        super().load(state)
        self._archive.load(state)
        self._audit.load(state)
