"""Evaluated designs, and the filter that makes a front of them."""

from dataclasses import dataclass
from typing import Any, Self

import moocore
import numpy as np
from numpy.typing import NDArray

from paretod_engine.arrays import Floats, State

FAILED = np.inf


@dataclass(frozen=True)
class Designs:
    """A row for each design, in C-ordered arrays.

    Violation is 0 when feasible, and FAILED when the evaluation failed. The objectives of a failed
    row mean nothing and may be NaN.
    """

    variables: Floats
    objectives: Floats
    violation: Floats

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    @classmethod
    def empty(cls, variable_count: int, objective_count: int) -> Self:
        return cls(np.empty((0, variable_count)), np.empty((0, objective_count)), np.empty(0))

    @classmethod
    def join(cls, *parts: "Designs") -> Self:
        names = cls.__dataclass_fields__
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @property
    def none_feasible(self) -> bool:
        return len(self) > 0 and bool(self.violation.min() > 0)

    def save(self, prefix: str) -> State:
        return {f"{prefix}.{name}": array.copy() for name, array in vars(self).items()}

    @classmethod
    def load(cls, state: State, prefix: str) -> Self:
        return cls(*(state[f"{prefix}.{name}"].copy() for name in cls.__dataclass_fields__))


@dataclass(frozen=True)
class Results(Designs):
    """Designs as they come from an evaluation, with a column for each constraint.

    A constraint's tolerance is already subtracted, so it holds at 0 and below.
    """

    constraints: Floats

    @classmethod
    def none(cls, variable_count: int, objective_count: int, constraint_count: int) -> Self:
        designs = Designs.empty(variable_count, objective_count)
        return cls(**vars(designs), constraints=np.empty((0, constraint_count)))


def front_of(designs: Designs) -> Designs:
    """The non-dominated designs among those of least violation, each once, and none that failed."""
    least = designs.violation.min(initial=FAILED)
    best = designs[(designs.violation == least) & (least < FAILED)]
    if len(best) < 2:
        return best
    best = best[moocore.is_nondominated(best.objectives, keep_weakly=True)]
    rows = best.variables + 0.0  # A copy in which -0.0 has the bytes of 0.0.
    as_bytes = rows.view(np.dtype((np.void, rows.shape[1] * rows.itemsize))).ravel()
    if len(set(as_bytes.tolist())) == len(best):
        return best
    return best[np.sort(np.unique(as_bytes, return_index=True)[1])]
