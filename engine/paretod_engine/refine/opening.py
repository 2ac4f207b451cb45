"""The subproblems with which a pass begins: the ends of the front, and the designs it was given."""

from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.fronts.designs import Designs
from paretod_engine.refine.coverage import at_most
from paretod_engine.scale.objectives import FrontScale
from paretod_engine.solvers import goals
from paretod_engine.solvers.base import Effort, Solver, Task
from paretod_engine.space import Space

# Random starts look for basins that evolution has missed: for each end, and along the front.
_END_STARTS, _INNER_STARTS = 6, 16
# Models whose graphs are larger than this get one such start for each end, and none between.
_EXPENSIVE_NODES = 20_000


@dataclass(frozen=True)
class Opening:
    """`known` is the front of all designs so far. The goals are along the axes of `scale`."""

    solver: Solver
    known: Designs
    scale: FrontScale
    seed: tuple[int, ...]

    @property
    def _is_expensive(self) -> bool:
        return self.solver.problem.graph_size > _EXPENSIVE_NODES

    def _random_designs(self, count: int, space: Space) -> Floats:
        return space.from_unit(np.random.default_rng(self.seed).random((count, len(space.lower))))

    def _random_starts(self, count: int) -> Floats:
        """Most lie near the good designs, and every third anywhere."""
        starts = self._random_designs(count, self.solver.focus)
        starts[2::3] = self._random_designs(count, self.solver.problem.tight_space)[2::3]
        return starts

    def seek_ends(self) -> list[Task]:
        """Minimises each objective from the best design known, and from random ones."""
        known, span, tasks = self.known, self.scale.span, []
        tries = 1 if self._is_expensive else max(2 * _END_STARTS // len(span), 2)
        randoms = self._random_starts(len(span) * tries + 1)
        for objective, weights in enumerate(np.eye(len(span))):
            best = known[np.argsort(known.objectives[:, objective], kind="stable")[:1]]
            reference = self.scale.points(best.objectives[0]) if len(best) else 0 * span
            goal = goals.weighted(weights, reference, span)
            tasks.append(Task(goal, best.variables[0] if len(best) else randoms[-1], Effort.EXACT))
            starts = randoms[objective * tries : (objective + 1) * tries]
            tasks += [Task(goal, start, Effort.AFRESH) for start in starts]
        return sorted(tasks, key=lambda task: -task.effort)

    def polish(self, given: Designs, solved: Designs) -> list[Task]:
        """Moves each given design to a local optimum, and tries random starts along the front."""
        scale, signs = self.scale, self.solver.problem.signs
        given = given[np.argsort(given.objectives[:, 0], kind="stable")]
        given = given[np.flatnonzero((given.objectives * signs > 0)[:, scale.log].all(axis=1))]
        points = scale.points(given.objectives)
        beaten = at_most(solved.objectives, given.objectives).sum(axis=1) > 0
        # A design that is beaten now may still lie in a better basin, so a few are tried.
        chosen = ~beaten | (np.arange(len(given)) % 10 == 5)
        polished = goals.towards(points, scale.span)
        tasks = [
            Task(polished[row], given.variables[row], Effort.AFRESH if beaten[row] else Effort.HOLD)
            for row in sorted(np.flatnonzero(chosen).tolist(), key=beaten.__getitem__)
        ]
        aims = scale.points(self.known.objectives)
        if self._is_expensive or len(aims) == 0:
            return tasks
        rng = np.random.default_rng(self.seed[:2])
        for start in self._random_starts(_INNER_STARTS):
            aim = aims[rng.integers(len(aims), size=2)].mean(axis=0)
            tasks.append(Task(goals.towards(aim, scale.span), start, Effort.AFRESH))
        return tasks
