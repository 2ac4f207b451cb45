"""Published problems for proofs: those on which the method was developed, and ten held out."""

from typing import Any

import numpy as np

from benchmarks.constrained import cases
from benchmarks.constrained.loops import problem

Stated = dict[str, Any]


def _vector(count: int, lower: float, upper: float, **kind: bool) -> list[dict[str, Any]]:
    return [{"name": "x", "count": count, "lower": lower, "upper": upper, **kind}]


def _named(**bounds: tuple[float, float]) -> list[dict[str, Any]]:
    return [{"name": name, "lower": low, "upper": high} for name, (low, high) in bounds.items()]


def _linear_program(size: int, rows: int) -> Stated:
    rng = np.random.default_rng(size)
    content = rng.uniform(0, 9, (rows, size)).round(1)
    return problem(
        _vector(size, 0, 5),
        [f"sum(j, 1, {size}, cost[{k}, j] * x[j])" for k in (1, 2)],
        [(f"sum(j, 1, {size}, content[i, j] * x[j]) >= need[i]", f"i in 1..{rows}")],
        content=content,
        need=(0.7 * content.sum(axis=1)).round(),
        cost=rng.uniform(1, 9, (2, size)).round(2),
    )


def _knapsack(size: int) -> Stated:
    first, second, weight = np.random.default_rng(size).integers(10, 100, (3, size))
    return problem(
        _vector(size, 0, 1, integer=True),
        [f"-sum(j, 1, {size}, {name}[j] * x[j])" for name in ("first", "second")],
        [f"sum(j, 1, {size}, weight[j] * x[j]) <= {weight.sum() // 2}"],
        first=first,
        second=second,
        weight=weight,
    )


def _car_side_impact() -> Stated:
    """Jain and Deb (2014)."""
    thick, thin = (0.5, 1.5), (0.4, 1.2)
    return problem(
        _named(a=thick, b=(0.45, 1.35), c=thick, d=thick, e=(0.875, 2.625), f=thin, g=thin),
        [
            "1.98 + 4.9*a + 6.67*b + 6.98*c + 4.01*d + 1.78*e + 0.00001*f + 2.73*g",
            "force",
            "(pillar + door) / 2",
        ],
        [
            "1.16 - 0.3717*b*d - 0.0092928*c <= 1",
            "0.261 - 0.0159*a*b - 0.06486*a - 0.019*b*g + 0.0144*c*e + 0.0154464*f <= 0.32",
            "0.214 + 0.00817*e - 0.0587118*a + 0.03099*b*f - 0.018*b*g + 0.030408*c"
            " - 0.00364*e*f - 0.018*b^2 <= 0.32",
            "0.74 - 0.61*b - 0.031296*c - 0.031872*g + 0.227*b^2 <= 0.32",
            "28.98 + 3.818*c - 4.2*a*b + 1.27296*f - 2.68065*g <= 32",
            "35.31728 + 2.95*c - 5.057*a*b - 3.795*b - 3.4431*g <= 32",
            "46.36 - 9.9*b - 4.4505*a <= 32",
            *("force <= 4", "pillar <= 9.9", "door <= 15.7"),
        ],
        [
            ("force", "4.72 - 0.5*d - 0.19*b*c"),
            ("pillar", "10.58 - 0.674*a*b - 0.67275*b"),
            ("door", "16.45 - 0.489*c*g - 0.843*e*f"),
        ],
    )


def _mw3() -> Stated:
    """Ma and Wang (2019)."""
    return problem(
        _vector(15, 0, 1),
        ["x[1]", "u"],
        ["x[1] + u - 0.45*wave^6 <= 1.05", "x[1] + u - 0.3*wave^2 >= 0.85"],
        [
            ("g", "1 + sum(i, 2, 15, 2*(x[i] + (x[i-1] - 0.5)^2 - 1)^2)"),
            ("u", "g*(1 - x[1]/g)"),
            ("wave", "sin(0.75*pi*(sqrt(2)*u - sqrt(2)*x[1]))"),
        ],
    )


def _wfg4() -> Stated:
    """Huband, Hingston, Barone and While (2006), with variables scaled to 0..1."""
    return problem(
        _vector(6, 0, 1),
        ["distance + 2*sin(pi/2*position)", "distance + 4*cos(pi/2*position)"],
        [],
        [
            ("q", "abs(x[i] - 0.35)/(2*(floor(0.35 - x[i]) + 0.35))", "i in 1..6"),
            ("s", "(1 + cos(122*pi*(0.5 - q[i])) + 40*q[i]^2)/12", "i in 1..6"),
            ("position", "(s[1] + s[2] + s[3] + s[4])/4"),
            ("distance", "(s[5] + s[6])/2"),
        ],
    )


def developed_on() -> dict[str, Stated]:
    return {
        **{model.name: model.problem for model in cases.models()},
        "50 assets": cases.portfolio(50).problem,
        "linear, 200 x 100": _linear_program(200, 100),
        "knapsack, two values": _knapsack(30),
        "FON, 8 variables": {"builtin": "fon", "variable_count": 8},
        "FON, 30 variables": {"builtin": "fon", "variable_count": 30},
        "MW3": _mw3(),
        "WFG4, 6 variables": _wfg4(),
        "car side impact": _car_side_impact(),
    }


def _osy() -> Stated:
    return problem(
        _named(a=(0, 10), b=(0, 10), c=(1, 5), d=(0, 6), e=(1, 5), f=(0, 10)),
        [
            "-(25*(a - 2)^2 + (b - 2)^2 + (c - 1)^2 + (d - 4)^2 + (e - 1)^2)",
            "a^2 + b^2 + c^2 + d^2 + e^2 + f^2",
        ],
        [
            "2 <= a + b <= 6",
            "b - a <= 2",
            "a - 3*b <= 2",
            "(c - 3)^2 + d <= 4",
            "(e - 3)^2 + f >= 4",
        ],
    )


def _speed_reducer() -> Stated:
    variables = _named(a=(2.6, 3.6), b=(0.7, 0.8), d=(7.3, 8.3), e=(7.3, 8.3), f=(2.9, 3.9))
    variables += [*_named(g=(5, 5.5)), {"name": "c", "lower": 17, "upper": 28, "integer": True}]
    return problem(
        variables,
        [
            "0.7854*a*b^2*(10*c^2/3 + 14.933*c - 43.0934) - 1.508*a*(f^2 + g^2)"
            " + 7.477*(f^3 + g^3) + 0.7854*(d*f^2 + e*g^2)",
            "stress",
        ],
        [
            *("a*b^2*c >= 27", "a*b^2*c^2 >= 397.5", "b*c <= 40", "5 <= a/b <= 12"),
            *("d^3/(b*c*f^4) <= 1/1.93", "e^3/(b*c*g^4) <= 1/1.93"),
            *("1.9 - d + 1.5*f <= 0", "1.9 - e + 1.1*g <= 0", "stress <= 1300"),
            "sqrt((745*e/(b*c))^2 + 1.575e8)/(0.1*g^3) <= 1100",
        ],
        [("stress", "sqrt((745*d/(b*c))^2 + 1.69e7)/(0.1*f^3)")],
    )


def _disc_brake() -> Stated:
    faces = {"name": "n", "lower": 2, "upper": 20, "integer": True}
    return problem(
        [*_named(inner=(55, 80), outer=(75, 110), force=(1000, 3000)), faces],
        ["4.9e-5*area*(n - 1)", "9.82e6*area/(force*n*cubes)"],
        [
            *("outer - inner >= 20", "2.5*(n + 1) <= 30", "force/(3.14*area) <= 0.4"),
            *("2.22e-3*force*cubes/area^2 <= 1", "2.66e-2*force*n*cubes/area >= 900"),
        ],
        [("area", "outer^2 - inner^2"), ("cubes", "outer^3 - inner^3")],
    )


def _uf1(size: int) -> Stated:
    odd, even = (size - 1) // 2, size // 2
    return problem(
        [*_named(t=(0, 1)), *_vector(size - 1, -1, 1)],
        [
            f"t + 2/{odd}*sum(k, 1, {odd}, miss[2*k]^2)",
            f"1 - sqrt(t) + 2/{even}*sum(k, 1, {even}, miss[2*k - 1]^2)",
        ],
        [],
        [("miss", f"x[j] - sin(6*pi*t + (j + 1)*pi/{size})", f"j in 1..{size - 1}")],
    )


def held_out() -> dict[str, Stated]:
    """Written down after the method was fixed. Each name credits the problem's authors."""
    ripples = "sum(i, 1, 2, x[i]/(1 + g)*(1 + sin(3*pi*x[i])))"
    return {
        "OSY (Osyczka and Kundu)": _osy(),
        "speed reducer (Golinski)": _speed_reducer(),
        "disc brake (Ray and Liew)": _disc_brake(),
        "two-bar truss (Deb)": problem(
            _named(a=(0, 0.01), b=(0, 0.01), y=(1, 3)),
            ["a*sqrt(16 + y^2) + b*sqrt(1 + y^2)", "stress"],
            ["stress <= 1e5"],
            [("stress", "max(20*sqrt(16 + y^2)/(y*a), 80*sqrt(1 + y^2)/(y*b))")],
        ),
        "four-bar truss (Stadler and Dauer)": problem(
            _named(a=(1, 3), b=(2**0.5, 3), c=(2**0.5, 3), d=(1, 3)),
            ["200*(2*a + sqrt(2)*b + sqrt(c) + d)", "0.01*(2/a + 2*sqrt(2)*(1/b - 1/c) + 2/d)"],
        ),
        "JOS1, 50 variables (Jin, Olhofer and Sendhoff)": problem(
            _vector(50, 0, 4), ["sum(i, 1, 50, x[i]^2)/50", "sum(i, 1, 50, (x[i] - 2)^2)/50"]
        ),
        "VNT (Viennet)": problem(
            _named(a=(-3, 3), b=(-3, 3)),
            [
                "r/2 + sin(r)",
                "(3*a - 2*b + 4)^2/8 + (a - b + 1)^2/27 + 15",
                "1/(r + 1) - 1.1*exp(-r)",
            ],
            [],
            [("r", "a^2 + b^2")],
        ),
        "DTLZ7, 22 variables (Deb et al.)": problem(
            _vector(22, 0, 1),
            ["x[1]", "x[2]", f"(1 + g)*(3 - {ripples})"],
            [],
            [("g", "1 + 9/20*sum(i, 3, 22, x[i])")],
        ),
        "UF1, 30 variables (Zhang et al.)": _uf1(30),
        "KUR, 10 variables (Kursawe)": {"builtin": "kur", "variable_count": 10},
    }
