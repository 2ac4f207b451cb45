"""The studies of Ferreira, Fonseca and Gaspar-Cunha (2007)."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.papers.expected import METHODS, PICKS, READ_OFF, Vector, guided_spec, pick
from benchmarks.papers.report import (
    COLOURS,
    Report,
    cross,
    dots,
    front_axes,
    legend_below,
    listed,
    new_figure,
)
from benchmarks.papers.true_fronts import true_front
from paretod import Client
from paretod_engine.arrays import Floats
from paretod_engine.selection.equations import stress

_SEEDS = range(1, 6)
_USUAL_DISPERSION = 0.1
_DISPERSIONS = (0.005, 0.2, 0.4, 0.7)
_DISPERSED = {"zdt2": (0.8, 0.2), "dtlz2": (0.5, 0.3, 0.2)}
_THREE_WEIGHTS = ((0.8, 0.2), (0.5, 0.5), (0.2, 0.8))
_COMPARED = {"zdt1": _THREE_WEIGHTS, "zdt2": _THREE_WEIGHTS, "dtlz2": ((0.07, 0.8, 0.13),)}

# From a problem, weights, a method and a dispersion to the final front of each seed.
Fronts = Callable[[str, Vector, str, float], list[Floats]]


def run(client: Client, report: Report) -> None:
    @functools.cache
    def fronts(problem: str, weights: Vector, method: str, dispersion: float) -> list[Floats]:
        specs = (guided_spec(problem, weights, method, dispersion, seed) for seed in _SEEDS)
        return [client.optimize(spec).front.objectives for spec in specs]

    _dispersion(fronts, report)
    _centres(fronts, report)
    _weights(fronts, report)
    _methods(fronts, report)
    _stress_and_gap(client, report)


def _dispersion(fronts: Fronts, report: Report) -> None:
    figure, rows = new_figure(9, 4.9), []
    for row, (problem, weights) in enumerate(_DISPERSED.items()):
        spans = []
        for column, dispersion in enumerate(_DISPERSIONS, 1):
            found = fronts(problem, weights, "wsfm", dispersion)
            spans.append(f"{np.mean([np.ptp(front[:, 0]) for front in found]):.3f}")
            title = f"{problem.upper()}, dispersion {dispersion}"
            axes = front_axes(figure, (2, 4, 4 * row + column), problem, title)
            dots(axes, found[0], COLOURS[0], "guided by WSFM", size=3 if column > 1 else 6)
        rows.append([problem.upper(), listed(weights), *spans])
    legend_below(figure)
    report.save("papers-dispersion", figure)
    report.table("dispersion", ["problem", "weights", *map(str, _DISPERSIONS)], rows)


def _centres(fronts: Fronts, report: Report) -> None:
    def centres(problem: str, weights: Vector, method: str) -> Floats:
        found = fronts(problem, weights, method, _USUAL_DISPERSION)
        return np.array([front.mean(axis=0) for front in found])

    rows = []
    for problem, weights in PICKS:
        for method, name in METHODS.items():
            exact, found = pick(problem, weights, method), centres(problem, weights, method)
            printed = listed(READ_OFF.get((problem, weights, method), ()))
            places = listed(exact, ".3f"), listed(found.mean(axis=0), ".3f")
            miss = np.linalg.norm(found - exact, axis=1).max()
            rows.append([problem.upper(), listed(weights), name, printed, *places, f"{miss:.3f}"])
    header = ["problem", "weights", "method", "printed", "exact", "measured", "worst seed"]
    report.table("centres", header, rows)


def _region(axes: Any, fronts: Fronts, case: tuple[str, Vector, str], colour: str) -> None:
    found = np.concatenate(fronts(*case, _USUAL_DISPERSION))
    dots(axes, found, colour, f"weights {listed(case[1])}", size=6)


def _weights(fronts: Fronts, report: Report) -> None:
    figure = new_figure(5.4, 4)
    axes = front_axes(figure, (1, 1, 1), "zdt1", "ZDT1, guided by WSFM")
    studied = [weights for problem, weights in PICKS if problem == "zdt1"]
    for weights, colour in zip(studied, COLOURS, strict=True):
        _region(axes, fronts, ("zdt1", weights, "wsfm"), colour)
    for weights in studied:
        cross(axes, pick("zdt1", weights, "wsfm"), "exact pick" if weights == studied[0] else None)
    axes.legend()
    report.save("papers-weights", figure)


def _methods(fronts: Fronts, report: Report) -> None:
    figure = new_figure(9, 7.8)
    for row, (problem, studied) in enumerate(_COMPARED.items()):
        for column, (method, name) in enumerate(METHODS.items(), 1):
            axes = front_axes(
                figure, (3, 3, 3 * row + column), problem, f"{problem.upper()}, {name}"
            )
            colours = COLOURS[3:] if problem == "dtlz2" else COLOURS
            for weights, colour in zip(studied, colours, strict=False):
                _region(axes, fronts, (problem, weights, method), colour)
    legend_below(figure)
    report.save("papers-methods", figure)


def _stress_and_gap(client: Client, report: Report) -> None:
    figure = new_figure(9, 3.5)
    axes = figure.add_subplot(1, 2, 1, title="Stress (eq. 4)", ylim=(0, 3), xlim=(0, 1))
    axes.set(xlabel="utility: 0 is the worst on the front, 1 the best", ylabel="stress")
    utility = np.linspace(0, 1, 400)
    for weight, colour in zip((0.8, 0.5, 0.2), COLOURS, strict=False):
        axes.plot(utility, stress(1 - utility, weight), color=colour, label=f"weight {weight}")
    axes.legend()

    axes = front_axes(figure, (1, 2, 2), "zdt3", "A front with gaps: ZDT3, weights 0.8, 0.2")
    rows = []
    for name, minimax, colour in (("eq. 9", False, COLOURS[1]), ("minimax", True, COLOURS[0])):
        wish = {"weights": (0.8, 0.2), "wsfm": {"minimax": minimax}}
        chosen = client.select(true_front("zdt3"), wish)
        dots(axes, np.array([chosen.solution.objectives]), colour, name, size=8)
        warned = "yes" if chosen.warnings else "no"
        rows.append([name, listed(chosen.solution.objectives, ".3f"), warned])
    axes.legend()
    report.save("selection", figure)
    report.table("gap", ["rule", "pick", "warning"], rows)
