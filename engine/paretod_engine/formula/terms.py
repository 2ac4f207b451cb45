"""A formula whose names are resolved, as a tree of terms that write themselves into a graph.

A term is read in three ways. `emit` writes it out for one value of each index. `values` computes
its constant parts for whole arrays of indices. `unrolled` counts what `emit` would visit, so that a
formula past the limit is refused before any of it is written.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from paretod_engine import cancellation
from paretod_engine.formula import ops
from paretod_engine.formula.builder import GraphBuilder, Value, fold_arrays
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.ranges import Ranges
from paretod_engine.formula.tokens import FormulaError
from paretod_engine.limits import MAX_FAMILY_INDICES, MAX_FORMULA_DEPTH, MAX_WRITTEN_NODES
from paretod_engine.space import Space

# The indices of the enclosing family and series, outermost first: numbers, or arrays of a length.
Grid = Sequence[Any]
# A function in terms of operations: rule(apply, *arguments), where apply(op, *arguments) does one.
Rule = Callable[..., Any]


class TooLargeError(FormulaError):
    """The problem as a whole is past its limit, so no later formula is looked at."""


class SkippedError(Exception):
    """A formula uses something whose own error has been reported."""


class Context:
    """What all the terms of a problem share while they are written out.

    Without a `space`, the variables have errors of their own, and ranges cannot be checked.
    """

    def __init__(self, space: Space | None, limit: int) -> None:
        self.builder = GraphBuilder()
        self._ranges = None if space is None else Ranges(self.builder, space)
        self.indices = [math.nan] * (MAX_FORMULA_DEPTH + MAX_FAMILY_INDICES + 1)
        self.tables: dict[object, float] = {}  # Arrays that the builder keeps, by what they hold.
        self.limit = limit
        self._spent = 0

    @property
    def ranges(self) -> Ranges:
        if self._ranges is None:
            raise SkippedError
        return self._ranges

    def spend(self, terms: int, origin: Origin) -> None:
        self._spent += terms
        if self._spent > self.limit:
            raise self.too_large(origin)

    def poll(self, origin: Origin) -> None:
        """For each turn of a loop: stops work that is abandoned, or that takes too much memory."""
        cancellation.poll()
        if len(self.builder.rows) > MAX_WRITTEN_NODES:
            raise self.too_large(origin, f"{MAX_WRITTEN_NODES:,} distinct operations")

    def too_large(self, origin: Origin, limit: str = "") -> TooLargeError:
        return TooLargeError(
            origin.start,
            f"written out, the problem passes the limit of {limit or f'{self.limit:,} terms'}; "
            "shorten the sums, products and families, or evaluate it yourself with "
            "client_evaluated",
        )


class Term:
    """`size` counts the terms that one `emit` is sure to visit; bit k of `free` is for index k.

    `varies` and `uses_tables` only choose between ways of writing a term out, so they may err.
    """

    is_nested = False  # It or a part of it visits more terms than `size`.

    def __init__(self, origin: Origin, *parts: "Term") -> None:
        self.origin, self.parts = origin, parts
        self.size, self.free = 1, 0
        self.varies = self.uses_tables = False
        for part in parts:
            self.size += part.size
            self.free |= part.free
            self.varies |= part.varies
            self.uses_tables |= part.uses_tables
            self.is_nested |= part.is_nested

    def emit(self, context: Context) -> Value:
        raise NotImplementedError

    def values(self, grid: Grid) -> Any:
        """NaN wherever it is not known to be a constant."""
        return np.nan

    def unrolled(self, context: Context, grid: Grid, count: int) -> float:
        """The terms past `size` that are visited over the `count` points of a grid, or fewer."""
        total = 0.0
        for part in self.parts:
            if part.is_nested and total <= context.limit:
                total += part.unrolled(context, grid, count)
        return total

    def whole_number(self, context: Context, role: str) -> int:
        number = self.emit(context)
        if not isinstance(number, float):
            raise self.error(f"{role} cannot depend on a variable; use constants")
        if not number.is_integer():
            raise self.error(f"{role} is {number}; make it a whole number")
        return int(number)

    def error(self, cause: str) -> FormulaError:
        return FormulaError(self.origin.start, cause)


class Constant(Term):
    def __init__(self, origin: Origin, value: float) -> None:
        super().__init__(origin)
        self.value = value

    def emit(self, context: Context) -> Value:
        return self.value

    def values(self, grid: Grid) -> Any:
        return self.value


class Index(Term):
    def __init__(self, origin: Origin, slot: int) -> None:
        super().__init__(origin)
        self.slot, self.free = slot, 1 << slot

    def emit(self, context: Context) -> Value:
        return context.indices[self.slot]

    def values(self, grid: Grid) -> Any:
        return grid[self.slot]


class Fault(Term):
    """An error that counts only if it is reached: a constant `if` may guard it."""

    def __init__(self, origin: Origin, fault: FormulaError) -> None:
        super().__init__(origin)
        self.fault = fault

    def emit(self, context: Context) -> Value:
        raise self.fault


class Chain(Term):
    """Operations of two arguments, applied from the left. Each step has an origin of its own."""

    def __init__(self, origin: Origin, first: Term, steps: list[tuple[int, Term, Origin]]) -> None:
        super().__init__(origin, first, *(term for _, term, _ in steps))
        self.first, self.steps = first, steps

    def emit(self, context: Context) -> Value:
        value, binary = self.first.emit(context), context.builder.binary
        for op, term, origin in self.steps:
            value = binary(op, value, term.emit(context), origin)
        return value

    def values(self, grid: Grid) -> Any:
        cancellation.poll()
        value = self.first.values(grid)
        for op, term, _ in self.steps:
            value = fold_arrays(op, value, term.values(grid))
        return value


class Function(Term):
    def __init__(self, origin: Origin, rule: Rule, *arguments: Term) -> None:
        super().__init__(origin, *arguments)
        self.rule = rule

    def emit(self, context: Context) -> Value:
        apply = partial(context.builder.apply, self.origin)
        value: Value = self.rule(apply, *[part.emit(context) for part in self.parts])
        return value

    def values(self, grid: Grid) -> Any:
        return self.rule(fold_arrays, *[part.values(grid) for part in self.parts])


class Negative(Function):
    def __init__(self, origin: Origin, operand: Term) -> None:
        super().__init__(origin, lambda apply, a: apply(ops.NEG, a), operand)


def subgrid(grid: Grid, rows: Any) -> list[Any]:
    """The points of a grid that a mask or an array of rows picks."""
    return [index[rows] if np.ndim(index) else index for index in grid]
