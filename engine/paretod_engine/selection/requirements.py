"""Requirements, such as "mass at most 0.1", which rule designs out before a pick."""

import math
import re
import sys
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.errors import InputError, NoSolutionError, quoted, suggestion
from paretod_engine.notices import Notice
from paretod_engine.scale.objectives import ranges_or_sizes

MAX_REQUIREMENTS = 100
_ROUNDING = 1e-15  # As a share of the limit, so that 3 * 0.1 is at most 0.3.
_UNIT = re.compile(r"\s*(\[[^\]\d][^\]]*\]|\([^)]*\))$")
_MOST_NAMED = 3  # Missed requirements in one message.


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """Limits on one named value, both included, or the options that a variable may take."""

    name: str = ""
    at_least: float | None = None
    at_most: float | None = None
    one_of: Sequence[str] = ()
    none_of: Sequence[str] = ()

    def check(self, path: str) -> None:
        """Refuses a requirement that says nothing, or that nothing could meet."""
        limits = {"at_least": self.at_least, "at_most": self.at_most}
        if not self.name:
            raise InputError(f"{path}.name", "is empty; name an objective, variable or output")
        if set(limits.values()) == {None} and not (self.one_of or self.none_of):
            raise InputError(
                path, f"sets no limit on {quoted(self.name)}; give at_least or at_most"
            )
        for key, limit in limits.items():
            if limit is not None and math.isnan(limit):
                raise InputError(f"{path}.{key}", "is nan; give a number")
        if self.low > self.high:
            cause = f"{self.low} is above at_most, {self.high}, so nothing can meet it; swap them"
            raise InputError(f"{path}.at_least", cause)

    @property
    def low(self) -> float:
        return -math.inf if self.at_least is None else self.at_least

    @property
    def high(self) -> float:
        return math.inf if self.at_most is None else self.at_most

    def __str__(self) -> str:
        """The limits in words, without the name."""
        parts = [f"at least {self.at_least:.15g}"] if self.at_least is not None else []
        parts += [f"at most {self.at_most:.15g}"] if self.at_most is not None else []
        if self.at_least is not None and self.at_least == self.at_most:
            parts = [f"equal to {self.at_least:.15g}"]
        parts += [" or ".join(self.one_of)] if self.one_of else []
        parts += [f"not {' or '.join(self.none_of)}"] if self.none_of else []
        return " and ".join(parts)


@dataclass(frozen=True)
class Columns:
    """Values of one kind, such as "variable", that requirements can name.

    Attributes:
        kind: What each is. "variable:x" names x where an objective has that name too.
        names: One for each column.
        values: Gives a row for each design. It is called only if a requirement needs it.
        options: For a column whose values 1, 2, ... stand for options, their names.
    """

    kind: str
    names: Sequence[str]
    values: Callable[[], Floats]
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)


class _Applied(NamedTuple):
    path: str
    kind: str
    name: str
    requirement: Requirement
    values: Floats
    options: Sequence[str]
    miss: Floats  # In the value's own units, and 0 where it is met.


def locate(name: str, names: Mapping[str, Sequence[str]], path: str) -> tuple[str, int]:
    """The kind and the place of the value called `name`, among the `names` of each kind.

    The exact name comes first, then any case, then the name without its unit in brackets.
    """
    kind, _, bare = name.partition(":")
    every = [(k, place, text) for k, texts in names.items() for place, text in enumerate(texts)]
    if exact := [(k, p) for k, p, text in every if text == name] or [
        (k, p) for k, p, text in every if (k, text) == (kind, bare)
    ]:
        return exact[0]
    for form in (_folded, lambda text: _folded(_UNIT.sub("", text))):
        found = [each for each in every if form(each[2]) == _folded(name)]
        if len(texts := sorted({text for _, _, text in found})) > 1:
            either = " or ".join(map(quoted, texts[:5]))
            raise InputError(path, f"{quoted(name)} could be {either}; give the whole name")
        if found:
            return found[0][:2]
    texts = [text for _, _, text in every]
    listed = ", ".join(map(quoted, texts[:12])) + ", ..." * (len(texts) > 12)
    fix = suggestion(name, texts) or f"; the names are {listed}"
    kinds = "objective, variable or output" if len(names) > 1 else next(iter(names))
    raise InputError(path, f"no {kinds} is called {quoted(name)}{fix}")


def shortfall(values: Floats, low: float, high: float) -> Floats:
    """How far each value lies outside the limits. NaN lies infinitely far."""
    with np.errstate(invalid="ignore", over="ignore"):
        below = values < low - _ROUNDING * min(abs(low), sys.float_info.max)
        above = values > high + _ROUNDING * min(abs(high), sys.float_info.max)
        return np.select([below, above, np.isnan(values)], [low - values, values - high, np.inf])


def meeting(
    requirements: Sequence[Requirement], columns: Sequence[Columns], feasible: Bools
) -> tuple[Bools, list[Notice]]:
    """Which feasible designs meet every requirement, and any warnings.

    If none does, the error says which requirement is nearest to being met.
    """
    applied = [
        _apply(requirement, columns, f"preference.requirements[{place}]")
        for place, requirement in enumerate(requirements)
    ]
    met = feasible.copy()
    for each in applied:
        met &= each.miss == 0
    if not met.any():
        raise _none_left(applied, feasible)
    # Someone who writes "stress <= 200" means the stress, which a constraint's value is not.
    return met, [
        Notice(
            "requirement_on_constraint",
            f"{quoted(each.name)} is a constraint, so the requirement limits the amount by which "
            "it is missed, which is 0 or less where it holds. To limit a quantity, make that an "
            "output.",
        )
        for each in applied
        if each.kind == "constraint" and not each.requirement.name.startswith("constraint:")
    ]


def _apply(requirement: Requirement, columns: Sequence[Columns], path: str) -> _Applied:
    by_kind = {each.kind: each for each in columns}
    names = {kind: each.names for kind, each in by_kind.items()}
    kind, place = locate(requirement.name, names, f"{path}.name")
    name, table = names[kind][place], by_kind[kind].values()
    if place >= table.shape[1]:
        raise InputError(f"{path}.name", f"the designs hold no values for {quoted(name)}; add them")
    values, options = table[:, place], by_kind[kind].options.get(name, ())
    miss = shortfall(values, requirement.low, requirement.high)
    for key in ("one_of", "none_of"):
        if listed := getattr(requirement, key):
            wanted = [_position(text, name, options, f"{path}.{key}") for text in listed]
            miss = miss + np.isin(values, wanted, invert=key == "one_of")
    return _Applied(path, kind, name, requirement, values, options, miss)


def _position(text: str, name: str, options: Sequence[str], path: str) -> float:
    """The value that stands for an option. Where there are no options, the text is a number."""
    for form in (str, _folded):
        if form(text) in (formed := [form(option) for option in options]):
            return formed.index(form(text)) + 1
    if options:
        fix = suggestion(text, options) or f"; they are {', '.join(map(quoted, options[:12]))}"
        raise InputError(path, f"{quoted(text)} is not an option of {quoted(name)}{fix}")
    try:
        return float(text)
    except ValueError:
        cause = f"{quoted(name)} is a number, and {quoted(text)} is not; give a number"
        raise InputError(path, cause) from None


def _none_left(applied: list[_Applied], feasible: Bools) -> NoSolutionError:
    """Names the design that misses fewest requirements, and by the least share of their ranges."""
    rows = np.flatnonzero(feasible)
    count, total = np.zeros(len(rows)), np.zeros(len(rows))
    for each in applied:
        count += each.miss[rows] > 0
        total += _share(each, rows)
    row = int(rows[np.lexsort((total, count))[0]])
    missed = [each for each in applied if each.miss[row] > 0]
    missed.sort(key=lambda each: _share(each, rows)[rows == row].item())
    first, *others = missed

    def wanted(each: _Applied) -> str:
        return f"{quoted(each.name)} {each.requirement}"

    cause = f"no design meets {'the requirement' if len(applied) == 1 else 'every requirement'}. "
    cause += f"The nearest to being met is {wanted(first)}: index {row} has {_shown(first, row)}"
    if others:
        also = ", ".join(
            f"{wanted(each)} with {_shown(each, row)}" for each in others[:_MOST_NAMED]
        )
        more = len(others) - _MOST_NAMED
        cause += f", and also misses {also}" + (f" and {more} more" if more > 0 else "")
    elif len(applied) > 1:
        cause += ", and meets the others"
    fix = "relax them" if others else "relax it"
    return NoSolutionError(first.path, f"{cause}; {fix}, or search again with constraints")


def _share(applied: _Applied, rows: Ints) -> Floats:
    """Misses as a share of the value's range over the designs, so that units do not matter."""
    values, miss = applied.values[rows], applied.miss[rows]
    if applied.requirement.one_of or applied.requirement.none_of:
        return np.minimum(miss, 1.0)
    size = float(ranges_or_sizes(values[np.isfinite(values), np.newaxis])[0])
    with np.errstate(over="ignore"):
        return miss / size


def _shown(applied: _Applied, row: int) -> str:
    value = applied.values.item(row)
    if value.is_integer() and 1 <= value <= len(applied.options):
        return quoted(applied.options[int(value) - 1])
    # Enough digits to show that it does miss.
    low, high = applied.requirement.low, applied.requirement.high
    texts = (f"{value:.{digits}g}" for digits in (6, 10, 17))
    return next((text for text in texts if not low <= float(text) <= high), f"{value:.6g}")


def _folded(name: str) -> str:
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())
