"""Variables as a user states them, and the checks that turn them into a Space."""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats
from paretod_engine.errors import InputError, collected, quoted, suggestion, together
from paretod_engine.limits import (
    MAX_CHOICES,
    MAX_DATA_DIMENSIONS,
    MAX_LINEAR_VARIABLES,
    MAX_NAME_LENGTH,
    MAX_VARIABLES,
    check_limit,
)
from paretod_engine.space.columns import Space
from paretod_engine.space.steps import step_count, step_values

# Beyond these, doubles skip whole numbers, or the width of a range overflows.
_LARGEST_INTEGER = 2.0**52
_LARGEST_BOUND = 1e300

_RANGE = ("lower", "upper", "lower_data", "upper_data", "log", "step")
# For each field that decides a variable's kind, the fields that cannot go with it.
_CLASHES = {
    "permutation": (*_RANGE, "choices", "options", "shape"),
    "shape": ("count",),
    "options": (*_RANGE, "choices", "integer"),
    "choices": _RANGE,
    "step": ("log",),
    "lower_data": ("lower",),
    "upper_data": ("upper",),
}


@dataclass(frozen=True, kw_only=True)
class Variable:
    """A scalar, a vector or a table. The fields are those of `Variable` in problem.proto."""

    name: str
    lower: float | None = None
    upper: float | None = None
    integer: bool = False
    choices: Sequence[float] = ()
    count: int | None = None
    log: bool = False
    step: float | None = None
    options: Sequence[str] = ()
    permutation: bool = False
    lower_data: str = ""
    upper_data: str = ""
    plus_minus: float | None = None
    plus_minus_percent: float | None = None
    shape: Sequence[int] = ()

    @property
    def lengths(self) -> tuple[int, ...]:
        """That of each of its indices."""
        return tuple(self.shape) if self.count is None else (self.count,)

    @property
    def width(self) -> int:
        """How many columns of a design it takes."""
        return math.prod(self.lengths)

    def element_names(self) -> list[str]:
        if not self.lengths:
            return [self.name]
        indices = ([str(index + 1) for index in range(length)] for length in self.lengths)
        return [f"{self.name}[{','.join(it)}]" for it in itertools.product(*indices)]


class _Elements(NamedTuple):
    """The bounds and the listed values, if any, of each element of one variable."""

    lower: Floats
    upper: Floats
    integer: bool
    lists: list[Floats]


def build_space(
    variables: Sequence[Variable],
    data: Mapping[str, Floats] | None = None,
    *,
    linear_limits: bool = False,
) -> Space:
    """Checks the variables. `data` holds the arrays that `lower_data` and `upper_data` name.

    With `linear_limits`, there may be more variables, and a bound that is left out is infinite.
    """
    field = "problem.variables"
    if not variables:
        raise InputError(field, "there are none; add a variable, or name a builtin")
    widths = [variable.width for variable in variables]
    check_limit(
        field, sum(widths), MAX_LINEAR_VARIABLES if linear_limits else MAX_VARIABLES, "variables"
    )
    listed = sum((len(v.choices) + len(v.options)) * v.width for v in variables)
    check_limit(field, listed, MAX_CHOICES, "choices")

    parts = []
    errors: list[InputError] = []
    for row, variable in enumerate(variables):
        with collected(errors):
            part = _elements(
                variable,
                f"{field}[{row}]",
                data or {},
                MAX_CHOICES - listed,
                may_be_open=linear_limits,
            )
            listed += sum(map(len, part.lists)) if variable.step else 0
            parts.append(part)
    if errors:
        raise together(errors)
    lists = [values for part in parts for values in part.lists]
    stops = np.cumsum(widths)
    return Space(
        lower=np.concatenate([part.lower for part in parts]),
        upper=np.concatenate([part.upper for part in parts]),
        integer=np.repeat([part.integer for part in parts], widths),
        choice_start=np.cumsum([0, *map(len, lists)]),
        choices=np.concatenate(lists),
        log=np.repeat([v.log for v in variables], widths),
        unordered=np.repeat([bool(v.options) for v in variables], widths),
        permutations=np.column_stack([stops - widths, stops])[[v.permutation for v in variables]],
    )


def options_by_column(variables: Sequence[Variable]) -> dict[int, tuple[str, ...]]:
    """The names of the options, for each column of a design that has them."""
    columns = [options for v in variables for options in [tuple(v.options)] * v.width]
    return {column: options for column, options in enumerate(columns) if options}


def _elements(
    variable: Variable, field: str, data: Mapping[str, Floats], room: int, *, may_be_open: bool
) -> _Elements:
    """`room` is how many more listed values the problem may have."""
    _check_fields(variable, field)
    width, unlisted = variable.width, [np.empty(0)] * variable.width
    if variable.permutation or variable.options:
        _check_options(variable.options, f"{field}.options")
        last = float(len(variable.options) or width)
        return _Elements(np.ones(width), np.full(width, last), True, unlisted)
    if variable.choices:
        lists = [_choices(variable, f"{field}.choices")] * width
    else:
        may_be_open &= variable.step is None and not variable.log
        lower, upper = _range(variable, field, data, may_be_open=may_be_open)
        if variable.step is None or (variable.integer and variable.step == 1):
            return _Elements(lower, upper, variable.integer, unlisted)
        lists = _steps(variable, f"{field}.step", lower, upper, room)
    lower, upper = np.array([[values[0] for values in lists], [values[-1] for values in lists]])
    return _Elements(lower, upper, False, lists)


def _check_fields(variable: Variable, field: str) -> None:
    if variable.count == 0:
        raise InputError(f"{field}.count", "is 0; give at least 1, or leave it out for a scalar")
    if 0 in variable.shape or len(variable.shape) > MAX_DATA_DIMENSIONS:
        raise InputError(
            f"{field}.shape",
            f"is {list(variable.shape)}; give up to {MAX_DATA_DIMENSIONS} lengths of at least 1",
        )
    given = {
        name
        for name, value in vars(variable).items()
        if (value is not None if name in ("lower", "upper", "step") else bool(value))
    }
    for name, clashes in _CLASHES.items():
        if name in given and (other := next((o for o in clashes if o in given), None)):
            other = "bounds" if other in ("lower", "upper") and name != f"{other}_data" else other
            raise InputError(
                f"{field}.{name}", f"{variable.name} has both {name} and {other}; keep one of them"
            )
    if variable.permutation and variable.count is None:
        raise InputError(
            f"{field}.count", f"is missing; say how many items {variable.name} puts in order"
        )


def _check_options(options: Sequence[str], field: str) -> None:
    places: dict[str, int] = {}
    for place, option in enumerate(options):
        at = f"{field}[{place}]"
        check_limit(at, len(option), MAX_NAME_LENGTH, "characters")
        if not option or option != option.strip() or not option.isprintable():
            raise InputError(
                at, f"is {quoted(option)}; give one line of text, with no space at either end"
            )
        if places.setdefault(option, place) != place:
            raise InputError(at, f"{quoted(option)} is listed twice; remove one")


def _choices(variable: Variable, field: str) -> Floats:
    choices = np.asarray(variable.choices, np.float64)
    _check_finite(choices, _LARGEST_BOUND, field)
    if variable.integer and len(broken := choices[choices != np.round(choices)]):
        raise InputError(field, f"{broken[0]} is not a whole number; remove it, or drop integer")
    return np.unique(choices)


def _range(
    variable: Variable, field: str, data: Mapping[str, Floats], *, may_be_open: bool
) -> tuple[Floats, Floats]:
    lower, upper = (
        _bound(variable, side, field, data, may_be_open=may_be_open) for side in ("lower", "upper")
    )
    lower_field = f"{field}.lower_data" if variable.lower_data else f"{field}.lower"
    if (wrong := lower > upper).any():
        j, name = _first(variable, wrong)
        raise InputError(
            lower_field, f"{lower[j]} is above upper, {upper[j]}, for {name}; swap them"
        )
    if variable.log and (wrong := lower < 1 / _LARGEST_BOUND).any():
        j, name = _first(variable, wrong)
        raise InputError(
            lower_field,
            f"is {lower[j]} for {name}, which a log scale cannot reach; "
            "give the least value above 0 that matters, or drop log",
        )
    if not variable.integer:
        return lower, upper
    if (wrong := np.ceil(lower) > np.floor(upper)).any():
        j, name = _first(variable, wrong)
        raise InputError(
            f"{field}.integer",
            f"no whole number lies in {lower[j]}..{upper[j]} for {name}; widen the bounds",
        )
    if variable.step is not None and (wrong := lower != np.ceil(lower)).any():
        j, name = _first(variable, wrong)
        raise InputError(
            lower_field,
            f"is {lower[j]} for {name}, and its steps count from there; "
            "give a whole number, or drop integer",
        )
    return np.ceil(lower) + 0.0, np.floor(upper) + 0.0


def _first(variable: Variable, wrong: Bools) -> tuple[int, str]:
    """The first element at fault, and its name."""
    j = int(wrong.argmax())
    return j, variable.name if wrong.all() else variable.element_names()[j]


def _bound(
    variable: Variable, side: str, field: str, data: Mapping[str, Floats], *, may_be_open: bool
) -> Floats:
    """The lower or the upper bound of each element."""
    if name := getattr(variable, f"{side}_data"):
        field = f"{field}.{side}_data"
        if name not in data:
            fix = suggestion(name, data) or "; give a number, or add it to problem.data"
            raise InputError(field, f"there is no data called {quoted(name)}{fix}")
        values = np.asarray(data[name], np.float64)
        if variable.shape and values.ndim > 1 and values.shape != variable.lengths:
            shapes = (" x ".join(map(str, it)) for it in (values.shape, variable.lengths))
            cause = "{} is {}, and {} is {}; give them the same shape"
            raise InputError(
                field, cause.format(quoted(name), next(shapes), variable.name, *shapes)
            )
        values = values.ravel()
        if len(values) not in (1, variable.width):
            raise InputError(
                field,
                f"{quoted(name)} has {len(values):,} values, and {variable.name} has "
                f"{variable.width:,}; give one for each element",
            )
    else:
        field, endless = f"{field}.{side}", math.inf if side == "upper" else -math.inf
        if may_be_open and getattr(variable, side) in (None, endless):
            return np.full(variable.width, endless)
        if getattr(variable, side) is None:
            raise InputError(field, "is missing; give both lower and upper, or a list of choices")
        values = np.array([getattr(variable, side)], np.float64)
    _check_finite(values, _LARGEST_INTEGER if variable.integer else _LARGEST_BOUND, field)
    return np.resize(values, variable.width)


def _check_finite(values: Floats, largest: float, field: str) -> None:
    if len(wrong := values[~(np.abs(values) <= largest)]):
        raise InputError(field, f"is {wrong[0]}; give a finite number within ±{largest:.2g}")


def _steps(variable: Variable, field: str, lower: Floats, upper: Floats, room: int) -> list[Floats]:
    step = variable.step
    if step is None or not 0 < step < math.inf:
        raise InputError(field, f"is {step}; give a finite number above 0, or leave it out")
    if variable.integer and step != round(step):
        raise InputError(field, f"{step} is not a whole number; change it, or drop integer")
    ranges = [(low, high, step) for low, high in zip(lower.tolist(), upper.tolist(), strict=True)]
    if sum(map(functools.cache(lambda one: step_count(*one)), ranges)) > room:
        raise InputError(
            field,
            f"{step} gives {variable.name} too many values, since a problem may have "
            f"{MAX_CHOICES:,} choices and steps in all; use a larger step, or none, or make it an "
            "integer that the formulas multiply by the step",
        )
    return list(map(functools.cache(lambda one: step_values(*one)), ranges))
