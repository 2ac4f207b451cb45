"""Runs a program over blocks of designs.

Each instruction is decoded once for a whole block, so decoding costs little and the loops
vectorise. A design's values do not depend on the block that it falls in.
"""

import math

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP
from paretod_engine.formula.operations.dispatch import dispatch
from paretod_engine.formula.program import (
    ADD_VIOLATION,
    BLOCK,
    COPY,
    FOUR_ROWS,
    STORE_OBJECTIVE,
    Program,
)
from paretod_engine.formula.scalar_functions import exp, interpolate
from paretod_engine.fronts.designs import FAILED, Designs
from paretod_engine.kernels import kernel

_Four = tuple[float, float, float, float]

_BINARY = tuple(op for op, operation in ops.OPERATIONS.items() if operation.arity == 2)
# A call would cost more than these do.
_INLINED = (ops.ADD, ops.SUB, ops.MUL, ops.DIV, ops.NEG, ops.SQRT, ops.POWI, ops.EXP)
_CALLED = set(ops.RECORDS) - set(_INLINED)


def evaluate(program: Program, variables: Floats) -> Designs:
    variables = np.require(variables, np.float64, ("C", "W"))
    objectives = np.empty((len(variables), program.objective_count))
    violation = np.empty(len(variables))
    evaluate_rows(program, program.new_registers(), variables, objectives, violation)
    return Designs(variables, objectives, violation)


@kernel
def evaluate_rows(
    program: Program, registers: Floats, variables: Floats, objectives: Floats, violation: Floats
) -> None:
    """Fills `objectives` and `violation` for each row of `variables`, as Designs defines them."""
    code, block = program.code, registers.shape[1]
    for first in range(0, len(variables), block):
        count = min(block, len(variables) - first)
        rows, results, missed = variables[first:], objectives[first:], violation[first:]
        for i in range(count):
            missed[i] = 0.0
        for step in range(len(code)):
            op, value = code[step, 0], program.value[step]
            out, a = registers[code[step, 1]], registers[code[step, 2]]
            if op == ops.VAR:
                column = np.uint64(value)
                for i in range(count):
                    out[i] = rows[i, column]
            elif op == STORE_OBJECTIVE:
                column = np.uint64(value)
                for i in range(count):
                    results[i, column] = a[i]
                    missed[i] = missed[i] if abs(a[i]) < np.inf else FAILED
            elif op == ADD_VIOLATION:
                for i in range(count):
                    missed[i] += max(a[i], 0.0) if abs(a[i]) < np.inf else FAILED
            elif op in (FOUR_ROWS, COPY):
                if op == FOUR_ROWS:
                    start, stop = code[step, 3], code[step, 4]
                    _four_rows(
                        program.numbers[start:], program.sources[start:stop], registers, count
                    )
                for i in range(count):
                    out[i] = a[i]
            elif op in (LINEAR, LOOKUP, INTERPOLATE):
                start, stop = code[step, 3], code[step, 4]
                numbers = program.numbers[start:stop]
                if op == LINEAR:
                    _linear(numbers, program.sources[start:stop], registers, count, out)
                else:
                    _tabulated(op, numbers, value, count, out, a)
            else:
                b, c = registers[code[step, 3]], registers[code[step, 4]]
                _apply(op, value, count, out, a, b, c)


@kernel
def _four_rows(numbers: Floats, sources: Ints, registers: Floats, n: int) -> None:
    """As `_linear`, into the last four registers. Each source is loaded once for all four rows.

    The rows are constant offsets into one array, since the compiler will not vectorise four that
    might overlap. Whole vectors are computed, and what lies past `n` is never read.
    """
    out = registers[len(registers) - 4 :].reshape(4 * BLOCK)
    m, padded = len(sources), np.uint64((n + 7) // 8 * 8)
    second, third, fourth = np.uint64(BLOCK), np.uint64(2 * BLOCK), np.uint64(3 * BLOCK)
    for i in range(4 * BLOCK):
        out[i] = -0.0  # Adding to this changes no double, not even a zero's sign.
    for k in range(0, m - 3, 4):
        a, b = registers[sources[k]], registers[sources[k + 1]]
        c, d = registers[sources[k + 2]], registers[sources[k + 3]]
        p, q = _four(numbers, k), _four(numbers, m + k)
        r, s = _four(numbers, 2 * m + k), _four(numbers, 3 * m + k)
        for j in range(padded):
            values = a[j], b[j], c[j], d[j]
            out[j] = _added(out[j], p, values)
            out[j + second] = _added(out[j + second], q, values)
            out[j + third] = _added(out[j + third], r, values)
            out[j + fourth] = _added(out[j + fourth], s, values)
    for rest in range(m - m % 4, m):
        for row in range(4):
            for i in range(n):
                out[row * BLOCK + i] += numbers[row * m + rest] * registers[sources[rest], i]


@kernel(inline=True)
def _four(numbers: Floats, k: int) -> _Four:
    return numbers[k], numbers[k + 1], numbers[k + 2], numbers[k + 3]


@kernel(inline=True)
def _added(total: float, p: _Four, a: _Four) -> float:
    return (((total + p[0] * a[0]) + p[1] * a[1]) + p[2] * a[2]) + p[3] * a[3]


@kernel
def _linear(numbers: Floats, sources: Ints, registers: Floats, n: int, out: Floats) -> None:
    """Adds from the left, as the scalar graph does. Four terms a pass spare loads and stores."""
    p, a = numbers[0], registers[sources[0]]
    for i in range(n):
        out[i] = p * a[i]
    k = 1
    while k + 4 <= len(numbers):
        p, q, r, s = numbers[k], numbers[k + 1], numbers[k + 2], numbers[k + 3]
        a, b = registers[sources[k]], registers[sources[k + 1]]
        c, d = registers[sources[k + 2]], registers[sources[k + 3]]
        for i in range(n):
            out[i] = (((out[i] + p * a[i]) + q * b[i]) + r * c[i]) + s * d[i]
        k += 4
    for rest in range(k, len(numbers)):
        p, a = numbers[rest], registers[sources[rest]]
        for i in range(n):
            out[i] += p * a[i]


@kernel
def _tabulated(op: int, numbers: Floats, first: float, n: int, out: Floats, a: Floats) -> None:
    """A lookup takes the nearest entry, so even a design outside the bounds stays in the table."""
    for i in range(n):
        if op == INTERPOLATE or a[i] != a[i]:
            out[i] = interpolate(numbers, a[i])
        else:
            place = min(max(np.ceil(a[i] - 0.5) - first, 0.0), len(numbers) - 1.0)
            out[i] = numbers[int(place)]


@kernel(inline=True)
def _apply(op: int, value: float, n: int, out: Floats, a: Floats, b: Floats, c: Floats) -> None:
    """The operations that are cheap enough to gain from a vectorised loop of their own."""
    if op == ops.CONST:
        for i in range(n):
            out[i] = value
    elif op == ops.ADD:
        for i in range(n):
            out[i] = a[i] + b[i]
    elif op == ops.SUB:
        for i in range(n):
            out[i] = a[i] - b[i]
    elif op == ops.MUL:
        for i in range(n):
            out[i] = a[i] * b[i]
    elif op == ops.DIV:
        for i in range(n):
            out[i] = a[i] / b[i]
    elif op == ops.NEG:
        for i in range(n):
            out[i] = -a[i]
    elif op == ops.SQRT:
        for i in range(n):
            out[i] = math.sqrt(a[i])
    elif op == ops.POWI:
        for i in range(n):
            out[i] = a[i] * a[i]
        for _ in range(int(value) - 2):
            for i in range(n):
                out[i] *= a[i]
    elif op == ops.EXP:
        for i in range(n):
            out[i] = exp(a[i])
    elif op == ops.SELECT:
        for i in range(n):
            out[i] = b[i] if a[i] == 1.0 else c[i] if a[i] == 0.0 else np.nan
    elif op in _BINARY:
        for i in range(n):
            out[i] = binary(op, a[i], b[i]) if a[i] == a[i] and b[i] == b[i] else np.nan
    else:
        for i in range(n):
            out[i] = unary(op, a[i])


@kernel
@dispatch("value", arity=1, only=_CALLED)
def unary(op: int, a: float) -> float:
    raise NotImplementedError(ops.NO_RULE)


@kernel
@dispatch("value", arity=2, only=_CALLED)
def binary(op: int, a: float, b: float) -> float:
    """For arguments that are not NaN."""
    raise NotImplementedError(ops.NO_RULE)


@kernel(inline=True)
@dispatch("value", only=_INLINED)
def apply(op: int, n: float, a: float, b: float) -> float:
    """The double that an evaluation gives for one operation, other than a SELECT.

    `n` is the exponent of a POWI. An operation of one argument ignores `b`.
    """
    if op in _BINARY:
        return binary(op, a, b) if a == a and b == b else np.nan
    return unary(op, a)
