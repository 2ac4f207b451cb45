"""The three examples of Rahmo and Studniarski (2017)."""

import bisect
import statistics
from typing import Any

import numpy as np

from benchmarks.papers.expected import END_GAPS, GRIDS, NSGA2_MEANS
from benchmarks.papers.report import (
    COLOURS,
    Report,
    dots,
    front_axes,
    legend_below,
    listed,
    new_figure,
)
from benchmarks.papers.true_fronts import pieces, true_front
from paretod import Client, RunResult
from paretod_engine import indicators

_SEEDS = range(1, 21)
_POPULATION = 200


def run(client: Client, report: Report) -> None:
    results = {name: client.optimize(_spec(name)) for name in GRIDS}
    _results(client, report, results)
    _spread(report, results)
    _settling(client, report)
    _derived(client, report)

    figure = new_figure(9, 3.2)
    for place, (name, result) in enumerate(results.items(), 1):
        title = f"{name.upper()}: {len(result.front)} designs"
        axes = front_axes(figure, (1, 3, place), name, title)
        dots(axes, result.front.objectives, COLOURS[0], "Algorithm 1", size=3.6)
    legend_below(figure)
    report.save("papers-grids", figure)


def _spec(name: str, seed: int = 1, **changes: Any) -> dict[str, Any]:
    settings = GRIDS[name].settings | changes
    return {"problem": {"builtin": name}, "epsilon_ga": settings, "seed": seed}


def _designs(result: RunResult) -> set[tuple[float, ...]]:
    return set(map(tuple, result.front.variables.tolist()))


def _results(client: Client, report: Report, results: dict[str, RunResult]) -> None:
    rows, costs = [], []
    for name, result in results.items():
        printed, epsilon = GRIDS[name], np.array(GRIDS[name].settings["epsilon"])
        used = indicators.additive_epsilon(
            result.front.objectives / epsilon, true_front(name) / epsilon
        )
        counts = printed.generations, result.snapshot.generation, printed.designs, len(result.front)
        rows.append([name.upper(), *counts, listed(epsilon), listed(used * epsilon, ".2g")])

        others = [client.optimize(_spec(name, search=f"SEARCH_{s}")) for s in ("GENETIC", "SWEEP")]
        same = all(_designs(other) == _designs(result) for other in others)
        evaluations = [f"{each.snapshot.evaluations:,}" for each in (result, *others)]
        costs.append([name.upper(), *evaluations, "yes" if same else "no"])
    header = ["generations, printed", "measured", "designs, printed", "measured"]
    report.table("grids", ["problem", *header, "epsilon promised", "measured"], rows)
    report.table("searches", ["problem", "random", "genetic", "sweep", "same designs"], costs)


def _spread(report: Report, results: dict[str, RunResult]) -> None:
    rows = []
    for name, result in results.items():
        parts = pieces(result.front.objectives, true_front(name))
        gaps = listed(map(indicators.mean_gap, parts), ".10f")
        deltas = listed(map(indicators.delta, parts, END_GAPS[name]), ".10f")
        printed = GRIDS[name]
        nsga2 = f"{NSGA2_MEANS[name][1]:.6f}"
        rows.append([name.upper(), printed.mean, gaps, printed.variance, deltas, nsga2])
    header = ['printed "mean"', "mean gap", 'printed "variance"', "Delta", "NSGA-II's Delta"]
    report.table("spread", ["problem", *header], rows)


def _settling(client: Client, report: Report) -> None:
    rows = []
    for name, printed in GRIDS.items():
        whole = _designs(client.optimize(_spec(name, search="SEARCH_SWEEP")))
        random, genetic = (
            [_settled_at(client, _spec(name, seed, search=search), whole) for seed in _SEEDS]
            for search in ("SEARCH_RANDOM", "SEARCH_GENETIC")
        )
        first, last = printed.settled
        inside = f"{sum(first <= each <= last for each in random)} of {len(random)}"
        medians = [f"{statistics.median(found):.0f}" for found in (random, genetic)]
        ranges = f"{first} to {last}", f"{min(random)} to {max(random)}"
        rows.append([name.upper(), *ranges, inside, *medians])
    header = ["printed", "measured", "runs in the printed range", "median", "median, genetic"]
    report.table("settling", ["problem", *header], rows)


def _settled_at(client: Client, spec: dict[str, Any], whole: set[tuple[float, ...]]) -> int:
    """The first generation with the whole front. A seed repeats its course, so bisection works."""

    def complete(generation: int) -> bool:
        limits = {"max_evaluations": (generation + 1) * _POPULATION}
        return _designs(client.optimize(spec | {"limits": limits})) == whole

    most, high = client.plan(spec).generations, 64
    while high <= most and not complete(high):
        high *= 2
    return bisect.bisect_left(range(min(high, most + 1)), True, key=complete)


def _derived(client: Client, report: Report) -> None:
    rows = []
    for name in GRIDS:
        printed, fewest, derived = (
            client.plan(_spec(name, **left_out))
            for left_out in ({}, {"divisions": []}, {"divisions": [], "lipschitz": []})
        )
        constants = listed(printed.lipschitz), listed(derived.lipschitz, ".4g")
        points = [f"{plan.grid_points:,.0f}" for plan in (printed, fewest, derived)]
        rows.append([name.upper(), *constants, *points])
    header = [
        "K, printed",
        "K, derived",
        "points, printed",
        "fewest by eq. 32",
        "from epsilon alone",
    ]
    report.table("derived", ["problem", *header], rows)
