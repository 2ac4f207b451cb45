"""The values that were told for designs, from which their constraints and outputs follow.

Fronts keep only variables, objectives and violations. The rest is worked out when it is asked for,
which is also how runs of store format 1 come to have it.
"""

from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.search import UNLIMITED
from paretod_engine.search.warm_start import Known
from paretod_service.convert.known import KnownResults
from paretod_service.convert.results import known_from
from paretod_service.store.evaluations import StoredEvaluations


@dataclass(frozen=True)
class StoredResults:
    """The `MeasuredSource` of one run. Its methods block, so call them off the event loop."""

    known: Known
    stored: StoredEvaluations

    def told(self, problem: Problem, variables: Floats) -> Floats:
        told = self.stored.told_now(variables, problem.measured.width)
        unpaid = np.isnan(told).all(axis=1)
        told[unpaid] = KnownResults(self.known).told(problem, variables[unpaid])
        return told

    def first(self, problem: Problem, count: int) -> Known:
        """Results that succeeded."""
        stored = known_from(self.stored.first_results_now(problem.measured, count), problem)
        return Known.join(KnownResults(self.known).first(problem, count), stored[~stored.failed])

    def everything(self, problem: Problem) -> tuple[Known, list[str]]:
        """With their ids. Those that the run started from are "known 1", "known 2" and so on."""
        stored = self.stored.first_results_now(problem.measured, UNLIMITED)
        ids = [f"known {row + 1}" for row in range(len(self.known))] + [str(it.id) for it in stored]
        return Known.join(self.known, known_from(stored, problem)), ids
