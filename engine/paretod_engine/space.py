"""The design space: variables as a user states them, and as kernels read them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.errors import InputError
from paretod_engine.limits import MAX_CHOICES, MAX_VARIABLES, check_limit

# Beyond these, doubles skip whole numbers, or the width of a range overflows.
_LARGEST_INTEGER = 2.0**52
_LARGEST_BOUND = 1e300


@dataclass(frozen=True, kw_only=True)
class Variable:
    name: str
    lower: float | None = None
    upper: float | None = None
    integer: bool = False
    choices: Sequence[float] = ()
    count: int | None = None

    def element_names(self) -> list[str]:
        if self.count is None:
            return [self.name]
        return [f"{self.name}[{index}]" for index in range(1, self.count + 1)]


class Space(NamedTuple):
    """One entry for each scalar variable. A design always holds values, never positions in a list.

    Variable j is listed when `choice_start[j] < choice_start[j + 1]`; that slice of `choices` is
    sorted and distinct, and its ends are the bounds. An integer's bounds are whole numbers.
    """

    lower: Floats
    upper: Floats
    integer: Bools
    choice_start: Ints
    choices: Floats

    @property
    def listed(self) -> Bools:
        return np.diff(self.choice_start) > 0

    def choices_of(self, variable: int) -> Floats:
        return self.choices[self.choice_start[variable] : self.choice_start[variable + 1]]


def build_space(variables: Sequence[Variable]) -> Space:
    field = "problem.variables"
    if not variables:
        raise InputError(field, "there are none; add a variable, or name a builtin")
    counts = [1 if variable.count is None else variable.count for variable in variables]
    check_limit(field, sum(counts), MAX_VARIABLES, "variables")
    listed = sum(len(v.choices) * count for v, count in zip(variables, counts, strict=True))
    check_limit(field, listed, MAX_CHOICES, "choices")

    bounds = np.array([_bounds(v, f"{field}[{row}]") for row, v in enumerate(variables)])
    lists = [np.unique(np.asarray(variable.choices, np.float64)) for variable in variables]
    return Space(
        lower=np.repeat(bounds[:, 0], counts),
        upper=np.repeat(bounds[:, 1], counts),
        integer=np.repeat([v.integer and not v.choices for v in variables], counts),
        choice_start=np.cumsum([0, *np.repeat([len(one) for one in lists], counts)]),
        choices=np.concatenate([np.tile(one, n) for one, n in zip(lists, counts, strict=True)]),
    )


def _bounds(variable: Variable, field: str) -> tuple[float, float]:
    if variable.count == 0:
        raise InputError(f"{field}.count", "is 0; give at least 1, or leave it out for a scalar")
    if variable.choices:
        return _listed_bounds(variable, field)
    largest = _LARGEST_INTEGER if variable.integer else _LARGEST_BOUND
    lower = _bound(variable.lower, largest, f"{field}.lower")
    upper = _bound(variable.upper, largest, f"{field}.upper")
    if lower > upper:
        raise InputError(
            f"{field}.lower", f"{lower} is above upper, {upper}, for {variable.name}; swap them"
        )
    if not variable.integer:
        return lower, upper
    if math.ceil(lower) > math.floor(upper):
        raise InputError(
            f"{field}.integer",
            f"no whole number lies in {lower}..{upper} for {variable.name}; widen the bounds",
        )
    return float(math.ceil(lower)), float(math.floor(upper))


def _bound(value: float | None, largest: float, field: str) -> float:
    if value is None:
        raise InputError(field, "is missing; give both lower and upper, or a list of choices")
    if not abs(value) <= largest:
        raise InputError(field, f"is {value}; give a finite number within ±{largest:.2g}")
    return float(value)


def _listed_bounds(variable: Variable, field: str) -> tuple[float, float]:
    field = f"{field}.choices"
    if variable.lower is not None or variable.upper is not None:
        raise InputError(field, f"{variable.name} has both choices and bounds; keep one of them")
    for choice in variable.choices:
        _bound(choice, _LARGEST_BOUND, field)
        if variable.integer and choice != round(choice):
            raise InputError(field, f"{choice} is not a whole number; remove it, or drop integer")
    return float(min(variable.choices)), float(max(variable.choices))
