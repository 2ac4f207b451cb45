"""Define, run and select. Start `paretod serve` first; an argument gives another address."""

import sys

import paretod

problem = {
    "variables": [{"name": "r", "lower": 2, "upper": 8}, {"name": "h", "lower": 5, "upper": 20}],
    "objectives": [
        {"name": "metal", "formula": "2 * pi * r * (r + h)"},
        {"name": "volume", "formula": "pi * r^2 * h", "maximize": True},
    ],
}
with paretod.Client(*sys.argv[1:]) as client:
    result = client.optimize({"problem": problem, "seed": 1})
    pick = client.select(result, weights=[0.7, 0.3])
print(len(result.front), "designs; the pick has r, h =", pick.solution.variables)
