"""Fronts as NumPy arrays, and what a finished run gives."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from paretod.arrays import Floats, add_solutions, solution_arrays
from paretod.v1 import Front, Snapshot


@dataclass(frozen=True, kw_only=True, eq=False)
class ParetoFront:
    """A row for each design, in the caller's own signs and units."""

    variables: Floats
    objectives: Floats
    violation: Floats
    variable_names: tuple[str, ...] = ()
    objective_names: tuple[str, ...] = ()
    maximize: tuple[bool, ...] = ()
    none_feasible: bool = False

    def __len__(self) -> int:
        return len(self.objectives)

    @classmethod
    def from_message(cls, front: Front, *further_pages: Front) -> Self:
        pages = [solution_arrays(page) for page in (front, *further_pages)]
        variables, objectives, violation = map(np.concatenate, zip(*pages, strict=True))
        return cls(
            variables=variables,
            objectives=objectives,
            violation=violation,
            variable_names=tuple(front.variable_names),
            objective_names=tuple(front.objective_names),
            maximize=tuple(front.maximize),
            none_feasible=front.none_feasible,
        )

    def to_message(self) -> Front:
        front = Front(
            variable_names=self.variable_names,
            objective_names=self.objective_names,
            maximize=self.maximize,
            none_feasible=self.none_feasible,
        )
        add_solutions(front, self.variables, self.objectives, self.violation)
        return front


@dataclass(frozen=True, eq=False)
class RunResult:
    """A run that has ended. `front` is whole, even where the last `snapshot` was thinned."""

    snapshot: Snapshot
    front: ParetoFront

    @property
    def run_id(self) -> str:
        return self.snapshot.run_id

    def __repr__(self) -> str:
        return (
            f"RunResult(run_id={self.run_id!r}, designs={len(self.front)}, "
            f"evaluations={self.snapshot.evaluations}, stop_reason={self.snapshot.stop_reason!r})"
        )
