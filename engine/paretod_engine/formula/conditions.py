"""Comparisons and logic, as the condition of an `if` and as a constraint."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.formula import ops
from paretod_engine.formula.builder import Value, fold_arrays
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.terms import Context, Grid, Term, subgrid
from paretod_engine.formula.tokens import FormulaError

_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}
_OPERATIONS = {"<": ops.LT, ">": ops.LT, "<=": ops.LE, ">=": ops.LE, "==": ops.EQ, "!=": ops.EQ}

# Gives the amount by which a comparison may be missed, from the difference of its sides and whether
# it is an equality.
Allow = Callable[[Value, bool], float]


class _Open(NamedTuple):
    """A condition that varies: the node of a comparison, or parts that must all or any hold."""

    node: Value = 0
    negated: bool = False
    parts: tuple["_Open", ...] = ()
    needs_all: bool = False


class Condition(Term):
    """`not` has been moved inwards, onto the comparisons."""

    def test(self, context: Context) -> bool | _Open:
        raise NotImplementedError

    def excess(self, context: Context, allow: Allow) -> Value:
        """At most 0 where it holds."""
        raise NotImplementedError


class Comparison(Condition):
    """`offset` is where the operator stands. `of_options` says that one side is an option."""

    def __init__(
        self, origin: Origin, left: Term, operator: str, right: Term, *, offset: int, negated: bool
    ) -> None:
        super().__init__(origin, left, right)
        self.size -= 1
        self.operator = _OPPOSITE[operator] if negated else operator
        self.of_options = False
        self._offset, self._negated = offset, negated

    def _sides(self, left: Any, right: Any) -> tuple[Any, Any]:
        return (right, left) if ">" in self.operator else (left, right)

    def test(self, context: Context) -> bool | _Open:
        a, b = self._sides(self.parts[0].emit(context), self.parts[1].emit(context))
        node = context.builder.binary(_OPERATIONS[self.operator], a, b, self.origin)
        if isinstance(node, float) and node == node:
            return bool(node) != (self.operator == "!=")
        return _Open(node, negated=self.operator == "!=")

    def values(self, grid: Grid) -> Any:
        a, b = self._sides(self.parts[0].values(grid), self.parts[1].values(grid))
        holds = fold_arrays(_OPERATIONS[self.operator], a, b)
        return 1 - holds if self.operator == "!=" else holds

    def excess(self, context: Context, allow: Allow) -> Value:
        builder, operator = context.builder, self.operator
        a, b = self._sides(self.parts[0].emit(context), self.parts[1].emit(context))
        excess = builder.binary(ops.SUB, a, b, self.origin)
        is_closed = operator in ("<=", ">=", "==") and not self.of_options
        allowance = allow(excess, operator == "==") if is_closed else 0.0
        if operator in ("==", "!="):
            excess = builder.apply(self.origin, ops.ABS, excess)
        if operator in ("<=", ">=", "==") and not allowance:
            return excess
        whole = context.ranges.of(a).whole and context.ranges.of(b).whole
        if is_closed:
            return excess if whole else builder.binary(ops.SUB, excess, allowance, self.origin)
        if not whole:
            written = f"not with {_OPPOSITE[operator]}" if self._negated else operator
            raise FormulaError(
                self._offset,
                f"a constraint cannot use {written}, except between whole numbers; use <=, >= or "
                "==, with a margin if the boundary must be left out",
            )
        return builder.binary(ops.SUB if operator == "!=" else ops.ADD, 1.0, excess, self.origin)


class Junction(Condition):
    """`and` if it `needs_all`, and otherwise `or`. A part that settles it guards the later ones."""

    def __init__(self, origin: Origin, conditions: list[Condition], *, needs_all: bool) -> None:
        super().__init__(origin, *conditions)
        self._conditions, self._needs_all = conditions, needs_all

    def test(self, context: Context) -> bool | _Open:
        parts = []
        for condition in self._conditions:
            test = condition.test(context)
            if isinstance(test, _Open):
                parts.append(test)
            elif test != self._needs_all:
                return test
        return _Open(parts=tuple(parts), needs_all=self._needs_all) if parts else self._needs_all

    def values(self, grid: Grid) -> Any:
        settling = 0.0 if self._needs_all else 1.0
        both = np.minimum if self._needs_all else np.maximum
        return reduce(
            lambda a, b: np.where((a == settling) | (b == settling), settling, both(a, b)),
            (part.values(grid) for part in self.parts),
        )

    def excess(self, context: Context, allow: Allow) -> Value:
        """A constant part that makes no difference is left out, lest it cap the others."""
        kept, idle = [], []
        for condition in self._conditions:
            excess = condition.excess(context, allow)
            if isinstance(excess, int) or excess != excess:
                kept.append(excess)
            elif (excess <= 0) == self._needs_all:
                idle.append(excess)
            else:
                return excess
        op, binary = ops.MAX if self._needs_all else ops.MIN, context.builder.binary
        return reduce(lambda a, b: binary(op, a, b, self.origin), kept or idle)


class Conditional(Term):
    """`if`. A settled condition guards its other branch, as in if(i < n, x[i+1], 0)."""

    def __init__(self, origin: Origin, condition: Condition, then: Term, otherwise: Term) -> None:
        super().__init__(origin, condition, then, otherwise)
        self._condition, self._then, self._otherwise = condition, then, otherwise
        self.size = 1 + condition.size
        self.is_nested = True

    def emit(self, context: Context) -> Value:
        test = self._condition.test(context)
        if isinstance(test, bool):
            branch = self._then if test else self._otherwise
            context.spend(branch.size, self.origin)
            return branch.emit(context)
        context.spend(self._then.size + self._otherwise.size, self.origin)
        # Nodes are made in the order of a SELECT's arguments. Stored proofs depend on that order.
        if test.negated:
            otherwise, then = self._otherwise.emit(context), self._then.emit(context)
        else:
            then, otherwise = self._then.emit(context), self._otherwise.emit(context)
        return self._selected(context, test, then, otherwise)

    def _selected(self, context: Context, test: _Open, then: Value, otherwise: Value) -> Value:
        """Logic becomes nested choices, so a later part may be undefined where it is not needed."""
        if not test.parts:
            a, b = (otherwise, then) if test.negated else (then, otherwise)
            return context.builder.select(test.node, a, b, self.origin)
        for part in reversed(test.parts):
            chosen = self._selected(context, part, then, otherwise)
            then, otherwise = (chosen, otherwise) if test.needs_all else (then, chosen)
        return then if test.needs_all else otherwise

    def values(self, grid: Grid) -> Any:
        return fold_arrays(ops.SELECT, *[part.values(grid) for part in self.parts])

    def unrolled(self, context: Context, grid: Grid, count: int) -> float:
        condition = self._condition
        total = condition.unrolled(context, grid, count) if condition.is_nested else 0.0
        holds = np.broadcast_to(condition.values(grid), count)
        for branch, outcome in ((self._then, 1), (self._otherwise, 0)):
            taken = (holds == outcome) | (np.isnan(holds) & condition.varies)
            reached = int(np.count_nonzero(taken))
            total += reached * branch.size
            if reached and branch.is_nested and total <= context.limit:
                total += branch.unrolled(context, subgrid(grid, taken), reached)
        return total
