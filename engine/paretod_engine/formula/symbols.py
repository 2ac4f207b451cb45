"""What a problem's names stand for: variables, data, definitions, objectives and outputs."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from types import MappingProxyType

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula.builder import GraphBuilder, Value
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.tokens import canonical
from paretod_engine.space import Variable


class Symbol:
    """A scalar, or a block of members whose indices run from `lows` through `shape`.

    A member is found by its place: its position in the block, counted row by row from 0.
    """

    is_indexed = False
    is_scalar = False  # It has an index, but only one member, and may be used without the index.
    varies = True  # It may depend on a variable.
    is_table = False  # It is data or a family.
    failed = False  # Its own formula has an error, which has been reported.
    options: Mapping[str, int] = MappingProxyType({})  # The position of each, from 1.
    lows: tuple[int, ...] = ()
    shape: tuple[int, ...] = ()
    constants: Floats | None = None  # By place, with NaN for a member that is no constant.

    def __init__(self, name: str) -> None:
        self.name = name

    def member(self, builder: GraphBuilder, place: int, origin: Origin) -> Value | None:
        """None if it has not been written out, or there is no such member."""
        raise NotImplementedError

    def element_name(self, indices: Sequence[float]) -> str:
        return f"{self.name}[{','.join(f'{index:.15g}' for index in indices)}]"

    @property
    def member_count(self) -> int:
        return math.prod(self.shape)

    def span(self) -> str:
        """Its first and last member, for a message."""
        highs = [low + size - 1 for low, size in zip(self.lows, self.shape, strict=True)]
        return f"{self.element_name(self.lows)} to {self.element_name(highs)}"


class VariableSymbol(Symbol):
    def __init__(self, name: str, variable: Variable, column: int) -> None:
        super().__init__(name)
        self.column = column
        self.options = {canonical(text): place for place, text in enumerate(variable.options, 1)}
        if lengths := variable.lengths:
            self.is_indexed, self.lows, self.shape = True, (1,) * len(lengths), lengths

    def member(self, builder: GraphBuilder, place: int, origin: Origin) -> Value:
        return builder.variable(self.column + place, origin)


class DataSymbol(Symbol):
    is_indexed = is_table = True
    varies = False

    def __init__(self, name: str, values: Floats | None) -> None:
        """`values` is None if they have an error. A single value may be used without an index."""
        super().__init__(name)
        self.failed = values is None
        if values is not None:
            self.lows, self.shape = (1,) * values.ndim, values.shape
            self.constants, self.is_scalar = values.ravel(), values.size == 1

    def member(self, builder: GraphBuilder, place: int, origin: Origin) -> Value | None:
        return None if self.constants is None else self.constants.item(place)


class FormulaSymbol(Symbol):
    """A definition, an objective or an output. `row` is a definition's position in the list."""

    def __init__(self, name: str, row: int = -1, *, is_family: bool = False) -> None:
        super().__init__(name)
        self.row = row
        self.is_indexed = self.is_table = is_family
        self.members: list[Value | None] = [None]
        self.indices = np.zeros((1, 0))  # A row for each member, in the order of writing out.
        self.constants = None if is_family else np.full(1, np.nan)

    def lay_out(self, indices: Floats) -> None:
        """A family whose ranges depend on each other leaves places in its block empty."""
        self.indices = indices
        lows = indices.min(axis=0) if len(indices) else np.ones(indices.shape[1])
        highs = indices.max(axis=0) if len(indices) else lows - 1
        self.lows = tuple(int(low) for low in lows)
        self.shape = tuple(int(size) for size in highs - lows + 1)
        self.members = [None] * math.prod(self.shape)
        self.constants = np.full(len(self.members), np.nan)

    @cached_property
    def places(self) -> list[int]:
        if not (self.shape and len(self.indices)):
            return [0] * len(self.indices)
        offsets = (self.indices - self.lows).astype(np.int64)
        return list(np.ravel_multi_index(tuple(offsets.T), self.shape).tolist())

    @property
    def member_count(self) -> int:
        return len(self.indices)

    def member_names(self) -> list[str]:
        if not self.is_indexed:
            return [self.name]
        return [self.element_name(indices) for indices in self.indices.tolist()]

    def set(self, place: int, value: Value) -> None:
        self.members[place] = value
        if isinstance(value, float) and self.constants is not None:
            self.constants[place] = value

    def member(self, builder: GraphBuilder, place: int, origin: Origin) -> Value | None:
        return self.members[place]
