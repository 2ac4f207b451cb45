"""Runs a program over blocks of designs.

Each instruction is decoded once for a whole block, so decoding costs little and the loops
vectorise. A design's values do not depend on the block that it falls in.
"""

import math

import numpy as np

from paretod_engine.arrays import Floats, Ints
from paretod_engine.formula import ops
from paretod_engine.formula.graph import INTERPOLATE, LINEAR, LOOKUP
from paretod_engine.formula.program import ADD_VIOLATION, STORE_OBJECTIVE, Program
from paretod_engine.formula.scalar_functions import cube_root, exp, interpolate, nearest_whole
from paretod_engine.fronts.designs import FAILED, Designs
from paretod_engine.kernels import kernel

_BINARY = tuple(op for op, operation in ops.OPERATIONS.items() if operation.arity == 2)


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
            out[i] = binary(op, a[i], b[i])
    else:
        for i in range(n):
            out[i] = unary(op, a[i])


@kernel(inline=True)
def apply(op: int, operand: float, a: float, b: float) -> float:
    """The double that an evaluation gives for one operation, other than a SELECT.

    `operand` is the exponent of a POWI. An operation of one argument ignores `b`.
    """
    if op == ops.ADD:
        return a + b
    if op == ops.SUB:
        return a - b
    if op == ops.MUL:
        return a * b
    if op == ops.DIV:
        return a / b
    if op == ops.NEG:
        return -a
    if op == ops.SQRT:
        return math.sqrt(a)
    if op == ops.POWI:
        power = a * a
        for _ in range(int(operand) - 2):
            power *= a
        return power
    if op == ops.EXP:
        return exp(a)
    return binary(op, a, b) if op in _BINARY else unary(op, a)


@kernel
def binary(op: int, a: float, b: float) -> float:
    """An operation of two arguments, but for the four of arithmetic."""
    if a != a or b != b:
        return np.nan
    if op == ops.POW:
        return math.pow(a, b)
    if op == ops.MIN:
        return min(a, b)
    if op == ops.MAX:
        return max(a, b)
    if op == ops.ATAN2:
        return math.atan2(a, b)
    if op == ops.HYPOT:
        return math.hypot(a, b)
    if op == ops.LT:
        return 1.0 if a < b else 0.0
    if op == ops.LE:
        return 1.0 if a <= b else 0.0
    if op == ops.EQ:
        return 1.0 if a == b else 0.0
    raise NotImplementedError(ops.NO_RULE)


@kernel
def unary(op: int, a: float) -> float:
    """An operation of one argument, but for NEG, SQRT, POWI and EXP."""
    if op == ops.SIN:
        return math.sin(a)
    if op == ops.COS:
        return math.cos(a)
    if op == ops.ABS:
        return abs(a)
    if op == ops.LOG:
        return math.log(a)
    if op == ops.LOG10:
        return math.log10(a)
    if op == ops.FLOOR:
        return float(np.floor(a))
    if op == ops.CEIL:
        return float(np.ceil(a))
    if op == ops.TAN:
        return math.tan(a)
    if op == ops.ASIN:
        return math.asin(a)
    if op == ops.ACOS:
        return math.acos(a)
    if op == ops.ATAN:
        return math.atan(a)
    if op == ops.SINH:
        return math.sinh(a)
    if op == ops.COSH:
        return math.cosh(a)
    if op == ops.TANH:
        return math.tanh(a)
    if op == ops.ROUND:
        return nearest_whole(a)
    if op == ops.LOG2:
        return math.log2(a)
    if op == ops.CBRT:
        return cube_root(a)
    if op == ops.ERF:
        return math.erf(a)
    raise NotImplementedError(ops.NO_RULE)
