"""The quality of fronts for the same evaluations, each library with its own default operators."""

import statistics
from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.server_process import fresh_server
from benchmarks.timing import last_snapshot, print_table
from paretod import v1
from paretod.arrays import solution_arrays

POPULATION, GENERATIONS = 100, 250
SEEDS = range(1, 8)

# Our name for a problem, pymoo's, and its objectives where they can be chosen.
PROBLEMS = (
    *((name, name, None) for name in ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6", "srn", "tnk")),
    ("kur", "kursawe", None),
    ("dtlz1", "dtlz1", 3),
    ("dtlz2", "dtlz2", 3),
    ("dtlz2", "dtlz2", 5),
)


def _pymoo_fronts(name: str, objectives: int | None, variables: int) -> list[np.ndarray]:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = get_problem(name, **{"n_obj": objectives, "n_var": variables} if objectives else {})
    budget = ("n_gen", GENERATIONS + 1)
    return [minimize(problem, NSGA2(POPULATION), budget, seed=seed).F for seed in SEEDS]


def _shares(ours: list[np.ndarray], theirs: list[np.ndarray]) -> list[list[float]]:
    """Each front's hypervolume, as a share of that of all the fronts together."""
    best = moocore.filter_dominated(np.concatenate(ours + theirs))
    low, extent = best.min(axis=0), np.ptp(best, axis=0)

    def volume(front: np.ndarray) -> float:
        return moocore.hypervolume((front - low) / extent, ref=1.1)

    whole = volume(best)
    return [[volume(front) / whole for front in fronts] for fronts in (ours, theirs)]


def _rows(stub: v1.OptimizerServiceStub) -> Iterator[list[str]]:
    settings = {"population_size": POPULATION, "generations": GENERATIONS}
    for name, peer_name, objectives in PROBLEMS:
        problem = {"builtin": name, "objective_count": objectives}
        fronts = [last_snapshot(stub, problem=problem, nsga2=settings, seed=s).front for s in SEEDS]
        ours, theirs = _shares(
            [solution_arrays(front)[1] for front in fronts],
            _pymoo_fronts(peer_name, objectives, len(fronts[0].variable_names)),
        )
        wins = sum(a > b for a in ours for b in theirs)
        yield [
            name.upper() + (f", {objectives} objectives" if objectives else ""),
            *(f"{statistics.median(shares):.2%}" for shares in (ours, theirs)),
            f"{wins} of {len(ours) * len(theirs)}",
        ]


def main() -> None:
    with fresh_server() as server:
        print_table(["problem", "paretod", "pymoo", "pairs of runs won"], _rows(server.stub))


if __name__ == "__main__":
    main()
