"""Each row of the table of operations as a formula in x and y, with its meaning in mpmath.

An operation that has no oracle here fails every test that imports this.
"""

import operator

import mpmath

from paretod_engine.formula import ops


def _power(x, y):
    if abs(y) > 1e6 and abs(x) not in (0, 1):
        return None  # mpmath would try to write down the exponent.
    return x**y


def _moderate(function):
    return lambda x, _: function(x) if abs(x) < 1e6 else None


def _nearest_whole(x):
    with mpmath.workprec(2200):
        return mpmath.sign(x) * mpmath.floor(abs(x) + 0.5)


_SPELT_OTHERWISE = {
    ops.ADD: ("x + y", operator.add),
    ops.SUB: ("x - y", operator.sub),
    ops.MUL: ("x * y", operator.mul),
    ops.DIV: ("x / y", operator.truediv),
    ops.POW: ("x ^ y", _power),
    ops.MIN: ("min(x, y)", min),
    ops.MAX: ("max(x, y)", max),
    ops.LT: ("if(x < y, 1, 0)", lambda x, y: int(x < y)),
    ops.LE: ("if(x >= y, x, 2)", lambda x, y: x if x >= y else 2),
    ops.EQ: ("if(x == y, 1, y)", lambda x, y: 1 if x == y else y),
    ops.SELECT: ("if(x < 1, y, x)", lambda x, y: y if x < 1 else x),
    ops.NEG: ("-x", lambda x, _: -x),
    ops.POWI: ("x ^ 3", lambda x, _: x**3),
    ops.ABS: ("abs(x)", lambda x, _: abs(x)),
    ops.ROUND: ("round(x)", lambda x, _: _nearest_whole(x)),
    ops.UNARY_FUNCTIONS["log2"]: ("log2(x)", lambda x, _: mpmath.log(x, 2)),
    ops.UNARY_FUNCTIONS["cbrt"]: ("cbrt(x)", lambda x, _: mpmath.sign(x) * mpmath.cbrt(abs(x))),
}
_SLOW_WHEN_LARGE = ("exp", "sinh", "cosh", "tanh", "erf", "floor", "ceil")


def _case(op):
    if op in _SPELT_OTHERWISE:
        return _SPELT_OTHERWISE[op]
    name, arity = ops.OPERATIONS[op].name, ops.OPERATIONS[op].arity
    function = getattr(mpmath, name)
    if arity == 2:
        return f"{name}(x, y)", function
    is_slow = name in _SLOW_WHEN_LARGE
    return f"{name}(x)", _moderate(function) if is_slow else lambda x, _: function(x)


# By code: a formula that uses the operation, and its exact value at (x, y), or None if too costly.
CASES = {op: _case(op) for op, operation in ops.OPERATIONS.items() if operation.arity}
