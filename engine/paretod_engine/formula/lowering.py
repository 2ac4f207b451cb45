"""A problem's formulas to one graph. All are bound and counted first, and then written out."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from paretod_engine import limits
from paretod_engine.arrays import Floats
from paretod_engine.errors import InputError, together
from paretod_engine.formula import ops
from paretod_engine.formula.binding import Scope
from paretod_engine.formula.builder import Value
from paretod_engine.formula.conditions import Comparison, Condition
from paretod_engine.formula.deviations import (
    BuiltSymbol,
    BuiltTerm,
    Deviations,
    Quantity,
    has_tolerance,
    varying_errors,
)
from paretod_engine.formula.families import Entry, StopLoweringError
from paretod_engine.formula.graph import EXACT, Graph
from paretod_engine.formula.measured import Measured
from paretod_engine.formula.symbols import DataSymbol, FormulaSymbol, Symbol, VariableSymbol
from paretod_engine.formula.terms import Context
from paretod_engine.formula.tokens import canonical
from paretod_engine.space import Space
from paretod_engine.statement import Statement

# For terms of ordinary size. It is the usual choice in constrained benchmarks, since a search never
# meets an equality exactly.
EQUALITY_TOLERANCE = 1e-4
# A longer family is reported with each design only if it is listed under `outputs`.
_LONGEST_REPORTED_FAMILY = 1000
_MUST_COMPARE = "a constraint must compare: write a <= b, a >= b or a == b"


class Formulas(NamedTuple):
    """A problem's formulas. A told value is a variable, in a column after the design's own.

    The graphs may hold arrays. The results of `reported` are each constraint's value before its
    tolerance, then each output. Each member of a family counts as one, in `measured` too.
    """

    graph: Graph
    reported: Graph | None
    constraint_names: list[str]
    output_names: list[str]
    equalities: list[bool]
    tolerances: list[float]
    measured: Measured
    is_scaled: bool = False  # Whether any default tolerance differs from the usual one.
    deviations: Deviations | None = None  # For formulas as built.


class Compared(NamedTuple):
    """A `<=`, `>=` or `==` in a constraint. `difference` is the node of one side less the other."""

    difference: int
    is_equality: bool


# Gives each comparison's default tolerance, from a graph in which all have the usual ones.
Allowances = Callable[[Graph, Space, Sequence[Compared]], list[float]]


class _Constraint(NamedTuple):
    excess: int
    equality: bool
    tolerance: float


def lower_problem(
    statement: Statement,
    space: Space | None,
    data: Mapping[str, Floats | None],
    allowances: Allowances | None = None,
    *,
    as_built: bool = False,
) -> Formulas | None:
    """Raises InputError with every error that the formulas have.

    A `space` or an entry of `data` that is None has an error of its own. The formulas are still
    checked as far as they can be, and the result is None. Without `allowances`, an equality's
    default tolerance is EQUALITY_TOLERANCE, and an inequality's is 0.
    """
    lowering = _Lowering(statement, space, data, as_built=as_built)
    with np.errstate(all="ignore"), suppress(StopLoweringError):
        lowering.bind()
        lowering.write_out()
    if errors := [error for entry in lowering.entries for error in entry.errors]:
        raise together(errors)
    if space is None or any(values is None for values in data.values()):
        return None
    with np.errstate(all="ignore"):
        graph, compared = lowering.graph(), lowering.compared
        usual = [EQUALITY_TOLERANCE * it.is_equality for it in compared]
        if allowances is None or (defaults := allowances(graph, space, compared)) == usual:
            return lowering.finish(graph)
        # Written out afresh, so that each tolerance lies beside its comparison in the graph.
        lowering = _Lowering(statement, space, data, defaults, as_built=as_built)
        lowering.bind()
        lowering.write_out()
        return lowering.finish(lowering.graph())._replace(is_scaled=True)


def term_limit(data_values: int) -> int:
    allowed = limits.MAX_EXPANDED_TERMS + limits.TERMS_PER_DATA_VALUE * data_values
    return min(allowed, limits.MAX_TERMS_WITH_DATA)


class _Lowering:
    def __init__(
        self,
        statement: Statement,
        space: Space | None,
        data: Mapping[str, Floats | None],
        defaults: Sequence[float] = (),
        *,
        as_built: bool,
    ) -> None:
        self.compared: list[Compared] = []
        self._defaults = iter(defaults)
        self._exact: list[int] = []  # The differences that solvers bring to 0.
        self._statement, self._measured = statement, Measured.of(statement)
        size = sum(values.size for values in data.values() if values is not None)
        size += max(sum(it.width for it in statement.variables) - limits.MAX_VARIABLES, 0)
        self._context = Context(space, term_limit(size))
        self._parts = {
            part: [self._entry(part, row) for row in range(len(getattr(statement, part)))]
            for part in ("definitions", "objectives", "outputs", "constraints")
        }
        self._objectives: list[int] = []
        self._reported: list[int] = []
        self._constraints: list[_Constraint] = []
        self.entries = list(itertools.chain(*self._parts.values()))
        self._entry_of = {entry.symbol: entry for entry in self.entries}
        symbols: dict[str, Symbol] = {}
        column = 0
        for variable in statement.variables:
            symbols[canonical(variable.name)] = VariableSymbol(variable.name, variable, column)
            column += variable.width
        symbols |= {canonical(name): DataSymbol(name, values) for name, values in data.items()}
        self._deviations = Deviations(column + self._measured.width, []) if as_built else None
        quantities: list[Quantity] = [*statement.variables, *statement.data]
        for quantity in filter(has_tolerance, quantities):
            if self._deviations is not None:
                name = canonical(quantity.name)
                symbols[name] = BuiltSymbol(
                    symbols[name], quantity, self._deviations, self._context
                )
        symbols |= _by_name(self._parts["definitions"])
        self._scope = Scope(symbols, _by_name(self._parts["objectives"] + self._parts["outputs"]))
        for offset, (part, row) in enumerate(self._measured.columns()):
            entry = self._parts[part][row]
            if not entry.symbol.is_indexed:  # A family without a formula is refused when bound.
                entry.symbol.set(0, self._context.builder.variable(column + offset))
                entry.started = True
        for output, entry in zip(statement.outputs, self._parts["outputs"], strict=True):
            definition = symbols.get(canonical(output.name))
            if not output.formula and isinstance(definition, FormulaSymbol):
                entry.symbol, entry.started = definition, True

    def _entry(self, part: str, row: int) -> Entry:
        given = getattr(self._statement, part)[row]
        name = given.name or (f"g{row + 1}" if part == "constraints" else "")
        for_each = getattr(given, "for_each", "")
        symbol = FormulaSymbol(name, row if part == "definitions" else -1, is_family=bool(for_each))
        return Entry(f"problem.{part}[{row}]", given.formula, symbol, for_each)

    def bind(self) -> None:
        """A constant definition is worked out at once, since a range or a limit may need it."""
        terms = 0.0
        for part, entries in self._parts.items():
            for entry in (entry for entry in entries if not entry.started):
                entry.bind(self._scope, self._context, _MUST_COMPARE * (part == "constraints"))
                if part == "definitions" and entry.term and self._deviations is not None:
                    definition = self._statement.definitions[entry.symbol.row]
                    if has_tolerance(definition):
                        entry.term = BuiltTerm(entry.term, definition, self._deviations)
                        entry.symbol.varies = True
                terms = entry.count_terms(self._context, terms)
                if part == "definitions" and not entry.symbol.varies:
                    self._write([entry])

    def write_out(self) -> None:
        definitions = self._parts["definitions"]
        for entry in definitions:
            if not entry.started:
                self._write(_recurrence(entry, definitions))
        if self._deviations is None:
            for entry, definition in zip(definitions, self._statement.definitions, strict=True):
                entry.errors += varying_errors(entry.field, definition, _values(entry.symbol))
        builder, statement = self._context.builder, self._statement
        for entry, goal in zip(self._parts["objectives"], statement.objectives, strict=True):
            if not entry.started:
                self._write([entry])
            for value in _values(entry.symbol):
                signed = builder.apply(entry.origin, ops.NEG, value) if goal.maximize else value
                self._objectives.append(builder.node(signed, entry.origin))
        for entry in self._parts["outputs"]:
            if not entry.started:
                self._write([entry])
        for entry, given in zip(self._parts["constraints"], statement.constraints, strict=True):
            self._write_constraint(entry, given.tolerance)

    def _write_constraint(self, entry: Entry, given: float | None) -> None:
        builder, term = self._context.builder, entry.term
        is_plain, defaults = isinstance(term, Comparison), []

        def allow(difference: Value, is_equality: bool) -> float:
            """A comparison within logic has its own allowance, unless the whole has a tolerance."""
            default = EQUALITY_TOLERANCE * is_equality
            if isinstance(difference, int):
                default = next(self._defaults, default)
                self.compared.append(Compared(difference, is_equality))
                if is_equality and (given is None or given <= default):
                    self._exact.append(difference)
            defaults.append(default)
            return default if given is None and not is_plain else 0.0

        if isinstance(term, Condition):
            for _ in entry.members(self._context, partial(term.excess, self._context, allow)):
                pass
        equality = isinstance(term, Comparison) and term.operator == "==" and not term.of_options
        for place, value in enumerate(_values(entry.symbol)):
            default = defaults[place] if is_plain and defaults else 0.0
            tolerance = default if given is None else float(given)
            rest = builder.binary(ops.SUB, value, tolerance, entry.origin) if tolerance else value
            self._constraints.append(_Constraint(builder.node(rest), equality, tolerance))

    def _write(self, group: Sequence[Entry]) -> None:
        """First the outputs that the group uses, and then its entries in turn, member by member."""
        for entry in group:
            entry.started = True
        waiting = [(entry, iter(entry.used)) for entry in group]
        while waiting:
            entry, used = waiting[-1]
            if (symbol := next(used, None)) is None:
                waiting.pop()
                for _ in () if entry in group else entry.members(self._context):
                    pass
            elif not (other := self._entry_of[symbol]).started and ".outputs[" in other.field:
                other.started = True
                waiting.append((other, iter(other.used)))
        for _ in itertools.zip_longest(*(entry.members(self._context) for entry in group)):
            pass

    def graph(self) -> Graph:
        """With every node, those that are only reported among them."""
        builder = self._context.builder
        entries = self._parts["constraints"] + self._outputs()
        self._reported = [builder.node(it) for entry in entries for it in _values(entry.symbol)]
        graph = builder.finish()
        graph.value[(graph.op == ops.ABS) & np.isin(graph.args[:, 0], self._exact)] = EXACT
        return replace(graph, constraints=np.array([it.excess for it in self._constraints], int))

    def finish(self, graph: Graph) -> Formulas:
        constraints, outputs = self._parts["constraints"], self._outputs()
        is_linear = self._statement.linear_limits
        most = limits.MAX_LINEAR_CONSTRAINTS if is_linear else limits.MAX_CONSTRAINT_MEMBERS
        names = _member_names("constraints", constraints, most)
        output_names = _member_names("outputs", outputs, limits.MAX_CONSTRAINT_MEMBERS)
        return Formulas(
            graph=graph.pruned(self._objectives, graph.constraints),
            reported=graph.pruned(self._reported, []) if self._reported else None,
            constraint_names=names,
            output_names=output_names,
            equalities=[it.equality for it in self._constraints],
            tolerances=[it.tolerance for it in self._constraints],
            deviations=self._deviations,
            measured=self._measured._replace(
                constraints=_member_rows(constraints, self._measured.constraints),
                outputs=_member_rows(outputs, self._measured.outputs),
            ),
        )

    def _outputs(self) -> list[Entry]:
        """The declared outputs or, if there are none, the definitions that can vary."""
        if self._statement.outputs:
            return self._parts["outputs"]
        objectives = {objective.name for objective in self._statement.objectives}
        chosen, room = [], limits.MAX_OUTPUTS
        for entry in self._parts["definitions"]:
            symbol = entry.symbol
            fits = (
                len(symbol.places) <= min(room, _LONGEST_REPORTED_FAMILY) or not symbol.is_indexed
            )
            varies = fits and any(isinstance(value, int) for value in symbol.members)
            if varies and symbol.name not in objectives:
                chosen.append(entry)
                room -= len(symbol.places)
        return chosen


def _by_name(entries: Sequence[Entry]) -> dict[str, Symbol]:
    return {canonical(entry.symbol.name): entry.symbol for entry in entries if entry.symbol.name}


def _recurrence(first: Entry, definitions: Sequence[Entry]) -> list[Entry]:
    """A family that uses later families is written out in step with them and those between."""
    row = last = first.symbol.row
    while row <= last:
        last = max([last, *(symbol.row for symbol in definitions[row].used)])
        row += 1
    group = [entry for entry in definitions[first.symbol.row : row] if not entry.started]
    # A scalar among them goes first: it cannot wait for a family, nor a family for it.
    return sorted(group, key=lambda entry: entry.symbol.is_indexed)


def _values(symbol: FormulaSymbol) -> list[Value]:
    return [value for place in symbol.places if (value := symbol.members[place]) is not None]


def _member_names(part: str, entries: Sequence[Entry], limit: int) -> list[str]:
    field = f"problem.{part}"
    limits.check_limit(field, sum(len(entry.symbol.places) for entry in entries), limit, part)
    owners: dict[str, Entry] = {}
    for entry in entries:
        for name in entry.symbol.member_names():
            if (other := owners.setdefault(name, entry)) is not entry:
                raise InputError(
                    f"{entry.field}.name", f"{other.field} has {name!r} too; rename one"
                )
    return list(owners)


def _member_rows(entries: Sequence[Entry], rows: Sequence[int]) -> tuple[int, ...]:
    starts = [0, *itertools.accumulate(len(entry.symbol.places) for entry in entries)]
    return tuple(starts[row] for row in rows)
