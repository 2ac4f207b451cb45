"""Gives a variable of its own to each shared or curved total, so that derivatives stay sparse.

The square of a sum of n variables has n^2 second derivatives, and so has a state that a recursion
carries through n steps. With the total as a variable, and an equality to define it, they have n.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Bools, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import NO_NODE
from paretod_engine.solvers.derivatives import Tape

# A total of more variables than this is lifted.
_MOST_VARIABLES = 16
_STRAIGHT = (ops.ADD, ops.SUB, ops.NEG, ops.SELECT, ops.MAX, ops.MIN, ops.ABS)


class Lifted(NamedTuple):
    """`tape` has a further column for each of `nodes`, and a further row that must be 0."""

    tape: Tape
    nodes: Ints


def curved_nodes(tape: Tape) -> Bools:
    """The operations that have second derivatives."""
    is_constant = np.append(tape.op == ops.CONST, True)[tape.args]
    is_scaling = (tape.op == ops.MUL) & is_constant[:, :2].any(axis=1)
    is_scaling |= (tape.op == ops.DIV) & is_constant[:, 1]
    is_flat = (ops.ARITY[tape.op] == 0) | (ops.TRAITS[tape.op] & ops.STEP != 0)
    curved: Bools = ~(np.isin(tape.op, _STRAIGHT) | is_scaling | is_flat | (tape.column >= 0))
    return curved


def lift(tape: Tape) -> Lifted:
    nodes, size, columns = _wide_nodes(tape), len(tape.op), len(tape.scale)
    count = len(nodes)
    copies = size + np.arange(count)
    op, column = tape.op.copy(), tape.column.copy()
    op[nodes], column[nodes] = ops.VAR, columns + np.arange(count)
    differences = np.column_stack([copies, nodes, np.full(count, NO_NODE)])
    lifted = Tape(
        np.concatenate([op, tape.op[nodes], np.full(count, ops.SUB)]),
        np.concatenate([tape.args, tape.args[nodes], differences]),
        np.concatenate([tape.value, tape.value[nodes], np.zeros(count)]),
        np.concatenate([column, np.full(2 * count, -1)]),
        np.concatenate([tape.rows, copies + count]),
        np.concatenate([tape.scale, np.ones(count)]),
        np.concatenate([tape.log, np.zeros(count, np.bool_)]),
        np.concatenate([tape.lower, np.full(count, -np.inf)]),
        np.concatenate([tape.upper, np.full(count, np.inf)]),
    )
    return Lifted(lifted, nodes)


def _wide_nodes(tape: Tape) -> Ints:
    uses = np.bincount(tape.args[tape.args != NO_NODE], minlength=len(tape.op))
    may_lift = np.append(uses > 1, False)
    may_lift[tape.args[curved_nodes(tape)]] = True
    wide: list[int] = []
    # The leaves below each node, or None for too many. NO_NODE reads the last entry.
    leaves: list[frozenset[int] | None] = [frozenset()] * (len(tape.op) + 1)
    rows = zip(tape.args.tolist(), tape.column.tolist(), may_lift.tolist(), strict=False)
    for node, (arguments, column, liftable) in enumerate(rows):
        first, second, third = (leaves[argument] for argument in arguments)
        below = None if first is None or second is None or third is None else first | second | third
        if column >= 0:
            below = frozenset([node])
        elif below is None or len(below) > _MOST_VARIABLES:
            below = frozenset([node]) if liftable else None
            wide += [node] * liftable
        leaves[node] = below
    return np.array(wide, np.int64)
