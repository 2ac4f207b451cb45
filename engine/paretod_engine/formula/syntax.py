"""Tokens to a syntax tree. What other tools read in another way is refused, with both spellings."""

import math
from collections.abc import Container

from paretod_engine import cancellation
from paretod_engine.errors import quoted
from paretod_engine.formula import tree
from paretod_engine.formula.tokens import FormulaError, Token, canonical, is_name, tokenize
from paretod_engine.formula.tree import Node
from paretod_engine.limits import MAX_FORMULA_DEPTH

__all__ = [
    "FormulaError",
    "calls_and_towers",
    "canonical",
    "is_from_spreadsheet",
    "is_name",
    "parse",
    "parse_ranges",
]

TOO_DEEP = (
    f"nesting passes the limit of {MAX_FORMULA_DEPTH} levels; move inner parts into definitions"
)
MISPLACED_TEXT = (
    'text has no meaning here; compare it with a variable that has options: material == "steel"'
)
_COMPARISONS = ("<=", ">=", "==", "!=", "<", ">", "=")
_RANGE = "t in 1..24"
_HINTS = {
    "|": "for an absolute value write abs(a)",
    ":": "for part of a vector write an index, as in sum(i, 2, n, x[i])",
    ",": "write decimals with a point, and thousands without a comma",
    "[": "group with ( and ), and put lists of numbers under data",
}


def is_from_spreadsheet(text: str) -> bool:
    return text.lstrip().startswith("=")


def parse(text: str, names: Container[str] = ()) -> Node:
    """Raises FormulaError. `names` are the problem's own, as `tokenize` needs them."""
    return _Parser(text, names).formula()


def calls_and_towers(text: str) -> tuple[list[tree.Call], list[Node]]:
    """The parts of a formula that other tools may read in another way."""
    parser = _Parser(text, ())
    parser.formula()
    return parser.calls, parser.towers


def parse_ranges(text: str, names: Container[str] = ()) -> list[tree.Range]:
    """The `for_each` of a family, such as `i in 1..3, j in i..n`."""
    parser = _Parser(text, names)
    ranges = [parser.range()]
    while parser.take(","):
        ranges.append(parser.range())
    parser.expect("", "a ',' or the end")
    return ranges


class _Parser:
    """Recursive descent, with a method for each level of precedence, lowest first.

    `and`, `or`, `not` and `in` are operators only where a name could not stand.
    """

    def __init__(self, text: str, names: Container[str]) -> None:
        self._text = text
        self._tokens = tokenize(text, names)
        self._spreadsheet = is_from_spreadsheet(text)
        self._next = 0
        self._depth = 0
        self.calls: list[tree.Call] = []
        self.towers: list[Node] = []  # Powers such as a^b^c. Python's ** has only one meaning.

    def formula(self) -> Node:
        self.take("=")
        found = self.expression()
        self.expect("", "the end of the formula")
        return found

    def take(self, *texts: str) -> Token | None:
        token = self._tokens[self._next]
        if token.text not in texts:
            return None
        self._next += 1
        return token

    def expect(self, text: str, wanted: str) -> Token:
        if taken := self.take(text):
            return taken
        before, token = self._tokens[self._next - 1 : self._next + 1]
        if token.kind in ("name", "number") or token.text in ("(", "√"):
            wanted = f"an operator; {self._missing_operator(before, token)}"
        raise self._unexpected(token, wanted)

    def _missing_operator(self, before: Token, token: Token) -> str:
        if before.kind == token.kind == "number":
            return "write a number in one piece, with at most one point and no spaces"
        if before.kind == "superscript" and token.text == "(":
            return "put the power of a function last, as in sin(a)^2, or write * to multiply"
        if token.text.lower() in ("if", "else", "then", "for", "mod"):
            return "write if(a < b, then, else), sum(i, first, last, term) or mod(a, b)"
        if before.kind != "number" or token.kind != "name":
            return "write * to multiply, or leave out the space if this is one name"
        a, b = before.text[:20], token.text[:20]
        return (
            f"write * to multiply, as in {a}*{b}, and after / or ^ say which you mean: "
            f"1/({a}*{b}) or (1/{a})*{b}"
        )

    def _unexpected(self, token: Token, wanted: str) -> FormulaError:
        written = self._text[token.start : token.end]
        found = f"found {quoted(written)}" if token.text else "the formula ends"
        hint = f"; {_HINTS[token.text]}" if token.text in _HINTS else ""
        if self._text[token.start - 1 : token.end] == "//":
            hint = "; for whole division write floor(a / b)"
        return FormulaError(token.start, f"{found} where there should be {wanted}{hint}")

    def range(self) -> tree.Range:
        index = self._tokens[self._next]
        self._next += index.kind == "name"
        if index.kind != "name" or not self.take("in", "∈", "="):
            raise FormulaError(index.start, f"this is not a range; write it as {_RANGE}")
        first = self._sum()
        if not self.take("..", ":"):
            raise FormulaError(first.end, f"the range has no '..'; write it as {_RANGE}")
        return tree.Range(tree.Name(index.start, index.end, index.text), first, self._sum())

    def expression(self) -> Node:
        alternatives, conditions = [], [self._comparison()]
        while operator := self.take("and", "AND", "And", "&", "or", "OR", "Or", "|"):
            if operator.text.lower() in ("or", "|"):
                alternatives.append(_joined("and", conditions))
                conditions = []
            conditions.append(self._comparison())
        return _joined("or", [*alternatives, _joined("and", conditions)])

    def _comparison(self) -> Node:
        negations = []
        while self._at_not():
            negations.append(self._tokens[self._next])
            self._next += 1
        node = self._sum()
        links: list[tree.Link] = []
        while operator := self.take(*_COMPARISONS):
            if links and self._spreadsheet:
                raise FormulaError(
                    operator.start,
                    "a spreadsheet compares TRUE or FALSE with the third part of a chain; "
                    "write AND(a <= x, x <= b), or a <= x <= b without the leading =",
                )
            links.append(tree.Link(operator.text, operator.start, self._sum()))
        if links:
            node = tree.Comparison(node.start, links[-1].operand.end, node, links)
        if links and negations and negations[-1].text == "!":
            raise FormulaError(negations[-1].start, "say what is negated; write not (a < b)")
        for negation in negations[: 2 - len(negations) % 2]:  # Any more cancel in pairs.
            node = tree.Logic(negation.start, node.end, "not", [node])
        return node

    def _at_not(self) -> bool:
        token = self._tokens[self._next]
        if token.text not in ("not", "NOT", "Not"):
            return token.text == "!"
        after = self._tokens[self._next + 1]
        return after.kind in ("name", "number", "text") or after.text in ("(", "√")

    def _sum(self) -> Node:
        first, rest = self._product(), []
        while operator := self.take("+", "-"):
            rest.append((operator.text, self._product()))
        return tree.Chain(first.start, rest[-1][1].end, first, rest) if rest else first

    def _product(self) -> Node:
        first, rest = self._signed_power(), []
        while operator := self.take("*", "/"):
            rest.append((operator.text, self._signed_power()))
        return tree.Chain(first.start, rest[-1][1].end, first, rest) if rest else first

    def _signed_power(self, after: str = "") -> Node:
        """A sign binds less tightly than ^ on its right, and ^ groups from the right.

        `after` is the minus sign, root or power of which this is the operand.
        """
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise FormulaError(self._tokens[self._next].start, TOO_DEEP)
        if sign := self.take("-", "+", "√"):
            keep = after in ("^", ".^", "√") or sign.text == "+"
            node = self._signed_power(after if keep and sign.text != "√" else sign.text)
            if sign.text == "-":
                node = tree.Negation(sign.start, node.end, node)
            elif sign.text == "√":
                node = tree.Call(sign.start, node.end, "sqrt", [node])
        else:
            node, token = self._atom(), self._tokens[self._next]
            if token.kind == "superscript" or token.text in ("^", ".^"):
                self._check_power(after, token)
                self._next += 1
                raised = token.kind == "superscript"
                exponent = _number(token) if raised else self._signed_power(token.text)
                node = tree.Chain(node.start, exponent.end, node, [("^", exponent)])
                if self._text[token.start] == "^" and self._is_power(exponent):
                    self.towers.append(node)
        self._depth -= 1
        return node

    def _is_power(self, node: Node) -> bool:
        while isinstance(node, tree.Negation):
            node = node.operand
        if not (isinstance(node, tree.Chain) and node.rest):
            return False
        return self._text[node.first.end : node.rest[0][1].start].strip() == "^"

    def _check_power(self, after: str, power: Token) -> None:
        if after == "√":
            raise FormulaError(power.start, "say what is raised; write sqrt(a^2) or sqrt(a)^2")
        if power.kind == "superscript":
            return
        if after == "-" and self._spreadsheet:
            raise FormulaError(
                power.start,
                "a spreadsheet reads -x^2 as (-x)^2, and mathematics as -(x^2); write one of these",
            )
        if after in ("^", ".^") and (self._spreadsheet or ".^" in (after, power.text)):
            raise FormulaError(
                power.start,
                "spreadsheets and MATLAB read a^b^c as (a^b)^c, and mathematics as a^(b^c); "
                "write one of these",
            )

    def _atom(self) -> Node:
        if opening := self.take("("):
            inner = self.expression()
            closing = self.expect(")", f"a ')' to close the '(' at position {opening.start + 1}")
            return tree.Chain(opening.start, closing.end, inner, [])
        token = self._tokens[self._next]
        if token.kind not in ("name", "number", "text"):
            raise self._unexpected(token, "a number, a name or '('")
        self._next += 1
        cancellation.poll()
        if token.kind == "number":
            return _number(token)
        if token.kind == "text":
            if all(self._tokens[self._next + k].text not in _COMPARISONS for k in (-2, 0)):
                raise FormulaError(token.start, MISPLACED_TEXT)
            return tree.Text(token.start, token.end, token.text[1:-1])
        parts: list[Node] = []
        if self.take("("):
            while self._tokens[self._next].text != ")" if not parts else self.take(","):
                parts.append(self.expression())
            end = self.expect(")", "a ',' or a ')'").end
            self.calls.append(call := tree.Call(token.start, end, token.text, parts))
            return call
        end = token.end
        while self.take("["):  # a[i][j] is a[i, j].
            parts.append(self.expression())
            while self.take(","):
                parts.append(self.expression())
            end = self.expect("]", "a ']'").end
        if parts:
            return tree.Element(token.start, end, token.text, parts)
        return tree.Name(token.start, end, token.text)


def _number(token: Token) -> tree.Number:
    if math.isinf(value := float(token.text)):
        raise FormulaError(token.start, "this number is too large; keep it below 1.8e308")
    return tree.Number(token.start, token.end, value)


def _joined(operator: str, operands: list[Node]) -> Node:
    if len(operands) == 1:
        return operands[0]
    return tree.Logic(operands[0].start, operands[-1].end, operator, operands)
