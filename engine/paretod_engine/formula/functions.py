"""The functions that formulas may call, under our names and other tools', and hints for the rest.

A hint either computes the very value that was asked for, or gives every reading. It never
proposes a function that merely has a similar name.
"""

import math
from functools import partial, reduce
from typing import Any, NamedTuple

from paretod_engine.formula import ops
from paretod_engine.formula.terms import Rule


class Form(NamedTuple):
    """How a function is written, and its rule if it is computed from scalar arguments."""

    usage: str
    least: int
    most: float
    rule: Rule | None = None


def _folded(op: int) -> Rule:
    return lambda apply, *args: reduce(partial(apply, op), args)


def _plain(op: int) -> Rule:
    return lambda apply, *args: apply(op, *args)


def _sign(apply: Rule, a: Any) -> Any:
    negative = apply(ops.SELECT, apply(ops.LT, a, 0.0), -1.0, 0.0)
    return apply(ops.SELECT, apply(ops.LT, 0.0, a), 1.0, negative)


def _clip(apply: Rule, a: Any, low: Any, high: Any) -> Any:
    return apply(ops.MIN, apply(ops.MAX, a, low), high)


def _mod(apply: Rule, a: Any, b: Any) -> Any:
    """With the sign of b. It is held between 0 and b, which rounding could otherwise pass."""
    rest = apply(ops.SUB, a, apply(ops.MUL, b, apply(ops.FLOOR, apply(ops.DIV, a, b))))
    return _clip(apply, rest, apply(ops.MIN, b, 0.0), apply(ops.MAX, b, 0.0))


def _half_away(apply: Rule, a: Any) -> Any:
    return apply(ops.ROUND, a)


def _half_even(apply: Rule, a: Any) -> Any:
    nearest = apply(ops.ROUND, a)
    is_tie = apply(ops.EQ, apply(ops.ABS, apply(ops.SUB, nearest, a)), 0.5)
    even = apply(ops.MUL, 2.0, apply(ops.ROUND, apply(ops.DIV, a, 2.0)))
    return apply(ops.SELECT, is_tie, even, nearest)


def _to_digits(whole: Rule) -> Rule:
    def rule(apply: Rule, a: Any, digits: Any = None) -> Any:
        if digits is None:
            return whole(apply, a)
        # One of these is 1, and the other an exact power of ten.
        up = apply(ops.POW, 10.0, apply(ops.MAX, digits, 0.0))
        down = apply(ops.POW, 10.0, apply(ops.MAX, apply(ops.NEG, digits), 0.0))
        rounded = whole(apply, apply(ops.DIV, apply(ops.MUL, a, up), down))
        return apply(ops.DIV, apply(ops.MUL, rounded, down), up)

    return rule


def _mean(apply: Rule, *args: Any) -> Any:
    return apply(ops.DIV, _folded(ops.ADD)(apply, *args), float(len(args)))


FUNCTIONS = {
    **{name: Form(f"{name}(a)", 1, 1, _plain(op)) for name, op in ops.UNARY_FUNCTIONS.items()},
    "round": Form("round(a), or round(a, digits)", 1, 2, _to_digits(_half_away)),
    "sign": Form("sign(a)", 1, 1, _sign),
    "mod": Form("mod(a, b)", 2, 2, _mod),
    "atan2": Form("atan2(y, x)", 2, 2, _plain(ops.ATAN2)),
    "hypot": Form("hypot(a, b)", 2, math.inf, _folded(ops.HYPOT)),
    "min": Form("min(a, b), or min(x) for a vector", 1, math.inf, _folded(ops.MIN)),
    "max": Form("max(a, b), or max(x) for a vector", 1, math.inf, _folded(ops.MAX)),
    "mean": Form("mean(x), mean(a, b) or mean(i, first, last, term)", 1, math.inf, _mean),
    "sum": Form("sum(i, first, last, term), or sum(x)", 1, math.inf, _folded(ops.ADD)),
    "prod": Form("prod(i, first, last, factor), or prod(x)", 1, math.inf, _folded(ops.MUL)),
    "minof": Form("minof(i, first, last, term)", 1, 4),
    "maxof": Form("maxof(i, first, last, term)", 1, 4),
    "if": Form("if(a < b, then, else)", 3, 3),
    "interp": Form("interp(x, xs, ys)", 3, 3),
}
# Other tools' functions that have one meaning, and that messages do not list.
OTHER_FUNCTIONS = {
    "pi": Form("pi", 0, 0, lambda _: math.pi),
    "pow": Form("a^b", 2, 2, _plain(ops.POW)),
    "square": Form("a^2", 1, 1, lambda apply, a: apply(ops.POW, a, 2.0)),
    "clip": Form("clip(a, low, high)", 3, 3, _clip),
    "radians": Form("radians(a)", 1, 1, lambda apply, a: apply(ops.MUL, a, math.pi / 180)),
    "degrees": Form("degrees(a)", 1, 1, lambda apply, a: apply(ops.MUL, a, 180 / math.pi)),
    "rint": Form("np.round(a), or np.round(a, digits)", 1, 2, _to_digits(_half_even)),
    "minimum": Form("min(a, b)", 2, 2, _plain(ops.MIN)),
    "maximum": Form("max(a, b)", 2, 2, _plain(ops.MAX)),
    "dot": Form("sum(a * b)", 2, 2),
}
# The operation that each function applies over an index, or over a whole vector.
SERIES = {"sum": ops.ADD, "mean": ops.ADD, "prod": ops.MUL}
SERIES |= {"min": ops.MIN, "minof": ops.MIN, "max": ops.MAX, "maxof": ops.MAX}
# A call of one of these has always been the function, even beside a vector of the same name.
NEVER_HIDDEN = frozenset(
    {"sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "log10"}
    | {"sqrt", "abs", "floor", "ceil", "atan2", "min", "max", "if", "sum", "prod"}
)
CONSTANTS = {"pi": math.pi, "np.pi": math.pi, "numpy.pi": math.pi, "math.pi": math.pi}
CONSTANTS |= {"np.e": math.e, "numpy.e": math.e, "math.e": math.e}

_SYNONYMS = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "tan2")},
    "ln": "log",
    "power": "pow",
    "fabs": "abs",
    "absolute": "abs",
    "ceiling": "ceil",
    "sgn": "sign",
    "average": "mean",
    "product": "prod",
    "sumproduct": "dot",
    "where": "if",
    "deg2rad": "radians",
    "rad2deg": "degrees",
}
TWO_MEANINGS = {
    "log": "to base 10 in a spreadsheet and to base e elsewhere; write log10(a) or ln(a)",
    "atan2": "atan2(x, y) in a spreadsheet and atan2(y, x) elsewhere; write arctan2(y, x), or "
    "atan2(y, x) in lower case and with no leading =",
}
_TOWARDS_ZERO = "sign(a) * floor(abs(a))"
_REWRITES = {
    **{f"{name}d": f"{name}(a * pi / 180)" for name in ("sin", "cos", "tan")},
    **{f"{name}d": f"{name}(a) * 180 / pi" for name in ("asin", "acos", "atan")},
    **dict.fromkeys(["asinh", "arcsinh"], "log(a + sqrt(a^2 + 1))"),
    **dict.fromkeys(["acosh", "arccosh"], "log(a + sqrt(a^2 - 1))"),
    **dict.fromkeys(["atanh", "arctanh"], "log((1 + a) / (1 - a)) / 2"),
    **dict.fromkeys(["trunc", "fix", "rounddown"], _TOWARDS_ZERO),
    **dict.fromkeys(["rem", "fmod"], "sign(a) * mod(abs(a), abs(b))"),
    "roundup": "sign(a) * ceil(abs(a))",
    "int": f"floor(a) for a spreadsheet's, or {_TOWARDS_ZERO} for Python's",
    "lg": "log10(a) or log2(a), whichever you mean",
    "cot": "1 / tan(a)",
    "sec": "1 / cos(a)",
    "csc": "1 / sin(a)",
    "log1p": "log(1 + a)",
    "expm1": "exp(a) - 1",
    "exp2": "2^a",
    "erfc": "1 - erf(a)",
    "norm": "sqrt(sum(x^2))",
    "sumsq": "sum(x^2)",
    "interp1": "interp(x, xs, ys), with the point first; it is level beyond the table",
    **dict.fromkeys(["and", "or"], "it as a condition, as in if(a < b and c < d, 1, 0)"),
}


def own_name(written: str) -> str:
    """Our name for a function, whatever its case, its module and its name in other tools."""
    module, _, name = written.lower().rpartition(".")
    if module and name in ("round", "around"):
        return "rint"  # NumPy takes halves to the even number.
    return _SYNONYMS.get(name, name)


def unknown_function_hint(written: str) -> str:
    name = own_name(written)
    if name in _REWRITES:
        return f"write {_REWRITES[name]}"
    if name == "sqr":
        return "did you mean 'sqrt', or the square a^2?"
    for known in FUNCTIONS:
        if sorted(known) == sorted(name):
            return f"did you mean {known!r}?"
    return f"the functions are {', '.join(sorted(FUNCTIONS))}"
