"""Quantities as built. Each is its value as drawn, moved by an input that runs from -1 to 1."""

from typing import NamedTuple

from paretod_engine.errors import InputError
from paretod_engine.formula import ops
from paretod_engine.formula.builder import NO_ORIGIN, GraphBuilder, Value
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.ranges import Extent
from paretod_engine.formula.symbols import Symbol
from paretod_engine.formula.terms import Context, Term
from paretod_engine.limits import MAX_TOLERANCES, check_limit
from paretod_engine.space import Variable
from paretod_engine.statement import Data, Definition

Quantity = Variable | Definition | Data

DEVIATION = Extent(-1.0, 1.0, whole=False)


class Deviations(NamedTuple):
    """Their inputs follow the design's and the told ones. `owners` has each one's quantity."""

    first: int
    owners: list[str]

    def built(self, context: Context, quantity: Quantity, drawn: Value, origin: Origin) -> Value:
        """One number of a quantity as built, with a deviation of its own."""
        builder = context.builder
        deviation = builder.variable(self.first + len(self.owners), origin)
        context.ranges.know(deviation, DEVIATION)
        self.owners.append(quantity.name)
        check_limit("problem", len(self.owners), MAX_TOLERANCES, "numbers with tolerances")

        def apply(op: int, *args: Value) -> Value:
            return builder.apply(origin, op, *args)

        percent, extent = quantity.plus_minus_percent or 0.0, context.ranges.of(drawn)
        if quantity.plus_minus:
            width: Value = float(quantity.plus_minus)
        elif isinstance(drawn, float):
            width = abs(drawn) * percent / 100
        elif not extent.low < 0 < extent.high:  # As a product, it plainly keeps its sign.
            return apply(
                ops.MUL, drawn, apply(ops.ADD, 1.0, apply(ops.MUL, percent / 100, deviation))
            )
        else:  # With its size, a deviation of 1 is always upwards.
            width = apply(ops.MUL, percent / 100, apply(ops.ABS, drawn))
        if isinstance(width, float) and width == 0:
            return drawn
        return apply(ops.ADD, drawn, apply(ops.MUL, width, deviation))


def has_tolerance(quantity: Quantity) -> bool:
    return bool(quantity.plus_minus or quantity.plus_minus_percent)


def varying_errors(field: str, definition: Definition, drawn: list[Value]) -> list[InputError]:
    """`drawn` has the definition's members as drawn."""
    if not has_tolerance(definition) or all(isinstance(value, float) for value in drawn):
        return []
    cause = (
        f"{definition.name} depends on a variable, and only a constant takes a tolerance; put it "
        "on the variables, or multiply by a definition such as "
        "{name: error, formula: 1, plus_minus_percent: 5}"
    )
    key = "plus_minus" if definition.plus_minus else "plus_minus_percent"
    return [InputError(f"{field}.{key}", cause)]


class BuiltSymbol(Symbol):
    """A variable or data as built."""

    def __init__(
        self, drawn: Symbol, quantity: Quantity, deviations: Deviations, context: Context
    ) -> None:
        super().__init__(drawn.name)
        self.is_indexed, self.is_scalar = drawn.is_indexed, drawn.is_scalar
        self.is_table, self.lows, self.shape = drawn.is_table, drawn.lows, drawn.shape
        places = range(drawn.member_count)
        values = (drawn.member(context.builder, place, NO_ORIGIN) for place in places)
        self._members = [
            deviations.built(context, quantity, value, NO_ORIGIN)
            for value in values
            if value is not None
        ]

    def member(self, builder: GraphBuilder, place: int, origin: Origin) -> Value:
        return self._members[place]


class BuiltTerm(Term):
    """A definition as built."""

    def __init__(self, drawn: Term, definition: Definition, deviations: Deviations) -> None:
        super().__init__(drawn.origin, drawn)
        self._definition, self._deviations = definition, deviations
        self.varies = True

    def emit(self, context: Context) -> Value:
        drawn = self.parts[0].emit(context)
        return self._deviations.built(context, self._definition, drawn, self.origin)
