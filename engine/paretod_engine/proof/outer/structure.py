"""Cuts a graph into polynomials of degree two at most, and the single operations that join them."""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.interval.tape import FIRST, OP, SECOND, SIDE, TRAITS, Tape
from paretod_engine.kernels import kernel

# The degree of a leaf: a variable, or an operation that is no such polynomial of other leaves.
LEAF = -1


class Structure(NamedTuple):
    """Column k of a linear program stands for node `nodes[k]`, and has the degree `degrees[k]`.

    The columns are the roots, the leaves below them, and the leaves' arguments. None of them lies
    only in a branch of an `if`, so none is NaN at a feasible design. On `tape`, each leaf is a
    variable whose side is its column. `column_of` maps a node to its column, or to -1.
    """

    nodes: Ints
    degrees: Ints
    column_of: Ints
    tape: Tape


def find_structure(tape: Tape, roots: Ints) -> Structure:
    """`roots` are nodes that are defined at every feasible design."""
    count = len(tape.code)
    degrees, reached = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    reached[roots] = True
    kept = reached.copy()
    _classify(tape, degrees, reached, kept)
    nodes = np.flatnonzero(kept)
    column_of = np.full(count, -1)
    column_of[nodes] = np.arange(len(nodes))

    code, value = tape.code.copy(), np.where(reached, tape.value, 0.0)
    leaves = reached & (degrees == LEAF)
    code[:, [TRAITS, SIDE]] = 0
    code[leaves | ~reached] = 0
    code[~reached, OP] = ops.CONST
    code[leaves, OP], code[leaves, SIDE] = ops.VAR, column_of[leaves]
    return Structure(nodes, degrees[nodes], column_of, Tape(code, value, roots, False))


@kernel
def _classify(tape: Tape, degrees: Ints, reached: Bools, kept: Bools) -> None:
    """A square is a leaf unless there are products too: cuts for each term then converge faster."""
    code, has_products = tape.code, False
    for node in range(len(code)):
        first, second = code[code[node, FIRST], OP], code[code[node, SECOND], OP]
        has_products |= code[node, OP] == ops.MUL and ops.CONST not in (first, second)
    for node in range(len(code)):
        op, a, b = code[node, OP], abs(degrees[code[node, FIRST]]), abs(degrees[code[node, SECOND]])
        degree = 3
        if op == ops.CONST:
            degree = 0
        elif op == ops.ADD or op == ops.SUB or op == ops.NEG or (op == ops.DIV and b == 0):
            degree = max(a, b)
        elif op == ops.MUL or (op == ops.POWI and tape.value[node] == 2 and has_products):
            degree = a + b
        degrees[node] = degree if degree <= 2 else LEAF
    for node in range(len(code) - 1, -1, -1):
        is_leaf, op = degrees[node] == LEAF, code[node, OP]
        kept[node] |= reached[node] and is_leaf
        if reached[node] and ops.ARITY[op] > 0 and op != ops.SELECT:
            for slot in range(2):
                reached[code[node, FIRST + slot]] = True
                kept[code[node, FIRST + slot]] |= is_leaf


# With one varying argument, each of these bends one way wherever that argument is positive.
_CURVES = (ops.POWI, ops.POW, ops.DIV, ops.SQRT, ops.EXP, ops.COSH, *ops.LOGARITHMS)


def may_be_convex(tape: Tape) -> bool:
    """A quick guess that only decides which method goes first. No claim rests on it."""
    structure = find_structure(tape, tape.outputs)
    code = tape.code[structure.nodes[structure.degrees == LEAF]]
    constant: Bools = (tape.code[code[:, [FIRST, SECOND]], OP] == ops.CONST).any(axis=1)
    curve = np.isin(code[:, OP], _CURVES) & (constant | (ops.ARITY[code[:, OP]] == 1))
    plain = np.isin(code[:, OP], (ops.VAR, ops.MAX, ops.MIN, ops.ABS, ops.HYPOT))
    return bool((curve | plain).all())


def power_of_two_above(sizes: Floats) -> Floats:
    """Scaling by it is exact. It is 1 for a size of 0."""
    powers: Floats = np.ldexp(1.0, np.frexp(sizes)[1])
    return powers
