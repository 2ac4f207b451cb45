"""Epsilon-constraint loops as a SciPy user would write them. Objectives are minimised."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import moocore
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from paretod_engine.arrays import Floats

Function = Callable[[Floats], Any]


class Model(NamedTuple):
    """`loop` gives a front of so many points by SciPy. `exact` is for when that will not do."""

    name: str
    problem: dict[str, Any]
    loop: Callable[[int], Floats]
    exact: Callable[[], Floats] | None = None

    def true_front(self) -> Floats:
        return nondominated(self.exact() if self.exact else self.loop(300))


def problem(
    variables: Sequence[dict[str, Any]],
    objectives: Sequence[str],
    constraints: Sequence[str | tuple[str, str]] = (),
    definitions: Sequence[tuple[str, ...]] = (),
    **data: Any,
) -> dict[str, Any]:
    """A `for_each` may follow a constraint's formula, or a definition's name and formula."""
    rules = [(rule,) if isinstance(rule, str) else rule for rule in constraints]
    keys = ("name", "formula", "for_each")
    return {
        "data": [
            {"name": name, "values": np.ravel(values).tolist(), "shape": np.shape(values)}
            for name, values in data.items()
        ],
        "variables": list(variables),
        "definitions": [dict(zip(keys, row, strict=False)) for row in definitions],
        "objectives": [{"formula": formula} for formula in objectives],
        "constraints": [dict(zip(keys[1:], rule, strict=False)) for rule in rules],
    }


def nondominated(points: Floats) -> Floats:
    """Without the points that lead only by a solver's tolerance."""
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-300)
    return points[moocore.is_nondominated(scaled + 1e-6 * scaled.sum(axis=1, keepdims=True))]


def linear_loop(
    costs: Floats, rules: Sequence[LinearConstraint], bounds: Bounds, integers: Any, count: int
) -> Floats:
    """Minimises the first objective under `count` bounds on the second."""

    def best(objective: int, most: float = np.inf) -> Floats:
        bounded = LinearConstraint(costs[1 - objective], ub=most)
        found = milp(
            costs[objective], constraints=[*rules, bounded], bounds=bounds, integrality=integers
        )
        return costs @ found.x

    ends = [best(1 - objective, best(objective)[objective] + 1e-7) for objective in (0, 1)]
    levels = np.linspace(ends[0][1], ends[1][1], count)[1:-1]
    return np.array([*ends, *(best(0, level) for level in levels)])


def smooth_loop(
    objectives: Function,
    start: Floats,
    bounds: Bounds,
    count: int,
    *,
    equal: Function | None = None,
    positive: Function | None = None,
    slopes: Function | None = None,
) -> Floats:
    """The same by SLSQP, each point from the last. Without `slopes` it takes finite differences.

    The constraints are `equal` == 0 and `positive` >= 0. Points that miss them are left out.
    """
    rules = [{"type": kind, "fun": f} for kind, f in (("eq", equal), ("ineq", positive)) if f]
    scale = np.abs(objectives(start))

    def best(objective: int, design: Floats, most: float | None = None) -> Floats:
        bounded = {
            "type": "ineq",
            "fun": lambda x: (most - objectives(x)[1]) / scale[1],
            "jac": slopes and (lambda x: -slopes(x)[1] / scale[1]),
        }
        found: Floats = minimize(
            lambda x: objectives(x)[objective] / scale[objective],
            design,
            jac=slopes and (lambda x: slopes(x)[objective] / scale[objective]),
            method="SLSQP",
            bounds=bounds,
            constraints=rules if most is None else [*rules, bounded],
            options={"ftol": 1e-10, "maxiter": 300},
        ).x
        return found

    designs = [best(1, start), best(0, start)]
    for level in np.linspace(objectives(designs[1])[1], objectives(designs[0])[1], count)[1:]:
        designs.append(best(0, designs[-1], level))
    feasible = [
        objectives(x)
        for x in designs
        if (not equal or np.abs(equal(x)).max() < 1e-6)
        and (not positive or positive(x).min() > -1e-6)
    ]
    return np.reshape(feasible, (-1, 2))
