"""Linear forms, and a mixed integer linear program that is built from them."""

import math
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, Self

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.solvers.linear.program import DEFINITION, JUMP, RELEASE, STRICT, LinearProgram
from paretod_engine.solvers.structure import Limit
from paretod_engine.space import Space

# No solver's scaling reaches a coefficient past this. Beside constraints, such a bound means none.
_LARGEST = 1e50
# Past this many added switches, branching is hopeless. A product's relaxation is weak, so it
# counts as several.
_MOST_SWITCHES, _SWITCHES_PER_PRODUCT = 3_000, 6
# A long simulation in a few variables has far more switches than that, and suits a local solver.
_SWITCHES_ALLOWED, _SWITCHES_PER_VARIABLE = 200, 40


class NotLinearError(Exception):
    """The model has no exact linear form of a useful size."""


@dataclass(slots=True)
class Form:
    """offset + the sum of each column times its term, which lies from `low` to `high`.

    A form with a `step` takes two values only: 0 and that step.
    """

    terms: dict[int, float]
    offset: float
    low: float
    high: float
    step: float | None = None

    @classmethod
    def constant(cls, value: float) -> Self:
        return cls({}, value, value, value)

    def copy(self) -> "Form":
        return Form(dict(self.terms), self.offset, self.low, self.high, self.step)

    def scale(self, factor: float) -> Self:
        """Multiplies it in place."""
        self.terms = {column: term * factor for column, term in self.terms.items() if factor}
        self.low, self.high = sorted((self.low * factor, self.high * factor)) if factor else (0, 0)
        self.offset *= factor
        self.step = self.step * factor if self.step and factor else None
        return self

    def add(self, other: "Form", factor: float = 1.0) -> "Form":
        """This plus a multiple of the other. It uses up both, and takes the shorter one's time."""
        other = other if factor == 1.0 else other.scale(factor)
        total, part = (self, other) if len(self.terms) >= len(other.terms) else (other, self)
        for column, term in part.terms.items():
            total.terms[column] = total.terms.get(column, 0.0) + term
        total.offset += part.offset
        total.low, total.high, total.step = total.low + part.low, total.high + part.high, None
        return total


class Row(NamedTuple):
    """lower <= the sum of the terms <= upper. The rest is as in LinearProgram."""

    terms: dict[int, float]
    lower: float
    upper: float
    owner: int
    tolerance: float = 0.0  # Of an equality.


def _sum(*parts: tuple[float, Form]) -> Form:
    total = Form.constant(0.0)
    for factor, form in parts:
        total = total.add(form.copy(), factor)
    return total


class LinearModel:
    """The first columns are the problem's variables."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.lower: list[float] = space.lower.tolist()
        self.upper: list[float] = space.upper.tolist()
        self.integer: list[bool] = (space.integer & space.free).tolist()
        self.rows: list[Row] = []
        self.objectives: list[Form] = []
        self._indicators: dict[int, list[Form]] = {}
        self._switches = 0
        self._releases: dict[tuple[float, frozenset[tuple[int, float]]], int] = {}
        for column in np.flatnonzero(space.listed & space.free).tolist():
            choices, gaps = space.choices_of(column), np.diff(space.choices_of(column))
            if len(choices) > 2 and np.ptp(gaps) <= 1e-9 * gaps[0]:
                count = self._column(0, len(gaps), integer=True)
                self._require((1, self.variable(column)), (-gaps.mean(), count), equal=choices[0])
            else:
                self._indicators_of(column)

    def variable(self, column: int) -> Form:
        low, high = self.lower[column], self.upper[column]
        return Form({column: 1.0}, 0.0, low, high) if low < high else Form.constant(low)

    def _column(self, low: float, high: float, *, integer: bool = False) -> Form:
        self.lower.append(low)
        self.upper.append(high)
        self.integer.append(integer)
        return Form({len(self.lower) - 1: 1.0}, 0.0, low, high)

    def _switch(self) -> Form:
        self._count_switch()
        switch = self._column(0.0, 1.0, integer=True)
        switch.step = 1.0
        return switch

    def _count_switch(self, count: int = 1) -> None:
        self._switches += count
        allowed = _SWITCHES_ALLOWED + _SWITCHES_PER_VARIABLE * len(self._space.lower)
        if self._switches > min(allowed, _MOST_SWITCHES):
            raise NotLinearError

    def _require(
        self,
        *parts: tuple[float, Form],
        most: float = 0.0,
        equal: float | None = None,
        owner: int = DEFINITION,
    ) -> None:
        form = _sum(*parts)
        low, high = (-math.inf, most) if equal is None else (equal, equal)
        self.rows.append(Row(form.terms, low - form.offset, high - form.offset, owner))

    def _require_unless(self, released: Form, excess: Form, owner: int = DEFINITION) -> None:
        """The excess is at most 0, unless the form of 0 or 1 is 1.

        The switch gets a column of its own, so that its big-M constant rounds no digits away.
        """
        key, reach = (released.offset, frozenset(released.terms.items())), excess.high
        if key not in self._releases:
            column = next(iter(released.terms), None)
            is_plain = (
                column is not None
                and key == (0.0, frozenset([(column, 1.0)]))
                and self.integer[column]
            )
            if column is None or not is_plain or column in excess.terms:
                column = len(self.lower)
                self._require((1, self._column(0.0, 1.0, integer=True)), (-1, released), equal=0.0)
            self._releases[key] = column
        reach = RELEASE if owner == STRICT or reach > _LARGEST else reach
        switch = Form({self._releases[key]: 1.0}, 0.0, 0.0, 1.0)
        self._require((1, excess), (-reach, switch), owner=owner)

    def add_limit(self, form: Form, limit: Limit) -> None:
        high = 0.0 if limit.exact else limit.bound
        low = -high if limit.two_sided else -math.inf
        bounds = low - form.offset, high - form.offset
        self.rows.append(Row(form.terms, *bounds, limit.constraint, limit.bound * limit.exact))

    def finish(self) -> LinearProgram:
        terms = [row.terms for row in self.rows]
        rows = np.repeat(np.arange(len(terms)), [len(it) for it in terms])
        columns = np.fromiter(chain(*terms), np.int64, len(rows))
        entries = np.fromiter(chain(*(it.values() for it in terms)), np.float64, len(rows))
        lower, upper, owner, tolerance = np.reshape([row[1:] for row in self.rows], (-1, 4)).T
        costs = np.zeros((len(self.objectives), len(self.lower)))
        for row, form in zip(costs, self.objectives, strict=True):
            row[list(form.terms)] = list(form.terms.values())
        offsets, kept = np.array([form.offset for form in self.objectives]), entries != 0
        bounds = np.array([self.lower, self.upper], np.float64)
        numbers = np.abs(np.concatenate([entries[np.abs(entries) != RELEASE], costs.ravel()]))
        is_huge = (np.abs(bounds) > _LARGEST) & np.isfinite(bounds)
        is_in_reach = np.isfinite(upper).all() and np.isfinite(offsets).all()
        largest = np.abs(costs).max(axis=1)
        is_in_reach &= ((largest == 0) | (largest > 1 / _LARGEST)).all()
        if not (is_in_reach and (numbers < _LARGEST).all()) or (is_huge.any() and not terms):
            raise NotLinearError
        least, most = np.where(is_huge, np.copysign(np.inf, bounds), bounds)
        return LinearProgram(
            *(least, most, np.array(self.integer), rows[kept], columns[kept], entries[kept]),
            *(lower, upper, owner.astype(np.int64), tolerance, costs, offsets),
        )

    def named(self, form: Form) -> Form:
        """A column that equals the form."""
        column = self._column(-math.inf, math.inf)
        self._require((1, column), (-1, form), equal=0.0)
        column.low, column.high, column.step = form.low, form.high, form.step
        return column

    def levels(self, column: int, most: float = math.inf) -> Floats | None:
        """A discrete variable's values, unless there are more than `most`."""
        choices, low, high = self._space.choices_of(column), self.lower[column], self.upper[column]
        if (len(choices) or high - low + 1) > most:
            return None
        return choices if len(choices) else np.arange(low, high + 1)

    def _indicators_of(self, column: int) -> list[Form]:
        """For each level of a discrete variable but its first, a form that is 1 there, else 0."""
        if column not in self._indicators:
            levels, variable = self.levels(column), self.variable(column)
            assert levels is not None
            if len(levels) == 2 and self.integer[column]:
                switches = [Form({column: 1.0}, -levels[0], 0.0, 1.0, 1.0)]
            else:
                switches = [self._switch() for _ in levels[1:]]
                self._require(*((1.0, switch) for switch in switches), most=1.0)
                rises = zip((levels[0] - levels[1:]).tolist(), switches, strict=True)
                self._require((1, variable), *rises, equal=levels[0])
            self._indicators[column] = switches
        return self._indicators[column]

    def lookup(self, column: int, values: Floats) -> Form:
        """The function of a discrete variable that has these values at its levels."""
        form = self.times_lookup(Form.constant(1.0), column, values)
        form.low, form.high = float(values.min()), float(values.max())
        others = set(values.tolist()) - {0.0}
        form.step = others.pop() if len(others) == 1 else None
        return form

    def times_lookup(self, form: Form, column: int, values: Floats) -> Form:
        first, *rest = values.tolist()
        parts = zip(rest, self._indicators_of(column), strict=True)
        changes = [(v - first, self.times_switch(form, on)) for v, on in parts if v != first]
        product = _sum((first, form), *changes)
        corners = np.nan_to_num(np.outer(values, [form.low, form.high]), False, 0, np.inf, -np.inf)
        product.low, product.high = float(corners.min()), float(corners.max())
        return product

    def times_switch(self, form: Form, switch: Form) -> Form:
        """McCormick's four inequalities, which are exact when one factor has two values."""
        if not form.terms or not switch.terms:
            return (
                switch.copy().scale(form.offset)
                if switch.terms
                else form.copy().scale(switch.offset)
            )
        self._count_switch(_SWITCHES_PER_PRODUCT)
        step, low, high = switch.step or 1.0, form.low, form.high
        on, product = switch.copy().scale(1 / step), self._column(min(low, 0.0), max(high, 0.0))
        off = _sum((1, Form.constant(1.0)), (-1, on))
        for sign in (1, -1):
            self._require_unless(on, _sum((sign, product)))
            excess = _sum((sign, product), (-sign, form))
            excess.high = -low if sign > 0 else high  # Where it is released, the product is 0.
            self._require_unless(off, excess)
        product.step = form.step
        return product.scale(step)

    def convex_kink(self, op: int, forms: list[Form]) -> Form:
        """A column bounded by the arguments, for a kink that the solver presses against them."""
        if op == ops.MIN:
            return self.convex_kink(ops.MAX, [form.scale(-1.0) for form in forms]).scale(-1.0)
        if op == ops.ABS:
            forms = [forms[0], _sum((-1, forms[0])), Form.constant(0.0)]
        top = self._column(max(form.low for form in forms), max(form.high for form in forms))
        for form in forms:
            if form.terms:
                self._require((1, form), (-1, top))
        return top

    def piecewise(self, op: int, forms: list[Form]) -> Form:
        """An operation that needs a switch, or an integer, to say which piece applies."""
        a, b = forms[0], forms[-1]
        if op == ops.SELECT:
            result = _sum((1, b), (1, self.times_switch(_sum((1, forms[1]), (-1, b)), a)))
            result.low, result.high = min(forms[1].low, b.low), max(forms[1].high, b.high)
            return result
        if op in (ops.MAX, ops.ABS):
            return self._maximum(a, b if op == ops.MAX else _sum((-1, a)))
        if op == ops.MIN:
            return self._maximum(a.scale(-1.0), b.scale(-1.0)).scale(-1.0)
        if op in ops.COMPARISONS:
            return self._compare(op, _sum((1, a), (-1, b)))
        if op == ops.CEIL:
            return self.piecewise(ops.FLOOR, [a.scale(-1.0)]).scale(-1.0)
        if op != ops.FLOOR:
            raise NotLinearError
        whole = self._column(*np.floor([a.low, a.high]).tolist(), integer=True)
        self._require((1, whole), (-1, a), owner=JUMP)
        self._require((-1, whole), (1, a), most=1.0, owner=STRICT)
        return whole

    def _maximum(self, a: Form, b: Form) -> Form:
        if a.low >= b.high or b.low >= a.high:
            return a if a.low >= b.high else b
        top, first = self.convex_kink(ops.MAX, [a, b]), self._switch()
        second = _sum((1, Form.constant(1.0)), (-1, first))
        for own, other, released in ((a, b, second), (b, a, first)):
            excess = _sum((1, top), (-1, own))
            excess.high = other.high - own.low
            self._require_unless(released, excess)
        return top

    def _compare(self, op: int, excess: Form) -> Form:
        """A switch that is 1 where the excess is below 0, at most 0, or 0."""
        if op == ops.LE:
            holds = self._switch()
            self._require_unless(_sum((1, Form.constant(1.0)), (-1, holds)), excess, JUMP)
            self._require_unless(holds, _sum((-1, excess)), STRICT)
            return holds
        holds, one = self._compare(ops.LE, _sum((-1, excess))), Form.constant(1.0)
        if op == ops.LT:
            holds = _sum((1, one), (-1, holds))
        else:
            holds = _sum((1, holds), (1, self._compare(ops.LE, excess)), (-1, one))
        holds.low, holds.high, holds.step = 0.0, 1.0, 1.0
        return holds
