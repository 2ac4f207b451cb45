"""What a search may start from: an earlier front, and results that are already paid for."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import moocore
import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.fronts.designs import FAILED, Designs, Results
from paretod_engine.problem import Problem


@dataclass(frozen=True)
class Known:
    """Designs with the values that were told for them, NaN where the evaluation failed.

    A problem of formulas has no told values. Of a repeated design, the first success counts.
    """

    variables: Floats = field(default_factory=lambda: np.empty((0, 0)))
    told: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def __len__(self) -> int:
        return len(self.variables)

    @classmethod
    def join(cls, *parts: "Known") -> Self:
        if not (filled := [part for part in parts if len(part)]):
            return cls()
        variables = np.concatenate([part.variables for part in filled]) + 0.0
        told = np.concatenate([part.told for part in filled])
        order = np.argsort(np.isnan(told).all(axis=1), kind="stable")
        kept = np.sort(order[np.unique(variables[order], axis=0, return_index=True)[1]])
        return cls(variables[kept], told[kept])

    @cached_property
    def _rows(self) -> dict[bytes, int]:
        return {design.tobytes(): row for row, design in enumerate(self.variables)}

    def find(self, variables: Floats) -> Ints:
        """The row of each of these designs, or -1."""
        if not len(self):
            return np.full(len(variables), -1)
        rows = [self._rows.get(design.tobytes(), -1) for design in variables + 0.0]
        return np.array(rows, np.int64)

    def fill(self, told: Floats, rows: Ints) -> None:
        """Writes into `told` the values of the designs that `find` gave `rows` for."""
        if len(self):
            told[rows >= 0] = self.told[rows[rows >= 0]]

    def results(self, problem: Problem) -> Results:
        variables = self.variables.reshape(len(self), problem.variable_count)
        return problem.from_told(variables, self.told.reshape(len(self), problem.measured.width))


class WarmStart(NamedTuple):
    """`front` holds the variables of another run's front, sorted as it was reported."""

    front: Floats | None = None
    known: Known = Known()


def best_designs(designs: Designs, count: int) -> Floats:
    """The variables of whole fronts, best first, until there are at least `count` designs.

    The last front is cut to fit, unless it is the first. Failed designs are left out.
    """
    feasible = designs[designs.violation == 0]
    feasible = feasible[np.argsort(feasible.objectives[:, 0], kind="stable")]
    ranks = moocore.pareto_rank(feasible.objectives) if len(feasible) else np.empty(0)
    others = designs[(designs.violation > 0) & (designs.violation < FAILED)]
    ordered = np.concatenate(
        [
            feasible.variables[np.argsort(ranks, kind="stable")],
            others.variables[np.argsort(others.violation, kind="stable")],
        ]
    )
    first_front = np.count_nonzero(ranks == ranks.min()) if len(ranks) else 0
    return ordered[: max(count, first_front)]
