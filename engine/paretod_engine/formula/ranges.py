"""The least and greatest value of a node, and whether it is whole: what an index must show.

Rounding is monotone, so plain doubles bound what the interpreter computes. NaN is left out.
The outward rounding of `interval/` would not do: it lets floor(x / 0.1) be 4 at x = 0.5.
"""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.formula import ops
from paretod_engine.formula.builder import GraphBuilder, Value, fold_arrays
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP, NO_NODE
from paretod_engine.formula.operations.record import Monotonicity
from paretod_engine.space import Space


class Extent(NamedTuple):
    low: float
    high: float
    whole: bool


_ANY = Extent(-math.inf, math.inf, whole=False)


class Ranges:
    def __init__(self, builder: GraphBuilder, space: Space) -> None:
        self._builder, self._space = builder, space
        self._known: dict[int, Extent] = {}
        self._of_arrays: dict[float, Extent] = {}

    def know(self, node: int, extent: Extent) -> None:
        """For an input that is not one of the space's variables."""
        self._known[node] = extent

    def of(self, value: Value) -> Extent:
        if isinstance(value, float):
            return Extent(value, value, value.is_integer()) if value == value else _ANY
        waiting = [value]  # A stack of our own, since a recurrence may be a year deep.
        while waiting:
            cancellation.poll()
            if (node := waiting[-1]) in self._known:
                waiting.pop()
            elif missing := [arg for arg in self._arguments(node) if arg not in self._known]:
                waiting += missing
            else:
                found = self._extent(node)
                is_sound = found.low <= found.high
                self._known[node] = found if is_sound else _ANY._replace(whole=found.whole)
        return self._known[value]

    def _arguments(self, node: int) -> list[int]:
        op, *args, operand = self._builder.rows[node]
        if op == LINEAR:
            return list(self._builder.arrays[int(operand)].operands.tolist())
        return [int(arg) for arg in args if arg != NO_NODE]

    def _extent(self, node: int) -> Extent:
        op, _, _, _, operand = self._builder.rows[node]
        args = [self._known[arg] for arg in self._arguments(node)]
        if op == ops.CONST:
            return self.of(operand)
        if op == ops.VAR:
            return self._of_variable(int(operand))
        if op in (LINEAR, LOOKUP, INTERPOLATE):
            return self._of_array(op, operand, args)
        if op == ops.SELECT:
            a, b = args[1:]
            return Extent(min(a.low, b.low), max(a.high, b.high), a.whole and b.whole)
        if op == ops.SUB and (divisor := self._whole_divisor(node)):
            return Extent(0.0, divisor - 1, whole=True)
        found = _of_operation(op, operand, args)
        if ops.TRAITS[op] & ops.KEEPS_SIGN and all(arg.low >= 0 for arg in args):
            has_pole = op == ops.DIV and args[1].low == 0  # A divisor of -0 gives -inf.
            low, high = found[:2] if found.low <= found.high else _ANY[:2]
            return found if has_pole else Extent(max(low, 0.0), high, found.whole)
        return found

    def _of_variable(self, column: int) -> Extent:
        space = self._space
        if column >= len(space.lower):
            return _ANY  # A value that a client tells.
        low, high, listed = float(space.lower[column]), float(space.upper[column]), space.choices_of
        values = listed(column) if low < high else space.lower[column : column + 1]
        whole = space.integer[column] or (len(values) and (values % 1 == 0).all())
        return Extent(low, high, bool(whole))

    def _of_array(self, op: int, operand: float, args: list[Extent]) -> Extent:
        numbers = self._builder.arrays[int(operand)].numbers
        if op == LINEAR:
            ends = np.array([arg[:2] for arg in args]) * numbers[:, None]
            low, high = (np.cumsum(end)[-1] for end in (ends.min(axis=1), ends.max(axis=1)))
            whole = all(arg.whole for arg in args) and (numbers % 1 == 0).all()
            return Extent(float(low), float(high), bool(whole))
        if operand not in self._of_arrays:
            numbers = numbers if op == LOOKUP else numbers[len(numbers) // 2 :]
            whole = op == LOOKUP and (numbers % 1 == 0).all()
            self._of_arrays[operand] = Extent(numbers.min(), numbers.max(), bool(whole))
        return self._of_arrays[operand]

    def _whole_divisor(self, node: int) -> float | None:
        """b, if the node is a - b * floor(a / b) for a whole a and a whole constant b above 0."""
        rows = self._builder.rows
        a, product = rows[node][1:3]
        if rows[product][0] != ops.MUL:
            return None
        b, floor = sorted(rows[product][1:3])
        if rows[floor][0] != ops.FLOOR or rows[rows[floor][1]][:3] != (ops.DIV, a, b):
            return None
        top, bottom = self._known[a], self._known[b]
        exact = top.whole and bottom.whole and max(-top.low, top.high, bottom.high) < 2.0**52
        return bottom.low if exact and 0 < bottom.low == bottom.high else None


def _of_operation(op: int, exponent: float, args: list[Extent]) -> Extent:
    record, a, b = ops.RECORDS[op], args[0], args[-1]
    kept = record.traits & ops.KEEPS_WHOLE and a.whole and b.whole
    whole = bool(kept or record.traits & ops.STEP)
    low, high = (min(max(end, record.domain[0]), record.domain[1]) for end in a[:2])
    if (op == ops.POWI and exponent % 2 == 0) or record.monotonicity == Monotonicity.EVEN:
        low, high = max(low, -high, 0.0), max(-low, high)
    if op == ops.POWI:
        return Extent(math.prod([low] * int(exponent)), math.prod([high] * int(exponent)), whole)
    # The C library does not promise monotone results.
    is_exact = not record.traits & ops.LIBRARY and not (op == ops.DIV and b.low <= 0 <= b.high)
    if not (is_exact and record.monotonicity in (Monotonicity.MONOTONE, Monotonicity.EVEN)):
        return Extent(*record.values, whole)
    corners = np.array([[low, high] * 2, [b.low] * 2 + [b.high] * 2])
    values = fold_arrays(op, *corners[: len(args)])
    return Extent(float(values.min()), float(values.max()), whole)
