"""Proves how much any feasible design could still improve on a given front."""

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError
from paretod_engine.fronts.designs import FAILED, Designs, front_of
from paretod_engine.fronts.guarantee import Guarantee
from paretod_engine.fronts.thinning import thin
from paretod_engine.notices import Notice
from paretod_engine.problem import Problem
from paretod_engine.proof.covers import gaps
from paretod_engine.proof.parallel import Helpers
from paretod_engine.proof.proof_search import ProofSearch
from paretod_engine.proof.settings import ProofSettings, checked_epsilon, default_epsilon

_FIELD = "certify"
# How far the proved gap may be above one that a design shows: at worst, and when refining is cheap.
_COARSEST, _FINEST = 0.5, 0.05
_MOST_COUNTEREXAMPLES = 20


class Certify(ProofSearch):
    """The front is fixed. Designs found along the way show how large its gap is at least.

    Args:
        problem: It must have formulas.
        settings: The scale of the answer, and the limit on boxes.
        variables: The designs to certify, one in each row. They are evaluated again.
        seed: Starts the random generator of the run that looks for counterexamples.
        helpers: Threads that may share the work. The result is the same without them.
    """

    def __init__(
        self,
        problem: Problem,
        settings: ProofSettings,
        variables: Floats,
        seed: int,
        helpers: Helpers | None = None,
    ) -> None:
        designs = _evaluated(problem, variables)
        self._front = front_of(designs)
        if len(self._front) == 0:
            raise InputError(
                f"{_FIELD}.front.solutions",
                f"every design fails, as {problem.explain_failure(designs.variables[0])}; "
                "give designs at which the formulas are defined",
            )
        self._left_out = _left_out(problem, designs)
        epsilon = checked_epsilon(settings, problem.objective_count, _FIELD)
        if epsilon is None:
            epsilon = default_epsilon(self._front.objectives)
        given = self._front.variables[self._front.violation == 0]
        super().__init__(problem, settings, _FIELD, epsilon, given, seed, helpers)

    def _goals(self) -> tuple[float, float]:
        """While nothing shows that the front is worse than asked, the aim is to prove it is not."""
        shown = float(self._tree.tally["shown"]) + self._margin
        finest = shown + _FINEST
        return max(1 - self._margin, finest) if shown <= 1 else shown + _COARSEST, finest

    def _finest_level(self) -> float:
        return _FINEST

    def warnings(self) -> list[Notice]:
        return [*self._left_out, *super().warnings()]

    def front(self) -> Designs:
        return self._front[np.arange(len(self._front))]

    def guarantee(self) -> Guarantee:
        unfit = "none of its designs is feasible" if self._front.none_feasible else None
        return self._guarantee(max(self._schedule.gap, 0.0), unfit, self._counterexamples())

    def _counterexamples(self) -> Designs | None:
        """A spread of the designs further than epsilon from the front, with the furthest."""
        if not self._proving or self._tree.tally["shown"] <= 1:
            return None
        variables, points = self._tree.found
        distances = gaps(self._tree.front, points)
        beyond = distances > 1 + self._margin
        if not beyond.any():
            return None
        furthest = self.problem.evaluate(variables[[np.argmax(distances)]])
        designs = front_of(self.problem.evaluate(variables[beyond]))
        spread = designs[thin(designs.objectives, _MOST_COUNTEREXAMPLES - 1)]
        return front_of(Designs.join(furthest, spread))


def _evaluated(problem: Problem, variables: Floats) -> Designs:
    field, wanted = f"{_FIELD}.front.solutions", problem.variable_count
    problem.graph  # noqa: B018  Refuses a problem without formulas.
    if len(variables) == 0:
        raise InputError(field, "there are none; give the designs to certify, with their variables")
    if variables.shape[1] != wanted:
        raise InputError(
            field,
            f"the designs have {variables.shape[1]} variables and the problem has {wanted}; "
            "give one value for each variable",
        )
    problem.check_designs(variables, field)
    return problem.evaluate(variables + 0.0)  # A variable's zero is +0.


def _left_out(problem: Problem, designs: Designs) -> list[Notice]:
    failed = designs.violation == FAILED
    notes = []
    for wrong, what in (((designs.violation > 0) & ~failed, "infeasible"), (failed, "undefined")):
        if wrong.any():
            row = int(np.argmax(wrong))
            notes.append(
                Notice(
                    "designs_left_out",
                    f"Left out of the proof as {what}: {np.count_nonzero(wrong):,} of the "
                    f"{len(designs):,} designs, first solutions[{row}] "
                    f"({problem.describe_design(designs.variables[row])}).",
                )
            )
    return notes
