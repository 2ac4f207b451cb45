"""What the names in one formula stand for, at each place in its syntax tree."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from paretod_engine.errors import near_miss, quoted
from paretod_engine.formula import tree
from paretod_engine.formula.elements import Element, Member, Reference, wrong_rank
from paretod_engine.formula.functions import CONSTANTS, FUNCTIONS, own_name
from paretod_engine.formula.graph import Origin
from paretod_engine.formula.symbols import FormulaSymbol, Symbol
from paretod_engine.formula.syntax import MISPLACED_TEXT, is_from_spreadsheet
from paretod_engine.formula.terms import Constant, Index, Term
from paretod_engine.formula.tokens import FormulaError, canonical

_QUANTITY = re.compile(r"[-+]?\.?[0-9]")
_PI = ("pi", "\N{GREEK SMALL LETTER PI}")


@dataclass
class Scope:
    """A problem's names. `labels` are objectives and outputs, which every other name hides."""

    symbols: Mapping[str, Symbol]
    labels: Mapping[str, Symbol]
    hints_left: int = 60  # Each searches all the names, and only the first errors are shown.

    def __contains__(self, name: object) -> bool:
        return name in self.symbols or name in self.labels


@dataclass
class Vectors:
    """The whole vectors in the argument of a sum or the like. `count` is their common length."""

    slot: int
    argument: tree.Node
    count: int | None = None
    first_name: str = ""


class Names(ABC):
    """For one formula. `owner` is its symbol, if it is a definition.

    Afterwards `faults` has the errors that were met, and `used` the formulas that it names.
    """

    def __init__(
        self, scope: Scope, field: str, text: str, owner: Symbol | None, indices: Sequence[str]
    ) -> None:
        self._scope, self._field, self._text, self._owner = scope, field, text, owner
        self._indices = list(indices)
        self._vectors: Vectors | None = None
        self._positional = False  # Within an index or a test of equality.
        self.is_from_spreadsheet = is_from_spreadsheet(text)
        self.uses_failed = False
        self.faults: list[FormulaError] = []
        self.used: dict[FormulaSymbol, None] = {}

    def origin(self, node: tree.Node) -> Origin:
        return Origin(self._field, self._text, node.start, node.end)

    def is_index(self, name: str) -> bool:
        return name in self._indices

    def symbol(self, name: str) -> Symbol | None:
        if name in self._indices:
            return None
        label = None if name in _PI else self._scope.labels.get(name)
        return self._scope.symbols.get(name, label)

    def knows(self, name: str) -> bool:
        return name in self._indices or name in self._scope or name in _PI

    def mentions(self, node: tree.Node, name: str) -> bool:
        return name in re.findall(r"\w+", canonical(self._text[node.start : node.end]))

    @contextmanager
    def indexed(self, name: str) -> Iterator[int]:
        """Within the block, `name` is the index in the slot that this yields."""
        self._indices.append(name)
        try:
            yield len(self._indices) - 1
        finally:
            self._indices.pop()

    @contextmanager
    def elementwise(self, argument: tree.Node) -> Iterator[Vectors]:
        outer = self._vectors
        with self.indexed("") as slot:
            self._vectors = Vectors(slot, tree.without_parentheses(argument))
            try:
                yield self._vectors
            finally:
                self._vectors = outer

    @abstractmethod
    def term(self, node: tree.Node) -> Term:
        """An error becomes a Fault, and the rest of the formula is still looked at."""

    def leaf(self, node: tree.Node) -> Term:
        if isinstance(node, tree.Number):
            return Constant(self.origin(node), node.value)
        if isinstance(node, tree.Name):
            return self._name(node)
        if isinstance(node, tree.Text):
            raise FormulaError(node.start, MISPLACED_TEXT)
        if isinstance(node, tree.Comparison) and node.links[0].operator == "=":
            raise FormulaError(
                node.links[0].offset,
                "a formula has no 'name =' in front, and a comparison is not a number; write only "
                "the right-hand side, or if(a == b, 1, 0)",
            )
        raise FormulaError(
            node.start, "a comparison is not a number; write if(a < b, 1, 0), or use a constraint"
        )

    def _name(self, node: tree.Name) -> Term:
        name, origin = node.name, self.origin(node)
        if name in self._indices:
            return Index(origin, len(self._indices) - 1 - self._indices[::-1].index(name))
        if symbol := self.symbol(name):
            self.visible(symbol, node)
            self._check_not_quantity(symbol, node)
            reduced = self._vectors is not None and self._vectors.argument is node
            if not symbol.is_indexed or (symbol.is_scalar and not reduced):
                return Reference(origin, symbol)
            return self._whole(node, symbol)
        if name in _PI or (name.lower() in CONSTANTS and name.lower() not in self._scope):
            return Constant(origin, CONSTANTS.get(name.lower(), math.pi))
        raise self.unknown(node)

    def visible(self, symbol: Symbol, node: tree.Node) -> Symbol:
        """A definition may use those above it, and a family also itself and later families."""
        owner = self._owner
        if isinstance(symbol, FormulaSymbol):
            is_later = isinstance(owner, FormulaSymbol) and 0 <= owner.row <= symbol.row
            if is_later and not (owner and owner.is_indexed and symbol.is_indexed):
                raise FormulaError(
                    node.start,
                    f"{symbol.name} is not defined yet; a definition may use only those above it",
                )
            self.used[symbol] = None
        return symbol

    def _whole(self, node: tree.Name, symbol: Symbol) -> Term:
        name, vectors, origin = node.name, self._vectors, self.origin(node)
        if symbol.failed:
            self.uses_failed = True
            return Reference(origin, symbol)
        if not symbol.shape:
            raise FormulaError(node.start, f"{name} is not defined yet; move it up")
        if vectors is None or (len(symbol.shape) > 1 and vectors.argument is not node):
            kind = "a vector" if len(symbol.shape) == 1 else "a table"
            raise FormulaError(node.start, f"{name} is {kind}; write {symbol.span()}")
        count = symbol.member_count
        if vectors.count not in (None, count):
            raise FormulaError(
                node.start,
                f"{name} has {count:,} elements and {vectors.first_name} has {vectors.count:,}; "
                "write the sum with an index, as in sum(i, 1, n, x[i])",
            )
        vectors.count, vectors.first_name = count, name
        return Member(origin, symbol, Index(origin, vectors.slot))

    def element(self, node: tree.Node, name: str, indices: Sequence[tree.Node]) -> Term:
        symbol = self.symbol(name)
        if symbol is None or not symbol.is_indexed:
            self._name(tree.Name(node.start, node.end, name))
            raise FormulaError(node.start, f"{name} is not a vector, so it takes no index")
        self.visible(symbol, node)
        if symbol.shape and len(indices) != len(symbol.shape):
            raise FormulaError(node.start, wrong_rank(symbol))
        self._check_not_quantity(symbol, node)
        with self.by_position(positional=True):
            return Element(self.origin(node), symbol, *[self.term(index) for index in indices])

    @contextmanager
    def by_position(self, *, positional: bool) -> Iterator[None]:
        """Within the block, says whether any option may stand for its position."""
        outer, self._positional = self._positional, positional
        try:
            yield
        finally:
            self._positional = outer

    def _check_not_quantity(self, symbol: Symbol, node: tree.Node) -> None:
        """An option counts as its position, which nobody would expect of one called "12 mm"."""
        if not self._positional and _QUANTITY.match(first := next(iter(symbol.options), "")):
            raise FormulaError(
                node.start,
                f"{symbol.name} has options, so {quoted(first)} is a name and not a "
                f"number; list numbers under choices, or index data, as in size[{symbol.name}]",
            )

    def unknown(self, node: tree.Name) -> FormulaError:
        name, symbols = node.name, self._scope.symbols
        self._scope.hints_left -= 1
        if self._scope.hints_left < 0:
            return FormulaError(node.start, f"the name {quoted(name)} is unknown")
        if form := FUNCTIONS.get(own_name(name)):
            if not (near := near_miss(name, symbols)):
                return FormulaError(node.start, f"{name} is a function; write {form.usage}")
            return FormulaError(node.start, f"the name {quoted(name)} is unknown{near}")
        known = [*symbols, *filter(None, self._indices), *self._scope.labels]
        numbered = re.fullmatch(r"(.+?)_?([0-9]+)", name[:200])
        if name in ("e", "E") and name.swapcase() not in known:
            hint = "; for Euler's number write exp(1)"
        elif name.lower() == "not":
            hint = "; write not (a < b)"
        elif any(name in symbol.options for symbol in symbols.values()):
            hint = f'; an option needs quotes, as in "{name}"'
        elif numbered and numbered[1] in symbols and symbols[numbered[1]].is_indexed:
            hint = f"; for an element write one of {symbols[numbered[1]].span()}"
        else:
            listed = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
            hint = near_miss(name, known) or f"; the names here are {listed}"
        return FormulaError(node.start, f"the name {quoted(name)} is unknown{hint}")
