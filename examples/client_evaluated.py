"""Optimise a Python function. Start `paretod serve` first; an argument gives another address.

The server proposes designs and keeps every result on disk. The function runs here.
"""

import sys

import numpy as np

import paretod

TIMES = np.linspace(0, 1, 200)
TARGET = np.sin(np.pi * TIMES)


def evaluate(coefficients: np.ndarray) -> list[float]:
    """How well a cubic fits a curve, how much it bends, and by how much it overshoots."""
    curve = np.polynomial.Polynomial([0, *coefficients])
    error = np.sqrt(np.mean((curve(TIMES) - TARGET) ** 2))
    bending = np.mean(curve.deriv(2)(TIMES) ** 2)
    return [error, bending, curve(TIMES).max() - 1]


spec = paretod.RunSpec(
    problem=paretod.Problem(
        variables=[paretod.Variable(name="c", lower=-5, upper=5, count=3)],
        objectives=[paretod.Objective(name="error"), paretod.Objective(name="bending")],
        constraints=[paretod.Constraint(name="stays_below_one")],
    ),
    nsga2=paretod.Nsga2(population_size=30, generations=20),
    seed=1,
)
with paretod.Client(*sys.argv[1:]) as client:
    result = client.optimize(spec, evaluate=evaluate, workers=4)
    pick = client.select(result, weights=[0.8, 0.2])
print(len(result.front), "designs; the pick has error, bending =", pick.solution.objectives)
