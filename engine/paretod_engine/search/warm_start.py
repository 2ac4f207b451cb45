"""What a search may start from: an earlier front, and results that are already paid for."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import moocore
import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.fronts.designs import FAILED, Designs, Results
from paretod_engine.problem import Problem


@dataclass(frozen=True)
class Known:
    """Rows of earlier results, repeats and all. `search.earlier` says what each is good for.

    A variable or a told value is NaN where it is missing. A row with no told value failed, unless
    it is `pending`. A problem of formulas has no told values.
    """

    variables: Floats = field(default_factory=lambda: np.empty((0, 0)))
    told: Floats = field(default_factory=lambda: np.empty((0, 0)))
    pending: Bools = field(default_factory=lambda: np.empty(0, np.bool_))

    def __post_init__(self) -> None:
        if len(self.pending) == 0:
            object.__setattr__(self, "pending", np.zeros(len(self), np.bool_))

    def __len__(self) -> int:
        return len(self.variables)

    def __getitem__(self, rows: slice | Bools | Ints) -> Self:
        return type(self)(self.variables[rows], self.told[rows], self.pending[rows])

    @classmethod
    def join(cls, *parts: "Known") -> Self:
        filled = [(it.variables + 0.0, it.told, it.pending) for it in parts if len(it)]
        return cls(*map(np.concatenate, zip(*filled, strict=True)))

    @property
    def failed(self) -> Bools:
        failed: Bools = np.isnan(self.told).all(axis=1) & ~self.pending & (self.told.shape[1] > 0)
        return failed

    def shaped(self, problem: Problem) -> "Known":
        """With the problem's columns, even if it has no rows."""
        if len(self):
            return self
        return Known(np.empty((0, problem.variable_count)), np.empty((0, problem.measured.width)))

    @cached_property
    def merged(self) -> "Known":
        """Each design once, in the order they came, with the mean of what was told for it."""
        if len(self._rows) == len(self):
            return self
        first, design = np.unique(self.find(self.variables), return_inverse=True)
        # Offsets from one of the values, so that repeats that agree keep every digit.
        some = np.full_like(self.told[first], np.nan)
        np.fmax.at(some, design, self.told)
        sums, counts = np.zeros((2, *some.shape))
        np.add.at(sums, design, np.nan_to_num(self.told - some[design]))
        np.add.at(counts, design, ~np.isnan(self.told))
        pending = np.bincount(design, ~self.pending) == 0
        return Known(self.variables[first], some + sums / np.maximum(counts, 1), pending)

    def settled(self, problem: Problem) -> "Known":
        """The legal designs that need no evaluation, since they have their values or failed."""
        merged = self.shaped(problem).merged
        legal = merged[~problem.space.illegal(merged.variables).any(axis=1) & ~merged.pending]
        complete = problem.from_told(legal.variables, legal.told).violation < FAILED
        return legal[complete | legal.failed | ~np.isnan(legal.told).any(axis=1)]

    def results(self, problem: Problem) -> Results:
        """Those of the settled designs."""
        settled = self.settled(problem)
        return problem.from_told(settled.variables, settled.told)

    @cached_property
    def _rows(self) -> dict[bytes, int]:
        designs = reversed(list(enumerate(self.variables + 0.0)))
        return {design.tobytes(): row for row, design in designs}

    def find(self, variables: Floats) -> Ints:
        """The first row of each of these designs, or -1."""
        if not len(self):
            return np.full(len(variables), -1)
        rows = [self._rows.get(design.tobytes(), -1) for design in variables + 0.0]
        return np.array(rows, np.int64)

    def fill(self, told: Floats, rows: Ints) -> None:
        """Writes into `told` the values of the designs that `find` gave `rows` for."""
        if len(self):
            told[rows >= 0] = self.told[rows[rows >= 0]]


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
