"""By how much a comparison in a constraint may be missed by default: the meaning of feasible.

An equality holds in proportion to its terms, and an inequality over discrete values holds to
rounding, so that 0.1 + 0.2 <= 0.3. Each allowance is one number, worked out from the statement
alone. It is written into the graph, so every search and every proof has the same meaning.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paretod_engine import cancellation
from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.formula.builder import fold_arrays
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP, Graph
from paretod_engine.formula.lowering import EQUALITY_TOLERANCE, Compared
from paretod_engine.scale.tightening import Box, tightened
from paretod_engine.space import Space

# In a constraint's own units. Terms this large have the usual tolerance, and below it that
# tolerance is a share of them.
_ORDINARY = 0.1
# Shares of the terms at a typical design, and at a small one. The first is 45 units in the last
# place. The second caps it, since a loose bound makes the typical design far too large.
_ROUNDING, _MOST_ROUNDING = 1e-14, 1e-11
# A share of the least term, which rounding must not excuse in an inequality. Without this, a big M
# or a 1e30 that stands for "never" would set the allowance of the designs that leave it out.
_MOST_OF_A_TERM = 1e-7
# How far a typical design lies along each range. It is off centre, where terms seldom vanish.
_TYPICAL = 0.618
# A real variable that can be 0 is small at this share of its typical value, or of 1 if less.
_SMALL = 0.01
# What arithmetic a node has: none, exact on whole numbers, rounded on discrete values, or on reals.
_CONSTANT, _WHOLE, _DECIMAL, _REAL = range(4)
_EXACT_ON_WHOLES = (ops.ADD, ops.SUB, ops.MUL, ops.NEG, ops.ABS, ops.MIN, ops.MAX, ops.POWI)
_OF_TERMS = (ops.ADD, ops.SUB, ops.NEG, ops.ABS, ops.MIN, ops.MAX, ops.SELECT)


class _Terms(NamedTuple):
    """A node as a sum. Its value and the total size of its terms are at the two designs."""

    typical: float
    small: float
    typical_size: float
    small_size: float
    constant: float  # The terms that do not vary.
    change: float  # How much the others differ between the two designs, in all.


def default_allowances(graph: Graph, space: Space, compared: Sequence[Compared]) -> list[float]:
    """One for each comparison of a graph that was written with the usual tolerances."""
    usual = [EQUALITY_TOLERANCE * it.is_equality for it in compared]
    if not (any(usual) or (compared and space.discrete.any())):
        return usual
    whole = graph.pruned([it.difference for it in compared], [])
    kinds, has_decimals = _arithmetic(whole, space)
    sized = [
        place
        for place, node in enumerate(whole.objectives.tolist())
        if (kinds[node] > _WHOLE if usual[place] else kinds[node] == _DECIMAL or has_decimals[node])
    ]
    if not sized:
        return usual
    box = tightened(_without_tolerances(graph, compared), space)
    wanted = whole.pruned(whole.objectives[sized], [])
    with np.errstate(all="ignore"):
        terms = _terms(wanted, *_designs(space, box))
    least = _least_terms(wanted, terms, box)
    for place, node in zip(sized, wanted.objectives.tolist(), strict=True):
        usual[place] = _allowance(terms[node], least[node], compared[place].is_equality)
    return usual


def _allowance(terms: _Terms, least: float, is_equality: bool) -> float:
    most = least * (EQUALITY_TOLERANCE if is_equality else _MOST_OF_A_TERM)
    rounding = min(_ROUNDING * terms.typical_size, _MOST_ROUNDING * terms.small_size, most)
    allowance = rounding if rounding < math.inf else 0.0
    if is_equality:
        # The other terms must balance a constant, however loose their bounds are.
        size = abs(terms.constant) if abs(terms.constant) > allowance else terms.typical_size
        if terms.change > _MOST_ROUNDING * terms.typical_size:  # An offset is no part of a size.
            size = min(size, terms.change)
        allowance = max(allowance, EQUALITY_TOLERANCE * (size if 0 < size < _ORDINARY else 1.0))
    return float(f"{allowance:.0e}")  # One digit reads well, and is the same on every machine.


def _without_tolerances(graph: Graph, compared: Sequence[Compared]) -> Graph:
    """The usual tolerance would hide all that an equality of small terms says of its variables."""
    first, second = graph.args[:, 0], graph.args[:, 1]
    missed = (graph.op == ops.ABS) & np.isin(first, [it.difference for it in compared])
    usual = (graph.op == ops.CONST) & (graph.value == EQUALITY_TOLERANCE)
    allowed = (graph.op == ops.SUB) & missed[first] & usual[second]
    args = graph.args.copy()
    args[allowed, 1] = first[allowed]
    return replace(graph, op=np.where(allowed, ops.MAX, graph.op), args=args)


def _designs(space: Space, box: Box) -> tuple[list[float], list[float]]:
    """A typical design of the box, and a small one. Neither needs to be legal."""
    least = np.clip(0.0, *box)
    far = np.where(box.upper - least >= least - box.lower, box.upper, box.lower)
    far = np.where(np.isfinite(far), far, least + np.sign(far) * np.maximum(np.abs(least), 1.0))
    typical = np.where(space.log, np.sqrt(least) * np.sqrt(far), least + _TYPICAL * (far - least))
    small = np.clip(typical, -1.0, 1.0) * np.where(space.discrete, 1.0, _SMALL)
    return typical.tolist(), np.where(np.abs(least) > np.abs(small), least, small).tolist()


def _arithmetic(graph: Graph, space: Space) -> tuple[list[int], list[bool]]:
    """Each node's kind of arithmetic, and whether it holds a _DECIMAL one of more than a switch.

    A multiple of a switch is exact. Beside a real variable it is a big M, which must not leak.
    """
    is_many = (space.listed | (space.upper - space.lower > 1)).tolist()
    many = [False] * (len(graph) + 1)
    inputs = np.where(space.integer, _WHOLE, np.where(space.listed, _DECIMAL, _REAL)).tolist()
    steps = set(ops.having(ops.STEP))
    kinds, wholes, decimals = ([start] * (len(graph) + 1) for start in (_CONSTANT, True, False))
    rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
    for node, (op, args, value) in enumerate(rows):
        if not node & 0x3FFF:
            cancellation.poll()
        if op == ops.CONST:
            wholes[node] = value.is_integer()
            continue
        if op == ops.VAR:
            kind = inputs[int(value)] if value < len(inputs) else _REAL
            many[node] = kind != _REAL and is_many[int(value)]
        else:
            is_exact = op in _EXACT_ON_WHOLES or op == ops.SELECT
            if op in (LINEAR, LOOKUP):
                array = graph.arrays[int(value)]
                args = array.operands.tolist() if op == LINEAR else args
                is_exact = not (array.numbers % 1).any()
            if op in steps or (is_exact and all(wholes[arg] for arg in args)):
                kind = _WHOLE
            else:
                kind = max(_DECIMAL, *(kinds[arg] for arg in args))
            many[node] = any(many[arg] for arg in args)
            decimals[node] = op not in steps and any(decimals[arg] for arg in args)
        kinds[node], wholes[node] = kind, kind == _WHOLE
        decimals[node] |= kind == _DECIMAL and many[node]
    return kinds, [bool(it) for it in decimals]


def _terms(graph: Graph, typical: list[float], small: list[float]) -> list[_Terms]:
    found: list[_Terms] = []
    rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
    constants = (graph.op == ops.CONST).tolist()
    for node, (op, (a, b, c), value) in enumerate(rows):
        if not node & 0xFFF:
            cancellation.poll()
        if op == ops.CONST:
            terms = _Terms(value, value, abs(value), abs(value), value, 0.0)
        elif op == ops.VAR:
            known = value < len(typical)
            terms = _term(*((typical[int(value)], small[int(value)]) if known else [math.nan] * 2))
        elif op in (ops.ADD, ops.SUB):
            other = found[b] if op == ops.ADD else _times(found[b], -1.0)
            terms = _Terms(*map(float.__add__, found[a], other))
        elif op == ops.NEG:
            terms = _times(found[a], -1.0)
        elif op == ops.MUL and (constants[a] or constants[b]):
            varying, factor = (b, a) if constants[a] else (a, b)
            terms = _times(found[varying], found[factor].constant)
        elif op == ops.DIV and constants[b] and found[b].constant:
            terms = _times(found[a], 1 / found[b].constant)
        elif op == LINEAR:
            array = graph.arrays[int(value)]
            parts = map(_times, map(found.__getitem__, array.operands), array.numbers.tolist())
            terms = _Terms(*map(sum, zip(*parts, strict=True)))
        else:
            arguments = [np.array(found[arg][:2]) for arg in (a, b, c) if arg >= 0]
            terms = _term(*_applied(graph, op, value, arguments).tolist())
        found.append(terms)
    return found


def _least_terms(graph: Graph, terms: list[_Terms], box: Box) -> list[float]:
    """The size of each node's least term that is not 0. Alternatives count as terms too."""
    found: list[float] = []
    unbounded = set(np.flatnonzero(~np.isfinite(box).all(axis=0)).tolist())
    rows = zip(graph.op.tolist(), graph.args.tolist(), graph.value.tolist(), strict=True)
    for own, (op, (a, b, c), value) in zip(terms, rows, strict=True):
        if op in _OF_TERMS:
            sizes = [found[arg] for arg in ((b, c) if op == ops.SELECT else (a, b)) if arg >= 0]
        elif op == ops.MUL:
            sizes = [found[a] * found[b]]
        elif op == ops.DIV:
            sizes = [found[a] / (max(terms[b].typical_size, terms[b].small_size) or math.nan)]
        elif op == LINEAR:
            array = graph.arrays[int(value)]
            pairs = zip(array.operands.tolist(), array.numbers.tolist(), strict=True)
            sizes = [found[operand] * abs(number) for operand, number in pairs]
        elif op == ops.VAR and value in unbounded:
            sizes = []
        else:
            sizes = [own.small_size if op == LOOKUP else max(own.typical_size, own.small_size)]
        found.append(min((size for size in sizes if size > 0), default=math.inf))
    return found


def _term(typical: float, small: float) -> _Terms:
    """A value that is not known, such as a simulator's, has no size and any change."""
    sizes = [abs(value) if math.isfinite(value) else 0.0 for value in (typical, small)]
    change = abs(typical - small)
    return _Terms(typical, small, sizes[0], sizes[1], 0.0, change if change == change else math.inf)


def _times(terms: _Terms, factor: float) -> _Terms:
    typical, small, typical_size, small_size, constant, change = terms
    size = abs(factor)
    sizes = typical_size * size, small_size * size
    change = change * size if size else 0.0
    return _Terms(typical * factor, small * factor, *sizes, constant * factor, change)


def _applied(graph: Graph, op: int, operand: float, arguments: list[Floats]) -> Floats:
    if op in (LOOKUP, INTERPOLATE):  # The table's least and greatest size stand for its values.
        numbers = graph.arrays[int(operand)].numbers
        sizes = np.abs(numbers if op == LOOKUP else numbers[len(numbers) // 2 :])
        return np.array([sizes.max(), sizes.min(initial=sizes.max(), where=sizes > 0)])
    return np.asarray(arguments[0] ** operand if op == ops.POWI else fold_arrays(op, *arguments))
