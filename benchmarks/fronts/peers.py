"""The peers' algorithms, each with the settings of its own documentation, and a disk cache."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import genoxide
import moocore
import numpy as np

from benchmarks.fronts.cases import POPULATION, Case


class Peer(NamedTuple):
    """`run` takes a case and a seed, and gives the variables of the last population."""

    name: str
    run: Callable[[Case, int], np.ndarray]
    slow: bool = False

    def front(self, case: Case, seed: int, folder: Path) -> np.ndarray:
        """The feasible, non-dominated objectives of one run, which is only ever made once."""
        path = folder / f"{case.name} {self.name} {seed}.npy".replace("/", "")
        if not path.exists():
            objectives, constraints = case.evaluate(self.run(case, seed))
            feasible = objectives[(constraints <= 0).all(axis=1)]
            folder.mkdir(parents=True, exist_ok=True)
            np.save(path, moocore.filter_dominated(feasible) if len(feasible) else feasible)
        return np.load(path)


@cache
def _directions(objectives: int) -> np.ndarray:
    """As many as our population has designs, which a simplex lattice cannot give."""
    from pymoo.util.ref_dirs import get_reference_directions

    if objectives == 2:
        return genoxide.das_dennis(2, POPULATION - 1)
    return get_reference_directions("energy", objectives, POPULATION, seed=1)


def _genoxide(algorithm: str, case: Case, seed: int) -> np.ndarray:
    directions = _directions(case.objectives)
    sbx, sized = genoxide.SimulatedBinaryCrossover, {"population_size": POPULATION}
    decomposition = genoxide.Pbi() if case.objectives > 2 else genoxide.Tchebycheff()
    kind, crossover, settings = {
        "NSGA-II": (genoxide.Nsga2, sbx(15), sized),
        "SPEA2": (genoxide.Spea2, sbx(15), sized),
        "SMS-EMOA": (genoxide.SmsEmoa, sbx(15), sized),
        "NSGA-III": (genoxide.Nsga3, sbx(30), {"reference_directions": directions}),
        "MOEA/D": (
            genoxide.Moead,
            sbx(20),
            {"weights": directions, "decomposition": decomposition},
        ),
        "MOEA/D-DE": (
            genoxide.Moead,
            genoxide.DifferentialEvolutionCrossover(),
            {"weights": directions},
        ),
    }[algorithm]
    search = kind(
        case.genoxide.genome if case.genoxide else genoxide.Real(list(map(tuple, case.bounds))),
        objectives=["minimize"] * case.objectives,
        crossover=crossover,
        mutation=genoxide.PolynomialMutation(20, rate=1 / len(case.bounds)),
        seed=seed,
        **settings,
    )
    fitness = case.genoxide or (lambda designs: case.evaluate(designs)[0])
    result = search.run(fitness, evaluations=case.evaluations, batch=not case.genoxide)
    return np.asarray(result.front_genomes)


def _pygmo_moead(case: Case, seed: int) -> np.ndarray:
    import pygmo

    kind, *arguments = case.pygmo
    population = pygmo.population(getattr(pygmo, kind)(*arguments), POPULATION, seed=seed)
    weights = "grid" if case.objectives == 2 else "low discrepancy"
    search = pygmo.moead(case.evaluations // POPULATION - 1, weights, seed=seed)
    return pygmo.algorithm(search).evolve(population).get_x()


def _pymoo(algorithm: str, case: Case, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.ctaea import CTAEA
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.algorithms.moo.rvea import RVEA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, designs: np.ndarray, out: dict[str, Any], **_: Any) -> None:
            out["F"], constraints = case.evaluate(designs)
            if case.constraints:
                out["G"] = constraints

    lower, upper = case.bounds.T
    problem = Wrapped(len(lower), case.objectives, case.constraints, xl=lower, xu=upper)
    kind = {"RVEA": RVEA, "C-TAEA": CTAEA, "NSGA-III": NSGA3}[algorithm]
    budget = ("n_gen", case.evaluations // POPULATION)
    return minimize(problem, kind(_directions(case.objectives)), budget, seed=seed).pop.get("X")


def peers_for(case: Case) -> list[Peer]:
    """pymoo runs only the algorithms that the compiled libraries lack for this case."""
    width = case.objectives
    compiled = {
        "NSGA-II": width <= 6,
        "SPEA2": width <= 6,
        "SMS-EMOA": width <= 3,
        "NSGA-III": 3 <= width <= 6,
        "MOEA/D": width <= 6,
        "MOEA/D-DE": width <= 6,
    }
    slow = {
        "RVEA": width > 3,
        "NSGA-III": width > 6,
        "C-TAEA": case.name.startswith(("MW", "C1", "DAS")),
    }
    return [
        *(Peer(f"genoxide {n}", partial(_genoxide, n)) for n, fits in compiled.items() if fits),
        *([Peer("pygmo MOEA/D-DE", _pygmo_moead)] if case.pygmo else []),
        *(Peer(f"pymoo {n}", partial(_pymoo, n), slow=True) for n, fits in slow.items() if fits),
    ]
