"""The table of operations of an expression graph. Their codes are integers that kernels compare.

Each means what IEEE 754 and C's library say, except that NaN in gives NaN out: also for MIN, MAX,
POW, HYPOT and the comparisons, which otherwise give 1 or 0. SELECT(c, a, b) is a when c is 1, b
when c is 0, and NaN when c is; the branch not taken may be anything. An infinity along the way can
vanish, as in exp(-1/0). An evaluation fails only when an objective or a constraint is not finite.

The order of the codes means nothing: ask the table. A kernel that meets an operation for which it
has no rule raises NotImplementedError, and the tests take every row through every kernel.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from paretod_engine.formula.scalar_functions import cube_root, nearest_whole

# A CONST's value, which may be infinite or NaN, and a VAR's column are in Graph.value.
CONST, VAR = 0, 1
ADD, SUB, MUL, DIV, POW, MIN, MAX, ATAN2, HYPOT, LT, LE, EQ = range(2, 14)
# POWI raises to the whole power in Graph.value, from 2 to MAX_POWI, by multiplying.
NEG, POWI, SQRT, ABS, FLOOR, CEIL, ROUND, EXP, LOG, LOG2, LOG10, CBRT, ERF = range(14, 27)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH = range(27, 36)
SELECT = 36

MAX_POWI = 64

# Traits of an operation.
NAMED = 1  # Formulas call it by its name.
STEP = 2  # It is constant between jumps, and its values are whole numbers.
LIBRARY = 4  # It is a call to the C library, or as slow and as inexact as one.
KEEPS_INFINITY = 8  # An infinite argument makes it infinite or NaN.
KEEPS_SIGN = 16  # It is neither negative nor -0 if none of its arguments is.


class Operation(NamedTuple):
    """`fold` computes it with NumPy, from arguments that are not NaN."""

    name: str
    arity: int
    fold: Callable[..., Any] | None
    traits: int = 0


def _elementwise(function: Any) -> Callable[..., Any]:
    return np.vectorize(getattr(function, "py_func", function), otypes=[np.float64])


OPERATIONS = {
    CONST: Operation("constant", 0, None),
    VAR: Operation("variable", 0, None),
    ADD: Operation("+", 2, np.add, KEEPS_INFINITY | KEEPS_SIGN),
    SUB: Operation("-", 2, np.subtract, KEEPS_INFINITY),
    MUL: Operation("*", 2, np.multiply, KEEPS_INFINITY | KEEPS_SIGN),
    DIV: Operation("/", 2, np.divide, KEEPS_SIGN),
    POW: Operation("^", 2, np.power, LIBRARY | KEEPS_SIGN),
    MIN: Operation("min", 2, np.minimum, NAMED | KEEPS_SIGN),
    MAX: Operation("max", 2, np.maximum, NAMED | KEEPS_SIGN),
    ATAN2: Operation("atan2", 2, np.atan2, NAMED | LIBRARY),
    HYPOT: Operation("hypot", 2, np.hypot, NAMED | LIBRARY | KEEPS_INFINITY | KEEPS_SIGN),
    LT: Operation("<", 2, np.less, STEP),
    LE: Operation("<=", 2, np.less_equal, STEP),
    EQ: Operation("==", 2, np.equal, STEP),
    NEG: Operation("negative", 1, np.negative, KEEPS_INFINITY),
    POWI: Operation("whole power", 1, None, KEEPS_INFINITY | KEEPS_SIGN),
    SQRT: Operation("sqrt", 1, np.sqrt, NAMED | KEEPS_INFINITY | KEEPS_SIGN),
    ABS: Operation("abs", 1, np.abs, NAMED | KEEPS_INFINITY),
    FLOOR: Operation("floor", 1, np.floor, NAMED | STEP | KEEPS_INFINITY),
    CEIL: Operation("ceil", 1, np.ceil, NAMED | STEP | KEEPS_INFINITY),
    ROUND: Operation("round", 1, _elementwise(nearest_whole), NAMED | STEP | KEEPS_INFINITY),
    EXP: Operation("exp", 1, np.exp, NAMED | LIBRARY),
    LOG: Operation("log", 1, np.log, NAMED | LIBRARY | KEEPS_INFINITY),
    LOG2: Operation("log2", 1, np.log2, NAMED | LIBRARY | KEEPS_INFINITY),
    LOG10: Operation("log10", 1, np.log10, NAMED | LIBRARY | KEEPS_INFINITY),
    CBRT: Operation("cbrt", 1, _elementwise(cube_root), NAMED | LIBRARY | KEEPS_INFINITY),
    ERF: Operation("erf", 1, _elementwise(math.erf), NAMED | LIBRARY),
    SIN: Operation("sin", 1, np.sin, NAMED | LIBRARY | KEEPS_INFINITY),
    COS: Operation("cos", 1, np.cos, NAMED | LIBRARY | KEEPS_INFINITY),
    TAN: Operation("tan", 1, np.tan, NAMED | LIBRARY | KEEPS_INFINITY),
    ASIN: Operation("asin", 1, np.asin, NAMED | LIBRARY | KEEPS_INFINITY),
    ACOS: Operation("acos", 1, np.acos, NAMED | LIBRARY | KEEPS_INFINITY),
    ATAN: Operation("atan", 1, np.atan, NAMED | LIBRARY),
    SINH: Operation("sinh", 1, np.sinh, NAMED | LIBRARY | KEEPS_INFINITY),
    COSH: Operation("cosh", 1, np.cosh, NAMED | LIBRARY | KEEPS_INFINITY),
    TANH: Operation("tanh", 1, np.tanh, NAMED | LIBRARY),
    SELECT: Operation("if", 3, None),
}


def having(trait: int) -> tuple[int, ...]:
    """The codes of the operations that have a trait."""
    return tuple(op for op, operation in OPERATIONS.items() if operation.traits & trait)


# Two columns of the table, indexed by code, for kernels and for whole arrays of codes.
ARITY = np.array([OPERATIONS[op].arity for op in range(len(OPERATIONS))], np.int64)
TRAITS = np.array([OPERATIONS[op].traits for op in range(len(OPERATIONS))], np.int64)

COMPARISONS = (LT, LE, EQ)
LOGARITHMS = (LOG, LOG2, LOG10)
UNARY_FUNCTIONS = {OPERATIONS[op].name: op for op in having(NAMED) if ARITY[op] == 1}

NO_RULE = "this kernel has no rule for an operation of the graph; see formula/ops.py"
