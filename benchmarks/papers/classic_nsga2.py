"""NSGA-II against the means published by Deb, Pratap, Agarwal and Meyarivan (2002)."""

import numpy as np

from benchmarks.papers.expected import NSGA2_MEANS
from benchmarks.papers.report import COLOURS, Report, dots, front_axes, legend_below, new_figure
from benchmarks.papers.true_fronts import pieces, true_front
from paretod import Client
from paretod_engine import indicators
from paretod_engine.arrays import Floats
from paretod_engine.fronts.thinning import thin

_SEEDS = range(1, 11)
_TRUE_POINTS = 500


def run(client: Client, report: Report) -> None:
    figure, rows = new_figure(9, 7.2), []
    for place, (name, published) in enumerate(NSGA2_MEANS.items(), 1):
        classic, pruned = (_fronts(client, name, classic=classic) for classic in (True, False))
        truth = true_front(name)
        sample = truth[thin(truth, _TRUE_POINTS)]
        means = [
            np.mean([(indicators.convergence(f, sample), _delta(f, truth)) for f in fronts], axis=0)
            for fronts in (classic, pruned)
        ]
        convergence, delta = map(_cells, published, *means)
        rows.append([name.upper(), *convergence, *delta])
        axes = front_axes(figure, (3, 3, place), name, name.upper())
        dots(axes, classic[0], COLOURS[0], "NSGA-II with classic_crowding")
    legend_below(figure)
    report.save("papers-nsga2", figure)
    ours = ["classic", "default"]
    header = ["problem", "convergence, printed", *ours, "Delta, printed", *ours]
    report.table("nsga2", header, rows)


def _cells(printed: float, *measured: float) -> list[str]:
    """Bold where we do worse."""
    return [f"**{v:.4f}**" if v > printed else f"{v:.4f}" for v in (printed, *measured)]


def _fronts(client: Client, name: str, *, classic: bool) -> list[Floats]:
    settings = {
        "population_size": 100,
        "generations": 250,
        "crossover_index": 20,
        # 1 / n is the default, but for SCH's one variable, where the default stops at 0.5.
        "mutation_probability": 1 if name == "sch" else None,
        "classic_crowding": classic,
    }
    spec = {"problem": {"builtin": name}, "nsga2": settings}
    return [client.optimize(spec | {"seed": seed}).front.objectives for seed in _SEEDS]


def _delta(front: Floats, truth: Floats) -> float:
    """Measured on each piece of the true front, and averaged by their numbers of designs."""
    pairs = zip(pieces(front, truth), pieces(truth, truth), strict=True)
    spread = [(ours, true) for ours, true in pairs if len(np.unique(ours, axis=0)) > 1]
    deltas = [indicators.delta(ours, indicators.end_gaps(ours, true)) for ours, true in spread]
    return float(np.average(deltas, weights=[len(ours) for ours, _ in spread]))
