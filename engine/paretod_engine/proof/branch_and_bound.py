"""Finds a front, and proves that every feasible design is within epsilon of it."""

import moocore
import numpy as np

from paretod_engine.arrays import Floats, State
from paretod_engine.fronts.designs import Designs, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.problem import Problem
from paretod_engine.proof.parallel import Helpers
from paretod_engine.proof.proof_search import ProofSearch
from paretod_engine.proof.settings import ProofSettings, checked_epsilon
from paretod_engine.proof.sparse_cover import sparse_cover

_FIELD = "branch_and_bound"
# What the proof leaves of epsilon goes to thinning the front, so it is refined as far as this.
_FINEST = 0.25
# While a thinned front is proved again, only a design this far from it may join it.
_SPARSE_SPACING = 0.8
# The outer approximation's last level. Its designs are half a level apart, and with more than two
# objectives no affordable level would thin them further. With two, the coarse one comes first.
_FINE_LEVEL, _COARSE_LEVEL = 0.24, 0.96


class BranchAndBound(ProofSearch):
    """Epsilon has three shares: the archive's gap, the radius of its thinning, and the margin.

    With more than two objectives, a smaller gap costs too much to free a radius. The archive is
    thinned as soon as epsilon is met, and the proof goes on until it holds for what is left. Until
    then, the front is the dense one.

    Args:
        problem: It must have formulas.
        settings: The epsilon to prove, and the limit on boxes.
        seed: Starts the random generator of the run that seeds the archive.
        helpers: Threads that may share the work. The result is the same without them.
    """

    def __init__(
        self, problem: Problem, settings: ProofSettings, seed: int, helpers: Helpers | None = None
    ) -> None:
        problem.graph  # noqa: B018  Refuses a problem without formulas.
        epsilon = checked_epsilon(settings, problem.objective_count, _FIELD)
        super().__init__(problem, settings, _FIELD, epsilon, None, seed, helpers)
        self._dense: tuple[Floats, Floats] | None = None

    def _goals(self) -> tuple[float, float]:
        needed = max(1 - self._margin, self._margin)
        return needed, min(max(_FINEST, self._margin), needed)

    def _finest_level(self) -> float:
        return _FINE_LEVEL if self.problem.objective_count == 2 else _COARSE_LEVEL

    def _review(self) -> None:
        tree, schedule, (needed, finest) = self._tree, self._schedule, self._goals()
        ready = self.problem.objective_count > 2 and tree.has_front and tree.gap <= needed
        if self._dense is None and ready and self._margin < finest:
            gap, (variables, points) = tree.gap, (array.copy() for array in tree.found)
            if tree.thin(needed):
                self._dense, self._outer, self._outer_finished = (variables, points), None, True
                schedule.note(gap, needed, self.boxes)
                schedule.allow_a_stage()
        if self._dense is None:
            super()._review()
            return
        tree.aim_at(needed, needed, finest)
        tree.tally["spacing"] = _SPARSE_SPACING
        spent = schedule.work >= schedule.refine_until or self.boxes >= self._max_boxes
        if tree.gap <= needed:
            self._dense, schedule.gap, self._stop_reason = None, tree.gap, "completed"
        elif spent or tree.reached_goal or tree.archive_full:
            self._stop_reason = "completed"

    def _claimed(self, gap: float) -> float:
        """Never less than was asked, since the thinning at the end uses up the difference."""
        return max(super()._claimed(gap), 1.0)

    def front(self) -> Designs:
        if not (self._proving and self._tree.has_front):
            return self._seeding.front()
        variables, points = self._dense or self._tree.found
        designs = self.problem.evaluate(variables.copy())
        radius = 1 - self._margin - max(self._schedule.gap, 0.0)
        if self._stop_reason is None or radius <= 0:
            return front_of(designs)
        rows = np.flatnonzero(moocore.is_nondominated(designs.objectives))
        return designs[rows[sparse_cover(points[rows], radius)]]

    def guarantee(self) -> Guarantee:
        known = self._proving and self._tree.has_front
        return self._guarantee(
            self._schedule.gap, None if known else "no design is certain to be feasible"
        )

    def save(self) -> State:
        dense = zip(("dense.variables", "dense.points"), self._dense or (), strict=False)
        return super().save() | {key: array.copy() for key, array in dense}

    def load(self, state: State) -> None:
        super().load(state)
        self._dense = None
        if "dense.points" in state:
            self._dense = state["dense.variables"].copy(), state["dense.points"].copy()
