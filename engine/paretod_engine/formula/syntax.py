"""Formula text to a syntax tree. Nothing here knows what a name means."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from paretod_engine.errors import quoted
from paretod_engine.limits import MAX_FORMULA_DEPTH

COMPARISONS = ("<=", ">=", "==", "!=", "<", ">")

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<symbol>\*\*|[<>=!]=|[-+*/^()\[\],<>])|(?P<other>\S))"
)
# What people paste from documents, or bring from other languages, and what to write instead.
_MENDS = {
    "=": "write == to compare; a formula has no 'name =' in front",
    "\N{MINUS SIGN}": "write -",
    "\N{EN DASH}": "write -",
    "\N{MULTIPLICATION SIGN}": "write *",
    "\N{MIDDLE DOT}": "write *",
    "\N{DIVISION SIGN}": "write /",
    "\N{SUPERSCRIPT TWO}": "write ^2",
    "\N{SUPERSCRIPT THREE}": "write ^3",
    "\N{LESS-THAN OR EQUAL TO}": "write <=",
    "\N{GREATER-THAN OR EQUAL TO}": "write >=",
    "%": "for a remainder write a - b * floor(a / b)",
    ";": "separate arguments with commas",
}


class FormulaError(Exception):
    """A fault at an offset into the formula's text."""

    def __init__(self, offset: int, cause: str) -> None:
        super().__init__(cause)
        self.offset = offset
        self.cause = cause


@dataclass(slots=True)
class Node:
    """`start` and `end` are offsets into the text."""

    start: int
    end: int


@dataclass(slots=True)
class Number(Node):
    value: float


@dataclass(slots=True)
class Name(Node):
    name: str


@dataclass(slots=True)
class Element(Node):
    name: str
    index: Node


@dataclass(slots=True)
class Call(Node):
    name: str
    arguments: list[Node]


@dataclass(slots=True)
class Negation(Node):
    operand: Node


@dataclass(slots=True)
class Chain(Node):
    """Operators of one precedence, applied from the left. Flat, so that long sums are not deep."""

    first: Node
    rest: list[tuple[str, Node]]


@dataclass(slots=True)
class Comparison(Node):
    left: Node
    operator: str
    right: Node


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


def is_name(text: str) -> bool:
    return text.isidentifier()


def canonical(name: str) -> str:
    """One spelling for a name whose accents may or may not be separate characters."""
    return unicodedata.normalize("NFC", name)


def parse(text: str) -> Node:
    parser = _Parser(_tokens(text))
    tree = parser.comparison()
    parser.expect("", "the end of the formula")
    return tree


def _tokens(text: str) -> list[_Token]:
    tokens, offset, length = [], 0, len(text.rstrip())
    while offset < length and (match := _TOKEN.match(text, offset)):
        kind = str(match.lastgroup)
        start, offset = match.span(kind)
        if kind == "other":
            if not is_name(character := text[start]):
                mend = _MENDS.get(character, "remove it")
                raise FormulaError(start, f"{quoted(character)} has no meaning here; {mend}")
            kind = "name"
            while offset < length and is_name("_" + text[offset]):
                offset += 1
        tokens.append(_Token(kind, text[start:offset], start, offset))
    return [*tokens, _Token("end", "", length, length)]


class _Parser:
    """Recursive descent, with a method for each level of precedence, lowest first."""

    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens
        self._next = 0
        self._depth = 0

    def _take(self, *texts: str) -> _Token | None:
        token = self._tokens[self._next]
        if token.text not in texts:
            return None
        self._next += 1
        return token

    def expect(self, text: str, wanted: str) -> _Token:
        if taken := self._take(text):
            return taken
        token = self._tokens[self._next]
        if token.kind in ("name", "number") or token.text == "(":
            wanted = "an operator; write * to multiply"
        raise self._unexpected(token, wanted)

    def _unexpected(self, token: _Token, wanted: str) -> FormulaError:
        found = f"found {quoted(token.text)}" if token.text else "the formula ends"
        return FormulaError(token.start, f"{found} where there should be {wanted}")

    def comparison(self) -> Node:
        left = self._chain(("+", "-"))
        if not (operator := self._take(*COMPARISONS)):
            return left
        right = self._chain(("+", "-"))
        if second := self._take(*COMPARISONS):
            raise FormulaError(second.start, "comparisons cannot be chained; write two of them")
        return Comparison(left.start, right.end, left, operator.text, right)

    def _chain(self, operators: tuple[str, str]) -> Node:
        is_sum = operators[0] == "+"
        first = self._chain(("*", "/")) if is_sum else self._signed_power()
        rest = []
        while operator := self._take(*operators):
            operand = self._chain(("*", "/")) if is_sum else self._signed_power()
            rest.append((operator.text, operand))
        return Chain(first.start, rest[-1][1].end, first, rest) if rest else first

    def _signed_power(self) -> Node:
        """A sign binds less tightly than ^ on its right, and ^ groups from the right."""
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise FormulaError(
                self._tokens[self._next].start,
                f"nesting passes the limit of {MAX_FORMULA_DEPTH} levels; "
                "move inner parts into definitions",
            )
        if sign := self._take("-", "+"):
            node = self._signed_power()
            if sign.text == "-":
                node = Negation(sign.start, node.end, node)
        else:
            node = self._atom()
            if self._take("^", "**"):
                exponent = self._signed_power()
                node = Chain(node.start, exponent.end, node, [("^", exponent)])
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        if opening := self._take("("):
            inner = self.comparison()
            closing = self.expect(")", f"a ')' to close the '(' at position {opening.start + 1}")
            return Chain(opening.start, closing.end, inner, [])
        token = self._tokens[self._next]
        if token.kind not in ("name", "number"):
            raise self._unexpected(token, "a number, a name or '('")
        self._next += 1
        if token.kind == "number":
            if math.isinf(value := float(token.text)):
                raise FormulaError(token.start, "this number is too large; keep it below 1.8e308")
            return Number(token.start, token.end, value)
        name = canonical(token.text)
        if self._take("["):
            index = self.comparison()
            return Element(token.start, self.expect("]", "a ']'").end, name, index)
        if self._take("("):
            arguments = [self.comparison()]
            while self._take(","):
                arguments.append(self.comparison())
            return Call(token.start, self.expect(")", "a ',' or a ')'").end, name, arguments)
        return Name(token.start, token.end, name)
