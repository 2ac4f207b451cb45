"""Syntax trees to a graph: names are resolved, and sums and products written out."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple, TypeVar

import numpy as np

from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.formula import ops, syntax
from paretod_engine.formula.graph import NO_NODE, Graph, GraphBuilder, Origin
from paretod_engine.formula.syntax import FormulaError, Node, canonical
from paretod_engine.limits import MAX_EXPANDED_TERMS, MAX_FORMULA_LENGTH, check_limit
from paretod_engine.statement import Statement
from paretod_engine.told import Told

Lowered = TypeVar("Lowered")

# The usual choice in constrained benchmarks, since a search never meets an equality exactly.
EQUALITY_TOLERANCE = 1e-4

_OPERATORS = {"+": ops.ADD, "-": ops.SUB, "*": ops.MUL, "/": ops.DIV, "^": ops.POW}
_USAGE = {name: f"{name}(a)" for name in ops.UNARY_FUNCTIONS} | {
    "atan2": "atan2(y, x)",
    "hypot": "hypot(a, b)",
    "min": "min(a, b)",
    "max": "max(a, b)",
    "if": "if(a < b, then, else)",
    "sum": "sum(i, first, last, term)",
    "prod": "prod(i, first, last, factor)",
}
_MENDS = {
    "e": "; for Euler's number write exp(1)",
    "ln": "; the natural logarithm is log",
    "pow": "; write a^b",
}


class Formulas(NamedTuple):
    """A problem's formulas. A told value is a variable, in a column after the design's own.

    The results of `reported` are each constraint's value before its tolerance, then each output.
    """

    graph: Graph
    reported: Graph | None
    output_names: list[str]
    equalities: list[bool]
    tolerances: list[float]


class _Constraint(NamedTuple):
    value: int
    equality: bool


class _NotYetError(Exception):
    """An output uses an objective, or another output, that has not been lowered."""


def lower_problem(statement: Statement, told: Told) -> Formulas:
    lowering = _Lowering(statement, told)
    graph, objectives, constraints = lowering.graph, [], []
    with np.errstate(all="ignore"):
        for row, definition in enumerate(statement.definitions):
            node = lowering.formula(f"definitions[{row}]", definition.formula, lowering.value)
            lowering.named[canonical(definition.name)] = node
        for row, objective in enumerate(statement.objectives):
            lowering.lower_ready_outputs()
            if (node := lowering.told.get(("objectives", row), NO_NODE)) == NO_NODE:
                node = lowering.formula(f"objectives[{row}]", objective.formula, lowering.value)
            lowering.label(objective.name, node)
            objectives.append(graph.apply(ops.NEG, node) if objective.maximize else node)
        lowering.lower_ready_outputs(last=True)
        for row, given in enumerate(statement.constraints):
            if ("constraints", row) in lowering.told:
                lowered = _Constraint(lowering.told["constraints", row], equality=False)
            else:
                lowered = lowering.formula(
                    f"constraints[{row}]", given.formula, lowering.constraint
                )
            usual = EQUALITY_TOLERANCE if lowered.equality else 0.0
            tolerance = usual if given.tolerance is None else given.tolerance
            node = lowered.value
            excess = graph.apply(ops.SUB, node, graph.constant(tolerance)) if tolerance else node
            constraints.append((excess, lowered, tolerance))
    outputs = lowering.reported_outputs()
    reported = [lowered.value for _, lowered, _ in constraints] + list(outputs.values())
    return Formulas(
        graph=graph.finish(objectives, [excess for excess, _, _ in constraints]),
        reported=graph.finish(reported, []) if reported else None,
        output_names=list(outputs),
        equalities=[lowered.equality for _, lowered, _ in constraints],
        tolerances=[tolerance for _, _, tolerance in constraints],
    )


def _pointed_at(text: str, error: FormulaError) -> str:
    """The cause, then the stretch of the formula around the fault with a caret below it."""
    start = max(error.offset - 30, 0)
    shown = "".join(c if c.isprintable() else " " for c in text[start : error.offset + 30])
    caret = " " * (error.offset - start) + "^"
    return f"at position {error.offset + 1}, {error.cause}\n    {shown}\n    {caret}"


class _Lowering:
    def __init__(self, statement: Statement, told: Told) -> None:
        self.graph = GraphBuilder()
        self.named: dict[str, int] = {}  # Definitions so far.
        self.labelled: dict[str, int] = {}  # Objectives and outputs, which other names hide.
        self._indices: dict[str, int] = {}  # Of the sums and products being written out.
        self._columns: dict[str, tuple[int, int | None]] = {}
        self._definitions = {canonical(definition.name) for definition in statement.definitions}
        self._terms = 0
        self._field = self._text = ""
        column = 0
        for variable in statement.variables:
            self._columns[canonical(variable.name)] = (column, variable.count)
            column += variable.count or 1
        self._statement = statement
        self.told = {key: self.graph.variable(column + i) for i, key in enumerate(told.columns())}
        self._outputs: dict[int, int] = {}  # The node of each row that has been lowered.
        self._to_come = {canonical(it.name) for it in (*statement.objectives, *statement.outputs)}
        self._may_wait = False
        for (part, row), node in self.told.items():
            if part != "constraints":
                self.label(getattr(statement, part)[row].name, node)
            if part == "outputs":
                self._outputs[row] = node

    def label(self, name: str, node: int) -> None:
        self.labelled[canonical(name)] = node
        self._to_come.discard(canonical(name))

    def lower_ready_outputs(self, *, last: bool = False) -> None:
        """Outputs and objectives may use each other, so an output waits for what it names."""
        self._may_wait = not last
        for row, output in enumerate(self._statement.outputs):
            if row in self._outputs:
                continue
            terms, self._indices = self._terms, {}
            try:
                node = None if output.formula else self.named.get(canonical(output.name))
                if node is None:
                    node = self.formula(f"outputs[{row}]", output.formula, self.value)
            except _NotYetError:
                self._terms = terms
                continue
            self._outputs[row] = node
            self.label(output.name, node)
        self._may_wait, self._indices = False, {}

    def reported_outputs(self) -> dict[str, int]:
        """The declared outputs or, if there are none, the definitions that can vary."""
        statement = self._statement
        if statement.outputs:
            return {it.name: self._outputs[row] for row, it in enumerate(statement.outputs)}
        objectives = {objective.name for objective in statement.objectives}
        nodes = {it.name: self.named[canonical(it.name)] for it in statement.definitions}
        return {
            name: node
            for name, node in nodes.items()
            if name not in objectives and self.graph.constant_value(node) is None
        }

    def formula(self, owner: str, text: str, lower: Callable[[Node], Lowered]) -> Lowered:
        self._field, self._text = f"problem.{owner}.formula", text
        check_limit(self._field, len(text), MAX_FORMULA_LENGTH, "characters")
        if not text.strip():
            raise InputError(
                self._field,
                "is empty; write a formula, or set client_evaluated to use Ask and Tell",
            )
        try:
            return lower(syntax.parse(text))
        except FormulaError as error:
            raise InputError(self._field, _pointed_at(text, error)) from None

    def _apply(self, tree: Node, op: int, *args: int) -> int:
        self.graph.origin = Origin(self._field, self._text, tree.start, tree.end)
        return self.graph.apply(op, *args)

    def constraint(self, tree: Node) -> _Constraint:
        tree = self._comparison(tree, "a constraint must compare: write a <= b, a >= b or a == b")
        if tree.operator not in ("<=", ">=", "=="):
            raise FormulaError(
                self._text.index(tree.operator, tree.left.end),
                f"a constraint cannot use {tree.operator}; use <=, >= or ==, with a margin if the "
                "boundary must be left out",
            )
        left, right = self.value(tree.left), self.value(tree.right)
        excess = self._apply(
            tree, ops.SUB, *((right, left) if ">" in tree.operator else (left, right))
        )
        if tree.operator == "==":
            return _Constraint(self._apply(tree, ops.ABS, excess), equality=True)
        return _Constraint(excess, equality=False)

    def _comparison(self, tree: Node, complaint: str) -> syntax.Comparison:
        while isinstance(tree, syntax.Chain) and not tree.rest:
            tree = tree.first
        if not isinstance(tree, syntax.Comparison):
            raise FormulaError(tree.start, complaint)
        return tree

    def value(self, tree: Node) -> int:
        self._terms += 1
        if self._terms > MAX_EXPANDED_TERMS:
            raise self._too_large(tree)
        match tree:
            case syntax.Number():
                return self.graph.constant(tree.value)
            case syntax.Name():
                return self._name(tree)
            case syntax.Element():
                return self._element(tree)
            case syntax.Negation():
                return self._apply(tree, ops.NEG, self.value(tree.operand))
            case syntax.Call():
                return self._call(tree)
            case syntax.Chain():
                node = self.value(tree.first)
                for operator, operand in tree.rest:
                    span = Node(tree.start, operand.end)
                    node = self._apply(span, _OPERATORS[operator], node, self.value(operand))
                return node
        raise FormulaError(
            tree.start, "a comparison is not a number; write if(a < b, 1, 0), or use a constraint"
        )

    def _too_large(self, tree: Node) -> FormulaError:
        return FormulaError(
            tree.start,
            f"written out, the problem passes the limit of {MAX_EXPANDED_TERMS:,} terms; "
            "shorten the sums and products, or evaluate it yourself with client_evaluated",
        )

    def _name(self, tree: syntax.Name) -> int:
        name = tree.name
        for scope in (self._indices, self.named):
            if name in scope:
                return scope[name]
        if name in self._columns:
            column, count = self._columns[name]
            if count is not None:
                raise FormulaError(
                    tree.start, f"{name} is a vector; write {name}[1] to {name}[{count}]"
                )
            return self.graph.variable(column)
        if name in self._definitions:
            raise FormulaError(
                tree.start, f"{name} is not defined yet; a definition may use only those above it"
            )
        if name in ("pi", "\N{GREEK SMALL LETTER PI}"):
            return self.graph.constant(math.pi)
        if name in self.labelled:
            return self.labelled[name]
        if name in self._to_come:
            if self._may_wait:
                raise _NotYetError
            raise FormulaError(
                tree.start, f"{name} is not defined yet; move it up, or make it a definition"
            )
        if name in _USAGE:
            raise FormulaError(tree.start, f"{name} is a function; write {_USAGE[name]}")
        raise self._unknown(tree.start, name)

    def _unknown(self, offset: int, name: str) -> FormulaError:
        known = ["pi", *self._columns, *self.named, *self._indices, *self.labelled]
        listed = ", ".join(list(self._columns)[:8])
        mend = _MENDS.get(name) or suggestion(name, known) or f"; the variables are {listed}"
        return FormulaError(offset, f"the name {quoted(name)} is unknown{mend}")

    def _element(self, tree: syntax.Element) -> int:
        name = tree.name
        column, count = self._columns.get(name, (0, None))
        if count is None or name in self._indices:
            self._name(syntax.Name(tree.start, tree.end, name))
            raise FormulaError(tree.start, f"{name} is not a vector; remove the index")
        index = self._whole_number(tree.index, "an index")
        if not 1 <= index <= count:
            raise FormulaError(
                tree.index.start,
                f"{name}[{index:.15g}] does not exist; keep the index within 1 to {count}",
            )
        return self.graph.variable(column + index - 1)

    def _whole_number(self, tree: Node, role: str) -> int:
        number = self.graph.constant_value(self.value(tree))
        if number is None:
            raise FormulaError(tree.start, f"{role} cannot depend on a variable; use constants")
        if not number.is_integer():
            raise FormulaError(tree.start, f"{role} is {number}; make it a whole number")
        return int(number)

    def _call(self, tree: syntax.Call) -> int:
        name = tree.name
        if name not in _USAGE:
            mend = _MENDS.get(name) or suggestion(name, _USAGE) or f"; use {', '.join(_USAGE)}"
            if name in self._columns or name in self.named:
                is_vector = self._columns.get(name, (0, None))[1]
                mend = (
                    f"; write {name}[...] for an element" if is_vector else "; write * to multiply"
                )
            raise FormulaError(tree.start, f"{quoted(name)} is not a function{mend}")
        wanted, given = _USAGE[name].count(",") + 1, len(tree.arguments)
        if given < wanted or (given > wanted and name not in ("min", "max")):
            raise FormulaError(
                tree.start, f"{name} has the wrong number of arguments; write {_USAGE[name]}"
            )
        if name == "if":
            return self._conditional(tree)
        if name in ("sum", "prod"):
            return self._series(tree)
        arguments = [self.value(argument) for argument in tree.arguments]
        if name in ops.UNARY_FUNCTIONS:
            return self._apply(tree, ops.UNARY_FUNCTIONS[name], *arguments)
        op = {"atan2": ops.ATAN2, "hypot": ops.HYPOT, "min": ops.MIN, "max": ops.MAX}[name]
        return reduce(partial(self._apply, tree, op), arguments)

    def _conditional(self, tree: syntax.Call) -> int:
        test, then, otherwise = tree.arguments
        test = self._comparison(test, f"the condition must compare; write {_USAGE['if']}")
        left, right = self.value(test.left), self.value(test.right)
        if ">" in test.operator:
            left, right = right, left
        if test.operator == "!=":
            then, otherwise = otherwise, then
        op = {"<": ops.LT, ">": ops.LT, "<=": ops.LE, ">=": ops.LE}.get(test.operator, ops.EQ)
        condition = self._apply(test, op, left, right)
        # A settled condition guards its other branch, as in if(i < n, x[i+1], 0).
        if (settled := self.graph.constant_value(condition)) in (0, 1):
            return self.value(then if settled else otherwise)
        return self._apply(tree, ops.SELECT, condition, self.value(then), self.value(otherwise))

    def _series(self, tree: syntax.Call) -> int:
        index, first, last, term = tree.arguments
        if not isinstance(index, syntax.Name):
            raise FormulaError(index.start, f"the index must be a name; write {_USAGE[tree.name]}")
        start, stop = self._whole_number(first, "a limit"), self._whole_number(last, "a limit")
        op, total = (ops.ADD, 0.0) if tree.name == "sum" else (ops.MUL, 1.0)
        node, outer, terms_before = self.graph.constant(total), self._indices, self._terms
        for value in range(start, stop + 1):
            self._indices = outer | {index.name: self.graph.constant(value)}
            if value > start:
                node = self._apply(tree, op, node, self.value(term))
                continue
            node = self.value(term)
            # Refuse early. The margin is for nested series whose first term is their longest.
            if (self._terms - terms_before) * (stop - start) > 4 * MAX_EXPANDED_TERMS:
                raise self._too_large(tree)
        self._indices = outer
        return node
