"""Terms that read a name: a scalar, an element at a constant or a varying index, and `interp`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_OPERANDS, Value
from paretod_engine.formula.graph import INTERPOLATE, LOOKUP, NO_NODE, Array, Origin
from paretod_engine.formula.scalar_functions import interpolate
from paretod_engine.formula.symbols import FormulaSymbol, Symbol
from paretod_engine.formula.terms import Chain, Context, Grid, SkippedError, Term


class Reference(Term):
    """A scalar by its name."""

    def __init__(self, origin: Origin, symbol: Symbol, *indices: Term) -> None:
        super().__init__(origin, *indices)
        self.symbol = symbol
        self.varies |= symbol.varies
        self.uses_tables |= symbol.is_table

    def emit(self, context: Context) -> Value:
        value = self.symbol.member(context.builder, 0, self.origin)
        if value is None:
            raise self._missing(self.symbol.name, "move it up, or make it a definition")
        return value

    def values(self, grid: Grid) -> Any:
        return np.nan if self.symbol.constants is None else self.symbol.constants[0]

    def _missing(self, name: str, fix: str) -> Exception:
        if self.symbol.failed:
            return SkippedError()
        return self.error(f"{name} is not defined yet; {fix}")


class Member(Reference):
    """The k-th member of a whole vector or table, where k is the index of a series over it."""

    def emit(self, context: Context) -> Value:
        place = int(self.parts[0].emit(context))
        if isinstance(self.symbol, FormulaSymbol):
            place = self.symbol.places[place]
        value = self.symbol.member(context.builder, place, self.origin)
        if value is None:
            raise self._missing(f"all of {self.symbol.name}", "sum over its earlier members")
        return value

    def places(self, grid: Grid) -> tuple[Ints, Any]:
        """The members' places, and where these exist."""
        places = np.asarray(self.parts[0].values(grid)).astype(np.int64)
        if isinstance(self.symbol, FormulaSymbol):
            places = np.asarray(self.symbol.places, np.int64)[places]
        return places, True

    def values(self, grid: Grid) -> Any:
        constants = self.symbol.constants
        if constants is None or not len(constants):
            return np.nan
        places, exists = self.places(grid)
        return np.where(exists, constants[places], np.nan)


class Element(Member):
    def emit(self, context: Context) -> Value:
        symbol = self.symbol
        indices = [part.emit(context) for part in self.parts]
        if len(indices) != len(symbol.shape):
            raise SkippedError if symbol.failed else self.error(wrong_rank(symbol))
        place = 0
        for axis, index in enumerate(indices):
            if not isinstance(index, float):
                return self._looked_up(context, indices)
            offset = index - symbol.lows[axis]
            if not (0 <= offset < symbol.shape[axis] and index.is_integer()):
                raise self._outside(axis, index)
            place = place * symbol.shape[axis] + int(offset)
        value = symbol.member(context.builder, place, self.origin)
        if value is None:
            raise self._absent(place)
        return value

    def places(self, grid: Grid) -> tuple[Ints, Any]:
        symbol = self.symbol
        place: Any = 0.0
        exists: Any = len(self.parts) == len(symbol.shape)
        for part, low, size in zip(self.parts, symbol.lows, symbol.shape, strict=False):
            offset = part.values(grid) - low
            exists = exists & (offset >= 0) & (offset < size) & (offset == np.floor(offset))
            place = place * size + offset
        return np.where(exists, place, 0).astype(np.int64), exists

    def _outside(self, axis: int, index: float) -> Exception:
        symbol, part = self.symbol, self.parts[axis]
        if not index.is_integer():
            return part.error(f"an index is {index}; make it a whole number")
        name, low = symbol.name, symbol.lows[axis]
        high = low + symbol.shape[axis] - 1
        shown = ",".join(f"{index:.15g}" if k == axis else ".." for k in range(len(self.parts)))
        cause = f"{name}[{shown}] does not exist; keep the index within {low} to {high}"
        if isinstance(part, Chain) and part.free:
            cause += f", or guard it, as in if(t > {low}, {name}[t-1], 0)" * (index < low)
        elif index == 0 and low == 1:
            cause += (
                f". What Python calls {name}[0] is {name}[1] here, and its {name}[1] is {name}[2]"
            )
        elif index == -1 and low == 1:
            cause += f". What Python calls {name}[-1] is {name}[{high}] here"
        return part.error(cause)

    def _absent(self, place: int) -> Exception:
        symbol = self.symbol
        name = symbol.element_name(
            np.add(np.unravel_index(place, symbol.shape), symbol.lows).tolist()
        )
        if isinstance(symbol, FormulaSymbol) and not symbol.failed and place not in symbol.places:
            return self.error(f"{name} does not exist; its for_each leaves it out")
        return self._missing(name, "a member may use only earlier members")

    def _looked_up(self, context: Context, indices: Sequence[Value]) -> Value:
        """The varying indices are joined into one, into the block of members that they reach."""
        builder, symbol, origin = context.builder, self.symbol, self.origin
        reach = [self._reach(context, axis, index) for axis, index in enumerate(indices)]
        joined: Value = 0.0
        first = 0.0
        for index, low, (start, stop) in zip(indices, symbol.lows, reach, strict=True):
            if (size := stop - start) > 1:
                if isinstance(joined, int):
                    scaled = builder.binary(ops.MUL, joined, float(size), origin)
                    index = builder.binary(ops.ADD, scaled, index, origin)
                joined, first = index, first * size + low + start
        key = (symbol.name, *reach)
        if key not in context.tables and symbol.constants is not None:
            block = symbol.constants.reshape(symbol.shape)[tuple(slice(*ends) for ends in reach)]
            context.spend(block.size // 4, origin)
            if not np.isnan(block).any():
                context.tables[key] = builder.keep(Array(block.flatten(), NO_OPERANDS, first))
        if key in context.tables and isinstance(joined, int):
            return builder.add((LOOKUP, joined, NO_NODE, NO_NODE, context.tables[key]), origin)
        context.spend(4 * math.prod(stop - start for start, stop in reach), origin)
        places = np.ravel_multi_index(np.ix_(*(range(*ends) for ends in reach)), symbol.shape)
        members = []
        for place in places.ravel().tolist():
            if (member := symbol.member(builder, place, origin)) is None:
                raise self._absent(place)
            members.append(member)
        return builder.choose(int(joined), first, members, origin)

    def _reach(self, context: Context, axis: int, index: Value) -> tuple[int, int]:
        """The offsets along an axis from which and before which an index stays."""
        first, size, part = self.symbol.lows[axis], self.symbol.shape[axis], self.parts[axis]
        low, high, whole = context.ranges.of(index)
        if whole and first <= low and high < first + size:
            return int(low) - first, int(high) - first + 1
        if isinstance(index, float):
            raise self._outside(axis, index)
        if not whole:
            raise part.error(
                "an index cannot depend on a variable unless it is sure to be whole; use an "
                "integer, option or permutation variable, or round(a), or interp(a, xs, ys) for "
                "the values in between"
            )
        last = first + size - 1
        raise part.error(
            f"this index may run from {low:.15g} to {high:.15g}, and {self.symbol.name} has only "
            f"{first} to {last}; narrow the variable's bounds, or hold the index within "
            f"them with min(max(a, {first}), {last})"
        )


def wrong_rank(symbol: Symbol) -> str:
    count = len(symbol.shape)
    indices = "1 index" if count == 1 else f"{count} indices"
    return f"{symbol.name} takes {indices}; write {symbol.span()}"


class Interpolation(Term):
    """`interp(x, xs, ys)`: the broken line through the points, level beyond its ends."""

    def __init__(self, origin: Origin, x: Term, xs: Symbol, ys: Symbol) -> None:
        super().__init__(origin, x)
        self._xs, self._ys = xs, ys
        self.uses_tables = True

    def emit(self, context: Context) -> Value:
        builder, key = context.builder, (INTERPOLATE, self._xs.name, self._ys.name)
        if key not in context.tables:
            points = self._points()
            context.spend(points.size // 4, self.origin)
            context.tables[key] = builder.keep(Array(points.ravel(), NO_OPERANDS))
        row, x = context.tables[key], self.parts[0].emit(context)
        if isinstance(x, int):
            return builder.add((INTERPOLATE, x, NO_NODE, NO_NODE, row), self.origin)
        plain: Any = interpolate
        return float(plain.py_func(builder.arrays[int(row)].numbers, x))

    def _points(self) -> Floats:
        xs, ys = self._constants(self._xs), self._constants(self._ys)
        if len(xs) != len(ys) or len(xs) < 2:
            raise self.error(
                f"{self._xs.name} has {len(xs):,} values and {self._ys.name} has {len(ys):,}; "
                "give as many of each, and at least two"
            )
        points = np.array([xs, ys]) if xs[0] < xs[-1] else np.array([xs[::-1], ys[::-1]])
        steps = np.diff(points)
        if not (steps[0] > 0).all():
            raise self.error(
                f"{self._xs.name} must rise or fall throughout, and does not at "
                f"{points[0, 1 + np.argmin(steps[0] > 0)]:.15g}; sort the table and remove repeats"
            )
        if not np.isfinite(steps).all():
            raise self.error("the table's steps are too large for a double; scale it down")
        return points + 0.0  # The scalar graph would keep the sign of a -0, and an evaluation not.

    def _constants(self, symbol: Symbol) -> Floats:
        if symbol.failed:
            raise SkippedError
        values = symbol.constants
        if values is None or len(symbol.shape) != 1 or np.isnan(values).any():
            raise self.error(f"interp needs a vector of data, and {symbol.name} is not one")
        return values
