"""Looks through the monotone functions that an objective ends with.

1 - exp(-q) is not convex, but it is below a limit only where q is below another, and q may be.
"""

from typing import NamedTuple

import numpy as np

from paretod_engine.arrays import Floats
from paretod_engine.formula import ops
from paretod_engine.interval.enclosure import Enclosure, enclose, new_enclosure
from paretod_engine.interval.tape import FIRST, OP, SECOND, Tape
from paretod_engine.kernels import kernel

# Below any inner value: the ceiling for a limit that no design is under.
NO_DESIGN = -1e200
# Each halves a range, so they leave about a rounding of it.
_BISECTIONS = 56


class OuterFunction(NamedTuple):
    """An objective as a function of its inner value, which is `sign` times the value of `node`.

    `tape` computes it from that node's value, and `box` and `enclosure` are scratch.
    """

    node: int
    sign: float
    tape: Tape
    box: Floats
    enclosure: Enclosure

    def ceilings(self, limits: Floats, bounds: Floats) -> Floats:
        """For each limit, a bound on the inner value wherever the objective is below that limit.

        `bounds` are those of the node. The result is true even if the function is not monotone.
        """
        low, high = sorted((self.sign * bounds).tolist())
        out = np.array(limits, np.float64)
        _bisect(self.tape, self.box, self.enclosure, self.sign, low, high, out)
        return out


def outer_function(tape: Tape, partials: Floats, output: int) -> OuterFunction:
    """Follows operations with one varying argument, while their `partials` have one sign."""
    chain, sign, node = [], 1.0, output
    while ops.ARITY[op := tape.code[node, OP]] in (1, 2) and not ops.TRAITS[op] & ops.STEP:
        constant = tape.code[tape.code[node, [FIRST, SECOND]], OP] == ops.CONST
        slot = int(constant[0])
        least, most = partials[2 * node + slot]
        if (ops.ARITY[op] == 2 and not constant.any()) or least < 0 < most:
            break
        chain.append((node, slot))
        sign, node = sign if most > 0 else -sign, int(tape.code[node, FIRST + slot])

    rows, values = [(ops.VAR, 0, 0)], [0.0]
    for link, slot in reversed(chain):
        op, inner = int(tape.code[link, OP]), len(rows) - 1
        other = inner
        if ops.ARITY[op] == 2:
            rows.append((ops.CONST, 0, 0))
            values.append(tape.value[tape.code[link, SECOND - slot]])
            other += 1
        rows.append((op, other, inner) if slot else (op, inner, other))
        values.append(tape.value[link])
    code = np.zeros((len(rows), tape.code.shape[1]), np.uint32)
    code[:, [OP, FIRST, SECOND]] = rows
    outer = Tape(code, np.array(values), np.array([len(rows) - 1]), True)
    return OuterFunction(node, sign, outer, np.zeros((1, 2)), new_enclosure(outer))


@kernel
def _bisect(
    tape: Tape, box: Floats, enclosure: Enclosure, sign: float, low: float, high: float, out: Floats
) -> None:
    """`top` only falls to a value from which, up to `high`, the objective reaches the limit."""
    for row in range(len(out)):
        bottom, top = low, high
        for turn in range(_BISECTIONS if out[row] < np.inf else 0):
            middle = bottom + (top - bottom) / 2 if turn else low
            box[0, 0], box[0, 1] = (middle, high) if sign > 0 else (-high, -middle)
            enclose(tape, box, enclosure)
            if enclosure.ranges[-1, 0] < out[row]:
                bottom = middle
            elif turn:
                top = middle
            else:
                top = NO_DESIGN
                break
        out[row] = top
