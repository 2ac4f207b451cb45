"""The standard test problems, written in the formula language like any other.

SCH, FON, POL, KUR, ZDT, CONSTR, SRN and TNK follow Deb, Pratap, Agarwal and Meyarivan (2002); DTLZ
follows Deb, Thiele, Laumanns and Zitzler (2002).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from paretod_engine.errors import InputError, quoted, suggestion
from paretod_engine.limits import MAX_OBJECTIVES, MAX_VARIABLES, check_limit
from paretod_engine.space import Variable
from paretod_engine.statement import Constraint, Definition, Objective, Statement


def _problem(
    variables: Sequence[Variable],
    objectives: Sequence[str],
    constraints: Sequence[str] = (),
    **definitions: str,
) -> Statement:
    return Statement(
        variables=variables,
        definitions=[Definition(name=name, formula=text) for name, text in definitions.items()],
        objectives=[Objective(name=f"f{i}", formula=text) for i, text in enumerate(objectives, 1)],
        constraints=[Constraint(name=f"g{i}", formula=g) for i, g in enumerate(constraints, 1)],
    )


def _vector(count: int, lower: float, upper: float) -> list[Variable]:
    return [Variable(name="x", lower=lower, upper=upper, count=count)]


def _sch() -> Statement:
    return _problem([Variable(name="x", lower=-1000, upper=1000)], ["x^2", "(x - 2)^2"])


def _fon(n: int) -> Statement:
    objectives = [f"1 - exp(-sum(i, 1, {n}, (x[i] {sign} 1 / sqrt({n}))^2))" for sign in "-+"]
    return _problem(_vector(n, -4, 4), objectives)


def _pol() -> Statement:
    return _problem(
        _vector(2, -math.pi, math.pi),
        ["1 + (A1 - B1)^2 + (A2 - B2)^2", "(x[1] + 3)^2 + (x[2] + 1)^2"],
        A1="0.5 * sin(1) - 2 * cos(1) + sin(2) - 1.5 * cos(2)",
        A2="1.5 * sin(1) - cos(1) + 2 * sin(2) - 0.5 * cos(2)",
        B1="0.5 * sin(x[1]) - 2 * cos(x[1]) + sin(x[2]) - 1.5 * cos(x[2])",
        B2="1.5 * sin(x[1]) - cos(x[1]) + 2 * sin(x[2]) - 0.5 * cos(x[2])",
    )


def _kur(n: int) -> Statement:
    return _problem(
        _vector(n, -5, 5),
        [
            f"sum(i, 1, {n - 1}, -10 * exp(-0.2 * sqrt(x[i]^2 + x[i+1]^2)))",
            f"sum(i, 1, {n}, abs(x[i])^0.8 + 5 * sin(x[i]^3))",
        ],
    )


def _zdt(shape: str) -> Callable[[int], Statement]:
    return lambda n: _problem(
        _vector(n, 0, 1), ["x[1]", f"g * ({shape})"], g=f"1 + 9 * sum(i, 2, {n}, x[i]) / {n - 1}"
    )


def _zdt4(n: int) -> Statement:
    return _problem(
        [Variable(name="x1", lower=0, upper=1), Variable(name="y", lower=-5, upper=5, count=n - 1)],
        ["x1", "g * (1 - sqrt(x1 / g))"],
        g=f"1 + 10 * {n - 1} + sum(i, 1, {n - 1}, y[i]^2 - 10 * cos(4 * pi * y[i]))",
    )


def _zdt6(n: int) -> Statement:
    return _problem(
        _vector(n, 0, 1),
        ["u", "g * (1 - (u / g)^2)"],
        u="1 - exp(-4 * x[1]) * sin(6 * pi * x[1])^6",
        g=f"1 + 9 * (sum(i, 2, {n}, x[i]) / {n - 1})^0.25",
    )


def _dtlz(n: int, m: int, *, scale: str, along: str, across: str, g: str) -> Statement:
    """Objective k multiplies `along` over the first m - k variables, and `across` at the next."""
    objectives = []
    for k in range(1, m + 1):
        factors = [scale, *(along.format(f"x[{i}]") for i in range(1, m - k + 1))]
        objectives.append(" * ".join(factors + [across.format(f"x[{m - k + 1}]")] * (k > 1)))
    return _problem(_vector(n, 0, 1), objectives, g=g)


def _dtlz1(n: int, m: int) -> Statement:
    g = f"100 * ({n - m + 1} + sum(i, {m}, {n}, (x[i] - 0.5)^2 - cos(20 * pi * (x[i] - 0.5))))"
    return _dtlz(n, m, scale="0.5 * (1 + g)", along="{}", across="(1 - {})", g=g)


def _dtlz2(n: int, m: int) -> Statement:
    g = f"sum(i, {m}, {n}, (x[i] - 0.5)^2)"
    return _dtlz(n, m, scale="(1 + g)", along="cos({} * pi / 2)", across="sin({} * pi / 2)", g=g)


def _constr() -> Statement:
    return _problem(
        [Variable(name="x1", lower=0.1, upper=1), Variable(name="x2", lower=0, upper=5)],
        ["x1", "(1 + x2) / x1"],
        ["x2 + 9 * x1 >= 6", "-x2 + 9 * x1 >= 1"],
    )


def _srn() -> Statement:
    return _problem(
        _vector(2, -20, 20),
        ["(x[1] - 2)^2 + (x[2] - 1)^2 + 2", "9 * x[1] - (x[2] - 1)^2"],
        ["x[1]^2 + x[2]^2 <= 225", "x[1] - 3 * x[2] <= -10"],
    )


def _tnk() -> Statement:
    return _problem(
        _vector(2, 0, math.pi),
        ["x[1]", "x[2]"],
        [
            "x[1]^2 + x[2]^2 >= 1 + 0.1 * cos(16 * atan2(x[1], x[2]))",
            "(x[1] - 0.5)^2 + (x[2] - 0.5)^2 <= 0.5",
        ],
    )


@dataclass(frozen=True)
class _Family:
    """`variables` and `objectives` are the usual sizes, and None where the size is fixed."""

    build: Callable[..., Statement]
    variables: int | None = None
    objectives: int | None = None


_FAMILIES = {
    "sch": _Family(_sch),
    "fon": _Family(_fon, 3),
    "pol": _Family(_pol),
    "kur": _Family(_kur, 3),
    "zdt1": _Family(_zdt("1 - sqrt(x[1] / g)"), 30),
    "zdt2": _Family(_zdt("1 - (x[1] / g)^2"), 30),
    "zdt3": _Family(_zdt("1 - sqrt(x[1] / g) - x[1] / g * sin(10 * pi * x[1])"), 30),
    "zdt4": _Family(_zdt4, 10),
    "zdt6": _Family(_zdt6, 10),
    "dtlz1": _Family(_dtlz1, 7, 3),
    "dtlz2": _Family(_dtlz2, 12, 3),
    "constr": _Family(_constr),
    "srn": _Family(_srn),
    "tnk": _Family(_tnk),
}
BUILTIN_NAMES = tuple(_FAMILIES)


def builtin(
    name: str, *, variable_count: int | None = None, objective_count: int | None = None
) -> Statement:
    key = name.strip().lower()
    if key not in _FAMILIES:
        fix = suggestion(name, _FAMILIES) or f"; choose from {', '.join(_FAMILIES)}"
        raise InputError("problem.builtin", f"{quoted(name)} is not a built-in problem{fix}")
    family = _FAMILIES[key]
    sizes: list[int] = []
    if family.variables and family.objectives:
        m = _size("objective", objective_count, family.objectives, 2, MAX_OBJECTIVES)
        usual = family.variables - family.objectives + m
        sizes = [_size("variable", variable_count, usual, m, MAX_VARIABLES), m]
    elif family.variables:
        sizes = [_size("variable", variable_count, family.variables, 2, MAX_VARIABLES)]
    statement = replace(family.build(*sizes), name=key)
    for what, asked, actual in (
        ("variable", variable_count, sum(v.count or 1 for v in statement.variables)),
        ("objective", objective_count, len(statement.objectives)),
    ):
        if asked not in (None, actual):
            raise InputError(f"problem.{what}_count", f"is fixed at {actual} for {key}; remove it")
    return statement


def _size(what: str, asked: int | None, usual: int, least: int, most: int) -> int:
    if asked is None:
        return usual
    if asked < least:
        raise InputError(f"problem.{what}_count", f"is {asked}; give at least {least}")
    check_limit(f"problem.{what}_count", asked, most, f"{what}s")
    return asked
