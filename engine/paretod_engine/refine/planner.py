"""Decides which subproblems come next, from the front so far and what has been tried."""

from collections.abc import Callable

import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.distances import distances, neighbours
from paretod_engine.refine.curves import Curve
from paretod_engine.refine.surfaces import fill_gaps
from paretod_engine.refine.survey import Survey
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort, Task

# While ties are broken, the best objective may give way by this share of its resolution.
_GIVE = 1e-4
# An end whose value is below this share of the range is also sought by its own size, since a
# solver stops at gains that are small beside the range.
_SMALL_END = 1e-3
# Up to this many objectives, each end is searched for its corner towards each other objective.
_MOST_FOR_CORNERS = 5
# The first outline of a curve has edges of this many steps.
_OUTLINE = 4.0
_EVEN_ROUNDS = 3
# For each design wanted on a surface, how many gaps are filled; the best of them are reported.
_OVERSAMPLING = 5
# A design this near one that has been offered to its neighbours is not offered again.
_SAME = 1e-3


class Planner:
    """Each rule gives tasks only for what it has not tried. The first that gives any wins."""

    def __init__(self, objective_count: int) -> None:
        self._minimised, self._tie_broken = np.full((2, objective_count), np.inf)
        self._targets, self._probed, self._offered = np.empty((3, 0, objective_count))
        self._even_rounds, self._filled, self._offers = 0, 0, 0

    @property
    def has_gaps(self) -> bool:
        """Whether a curve has been found to break off anywhere."""
        return len(self._probed) > 0

    def begin(self, *, refill: bool) -> None:
        """Starts a pass. `refill` lets it fill the front again, for a new region or new designs."""
        self._offers = 0
        if refill:
            self._even_rounds, self._filled = 0, 0

    def plan(self, survey: Survey) -> list[Task]:
        """The next round of tasks, or none if the front is finished."""
        rules: list[Callable[[Survey], list[Task]]] = [self._minimise, self._break_ties]
        if len(survey.designs) > 1:
            rules.append(self._fill_curve if len(survey.span) == 2 else self._fill_surface)
        return next((tasks for rule in rules if (tasks := rule(survey))), [])

    def _moved_ends(self, survey: Survey, record: Floats) -> list[tuple[int, int]]:
        """Each objective whose least value is not the one on record, with that design's row."""
        objectives = survey.designs.objectives
        moved = np.flatnonzero(objectives.min(axis=0) < record - survey.resolution)
        record[moved] = objectives.min(axis=0)[moved]
        return list(zip(moved.tolist(), objectives.argmin(axis=0)[moved].tolist(), strict=True))

    def _minimise(self, survey: Survey) -> list[Task]:
        designs, alone, tasks = survey.designs, np.eye(len(survey.span)), []
        for objective, row in self._moved_ends(survey, self._minimised):
            end, span = designs.objectives[row], survey.span
            is_small = (survey.resolution < np.abs(end)) & (np.abs(end) < _SMALL_END * span)
            goal = goals.weighted(alone[objective], end, np.where(is_small, np.abs(end), span))
            tasks.append(Task(goal, designs.variables[row], Effort.EXACT))
        return tasks

    def _break_ties(self, survey: Survey) -> list[Task]:
        """An objective's least value may leave the others free. This makes them least too."""
        count, designs, tasks = len(survey.span), survey.designs, []
        for objective, row in self._moved_ends(survey, self._tie_broken):
            others = np.arange(count) != objective
            weights = [others.astype(np.float64)]
            if 2 < count <= _MOST_FOR_CORNERS:
                weights += [
                    goals.favouring(other, count) for other in range(count) if others[other]
                ]
            bound = designs.objectives[row] + _GIVE * survey.resolution
            for each in weights:
                goal = goals.weighted(each, bound, survey.span, objective)
                tasks.append(Task(goal, designs.variables[row], Effort.EXACT))
        return tasks

    def _fill_curve(self, survey: Survey) -> list[Task]:
        curve = Curve(survey, self._targets)
        if tasks := curve.split(_OUTLINE):
            return self._aimed(tasks)
        tasks, middles = curve.probe(self._probed)
        self._probed = np.vstack([self._probed, middles])
        if tasks := tasks or self._offer_branches(survey):
            return tasks
        if self._even_rounds and (tasks := curve.split()):
            return self._aimed(tasks)
        while self._even_rounds < _EVEN_ROUNDS:
            self._even_rounds += 1
            if tasks := curve.spread_evenly() or curve.split():
                return self._aimed(tasks)
        return []

    def _fill_surface(self, survey: Survey) -> list[Task]:
        wanted = survey.size * _OVERSAMPLING
        tasks = self._aimed(fill_gaps(survey, self._targets, min(wanted - self._filled, 100)))
        self._filled += len({task.goal.tobytes() for task in tasks})
        return tasks or self._offer_branches(survey)

    def _aimed(self, tasks: list[Task]) -> list[Task]:
        if tasks:
            self._targets = np.vstack([self._targets, [it.goal[goals.REFERENCE] for it in tasks]])
        return tasks

    def _offer_branches(self, survey: Survey) -> list[Task]:
        """Where neighbours are unlike designs, each may be the start of a better one for the other.

        So a better branch spreads along the front, as far as it is better.
        """
        room, space = 3 * survey.size - self._offers, survey.space
        if room <= 0 or not (space.free & ~space.discrete).any():
            return []
        designs, points = survey.designs, survey.points
        if points.shape[1] == 2:
            first, second = np.arange(len(points) - 1), np.arange(1, len(points))
        else:
            first, second = neighbours(points, 2)
        fresh = survey.inside & (distances(points, survey.scaled(self._offered)) > _SAME)
        self._offered = np.vstack([self._offered, designs.objectives[fresh]])
        chosen = survey.jumps(first, second) & (fresh[first] | fresh[second])
        pairs = sorted(
            {
                *zip(first[chosen], second[chosen], strict=True),
                *zip(second[chosen], first[chosen], strict=True),
            }
        )
        self._offers += len(pairs[:room])
        return [
            Task(
                goals.towards(designs.objectives[to], survey.span),
                designs.variables[of],
                Effort.HOLD,
            )
            for to, of in pairs[:room]
        ]

    def save(self) -> State:
        return {f"planner.{name[1:]}": np.array(value) for name, value in vars(self).items()}

    def load(self, state: State) -> None:
        for name in vars(self):
            value = state[f"planner.{name[1:]}"]
            setattr(self, name, value.copy() if value.ndim else int(value))
