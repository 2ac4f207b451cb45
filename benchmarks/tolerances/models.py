"""Each exact front comes from NumPy and SciPy alone, with every objective minimised."""

import itertools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import moocore
import numpy as np
from ruamel.yaml import YAML
from scipy.optimize import linprog, minimize

from paretod_engine.arrays import Floats

_EXAMPLES = Path(__file__).parents[2] / "examples"


class Model(NamedTuple):
    name: str
    problem: dict[str, Any]
    exact: Callable[[], Floats] | None


def _example(path: str) -> dict[str, Any]:
    problem: dict[str, Any] = YAML(typ="safe").load((_EXAMPLES / path).read_text())["problem"]
    return problem


def _stated(text: str) -> dict[str, Any]:
    problem: dict[str, Any] = YAML(typ="safe").load(text)
    return problem


def _front(first: Floats, second: Floats, feasible: Any) -> Floats:
    points = np.column_stack([it[feasible] for it in np.broadcast_arrays(first, second)])
    return points[moocore.is_nondominated(points)]


def _sweep(
    cost: Callable[[Floats], float],
    other: Callable[[Floats], float],
    margins: Callable[[Floats], Floats],
    start: Floats,
    bounds: Sequence[tuple[float, float]],
) -> Floats:
    """SLSQP, with ever tighter limits on the other objective, which is positive."""

    def solve(goal: Callable[[Floats], float], begin: Floats, limit: float) -> Floats:
        rules = {"type": "ineq", "fun": lambda x: np.append(margins(x), 1 - other(x) / limit)}
        options = {"ftol": 1e-12, "maxiter": 500}
        logs = lambda x: np.log(goal(x))  # noqa: E731
        return minimize(
            logs, begin, method="SLSQP", bounds=bounds, constraints=rules, options=options
        ).x

    design = solve(cost, start, np.inf)
    limits = np.geomspace(other(design), other(solve(other, start, np.inf)), 300)
    designs = [design := solve(cost, design, limit) for limit in limits]
    feasible = [margins(design).min() > -1e-7 for design in designs]
    return _front(*np.array([(cost(design), other(design)) for design in designs]).T, feasible)


def _beam() -> Model:
    problem = _example("welded_beam.yaml")
    for variable in problem["variables"]:
        variable["plus_minus_percent"] = 1
    problem["definitions"][0]["plus_minus_percent"] = 5
    corners = np.array(list(itertools.product([0.99, 1.01], repeat=4)))

    def margins(x: Floats) -> Floats:
        (size, length, height, width), load = (x * corners).T, 6300
        area, radius = 2**0.5 * size * length, np.hypot(length, size + height) / 2
        direct = load / area
        twisting = direct * (14 + length / 2) * radius / (length**2 / 12 + (size + height) ** 2 / 4)
        shear = np.sqrt(direct**2 + twisting**2 + direct * twisting * length / radius)
        buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
        uses = [
            shear / 13600,
            84 * load / (width * height**2) / 30000,
            size / width,
            load / buckling,
        ]
        return 1 - np.concatenate(uses)

    def exact() -> Floats:
        return _sweep(
            lambda x: 1.10471 * x[0] ** 2 * x[1] + 0.04811 * x[2] * x[3] * (14 + x[1]),
            lambda x: 2.1952 / (x[2] ** 3 * x[3]),
            margins,
            np.array([0.5, 4, 9, 0.6]),
            [(0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)],
        )

    return Model("welded beam", problem, exact)


def _mount() -> Model:
    def exact() -> Floats:
        tuning, damping = np.meshgrid(np.linspace(0.5, 1.1, 1201), np.linspace(0.02, 0.4, 1521))
        least = 0.9 * damping
        ratio = np.clip(np.sqrt(1 - 2 * least**2), tuning - 0.08, tuning + 0.08)
        gain = 1 / np.hypot(1 - ratio**2, 2 * least * ratio)
        return _front(10 * damping + 200 * (tuning - 1) ** 2, gain, gain <= 6)

    return Model("machine mount", _example("gallery/mount.yaml"), exact)


def _filter() -> Model:
    problem = _stated("""
        variables:
          - {name: L, lower: 0.2, upper: 5, plus_minus_percent: 10}
          - {name: C, lower: 0.2, upper: 5, plus_minus_percent: 20}
        definitions:
          - {name: R, formula: 1, plus_minus_percent: 5}
          - {name: gain, for_each: w in 1..6, formula: "1 / hypot(1 - w^2 * L * C, w * L / R)"}
        objectives:
          - {name: ripple, formula: "gain[6]", worst_case: true}
          - {name: droop, formula: "abs(gain[1] - 1)", worst_case: true}
        constraints:
          - {name: peak, formula: "gain[1] <= 1.5"}
    """)

    def exact() -> Floats:
        coil, capacitor = np.meshgrid(*[np.geomspace(0.2, 5, 400)] * 2)
        worst = np.zeros((3, *coil.shape))
        for a, b, r in itertools.product(*np.linspace([0.9, 0.8], [1.1, 1.2], 21).T, [0.95, 1.05]):
            product, damped = a * coil * b * capacitor, a * coil / r
            low, high = (1 / np.hypot(1 - w**2 * product, w * damped) for w in (1, 6))
            worst = np.maximum(worst, [high, np.abs(low - 1), low])
        return _front(worst[0], worst[1], worst[2] <= 1.5)

    return Model("low-pass filter", problem, exact)


def _spring() -> Model:
    wires = [2, 2.5, 3, 3.5, 4, 5, 6]
    problem = _stated(f"""
        variables:
          - {{name: d, choices: {wires}, plus_minus: 0.04}}
          - {{name: D, lower: 12, upper: 60, plus_minus_percent: 2}}
          - {{name: n, lower: 3, upper: 20, integer: true}}
        definitions:
          - {{name: force, formula: 300, plus_minus_percent: 10}}
          - {{name: c, formula: D / d}}
          - {{name: wahl, formula: (4 * c - 1) / (4 * c - 4) + 0.615 / c}}
        objectives:
          - {{name: volume, formula: pi^2 * d^2 * D * (n + 2) / 4}}
          - {{name: stress, formula: 8 * wahl * force * D / (pi * d^3), worst_case: true}}
        constraints:
          - {{formula: 18 <= 8 * force * D^3 * n / (80000 * d^4) <= 45}}
          - {{formula: c >= 4}}
    """)

    def exact() -> Floats:
        wire, coil, turns = np.meshgrid(wires, np.linspace(12, 60, 9601), np.arange(3, 21))
        stress, feasible = np.zeros(wire.shape), np.ones(wire.shape, np.bool_)
        for a, b, force in itertools.product([-0.04, 0.04], [0.98, 1.02], [270, 330]):
            d, c = wire + a, coil * b / (wire + a)
            wahl, travel = (4 * c - 1) / (4 * c - 4) + 0.615 / c, force * c**3 * turns / (1e4 * d)
            stress = np.maximum(stress, 8 * wahl * force * c / (np.pi * d**2))
            feasible &= (travel >= 18) & (travel <= 45) & (c >= 4)
        return _front(np.pi**2 * wire**2 * coil * (turns + 2) / 4, stress, feasible)

    return Model("coil spring", problem, exact)


def _blend() -> Model:
    rng = np.random.default_rng(4)
    content, (cost, carbon) = rng.uniform(0, 2, (6, 20)), rng.uniform(1, 9, (2, 20))
    problem = _stated("""
        variables: [{name: x, count: 20, lower: 0, upper: 3, plus_minus_percent: 2}]
        objectives: [{formula: sum(cost * x), worst_case: true}, {formula: sum(carbon * x)}]
        constraints:
          - {formula: "10 <= sum(j, 1, 20, content[i, j] * x[j]) <= 16", for_each: i in 1..6}
    """)
    problem["data"] = [
        {"name": "content", "values": content.tolist(), "plus_minus_percent": 8},
        {"name": "cost", "values": cost.tolist(), "plus_minus": 0.5},
        {"name": "carbon", "values": carbon.tolist()},
    ]

    def exact() -> Floats:
        rows = np.vstack([-0.92 * 0.98 * content, 1.08 * 1.02 * content])
        goals, limits = np.array([1.02 * (cost + 0.5), carbon]), np.repeat([-10, 16], 6)

        def solve(goal: Floats, most: float) -> Floats:
            found = linprog(goal, np.vstack([rows, carbon]), [*limits, most], bounds=(0, 3))
            return goals @ found.x

        ends = [solve(goal, 1e9)[1] for goal in goals]
        return np.array([solve(goals[0], most + 1e-9) for most in np.linspace(*ends, 300)])

    return Model("blend, 160 tolerances", problem, exact)


def _cargo() -> Model:
    weight, value, risk = np.random.default_rng(5).integers(5, 40, (3, 16))
    problem = _stated("""
        variables: [{name: x, count: 16, lower: 0, upper: 1, integer: true}]
        objectives:
          - {formula: sum(value * x), maximize: true, worst_case: true}
          - {formula: sum(risk * x)}
        constraints: [{formula: sum(weight * x) <= 187}]
    """)
    problem["data"] = [
        {"name": "weight", "values": weight.tolist(), "plus_minus_percent": 10},
        {"name": "value", "values": value.tolist(), "plus_minus": 4},
        {"name": "risk", "values": risk.tolist()},
    ]

    def exact() -> Floats:
        loads = np.array(list(itertools.product([0, 1], repeat=16)))
        return _front(-1.0 * loads @ (value - 4), 1.0 * loads @ risk, loads @ weight <= 170)

    return Model("cargo, 32 tolerances", problem, exact)


def _cantilever() -> Model:
    problem = _stated("""
        variables:
          - {name: b, count: 15, lower: 1, upper: 8, plus_minus: 0.05}
          - {name: h, count: 15, lower: 5, upper: 80, plus_minus_percent: 1}
        objectives:
          - {name: volume, formula: sum(b * h)}
          - name: sag
            formula: sum(i, 1, 15, 1000 * (i^3 - (i - 1)^3) / (b[i] * h[i]^3))
            worst_case: true
        constraints:
          - {formula: "600 * i / (b[i] * h[i]^2) <= 1.4", for_each: i in 1..15}
          - {formula: "h[i] <= 20 * b[i]", for_each: i in 1..15}
    """)
    place = np.arange(1, 16)

    def margins(x: Floats) -> Floats:
        b, h = x[:15] - 0.05, 10 * x[15:]
        return 1 - np.append(600 * place / (b * (0.99 * h) ** 2) / 1.4, 1.01 * h / (20 * b))

    def sag(x: Floats) -> float:
        stiffness = (x[:15] - 0.05) * (9.9 * x[15:]) ** 3
        return float(np.sum(1000 * (place**3 - (place - 1) ** 3) / stiffness))

    def exact() -> Floats:
        bounds = [(1.0, 8.0)] * 15 + [(0.5, 8.0)] * 15
        return _sweep(lambda x: 10 * x[:15] @ x[15:], sag, margins, np.full(30, 5.0), bounds)

    return Model("cantilever, 30 tolerances", problem, exact)


def _chain() -> Model:
    """Each tolerance pushes two terms either way, so nothing separates and nothing is monotone."""
    problem = _stated("""
        variables: [{name: x, count: 30, lower: 0, upper: 2, plus_minus: 0.02}]
        objectives:
          - {name: strain, formula: "x[1]^2 + sum(i, 2, 30, (x[i] - x[i-1])^2)", worst_case: true}
          - {name: reach, formula: "x[30]", maximize: true}
    """)
    return Model("chain, 30 coupled tolerances", problem, None)


def models() -> list[Model]:
    makers = _beam, _mount, _filter, _spring, _blend, _cargo, _cantilever, _chain
    return [make() for make in makers]
