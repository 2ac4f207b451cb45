"""The values that were told for designs, from which their constraints and outputs follow.

Fronts keep only variables, objectives and violations. The rest is worked out when it is asked for,
which is also how runs of store format 1 come to have it.
"""

from dataclasses import dataclass

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.convert.results import known_from
from paretod_service.store.evaluations import StoredEvaluations


@dataclass(frozen=True)
class StoredResults:
    """The `MeasuredSource` of one run. Its methods block, so call them off the event loop."""

    known: Known
    stored: StoredEvaluations

    def told(self, problem: Problem, variables: Floats) -> Floats:
        told = self.stored.told_now(variables, problem.measured.width)
        self.known.fill(told, self.known.find(variables))
        return told

    def first(self, problem: Problem, count: int) -> Known:
        stored = self.stored.first_results_now(problem.measured, count)
        rows = np.arange(min(len(self.known), count))
        earlier = Known(self.known.variables[rows], self.known.told[rows])
        return Known.join(earlier, known_from(stored, problem))
