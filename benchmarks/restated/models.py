"""Random models in tidy units, each with an oracle that shares no code with the engine.

Formulas are in the syntax that Python and paretod have in common, with `{0}` for a variable.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import moocore
import numpy as np
from scipy.optimize import linprog, minimize

from paretod_engine.arrays import Floats

Rng = np.random.Generator
_FUNCTIONS = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos}


@dataclass(frozen=True)
class Range:
    """`idle` has the bounds, "lower" or "upper", whose widening leaves the front as it is."""

    lower: float
    upper: float
    step: float = 0.0
    idle: tuple[str, ...] = ()


@dataclass(frozen=True)
class Model:
    """Objectives are minimised. `{big}` in a formula is a constant that is large enough at 100.

    `candidates` gives designs, among them the whole front, densely.
    """

    ranges: Sequence[Range]
    objectives: Sequence[str]
    constraints: Sequence[tuple[str, str, str]]
    candidates: Callable[[], Floats] = field(repr=False)

    def values(self, formulas: Sequence[str], designs: Floats) -> Floats:
        names = {f"x{j}": column for j, column in enumerate(designs.T)}
        texts = [formula.format(*names, big=100) for formula in formulas]
        columns = [eval(text, _FUNCTIONS | names) + 0 * designs[:, 0] for text in texts]
        return np.reshape(columns, (len(formulas), len(designs))).T

    def misses(self, designs: Floats) -> Floats:
        """By how much each design misses its worst constraint, or its worst bound."""
        worst = np.zeros(len(designs))
        for left, operator, right in self.constraints:
            excess = np.subtract(*self.values([left, right], designs).T)
            worst = np.maximum(worst, {"<=": excess, ">=": -excess, "==": abs(excess)}[operator])
        for values, it in zip(designs.T, self.ranges, strict=True):
            worst = np.maximum(worst, (it.lower - values) * ("lower" not in it.idle))
            worst = np.maximum(worst, (values - it.upper) * ("upper" not in it.idle))
        return worst

    @cached_property
    def front(self) -> Floats:
        designs = self.candidates()
        points = self.values(self.objectives, designs[self.misses(designs) < 1e-7]).round(11)
        front: Floats = points[moocore.is_nondominated(points)]
        return front


def _draw(rng: Rng, low: float, high: float, size: int | tuple[int, int]) -> Floats:
    return rng.uniform(low, high, size).round(2)


def _dot(factors: Floats, first: int = 0) -> str:
    return " + ".join(f"{factor} * {{{j}}}" for j, factor in enumerate(factors.tolist(), first))


def _grid(*axes: Floats) -> Floats:
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes))


def _linear_front(costs: Floats, **program: object) -> Floats:
    """Every corner of a linear program's front, by bisecting the weights, and the edges between."""

    def between(a: Floats, b: Floats) -> list[Floats]:
        weights = np.abs(costs @ (a - b))[::-1]
        if weights.min() < 1e-9:
            return [np.array([a, b])]
        middle = linprog(weights / weights.sum() @ costs, **program).x
        if weights @ costs @ (a - middle) > 1e-8 * weights.sum():
            return between(a, middle) + between(middle, b)
        return [np.linspace(a, b, 400)]

    ends = [linprog(weights @ costs, **program).x for weights in np.eye(2) + 1e-5]
    return np.empty((0, costs.shape[1])) if ends[0] is None else np.vstack(between(*ends))


def _opposed_costs(rng: Rng, count: int) -> Floats:
    rising = np.sort(_draw(rng, 1, 3, (2, count))) + np.arange(count)
    return np.array([rising[0], rising[1, ::-1]]).round(2)


def blend(rng: Rng) -> Model:
    """Linear: a total to meet, two needs, and a shortfall at a penalty."""
    count = int(rng.integers(3, 7))
    costs, content, total = _opposed_costs(rng, count), _draw(rng, 0.5, 2, (2, count)), 10.0
    needs = (0.95 * total * content.mean(axis=1)).round(2)
    program = {"A_ub": -content, "b_ub": -needs, "A_eq": np.ones((1, count)), "b_eq": [total]}
    return Model(
        [Range(0, 10, idle=("upper",))] * (count + 1),
        [f"{_dot(row)} + {{big}} * {{{count}}}" for row in costs],
        [(_dot(np.ones(count + 1)), "==", str(total))]
        + [(_dot(row), ">=", str(need)) for row, need in zip(content, needs, strict=True)],
        lambda: np.pad(_linear_front(costs, **program), ((0, 0), (0, 1))),
    )


def plants(rng: Rng) -> Model:
    """Mixed integer and linear: each plant that runs has a fixed charge, by a big M."""
    costs, fixed, demand = _opposed_costs(rng, 3), _draw(rng, 1, 6, 3), 10.0

    def candidates() -> Floats:
        parts = []
        for running in list(itertools.product((0, 1), repeat=3))[1:]:
            bounds = [(0, demand * on) for on in running]
            made = _linear_front(costs, A_ub=-np.ones((1, 3)), b_ub=[-demand], bounds=bounds)
            parts.append(np.hstack([made, np.tile(running, (len(made), 1))]))
        return np.vstack(parts)

    return Model(
        [Range(0, 20, idle=("upper",))] * 3 + [Range(0, 1, 1)] * 3,
        [f"{_dot(costs[0])} + {_dot(fixed, 3)}", _dot(costs[1])],
        [(_dot(np.ones(3)), ">=", str(demand))]
        + [(f"{{{j}}}", "<=", f"{{big}} * {{{j + 3}}}") for j in range(3)],
        candidates,
    )


def steps(rng: Rng) -> Model:
    """Decimal steps, whose best designs meet a limit exactly."""
    gains, room = _opposed_costs(rng, 3), int(rng.integers(3, 13)) / 10
    return Model(
        [Range(0, 1.5, 0.1)] * 3,
        [f"-({_dot(gains[0])})", f"-sqrt(1 + {_dot(gains[1])})"],
        [("{0} + {1} + {2}", "<=", str(room))],
        lambda: _grid(*[np.arange(16) / 10] * 3),
    )


def bars(rng: Rng) -> Model:
    """Mixed integer and not convex: how many bars, and how thick."""
    fitting, power, least = _draw(rng, 0.3, 1, 1)[0], _draw(rng, 1.2, 2, 1)[0], 1.5
    thickness = np.union1d(np.linspace(0.2, 2, 3000), least / np.arange(1, 8))
    return Model(
        [Range(1, 8, 1), Range(0.2, 2)],
        [f"{{0}} * ({{1}} + {fitting})", f"10 / ({{0}} * {{1}} ** {power})"],
        [("{0} * {1}", ">=", str(least))],
        lambda: _grid(np.arange(1.0, 9), thickness),
    )


def bowls(rng: Rng) -> Model:
    """Convex: the distances to two points, under none, one or two linear constraints."""
    count = int(rng.integers(2, 9))
    centres, weights = _draw(rng, 1, 4, (2, count)), _draw(rng, 0.5, 3, (2, count))
    centres[:, 0] = 1, 4
    rows = _draw(rng, 0.2, 2, (2, count))[: int(rng.integers(min(count, 3)))]
    limits = (0.95 * rows @ centres.mean(axis=0)).round(2)
    rules = [
        {"type": kind, "fun": lambda x, row=row, limit=limit: limit - row @ x}
        for kind, row, limit in zip(("ineq", "eq"), rows, limits, strict=False)
    ]

    def solve(share: float) -> Floats:
        pull = np.array([[share], [1 - share]]) * weights
        found: Floats = minimize(
            lambda x: ((pull * (x - centres) ** 2).sum(), 2 * (pull * (x - centres)).sum(axis=0)),
            centres.mean(axis=0),
            jac=True,
            method="SLSQP",
            constraints=rules,
            tol=1e-13,
        ).x
        return found

    def candidates() -> Floats:
        solved = [solve(share) for share in np.linspace(0, 1, 41)]
        return np.vstack([np.linspace(a, b, 20) for a, b in itertools.pairwise(solved)])

    return Model(
        [Range(-10, 15, idle=("lower", "upper"))] * count,
        [
            " + ".join(
                f"{w} * ({{{j}}} - {c}) ** 2" for j, (w, c) in enumerate(zip(*pair, strict=True))
            )
            for pair in zip(weights, centres, strict=True)
        ],
        [(_dot(r), op, str(b)) for op, r, b in zip(("<=", "=="), rows, limits, strict=False)],
        candidates,
    )


def shares(rng: Rng) -> Model:
    """Convex: flows that must balance, with quadratic losses and a penalty for what is missing."""
    linear, square = _opposed_costs(rng, 3), _draw(rng, 0.05, 0.4, (2, 3))

    def candidates() -> Floats:
        pairs = _grid(*[np.linspace(0, 6, 601)] * 2)
        return np.column_stack([pairs, 6 - pairs.sum(axis=1), 0 * pairs[:, 0]])

    return Model(
        [Range(0, 6, idle=("upper",))] * 4,
        [
            f"{_dot(a)} + {{big}} * {{3}} + "
            + " + ".join(f"{q} * {{{j}}} ** 2" for j, q in enumerate(b))
            for a, b in zip(linear, square, strict=True)
        ],
        [("{0} + {1} + {2} + {3}", rng.choice(["==", ">="]), "6")],
        candidates,
    )


def section(rng: Rng) -> Model:
    """Not convex: powers of a width and a height, over as many as twelve decades."""
    least, ratio = 10.0 ** -int(rng.integers(3)), _draw(rng, 1.5, 5, 1)[0]
    sizes = np.geomspace(least, 10, 700)
    return Model(
        [Range(least, 10)] * 2,
        ["{0} * {1}", f"1000 / ({{0}} * {{1}} ** {rng.integers(2, 4)})"],
        [("{1}", "<=", f"{ratio} * {{0}}")],
        lambda: np.vstack([_grid(sizes, sizes), np.column_stack([sizes / ratio, sizes])]),
    )


def tank(rng: Rng) -> Model:
    """Not convex: a volume that must be met exactly."""
    volume, lid = _draw(rng, 2, 9, 1)[0], _draw(rng, 0.5, 2, 1)[0]

    def candidates() -> Floats:
        sides = _grid(*[np.linspace(0.5, 4, 701)] * 2)
        return np.column_stack([sides, volume / sides.prod(axis=1)])

    return Model(
        [Range(0.5, 4), Range(0.5, 4), Range(0.1, 40, idle=("upper",))],
        [f"{lid} * {{0}} * {{1}} + 2 * {{2}} * ({{0}} + {{1}})", "{0} + 2 * {1}"],
        [("{0} * {1} * {2}", "==", str(volume))],
        candidates,
    )


def waves(rng: Rng) -> Model:
    """Not convex: the outside of a wavy curve, which can break the front into pieces."""
    height, pace = _draw(rng, 0.02, 0.12, 1)[0], int(rng.integers(4, 16))
    across = np.linspace(0, 1, 4000)
    edge = 1.2 - across**2 + height * np.sin(pace * across)
    return Model(
        [Range(0, 1), Range(0, 3, idle=("upper",)), Range(-2, 3, idle=("lower", "upper"))],
        ["{0} + ({2} - 0.7) ** 2", "{1} + ({2} - 0.7) ** 2"],
        [("{1} + {0} ** 2", ">=", f"1.2 + {height} * sin({pace} * {{0}})")],
        lambda: np.column_stack([across, edge, np.full(len(edge), 0.7)]),
    )


FAMILIES = (blend, plants, steps, bars, bowls, shares, section, tank, waves)
