"""A front's numbers and names, for the code that reads, shows or plots it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, Self

import numpy as np

from paretod.arrays import Floats, add_solutions, detailed_arrays
from paretod.v1 import Front, VariableOptions


def _no_columns() -> Floats:
    return np.empty((0, 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class FrontArrays:
    """The fields of `paretod.ParetoFront`, which describes them."""

    variables: Floats
    objectives: Floats
    violation: Floats
    variable_names: tuple[str, ...] = ()
    objective_names: tuple[str, ...] = ()
    maximize: tuple[bool, ...] = ()
    none_feasible: bool = False
    constraints: Floats = field(default_factory=_no_columns)
    outputs: Floats = field(default_factory=_no_columns)
    constraint_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    constraint_tolerances: tuple[float, ...] = ()
    binding_margins: tuple[float, ...] = ()
    variable_options: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    log: tuple[bool, ...] = ()
    log_axes: tuple[bool, ...] = ()
    sampled_rows: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for part in ("constraints", "outputs"):
            if getattr(self, part).shape[1] == 0:
                object.__setattr__(self, part, np.empty((len(self), 0)))

    def __len__(self) -> int:
        return len(self.objectives)

    @classmethod
    def from_message(cls, front: Front, *further_pages: Front) -> Self:
        """Reads a Front, or the pages of one."""
        filled = [page for page in (front, *further_pages) if page.solutions]
        pages = [detailed_arrays(page) for page in filled or [front]]
        arrays = map(np.concatenate, zip(*pages, strict=True))
        fields: dict[str, Any] = dict(zip(_ARRAYS, arrays, strict=True))
        fields |= {name: tuple(getattr(front, name)) for name in _LISTS}
        starts = accumulate((len(page.solutions) for page in filled), initial=0)
        marked = zip(starts, filled, strict=False)
        return cls(
            **fields,
            sampled_rows=tuple(start + row for start, page in marked for row in page.sampled_rows),
            none_feasible=front.none_feasible,
            variable_options={it.variable: tuple(it.options) for it in front.variable_options},
        )

    def to_message(self) -> Front:
        front = Front(
            **{name: getattr(self, name) for name in _LISTS},
            none_feasible=self.none_feasible,
            sampled_rows=self.sampled_rows,
            variable_options=[
                VariableOptions(variable=name, options=options)
                for name, options in self.variable_options.items()
            ],
        )
        add_solutions(front, *(getattr(self, name) for name in _ARRAYS))
        return front


def as_built_marks(front: FrontArrays) -> Floats:
    """Each design's position in AS_BUILT_MARKS, from 1, as for a variable with options."""
    return np.where(np.isin(np.arange(len(front)), front.sampled_rows), 2.0, 1.0)


_ARRAYS = ("variables", "objectives", "violation", "constraints", "outputs")
_LISTS = (
    "variable_names",
    "objective_names",
    "maximize",
    "constraint_names",
    "output_names",
    "constraint_tolerances",
    "binding_margins",
    "log",
    "log_axes",
)
