"""How the worst case of each part of a formula follows from those of its arguments.

An operation is at its worst where its arguments are at their own extremes, unless one deviation
can push them in opposite directions. So a single pass settles a sum of thousands of terms. What it
does not settle is a subproblem, as small as can be found, whose worst case must be searched for.

No proof rests on this analysis. Where it errs, a bound is loose or a search aims badly.
"""

import enum
import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.formula import ops
from paretod_engine.formula.graph import Graph
from paretod_engine.space import Space
from paretod_engine.tolerances.directions import Directions, is_even

# A node, and 1 for its greatest value, -1 for its least, or 0 if no deviation reaches it.
Side = tuple[int, int]

_SUMS = (ops.ADD, ops.SUB, ops.NEG)


class Kind(enum.Enum):
    DEVIATION = enum.auto()
    SAME = enum.auto()  # As its one need, which is the same function written another way.
    SIZE = enum.auto()  # An ABS, from both ends of its argument.
    CORNERS = enum.auto()
    SUBPROBLEM = enum.auto()


class Step(NamedTuple):
    """The extreme is the best of the operation at `corners`. It must be defined at `guards`."""

    kind: Kind
    corners: Sequence[Sequence[Side]] = ()
    guards: Sequence[Sequence[Side]] = ()

    def needs(self) -> Iterable[Side]:
        return itertools.chain(*self.corners, *self.guards)


class Structure:
    """For the greatest values of a scalar graph's objectives. Deviations start at input `first`."""

    def __init__(self, graph: Graph, space: Space, first: int) -> None:
        self.steps: dict[Side, Step] = {}
        self.rewritten: dict[int, int] = {}
        self._groups: set[int] = set()
        with np.errstate(all="ignore"):
            self.nodes = Directions(graph, space, first)
            self.roots = [self._side(node, 1) for node in self.nodes.outputs]
            self.in_order(self.roots)
        self.subproblems = [side for side, it in self.steps.items() if it.kind == Kind.SUBPROBLEM]

    def in_order(self, roots: Sequence[Side]) -> list[Side]:
        """The sides that these need, each after its own needs."""
        done: dict[Side, None] = {}
        waiting = list(reversed(roots))  # A stack of our own, since a recurrence may be deep.
        while waiting:
            cancellation.poll()
            if (side := waiting[-1]) not in self.steps:
                self.steps[side] = self._step(*side)
            if missing := [need for need in self.steps[side].needs() if need not in done]:
                waiting += missing
            else:
                done[waiting.pop()] = None
        return list(done)

    def _side(self, node: int, sign: int) -> Side:
        return node, sign if self.nodes.deviations(node) else 0

    def _step(self, node: int, sign: int) -> Step:
        nodes = self.nodes
        op, args = nodes.op(node), nodes.arguments(node)
        if sign == 0:
            return Step(Kind.CORNERS, [[(arg, 0) for arg in args]])
        if op == ops.VAR:
            return Step(Kind.DEVIATION)
        directions = nodes.directions(node)
        if op == ops.ABS and not directions[0]:
            return Step(Kind.SIZE, [[(args[0], sign), (args[0], -sign)]])
        if (other := self._rewrite(node)) != node:
            return Step(Kind.SAME, [[(other, sign)]])
        # The greatest of several values is at its greatest where one of them is.
        is_free = op in (ops.SELECT, ops.MAX if sign > 0 else ops.MIN)
        if not nodes.has_extremes_at_corners(node) or (nodes.conflicts(node) and not is_free):
            return Step(Kind.SUBPROBLEM)
        ends = [
            dict.fromkeys(self._side(arg, end) for end in ([sign * way] if way else [1, -1]))
            for arg, way in zip(args, directions, strict=True)
        ]
        corners = list(itertools.product(*ends))
        risky = [end for end in nodes.undefined_ends(node) if (args[0], end) not in ends[0]]
        guards = [(self._side(args[0], end), *corners[0][1:]) for end in risky]
        return Step(Kind.CORNERS, corners, guards)

    def _rewrite(self, node: int) -> int:
        """The same function in a form that has smaller subproblems, or else the node itself."""
        nodes = self.nodes
        if node in self.rewritten or node in self._groups:
            return self.rewritten.get(node, node)
        op, other = nodes.op(node), node
        if op in _SUMS and nodes.conflicts(node):
            other = self._regrouped(node)
        elif op != ops.ABS and is_even(op, nodes.operand(node)):
            sizes = [a if nodes.sign(a) else nodes.add(ops.ABS, a) for a in nodes.arguments(node)]
            other = nodes.add(op, *sizes, operand=nodes.operand(node))
        if other != node:
            self.rewritten[node] = other
        return other

    def _regrouped(self, node: int) -> int:
        """A sum of groups of its terms, such that no deviation pushes two groups apart."""
        nodes, terms = self.nodes, self._terms(node)
        rises = falls = 0
        for term in terms:
            rises, falls = rises | nodes.rises[term], falls | nodes.falls[term]
        group_of = list(range(len(terms)))

        def find(place: int) -> int:
            while group_of[place] != place:
                group_of[place] = place = group_of[group_of[place]]
            return place

        first_with: dict[int, int] = {}
        for place, term in enumerate(terms):
            torn = nodes.deviations(term) & rises & falls
            nodes.spend(torn.bit_count())
            while torn:
                bit = torn.bit_length() - 1
                torn ^= 1 << bit
                group_of[find(place)] = find(first_with.setdefault(bit, place))
        groups: dict[int, list[int]] = {}
        for place, term in enumerate(terms):
            groups.setdefault(find(place), []).append(term)
        if len(groups) == 1:
            return node
        sums = [nodes.total(group) for group in groups.values()]
        self._groups.update(sums)
        return nodes.total(sums)

    def _terms(self, node: int) -> list[int]:
        """Its addends, with signs and constant factors multiplied out."""
        nodes, terms = self.nodes, []
        waiting: list[tuple[int, int | None]] = [(node, None)]
        while waiting:
            nodes.spend(1)
            part, factor = waiting.pop()
            op, args = nodes.op(part), nodes.arguments(part)
            if op == ops.MUL and nodes.op(args[0]) == ops.CONST:
                args.reverse()
            is_scaled = op in (ops.MUL, ops.DIV) and nodes.op(args[1]) == ops.CONST
            if not nodes.deviations(part) or not (op in _SUMS or is_scaled):
                terms.append(part if factor is None else nodes.add(ops.MUL, factor, part))
                continue
            so_far = nodes.one if factor is None else factor
            if is_scaled:
                waiting.append((args[0], nodes.add(op, so_far, args[1])))
            else:
                waiting.append((args[-1], factor if op == ops.ADD else nodes.add(ops.NEG, so_far)))
                waiting += [(arg, factor) for arg in args[:-1]]
        return terms
