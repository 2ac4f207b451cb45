"""The bounds that the constraints leave, so that a bound of 1e12 misleads nobody about sizes.

This is HC4-revise, as in interval/contraction.py, but for sizes and not for proofs. It rounds to
nearest and knows only the common operations, and in return it needs no compiled kernel: every
problem with constraints goes through it, and a first run would otherwise wait for the compiler.
"""

import math
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.expansion import expanded, expanded_size
from paretod_engine.formula.graph import Graph
from paretod_engine.space import Space

Range = tuple[float, float]

_ANY = (-math.inf, math.inf)
# Visits to nodes in all rounds together, at about two microseconds each.
_MOST_VISITS, _MOST_ROUNDS = 200_000, 12
# A round that leaves every variable this share of its width is the last.
_SETTLED = 0.7
# A share of a value. Each narrowed range is widened by it, for the rounding on the way there.
_ROUNDING = 1e-14
# A share of a variable's width. Bounds that tighten less were of the right size as stated.
_WORTH_NARROWING = 0.1


class Box(NamedTuple):
    lower: Floats
    upper: Floats


def tightened(graph: Graph, space: Space) -> Box:
    """A box around the feasible designs.

    The box is the space's own if the graph is too large, or if nothing seems to be feasible.
    Inputs past the space's variables, which a simulator gives, may have any value.
    """
    stated = Box(space.lower, space.upper)
    if not 0 < len(graph.constraints) < _MOST_VISITS / 4:
        return stated
    graph = graph.pruned([], graph.constraints)
    if not (rounds := min(_MOST_VISITS // (2 * expanded_size(graph)), _MOST_ROUNDS)):
        return stated
    graph = expanded(graph)
    nodes = list(zip(graph.op.tolist(), *graph.args.T.tolist(), graph.value.tolist(), strict=True))
    used = np.flatnonzero((graph.op == ops.VAR) & (graph.value < len(space.lower)))
    columns, ranges = graph.value[used].astype(np.int64), [_ANY] * (len(graph) + 1)
    lower, upper, whole = space.lower.copy(), space.upper.copy(), space.integer[columns]
    for _ in range(rounds):
        cancellation.poll()
        for node, column in zip(used.tolist(), columns.tolist(), strict=True):
            ranges[node] = float(lower[column]), float(upper[column])
        if not _revise(nodes, graph.constraints.tolist(), ranges):
            return stated
        ends: Floats = np.array([ranges[node] for node in used.tolist()]).reshape(-1, 2)
        low: Floats = np.where(whole, np.ceil(ends[:, 0]), ends[:, 0])
        high: Floats = np.where(whole, np.floor(ends[:, 1]), ends[:, 1])
        if (low > high).any():
            return stated
        is_settled = (high / 2 - low / 2 >= _SETTLED * (upper / 2 - lower / 2)[columns]).all()
        lower[columns], upper[columns] = low + 0.0, high + 0.0
        if is_settled:
            break
    return Box(lower, upper)


def narrowed(space: Space, box: Box, worth: float = _WORTH_NARROWING) -> Space:
    """The space to search: with the box's bounds where it has under `worth` of the width.

    Lists of values stay whole, and a variable that could vary still can.
    """
    lower = np.maximum(np.where(space.integer, np.floor(box.lower), box.lower), space.lower)
    upper = np.minimum(np.where(space.integer, np.ceil(box.upper), box.upper), space.upper)
    upper = np.where(space.integer, np.minimum(np.maximum(upper, lower + 1), space.upper), upper)
    lower = np.where(space.integer, np.maximum(np.minimum(lower, upper - 1), space.lower), lower)
    ends = np.array([lower, upper, space.lower, space.upper])
    low, high, least, most = np.log(ends, out=ends / 2, where=space.log)
    taken = (low < high) & (high - low < worth * (most - least))
    taken &= ~(space.listed | space.unordered | space.permuted)
    return space._replace(
        lower=np.where(taken, lower, space.lower), upper=np.where(taken, upper, space.upper)
    )


def _revise(
    nodes: list[tuple[int, int, int, int, float]], constraints: list[int], ranges: list[Range]
) -> bool:
    """Narrows `ranges` up the graph and back down. False if one becomes empty."""
    for node, (op, a, b, c, value) in enumerate(nodes):
        if op == ops.CONST:
            ranges[node] = (value, value) if value == value else _ANY
        elif op == ops.SELECT:
            ranges[node] = min(ranges[b][0], ranges[c][0]), max(ranges[b][1], ranges[c][1])
        elif op != ops.VAR:
            low, high = _forward(op, ranges[a], ranges[b], value)
            ranges[node] = (low, high) if low <= high else _ANY
    # Only what a constraint has narrowed is passed on, so a branch that is not taken binds nothing.
    due = [False] * len(ranges)

    def narrow(node: int, allowed: Range) -> None:
        (low, high), (least, most) = ranges[node], allowed
        least, most = least - _ROUNDING * abs(least), most + _ROUNDING * abs(most)
        if least > low or most < high:
            ranges[node], due[node] = (max(low, least), min(high, most)), True

    for node in constraints:
        narrow(node, (-math.inf, 0.0))
    for node in range(len(nodes) - 1, -1, -1):
        if due[node]:
            if ranges[node][0] > ranges[node][1]:
                return False
            op, a, b, _, value = nodes[node]
            first, second = _backward(op, ranges[node], ranges[a], ranges[b], value)
            narrow(a, first)
            narrow(b, second)
    return True


def _forward(op: int, a: Range, b: Range, exponent: float) -> Range:
    if op == ops.ADD:
        return a[0] + b[0], a[1] + b[1]
    if op == ops.SUB:
        return a[0] - b[1], a[1] - b[0]
    if op == ops.MUL:
        return _product(a, b)
    if op == ops.DIV:
        return _product(a, _inverse(b))
    if op == ops.NEG:
        return -a[1], -a[0]
    if op in (ops.MIN, ops.MAX):
        pick = min if op == ops.MIN else max
        return pick(a[0], b[0]), pick(a[1], b[1])
    if op == ops.ABS or (op == ops.POWI and exponent % 2 == 0):
        return _power((max(a[0], -a[1], 0.0), max(-a[0], a[1])), exponent if op == ops.POWI else 1)
    if op == ops.POWI:
        return _power(a, exponent)
    if op == ops.SQRT or (op == ops.POW and b[0] == b[1] and (b[0] % 1 or a[0] >= 0)):
        return _power((max(a[0], 0.0), max(a[1], 0.0)), 0.5 if op == ops.SQRT else b[0])
    if op in (ops.EXP, ops.LOG):
        return _exp(a) if op == ops.EXP else _log(a)
    if op in (ops.FLOOR, ops.CEIL, ops.ROUND):
        return a[0] - 1, a[1] + 1
    return ops.RECORDS[op].values


def _backward(op: int, value: Range, a: Range, b: Range, exponent: float) -> tuple[Range, Range]:
    """Where the arguments must lie, for the operation to have this value."""
    if op == ops.ADD:
        return (value[0] - b[1], value[1] - b[0]), (value[0] - a[1], value[1] - a[0])
    if op == ops.SUB:
        return (value[0] + b[0], value[1] + b[1]), (a[0] - value[1], a[1] - value[0])
    if op == ops.MUL:
        return _factor(value, b), _factor(value, a)
    if op == ops.DIV:
        return _product(value, b), _factor(a, value)
    if op == ops.NEG:
        return (-value[1], -value[0]), _ANY
    if op in (ops.MIN, ops.MAX):
        side = (value[0], math.inf) if op == ops.MIN else (-math.inf, value[1])
        return side, side
    if op == ops.HYPOT:
        return (-value[1], value[1]), (-value[1], value[1])
    if op == ops.ABS or (op == ops.POWI and exponent % 2 == 0):
        low, high = _power(value, 1 / exponent if op == ops.POWI else 1)
        return (low if a[0] > -low else -high, high if a[1] >= low else -low), _ANY
    if op == ops.POWI:
        return _power(value, 1 / exponent), _ANY
    if op == ops.SQRT or (op == ops.POW and b[0] == b[1] != 0 and (b[0] % 1 or a[0] >= 0)):
        return _power(value, 2 if op == ops.SQRT else 1 / b[0]), _ANY
    if op in (ops.EXP, ops.LOG):
        return _log(value) if op == ops.EXP else _exp(value), _ANY
    return _ANY, _ANY


def _product(a: Range, b: Range) -> Range:
    corners = [x * y if x and y else 0.0 for x in a for y in b]
    return min(corners), max(corners)


def _inverse(a: Range) -> Range:
    if a[0] < 0 < a[1] or a[0] == a[1] == 0:
        return _ANY
    return 1 / a[1] if a[1] else -math.inf, 1 / a[0] if a[0] else math.inf


def _factor(product: Range, other: Range) -> Range:
    if product[0] <= 0 <= product[1] and other[0] <= 0 <= other[1]:
        return _ANY
    return _product(product, _inverse(other))


def _power(a: Range, exponent: float) -> Range:
    """Of each end's size, with its sign kept. A negative exponent needs ends of 0 or more."""
    with np.errstate(all="ignore"):
        low, high = np.copysign(np.abs(a) ** float(exponent), a).tolist()
    return (low, high) if exponent >= 0 else (abs(high), abs(low))


def _exp(a: Range) -> Range:
    return math.exp(min(a[0], 709.0)), math.exp(a[1]) if a[1] < 709 else math.inf


def _log(a: Range) -> Range:
    return math.log(a[0]) if a[0] > 0 else -math.inf, math.log(a[1]) if a[1] > 0 else -math.inf
