"""Fronts as NumPy arrays, and what a finished run gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from paretod.arrays import Floats, add_solutions, solution_arrays
from paretod.v1 import Front, Snapshot, VariableOptions


def named_value(options: Sequence[str], value: float) -> float | str:
    """The option at this position, from 1. Any other value stays a number."""
    return options[int(value) - 1] if 1 <= value <= len(options) and value % 1 == 0 else value


@dataclass(frozen=True, kw_only=True, eq=False)
class ParetoFront:
    """A row for each design, in the caller's own signs and units.

    A variable with options holds positions, from 1, in its entry of `variable_options`.
    """

    variables: Floats
    objectives: Floats
    violation: Floats
    variable_names: tuple[str, ...] = ()
    objective_names: tuple[str, ...] = ()
    maximize: tuple[bool, ...] = ()
    none_feasible: bool = False
    variable_options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.objectives)

    def design(self, row: int) -> dict[str, float | str]:
        """The variables of the design in this row, from 0, by name. An option is its text."""
        pairs = zip(self.variable_names, self.variables[row].tolist(), strict=True)
        return {name: named_value(self.variable_options.get(name, ()), x) for name, x in pairs}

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
            variable_options={v.variable: tuple(v.options) for v in front.variable_options},
        )

    def to_message(self) -> Front:
        front = Front(
            variable_names=self.variable_names,
            objective_names=self.objective_names,
            maximize=self.maximize,
            none_feasible=self.none_feasible,
            variable_options=[
                VariableOptions(variable=name, options=options)
                for name, options in self.variable_options.items()
            ],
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
