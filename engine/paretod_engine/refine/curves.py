"""Fills a front of two objectives: a chain of edges, some of which are gaps."""

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.distances import distances
from paretod_engine.refine.survey import Survey
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort, Task

# Lengths are in steps: the distance between neighbours on the finished front.
_LEAST_STEP = 1e-6
_WIDE = 1.5
_NEAR = 0.15
_LEVEL = 0.01  # A slope.


class Curve:
    """An edge is a gap if a subproblem has aimed near its middle, and yet it is still there."""

    def __init__(self, survey: Survey, targets: Floats) -> None:
        self._survey, self._targets = survey, survey.scaled(targets)
        points = self._points = survey.points
        self._middles = (points[:-1] + points[1:]) / 2
        wanted = survey.inside[:-1] | survey.inside[1:]
        self._lengths = np.hypot(*np.diff(points, axis=0).T) * wanted
        self._gaps = distances(self._middles, self._targets) < self._lengths / 4
        # A wide gap counts as one step, and the rest of the front shares the others.
        self.step = max(self._lengths.sum() / (survey.size - 1), _LEAST_STEP)
        for _ in range(4):
            wide = self._gaps & (self._lengths > self.step)
            steps = max(survey.size - 1 - np.count_nonzero(wide), survey.size / 4)
            self.step = max(self._lengths[~wide].sum() / steps, _LEAST_STEP)
        self._gaps &= self._lengths > self.step

    def _aim(self, edges: Ints, shares: Floats) -> list[Task]:
        if len(edges) == 0:
            return []
        every = np.arange(len(self._lengths))
        jumps = self._survey.jumps(every, every + 1)
        return self._survey.between(edges, edges + 1, shares, jumps[edges])

    def split(self, steps: float = _WIDE) -> list[Task]:
        """Halves each edge that is longer than so many steps, or is wide and level like a gap."""
        is_level = np.abs(np.diff(self._points, axis=0)).min(axis=1) < _LEVEL * self._lengths
        longest = np.where(is_level, _WIDE, steps) * self.step
        edges = np.flatnonzero(~self._gaps & (self._lengths > longest))
        return self._aim(edges, np.full(len(edges), 0.5))

    def spread_evenly(self) -> list[Task]:
        """Aims at equal steps along the front, where there is no design yet."""
        lengths = np.where(self._gaps, self.step, self._lengths)
        ends = lengths.cumsum()
        if len(ends) == 0 or ends[-1] < 2 * self.step:
            return []
        marks = np.linspace(0, ends[-1], self._survey.size)[1:-1]
        edges = np.minimum(ends.searchsorted(marks), len(ends) - 1)
        shares = 1 - (ends[edges] - marks) / lengths[edges]
        first, second = self._points[edges], self._points[edges + 1]
        aims = first + shares[:, np.newaxis] * (second - first)
        clear = distances(aims, np.vstack([self._points, self._targets])) > _NEAR * self.step
        clear &= ~self._gaps[edges]
        return self._aim(edges[clear], shares[clear])

    def probe(self, probed: Floats) -> tuple[list[Task], Floats]:
        """Pushes the designs at each wide gap as far into it as they go.

        Returns the tasks, and the middles of those gaps to add to `probed`.
        """
        survey, tasks = self._survey, []
        objectives = survey.designs.objectives
        fresh = distances(self._middles, survey.scaled(probed)) > _NEAR * self.step
        edges = np.flatnonzero(self._gaps & fresh & (self._lengths > _WIDE * self.step))
        for edge in edges.tolist():
            for bounded in (0, 1):
                ours, theirs = edge + bounded, edge + 1 - bounded
                room = objectives[theirs, bounded] - objectives[ours, bounded]
                margin = min(_NEAR * self.step * survey.span[bounded], room / 2)
                weights = goals.favouring(1 - bounded, 2)
                goal = goals.weighted(weights, objectives[theirs] - margin, survey.span, bounded)
                tasks.append(Task(goal, survey.designs.variables[ours], Effort.SEARCH))
        return tasks, (objectives[edges] + objectives[edges + 1]) / 2
