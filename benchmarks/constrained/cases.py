"""Seven everyday models on which refinement was developed, and a portfolio of 200 assets."""

import json
from functools import partial
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML
from scipy.optimize import Bounds, LinearConstraint

from benchmarks.constrained.loops import Model, linear_loop, problem, smooth_loop
from paretod_engine.arrays import Floats

_HERE = Path(__file__).parent
_DATA = {
    model: {name: np.array(values, np.float64) for name, values in tables.items()}
    for model, tables in json.loads((_HERE / "data.json").read_text(encoding="utf-8")).items()
}


def portfolio(count: int = 20) -> Model:
    """Weights that sum to 1. The large one's covariance comes from five random factors."""
    gain, sigma = _DATA["portfolio"]["gain"], np.linspace(0.05, 0.3, count)
    covariance = np.outer(sigma, sigma) * (0.3 + 0.7 * np.eye(count))
    if count != len(gain):
        rng = np.random.default_rng(count)
        loadings = rng.normal(0.2, 0.3, (count, 5)) * sigma[:, np.newaxis]
        covariance = loadings @ loadings.T + np.diag(0.5 * sigma**2)
        gain = 0.02 + 0.3 * sigma + rng.normal(0, 0.01, count)
    risk = f"sqrt(sum(i, 1, {count}, sum(j, 1, {count}, c[i, j] * w[i] * w[j])))"
    stated = problem(
        [{"name": "w", "lower": 0, "upper": 1, "count": count}],
        [risk, f"-sum(i, 1, {count}, gain[i] * w[i])"],
        ["sum(w) == 1"],
        c=covariance,
        gain=gain,
    )

    def slopes(w: Floats) -> Floats:
        return np.array([covariance @ w / np.sqrt(w @ covariance @ w), -gain])

    loop = partial(
        smooth_loop,
        lambda w: np.array([np.sqrt(w @ covariance @ w), -gain @ w]),
        np.full(count, 1 / count),
        Bounds(0, 1),
        equal=lambda w: w.sum() - 1,
        slopes=slopes if count > 20 else None,
    )
    if count == 20:
        return Model("portfolio", stated, loop)
    return Model(f"{count} assets", stated, loop, partial(loop, 100))


def dispatch() -> Model:
    """Six generators meet a demand and their own losses."""
    data = _DATA["dispatch"]
    curve = "sum(i, 1, 6, {0}[1, i] * P[i]^2 + {0}[2, i] * P[i])"
    stated = problem(
        [{"name": "P", "count": 6, "lower_data": "least", "upper_data": "most"}],
        [curve.format("fuel"), curve.format("nox")],
        ["sum(P) == 620 + sum(i, 1, 6, loss[i] * P[i]^2)"],
        **data,
    )
    square, linear = np.stack([data["fuel"], data["nox"]], axis=1)
    loop = partial(  # In hundreds of megawatts, or SLSQP stops early.
        smooth_loop,
        lambda p: square @ (100 * p) ** 2 + linear @ (100 * p),
        np.full(6, 0.9),
        Bounds(data["least"] / 100, data["most"] / 100),
        equal=lambda p: p.sum() - 6.2 - 100 * data["loss"] @ p**2,
    )
    return Model("dispatch", stated, loop)


def transport() -> Model:
    """Twelve flows and seven balances, of which one is redundant."""
    data = _DATA["transport"]
    stated = problem(
        [{"name": "x", "lower": 0, "upper": 70, "count": 12}],
        [f"sum(k, 1, 12, {name}[k] * x[k])" for name in ("cost", "co2")],
        [
            ("sum(j, 1, 4, x[4 * i - 4 + j]) == supply[i]", "i in 1..3"),
            ("sum(i, 1, 3, x[4 * i - 4 + j]) == demand[j]", "j in 1..4"),
        ],
        **data,
    )
    totals = np.append(data["supply"], data["demand"])
    sums = np.vstack([np.kron(np.eye(3), np.ones(4)), np.kron(np.ones(3), np.eye(4))])
    costs, rules = np.array([data["cost"], data["co2"]]), [LinearConstraint(sums, totals, totals)]
    return Model("transport", stated, partial(linear_loop, costs, rules, Bounds(0, 70), 0))


def battery() -> Model:
    """A day's bill against its peak."""
    price, load = _DATA["battery"].values()
    stated = problem(
        [{"name": "p", "lower": -3, "upper": 3, "count": 24}],
        ["sum(t, 1, 24, price[t] * p[t])", "maxof(t, 1, 24, load[t] + p[t])"],
        [("0 <= level[t] <= 20", "t in 1..24"), "level[24] == 10"],
        [("level", "if(t == 1, 10, level[t - 1]) + p[t]", "t in 1..24")],
        price=price,
        load=load,
    )
    room = np.append(np.full(23, 10), 0)
    rules = [
        LinearConstraint(np.column_stack([np.tri(24), np.zeros(24)]), -room, room),
        LinearConstraint(np.column_stack([np.eye(24), -np.ones(24)]), ub=-load),
    ]
    costs, reach = np.array([np.append(price, 0), np.eye(25)[24]]), np.append(np.full(24, 3), 99)
    return Model("battery", stated, partial(linear_loop, costs, rules, Bounds(-reach, reach), 0))


def diet() -> Model:
    """Twenty foods and six needs."""
    data = _DATA["diet"]
    stated = problem(
        [{"name": "x", "lower": 0, "upper": 5, "count": 20}],
        [f"sum(j, 1, 20, {name}[j] * x[j])" for name in ("cost", "co2")],
        [("sum(j, 1, 20, content[i, j] * x[j]) >= need[i]", "i in 1..6")],
        **data,
    )
    costs = np.array([data["cost"], data["co2"]])
    rules = [LinearConstraint(data["content"], lb=data["need"])]
    return Model("diet", stated, partial(linear_loop, costs, rules, Bounds(0, 5), 0))


def beam() -> Model:
    """The welded beam of examples/."""
    stated = YAML(typ="safe").load(_HERE.parents[1] / "examples" / "welded_beam.yaml")["problem"]

    def objectives(x: Floats) -> Floats:
        size, length, height, width = x
        cost = 1.10471 * size**2 * length + 0.04811 * height * width * (14 + length)
        return np.array([cost, 2.1952 / (height**3 * width)])

    def margins(x: Floats) -> Floats:
        size, length, height, width = x
        area, radius = np.sqrt(2) * size * length, 0.5 * np.hypot(length, size + height)
        moment = area * (length**2 / 12 + (size + height) ** 2 / 4)
        direct, twisting = 6000 / area, 6000 * (14 + length / 2) * radius / moment
        shear = np.sqrt(direct**2 + twisting**2 + direct * twisting * length / radius)
        buckling = 64746.022 * (1 - 0.0282346 * height) * height * width**3
        bending = 504000 / (width * height**2)
        return np.array([1 - shear / 13600, 1 - bending / 30000, width - size, buckling / 6000 - 1])

    bounds, start = Bounds([0.125, 0.1, 0.1, 0.125], [5, 10, 10, 5]), np.array([0.5, 5, 8, 0.6])
    return Model("beam", stated, partial(smooth_loop, objectives, start, bounds, positive=margins))


def knapsack() -> Model:
    """Sixty items. The exact front is by dynamic programming."""
    worth, mass = _DATA["knapsack"].values()
    stated = problem(
        [{"name": "x", "lower": 0, "upper": 1, "integer": True, "count": 60}],
        ["-sum(i, 1, 60, worth[i] * x[i])", "sum(i, 1, 60, mass[i] * x[i])"],
        worth=worth,
        mass=mass,
    )

    def exact() -> Floats:
        best = np.zeros(int(mass.sum()) + 1)
        for value, weight in zip(worth, mass.astype(int), strict=True):
            best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
        return np.column_stack([-best, np.arange(len(best))])

    loop = partial(linear_loop, np.array([-worth, mass]), [], Bounds(0, 1), 1)
    return Model("knapsack", stated, loop, exact)


def models() -> list[Model]:
    return [portfolio(), dispatch(), transport(), battery(), diet(), beam(), knapsack()]
