"""The table of operations of an expression graph. Their codes are integers that kernels compare.

Each means what IEEE 754 and C's library say, except that NaN in gives NaN out: also for MIN, MAX,
POW, HYPOT and the comparisons, which otherwise give 1 or 0. SELECT(c, a, b) is a when c is 1, b
when c is 0, and NaN when c is; the branch not taken may be anything. An infinity along the way can
vanish, as in exp(-1/0). An evaluation fails only when an objective or a constraint is not finite.

Each has a record in `operations/`. The order of the codes means nothing, and none is stored.
"""

import numpy as np

from paretod_engine.formula.operations.arithmetic import (
    ABS,
    ADD,
    ATAN2,
    DIV,
    HYPOT,
    MAX,
    MIN,
    MUL,
    NEG,
    POW,
    POWI,
    SQRT,
    SUB,
)
from paretod_engine.formula.operations.functions import COSH, EXP, LOG, LOG2, LOG10
from paretod_engine.formula.operations.record import (
    EXACT_ZERO,
    KEEPS_INFINITY,
    KEEPS_SIGN,
    KEEPS_WHOLE,
    LIBRARY,
    NAMED,
    OPERATIONS,
    STEP,
    Function,
    Operation,
    define,
)
from paretod_engine.formula.operations.steps import CEIL, EQ, FLOOR, LE, LT, ROUND

# fmt: off
__all__ = [
    "ABS", "ADD", "ATAN2", "CEIL", "COSH", "DIV", "EQ", "EXACT_ZERO", "EXP", "FLOOR", "HYPOT",
    "KEEPS_INFINITY", "KEEPS_SIGN", "KEEPS_WHOLE", "LE", "LIBRARY", "LOG", "LT", "MAX", "MIN",
    "MUL", "NEG", "OPERATIONS", "POW", "POWI", "ROUND", "SQRT", "STEP", "SUB",
]
# fmt: on

# These three shape a graph, so whatever walks one treats them itself.
# A CONST's value, which may be infinite or NaN, and a VAR's column are in Graph.value.
CONST = define(Operation(name="constant", arity=0, traits=0, fold=None))
VAR = define(Operation(name="variable", arity=0, traits=0, fold=None))
SELECT = define(Operation(name="if", arity=3, traits=0, fold=None))

MAX_POWI = 64
# The operations that have rules, which are all the others.
RECORDS = {op: record for op, record in OPERATIONS.items() if isinstance(record, Function)}


def having(trait: int) -> tuple[int, ...]:
    """The codes of the operations that have a trait."""
    return tuple(op for op, operation in OPERATIONS.items() if operation.traits & trait)


# Two columns of the table, indexed by code, for kernels and for whole arrays of codes.
ARITY = np.array([OPERATIONS[op].arity for op in range(len(OPERATIONS))], np.int64)
TRAITS = np.array([OPERATIONS[op].traits for op in range(len(OPERATIONS))], np.int64)

COMPARISONS = (LT, LE, EQ)
LOGARITHMS = (LOG, LOG2, LOG10)
UNARY_FUNCTIONS = {OPERATIONS[op].name: op for op in having(NAMED) if ARITY[op] == 1}

NO_RULE = "this kernel has no rule for an operation of the graph; see formula/operations"
