"""Models with as many sparse, nonlinear equalities as wanted, and twice as many variables."""

from typing import Any

import numpy as np

from benchmarks.constrained.loops import problem

Stated = dict[str, Any]


def _vector(name: str, count: int, lower: float, upper: float) -> dict[str, Any]:
    return {"name": name, "count": count, "lower": lower, "upper": upper}


def reactor(steps: int) -> Stated:
    """Steers a state with a cubic decay towards a moving target: error against effort."""
    before, rate = "if(t > 1, x[t - 1], 0.5)", 10 / steps
    return problem(
        [_vector("x", steps, -3, 3), _vector("u", steps, -2, 2)],
        [
            f"sum(t, 1, {steps}, (x[t] - target[t])^2) / {steps}",
            f"sum(t, 1, {steps}, u[t]^2) / {steps}",
        ],
        [(f"x[t] == {before} + {rate} * (u[t] - x[t]^3)", f"t in 1..{steps}")],
        target=1 + 0.5 * np.sin(np.linspace(0, 9, steps)),
    )


def train(steps: int) -> Stated:
    """Drives over hills with a speed limit: the time of the journey against the energy."""
    before, length = "if(t > 1, v[t - 1], 5)", 20_000 / steps
    push = "force[t] - 0.0004 * v[t]^2 - 9.81 * slope[t]"
    return problem(
        [_vector("v", steps, 5, 45), _vector("force", steps, -0.8, 0.9)],
        [
            f"sum(t, 1, {steps}, {length} / v[t])",
            f"sum(t, 1, {steps}, {length} * (force[t] + 2 * force[t]^2))",
        ],
        [
            (f"v[t]^2 == {before}^2 + {2 * length} * ({push})", f"t in 1..{steps}"),
            ("force[t] * v[t] <= 22", f"t in 1..{steps}"),
        ],
        slope=0.01 * np.sin(np.linspace(0, 20, steps)),
    )


def pipeline(pipes: int) -> Stated:
    """Sizes a chain of pipes that each lose pressure: their cost against the inlet's pressure."""
    flow = np.linspace(1, 0.1, pipes)
    after = f"if(t < {pipes}, p[t + 1], 2e5)"
    return problem(
        [_vector("p", pipes, 2e5, 8e6), _vector("d", pipes, 0.1, 1.2)],
        [f"sum(t, 1, {pipes}, d[t]^1.5) * {1e7 / pipes}", "p[1]"],
        [(f"p[t]^2 - {after}^2 == {1e11 / pipes} * flow[t]^2 / d[t]^5", f"t in 1..{pipes}")],
        flow=flow,
    )


MODELS = {"reactor": reactor, "train": train, "pipeline": pipeline}
