"""Sums, products and extremes over an index. A sum over data becomes one LINEAR node."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.builder import Value, fold_arrays
from paretod_engine.formula.elements import Member
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.symbols import VariableSymbol
from paretod_engine.formula.terms import Chain, Context, Grid, Negative, Term, subgrid

_EMPTY = {ops.ADD: 0.0, ops.MUL: 1.0}
# A shorter sum is written out term by term sooner than NumPy can be called for it.
_LEAST_LINEAR = 12


class _Product(NamedTuple):
    """One addend of a sum's term: sign * coefficients * operand * common.

    The coefficients are constants and the operand varies; `common` does not use the sum's index.
    Each factor comes with MUL or DIV.
    """

    sign: float
    coefficients: list[tuple[int, Term]]
    operand: Term | None
    common: list[tuple[int, Term]]


class Series(Term):
    """`op` over `term`, for index number `slot` from `first` to `last`."""

    def __init__(
        self, origin: Origin, op: int, slot: int, first: Term, last: Term, term: Term
    ) -> None:
        super().__init__(origin, first, last, term)
        self.op, self.slot, self.first, self.last, self.term = op, slot, first, last, term
        self.size -= term.size
        self.free = first.free | last.free | (term.free & ~(1 << slot))
        self.is_nested, self.may_be_empty = True, op in _EMPTY
        self._products = _products(term, slot) if op == ops.ADD and term.uses_tables else None
        self._linear_size = len(self._products or ()) + term.size // 32
        self._operands: dict[Term, dict[float, int]] = {}

    def emit(self, context: Context) -> Value:
        start = self.first.whole_number(context, "a limit")
        stop = self.last.whole_number(context, "a limit") + 1
        if stop <= start:
            if not self.may_be_empty:
                raise self.error(f"this runs from {start} to {stop - 1}, so it has no values")
            return _EMPTY[self.op]
        if self._products and stop - start >= _LEAST_LINEAR:
            context.spend((stop - start) * self._linear_size, self.origin)
            if (total := self._linear(context, start + np.arange(float(stop - start)))) is not None:
                return total
        context.spend((stop - start) * self.term.size, self.origin)
        indices, slot, emit, binary = (
            context.indices,
            self.slot,
            self.term.emit,
            context.builder.binary,
        )
        indices[slot] = float(start)
        total = emit(context)
        for index in range(start + 1, stop):
            context.poll(self.origin)
            indices[slot] = float(index)
            total = binary(self.op, total, emit(context), self.origin)
        return total

    def unrolled(self, context: Context, grid: Grid, count: int) -> float:
        first = np.broadcast_to(self.first.values(grid), count)
        lengths = np.floor(self.last.values(grid) - first + 1)
        lengths = np.where((lengths > 0) & (lengths < np.inf), lengths, 0)
        linear = lengths >= (_LEAST_LINEAR if self._products else np.inf)
        total = float(lengths @ np.where(linear, self._linear_size, self.term.size))
        lengths[linear] = 0
        if total > context.limit or not (self.term.is_nested and lengths.any()):
            return total
        rows, index = spread(first, lengths.astype(np.int64))
        inner = [*(subgrid(grid, rows) + [np.nan] * self.slot)[: self.slot], index]
        return total + self.term.unrolled(context, inner, len(index))

    def _linear(self, context: Context, index: Floats) -> Value | None:
        """None if a coefficient or an element is in doubt. The plain way then finds the error."""
        cancellation.poll()
        builder, grid = context.builder, [*context.indices[: self.slot], index]
        total: Value | None = None
        for sign, factors, operand, common in self._products or ():
            numbers: Any = np.full(len(index), sign)
            for op, factor in factors:
                numbers = fold_arrays(op, numbers, factor.values(grid))
            if not np.isfinite(numbers).all():
                return None
            value: Value | None = float(np.cumsum(numbers)[-1])
            if operand is not None:
                value = self._weighted(context, grid, numbers, operand)
            if value is None:
                return None
            for op, factor in common:
                context.spend(factor.size, self.origin)
                value = builder.binary(op, value, factor.emit(context), self.term.origin)
            total = value if total is None else builder.binary(ops.ADD, total, value, self.origin)
        return total

    def _weighted(self, context: Context, grid: Grid, numbers: Floats, term: Term) -> Value | None:
        builder, index = context.builder, grid[self.slot]
        known = self._operands.setdefault(term, {})
        if _is_variable(term):
            assert isinstance(term, Member)
            assert isinstance(term.symbol, VariableSymbol)
            places, exists = term.places(grid)
            if not np.all(exists):
                return None
            # A variable is finite, so a zero times it adds nothing: sparse matrices stay sparse.
            keys, numbers = np.broadcast_to(places, len(index))[numbers != 0], numbers[numbers != 0]
            wanted = keys.tolist()
            for place in sorted(set(wanted).difference(known)):
                known[place] = builder.variable(term.symbol.column + place, term.origin)
        else:
            wanted = index.tolist()
            for value in sorted(set(wanted).difference(known)):
                context.poll(self.origin)
                context.spend(term.size, self.origin)
                context.indices[self.slot] = value
                known[value] = builder.node(term.emit(context), term.origin)
        operands = np.fromiter(map(known.__getitem__, wanted), np.int64, len(wanted))
        return builder.linear(numbers, operands, self.origin) if wanted else 0.0


def spread(first: Floats, lengths: Ints) -> tuple[Ints, Floats]:
    """For ranges of these lengths laid end to end: which range each point is in, and its value."""
    rows = np.repeat(np.arange(len(lengths)), lengths)
    return rows, first[rows] + (np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows])


def _is_variable(term: Term) -> bool:
    """Whether it is an element of a vector of variables, at an index that is no variable."""
    return (
        isinstance(term, Member)
        and isinstance(term.symbol, VariableSymbol)
        and not any(part.varies for part in term.parts)
    )


def _products(term: Term, slot: int) -> list[_Product] | None:
    """None unless every operand can be looked up, or is the same for all the outer indices."""
    products, bit = [], 1 << slot
    for sign, addend in _addends(term, 1.0):
        coefficients, varying, common = [], [], []
        for op, factor in _factors(addend):
            if not factor.free & bit and (factor.varies or factor.is_nested):
                common.append((op, factor))
            elif factor.varies:
                varying.append((op, factor))
            else:
                coefficients.append((op, factor))
        operand = None
        if varying:
            (op, operand), *others = varying
            if others:
                operand = Chain(addend.origin, operand, [(*it, addend.origin) for it in others])
            if op == ops.DIV or not (_is_variable(operand) or operand.free == bit):
                return None
        products.append(_Product(sign, coefficients, operand, common))
    return products


def _addends(term: Term, sign: float) -> Iterator[tuple[float, Term]]:
    if isinstance(term, Negative):
        yield from _addends(term.parts[0], -sign)
    elif isinstance(term, Chain) and term.steps[0][0] in (ops.ADD, ops.SUB):
        yield from _addends(term.first, sign)
        for op, part, _ in term.steps:
            yield from _addends(part, sign if op == ops.ADD else -sign)
    else:
        yield sign, term


def _factors(term: Term) -> Iterator[tuple[int, Term]]:
    if not (isinstance(term, Chain) and term.steps[0][0] in (ops.MUL, ops.DIV)):
        yield ops.MUL, term
        return
    yield from _factors(term.first)
    for op, part, _ in term.steps:
        yield from _factors(part) if op == ops.MUL else [(op, part)]
