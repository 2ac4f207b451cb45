"""Models of other kinds. Each has an exact method that rests on its own structure."""

import itertools
from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog

from benchmarks.constrained.loops import Model, linear_loop, nondominated, problem
from paretod_engine.arrays import Floats


def _binaries(name: str, count: int) -> dict[str, object]:
    return {"name": name, "lower": 0, "upper": 1, "integer": True, "count": count}


def pooling() -> Model:
    """Haverly's (1978) pool, with its bilinear balance: the loss against the use of sweet crude.

    For each quality of the pool the model is linear, so a fine grid of qualities is exact.
    """
    flows = [
        {"name": name, "lower": 0, "upper": 300} for name in ("a", "b", "px", "py", "cx", "cy")
    ]
    stated = problem(
        [*flows, {"name": "q", "lower": 1, "upper": 3}],
        ["6 * a + 13 * b + 10 * (cx + cy) - 9 * (px + cx) - 15 * (py + cy)", "b"],
        [
            *("a + b == px + py", "q * (px + py) == 3 * a + b", "px + cx <= 100", "py + cy <= 200"),
            *("q * px + 2 * cx <= 2.5 * (px + cx)", "q * py + 2 * cy <= 1.5 * (py + cy)"),
        ],
    )
    costs = np.array([[6, 13, -9, -15, 1, -5], [0, 1, 0, 0, 0, 0]])

    def loop(count: int) -> Floats:
        points = []
        for q in np.linspace(1, 3, 41):
            rows = [[1, 1, -1, -1, 0, 0], [-3, -1, q, q, 0, 0], [0, 0, 1, 0, 1, 0]]
            rows += [[0, 0, 0, 1, 0, 1], [0, 0, q - 2.5, 0, -0.5, 0], [0, 0, 0, q - 1.5, 0, 0.5]]
            rules = [LinearConstraint(rows, [0, 0, *[-np.inf] * 4], [0, 0, 100, 200, 0, 0])]
            corners = nondominated(linear_loop(costs, rules, Bounds(0, 300), 0, 12))
            corners = corners[np.argsort(corners[:, 1])]
            levels = np.linspace(corners[0, 1], corners[-1, 1], count)
            points.append(np.column_stack([np.interp(levels, *corners.T[::-1]), levels]))
        return np.vstack(points)

    return Model("pooling", stated, loop)


def arm() -> Model:
    """A three-link arm holds its tip at a point: the squared torques against the joints' travel.

    Given the last link's angle the other two have two closed forms, so a fine grid is exact.
    """
    stated = problem(
        [{"name": "a", "lower": -3.2, "upper": 3.2, "count": 3}],
        [
            "1.3^2 + (1.3 - cos(a[1]))^2 + 4 * (0.6 * cos(a[3]))^2",
            "(a[1] - 2)^2 + (a[2] - a[1])^2 + (a[3] - a[2])^2",
        ],
        [
            f"{f}(a[1]) + 0.8 * {f}(a[2]) + 0.6 * {f}(a[3]) == {at}"
            for f, at in (("cos", 1.3), ("sin", 0.7))
        ],
    )

    def loop(count: int) -> Floats:
        last = np.tile(np.linspace(-3.2, 3.2, 100 * count), 2)
        wrist = 1.3 + 0.7j - 0.6 * np.exp(1j * last)
        cosine = (1 + abs(wrist) ** 2 - 0.64) / (2 * abs(wrist))
        elbow = np.repeat([1, -1], len(last) // 2) * np.arccos(cosine.clip(-1, 1))
        first = np.angle(wrist) + elbow
        second = np.angle(wrist - np.exp(1j * first))
        torque = 1.3**2 + (1.3 - np.cos(first)) ** 2 + 4 * (0.6 * np.cos(last)) ** 2
        travel = (first - 2) ** 2 + (second - first) ** 2 + (last - second) ** 2
        return np.column_stack([torque, travel])[abs(cosine) <= 1]

    return Model("arm", stated, loop)


def commitment() -> Model:
    """Eight units that are on or off, with quadratic costs and emissions.

    Each set of units is a convex problem, solved for many weights by equal marginal costs.
    """
    rng = np.random.default_rng(8)
    most = rng.uniform(60, 220, 8).round()
    dirt = rng.uniform(0, 1, 8)
    fixed = np.array([rng.uniform(100, 400, 8), rng.uniform(5, 40, 8)])
    linear = np.array([14 - 6 * dirt + rng.normal(0, 0.5, 8), 0.2 + dirt])
    square = np.array([rng.uniform(0.004, 0.02, 8), rng.uniform(0.0005, 0.002, 8)])
    total = "sum(i, 1, 8, fixed[{0}, i] * on[i] + linear[{0}, i] * p[i] + square[{0}, i] * p[i]^2)"
    stated = problem(
        [_binaries("on", 8), {"name": "p", "count": 8, "lower": 0, "upper_data": "most"}],
        [total.format(1), total.format(2)],
        ["sum(p) == 520", ("0.3 * most[i] * on[i] <= p[i] <= most[i] * on[i]", "i in 1..8")],
        most=most,
        fixed=fixed,
        linear=linear,
        square=square,
    )

    def loop(count: int) -> Floats:
        on = np.array(list(itertools.product([0, 1], repeat=8)))
        on = on[(on @ most >= 520) & (0.3 * on @ most <= 520), np.newaxis]
        shares = np.linspace(0, 1, count)
        weights = np.column_stack([shares, 7 * (1 - shares)])
        low, high = np.zeros((len(on), count, 1)), np.full((len(on), count, 1), 100.0)
        for _ in range(50):
            price = (low + high) / 2
            power = on * ((price - weights @ linear) / (2 * weights @ square)).clip(
                0.3 * most, most
            )
            short = power.sum(axis=2, keepdims=True) < 520
            low, high = np.where(short, price, low), np.where(short, high, price)
        return (on @ fixed.T + power @ linear.T + power**2 @ square.T).reshape(-1, 2)

    return Model("commitment", stated, loop)


def depots() -> Model:
    """Six depots, each paid for with an `if` once anything flows, serve ten customers."""
    rng = np.random.default_rng(6)
    sites, customers = rng.uniform(0, 100, (6, 1, 2)), rng.uniform(0, 100, (10, 2))
    distance = np.linalg.norm(sites - customers, axis=2).round()
    demand, rent = rng.integers(10, 40, 10), rng.integers(300, 900, 6)
    handling, size = rng.uniform(2, 9, 6).round(1), rng.integers(80, 160, 6)
    stated = problem(
        [{"name": "x", "lower": 0, "upper": 40, "count": 60}],
        [
            "sum(i, 1, 6, if(out[i] > 0, rent[i], 0) + handling[i] * out[i])",
            "sum(i, 1, 6, sum(j, 1, 10, distance[i, j] * x[10 * i - 10 + j]))",
        ],
        [
            ("sum(i, 1, 6, x[10 * i - 10 + j]) == demand[j]", "j in 1..10"),
            ("out[i] <= size[i]", "i in 1..6"),
        ],
        [("out", "sum(j, 1, 10, x[10 * i - 10 + j])", "i in 1..6")],
        distance=distance,
        demand=demand,
        rent=rent,
        handling=handling,
        size=size,
    )
    costs = np.array([[*handling.repeat(10), *rent], [*distance.ravel(), *np.zeros(6)]])
    rules = [
        LinearConstraint(np.hstack([np.tile(np.eye(10), 6), np.zeros((10, 6))]), demand, demand),
        LinearConstraint(np.hstack([np.kron(np.eye(6), np.ones(10)), -np.diag(size)]), ub=0),
    ]
    opened = np.arange(66) >= 60
    loop = partial(linear_loop, costs, rules, Bounds(0, np.where(opened, 1, 40)), opened)
    return Model("depots", stated, loop)


def truss() -> Model:
    """Five bars from a wall hold one load: the volume in m³ against the deflection in m.

    Their forces are variables, tied to the displacement by bilinear equalities in newtons, and
    stresses are bounded in pascals. The least product of volume and deflection is a linear program
    (Dorn, Gomory and Greenberg 1964), and every scaling of its solution is on the front.
    """
    anchors = np.array([[-1, -1, -1, -1, -1], [1.2, 0.5, 0.1, -0.4, -0.9]])
    length = np.hypot(*anchors)
    stated = problem(
        [
            {"name": "area", "lower": 0, "upper": 4e-3, "count": 5},
            {"name": "force", "lower": -5e5, "upper": 5e5, "count": 5},
            {"name": "u", "lower": -0.01, "upper": 0.01, "count": 2},
        ],
        ["sum(i, 1, 5, area[i] * length[i])", "-u[2]"],
        [
            ("force[i] == area[i] * stress[i]", "i in 1..5"),
            ("-2.5e8 <= stress[i] <= 2.5e8", "i in 1..5"),
            "sum(i, 1, 5, force[i] * along[1, i]) == 0",
            "sum(i, 1, 5, force[i] * along[2, i]) == 1e5",
            "sum(i, 1, 5, area[i] * length[i]) <= 4e-3",
        ],
        [("stress", "-2e11 * (along[1, i] * u[1] + along[2, i] * u[2]) / length[i]", "i in 1..5")],
        length=length,
        along=anchors / length,
    )

    def loop(count: int) -> Floats:
        along = np.hstack([anchors / length, -anchors / length])
        moment = linprog(np.tile(length, 2), A_eq=along, b_eq=[0, 1e5]).fun
        volume = np.geomspace(moment / 2.5e8, 4e-3, count)
        return np.column_stack([volume, moment**2 / (2e11 * 1e5 * volume)])

    return Model("truss", stated, loop)


def lasso() -> Model:
    """The squared error of a fit against the sum of its coefficients' sizes.

    The exact path is by coordinate descent, for many penalties at once.
    """
    rng = np.random.default_rng(12)
    table = rng.normal(size=(40, 12)) + 0.5 * rng.normal(size=(40, 1))
    seen = table @ (rng.normal(size=12) * (rng.random(12) < 0.6)) + rng.normal(0, 0.5, 40)
    stated = problem(
        [{"name": "b", "lower": -5, "upper": 5, "count": 12}],
        ["sum(i, 1, 40, (seen[i] - sum(j, 1, 12, t[i, j] * b[j]))^2)", "sum(j, 1, 12, abs(b[j]))"],
        t=table,
        seen=seen,
    )

    def loop(count: int) -> Floats:
        penalties, fit = (
            abs(seen @ table).max() * np.linspace(0, 1, count) ** 3,
            np.zeros((count, 12)),
        )
        for j in np.tile(np.arange(12), 300):
            column = table[:, j]
            pull = (seen - fit @ table.T) @ column + fit[:, j] * (column @ column)
            fit[:, j] = np.sign(pull) * (abs(pull) - penalties).clip(0) / (column @ column)
        return np.column_stack([((seen - fit @ table.T) ** 2).sum(axis=1), abs(fit).sum(axis=1)])

    return Model("lasso", stated, loop)


def energy() -> Model:
    """Three objectives: the cost, emissions and land of ten sources that meet a demand.

    It is convex, so equal marginal costs for a fine lattice of weights are exact.
    """
    rng = np.random.default_rng(3)
    linear, square = rng.dirichlet(np.ones(3), 10).T * 3, rng.uniform(0.5, 2, (3, 10))
    total = "sum(i, 1, 10, linear[{0}, i] * x[i] + square[{0}, i] * x[i]^2)"
    stated = problem(
        [{"name": "x", "lower": 0, "upper": 0.4, "count": 10}],
        [total.format(k) for k in (1, 2, 3)],
        ["sum(x) == 1"],
        linear=linear,
        square=square,
    )

    def loop(count: int) -> Floats:
        side = count // 3
        weights = (
            np.array([(i, j, side - i - j) for i in range(side + 1) for j in range(side + 1 - i)])
            / side
        )
        low, high = np.zeros((len(weights), 1)), np.full((len(weights), 1), 10.0)
        for _ in range(50):
            price = (low + high) / 2
            x = ((price - weights @ linear) / (2 * weights @ square)).clip(0, 0.4)
            short = x.sum(axis=1, keepdims=True) < 1
            low, high = np.where(short, price, low), np.where(short, high, price)
        return np.asarray(x @ linear.T + x**2 @ square.T)

    return Model("energy", stated, loop)


def models() -> list[Model]:
    return [pooling(), arm(), commitment(), depots(), truss(), lasso(), energy()]
