"""The syntax tree of a formula. Nothing here knows what a name means."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(slots=True)
class Node:
    """`start` and `end` are offsets into the text."""

    start: int
    end: int


@dataclass(slots=True)
class Number(Node):
    value: float


@dataclass(slots=True)
class Text(Node):
    text: str


@dataclass(slots=True)
class Name(Node):
    name: str


@dataclass(slots=True)
class Element(Node):
    name: str
    indices: list[Node]


@dataclass(slots=True)
class Call(Node):
    name: str
    arguments: list[Node]


@dataclass(slots=True)
class Negation(Node):
    operand: Node


@dataclass(slots=True)
class Chain(Node):
    """Operators of one precedence, applied from the left. Flat, so that long sums are not deep.

    With no `rest`, it is a pair of parentheses.
    """

    first: Node
    rest: list[tuple[str, Node]]


class Link(NamedTuple):
    """A comparison's operator, where that stands in the text, and what is on its right."""

    operator: str
    offset: int
    operand: Node


@dataclass(slots=True)
class Comparison(Node):
    """`a <= b`, or a chain such as `a <= b <= c`."""

    first: Node
    links: list[Link]


@dataclass(slots=True)
class Logic(Node):
    """`operator` is "and", "or", or "not" with one operand."""

    operator: str
    operands: list[Node]


class Range(NamedTuple):
    """One index of a family: `name in first..last`."""

    name: Name
    first: Node
    last: Node


def without_parentheses(tree: Node) -> Node:
    while isinstance(tree, Chain) and not tree.rest:
        tree = tree.first
    return tree
