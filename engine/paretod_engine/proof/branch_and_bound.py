"""Finds a front, and proves that every feasible design is within epsilon of it."""

import moocore
import numpy as np

from paretod_engine.designs import Designs, front_of
from paretod_engine.guarantee import Guarantee
from paretod_engine.problem import Problem
from paretod_engine.proof.proof_search import ProofSearch
from paretod_engine.proof.settings import ProofSettings, checked_epsilon
from paretod_engine.proof.sparse_cover import sparse_cover

_FIELD = "branch_and_bound"
# What the proof leaves of epsilon goes to thinning the front, so it is refined as far as this.
_FINEST = 0.25
# The outer approximation's last level. Its designs are half a level apart, and with more than two
# objectives no affordable level would thin them further. With two, the coarse one comes first.
_FINE_LEVEL, _COARSE_LEVEL = 0.24, 0.96


class BranchAndBound(ProofSearch):
    """Epsilon has three shares: the archive's gap, the radius of its thinning, and the margin.

    Args:
        problem: It must have formulas.
        settings: The epsilon to prove, and the limit on boxes.
        seed: Starts the random generator of the run that seeds the archive.
    """

    def __init__(self, problem: Problem, settings: ProofSettings, seed: int) -> None:
        problem.graph  # noqa: B018  Refuses a problem without formulas.
        epsilon = checked_epsilon(settings, problem.objective_count, _FIELD)
        super().__init__(problem, settings, _FIELD, epsilon, None, seed)

    def _goals(self) -> tuple[float, float]:
        needed = max(1 - self._margin, self._margin)
        return needed, min(max(_FINEST, self._margin), needed)

    def _finest_level(self) -> float:
        return _FINE_LEVEL if self.problem.objective_count == 2 else _COARSE_LEVEL

    def _claimed(self, gap: float) -> float:
        """Never less than was asked, since the thinning at the end uses up the difference."""
        return max(super()._claimed(gap), 1.0)

    def front(self) -> Designs:
        if not (self._proving and self._tree.has_front):
            return self._seeding.front()
        variables, points = self._tree.found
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
