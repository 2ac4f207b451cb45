"""The values that were told for designs, from which their constraints and outputs follow.

Fronts keep only variables, objectives and violations. The rest is worked out when it is asked for,
which is also how runs of store format 1 come to have it.
"""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.problem import Problem
from paretod_engine.search.warm_start import Known
from paretod_service.convert.results import known_from
from paretod_service.store import evaluations
from paretod_service.store.database import Database


@dataclass(frozen=True)
class StoredResults:
    """The `MeasuredSource` of one run. Its methods block, so call them off the event loop."""

    run_id: str
    known: Known
    database: Database

    def told(self, problem: Problem, variables: Floats) -> Floats:
        told = self.database.read_now(
            lambda db: evaluations.told_values(db, self.run_id, variables, problem.measured.width)
        )
        self.known.fill(told, self.known.find(variables))
        return told

    def first(self, problem: Problem, count: int) -> Known:
        stored = self.database.read_now(
            lambda db: list(
                islice(evaluations.told_after(db, self.run_id, 0, problem.measured), count)
            )
        )
        rows = np.arange(min(len(self.known), count))
        earlier = Known(self.known.variables[rows], self.known.told[rows])
        return Known.join(earlier, known_from(stored, problem))
