"""The operations of an expression graph, as plain integers that kernels can compare.

Each means what IEEE 754 and C's library say, except that NaN in gives NaN out: also for MIN, MAX,
POW and the comparisons, which otherwise give 1 or 0. SELECT(c, a, b) is a when c is 1, b when c is
0, and NaN when c is; the branch not taken may be anything. An infinity along the way can vanish, as
in exp(-1/0). An evaluation fails only when an objective or a constraint ends up not finite.
"""

# A CONST's value, which may be infinite or NaN, and a VAR's column are in Graph.value.
CONST, VAR = 0, 1
ADD, SUB, MUL, DIV, POW, MIN, MAX, ATAN2, LT, LE, EQ = range(2, 13)
# POWI raises to the whole power in Graph.value, from 2 to MAX_POWI, by multiplying.
NEG, POWI, SQRT, ABS, FLOOR, CEIL, EXP, LOG, LOG10 = range(13, 22)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH = range(22, 31)
SELECT = 31

MAX_POWI = 64

UNARY_FUNCTIONS = {
    "sin": SIN,
    "cos": COS,
    "tan": TAN,
    "asin": ASIN,
    "acos": ACOS,
    "atan": ATAN,
    "sinh": SINH,
    "cosh": COSH,
    "tanh": TANH,
    "exp": EXP,
    "log": LOG,
    "log10": LOG10,
    "sqrt": SQRT,
    "abs": ABS,
    "floor": FLOOR,
    "ceil": CEIL,
}
