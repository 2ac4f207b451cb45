"""Fronts over permutations for the same evaluations, against pymoo's operators for them."""

import statistics
from collections.abc import Callable, Iterator
from typing import NamedTuple

import moocore
import numpy as np

from benchmarks.timing import print_table
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.space import Variable
from paretod_engine.statement import Objective, Statement

POPULATION, GENERATIONS = 100, 250
SEEDS = range(1, 6)
EDGE_SEEDS = range(1, 4)  # Edge recombination is meant for tours, and a run of it is slow.


class Instance(NamedTuple):
    """`evaluate` takes rows of items, counted from 0, and gives two objectives for each."""

    name: str
    items: int
    evaluate: Callable[[np.ndarray], np.ndarray]


def tour(cities: int) -> Instance:
    """A round trip's length on two independent maps."""
    places = np.random.default_rng(cities).random((2, cities, 2))
    distance = np.linalg.norm(places[:, :, np.newaxis] - places[:, np.newaxis], axis=3)

    def lengths(orders: np.ndarray) -> np.ndarray:
        return distance[:, orders, np.roll(orders, 1, axis=1)].sum(axis=2).T

    return Instance(f"tour, {cities} cities", cities, lengths)


def flow_shop(jobs: int, machines: int) -> Instance:
    """Makespan and total tardiness, with times from 1 to 99 as in Taillard's instances."""
    rng = np.random.default_rng(jobs)
    times = rng.integers(1, 100, (jobs, machines)).astype(np.float64)
    due = times.sum(axis=1) + rng.uniform(0, 50 * jobs, jobs)

    def costs(orders: np.ndarray) -> np.ndarray:
        finish = np.zeros(orders.shape)
        for machine in range(machines):
            work = times[orders, machine]
            done = work.cumsum(axis=1)
            finish = done + np.maximum.accumulate(finish - (done - work), axis=1)
        return np.column_stack([finish[:, -1], np.maximum(finish - due[orders], 0).sum(axis=1)])

    return Instance(f"flow shop, {jobs} jobs on {machines} machines", jobs, costs)


INSTANCES = (tour(25), tour(100), flow_shop(20, 10), flow_shop(50, 5))


def our_front(instance: Instance, seed: int, generations: int = GENERATIONS) -> np.ndarray:
    order = Variable(name="order", count=instance.items, permutation=True)
    problem = Problem(Statement(variables=[order], objectives=[Objective()] * 2, external=True))
    settings = Nsga2Settings(population_size=POPULATION, generations=generations)
    search = Nsga2(problem, settings, seed)
    while not search.stop_reason:
        designs = search.ask()
        values = instance.evaluate(designs.astype(np.int64) - 1)
        search.tell(problem.from_results(designs, values, np.empty((len(designs), 0))))
    return search.front().objectives


def pymoo_front(
    instance: Instance, seed: int, crossover: str, generations: int = GENERATIONS
) -> np.ndarray:
    """As pymoo's manual sets up tours and flow shops: inversions, and no repeated designs."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.operators.crossover.erx import EdgeRecombinationCrossover
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    class Ordering(PymooProblem):
        def _evaluate(self, orders: np.ndarray, out: dict, *_: object, **__: object) -> None:
            out["F"] = instance.evaluate(orders.astype(np.int64))

    search = NSGA2(
        POPULATION,
        sampling=PermutationRandomSampling(),
        crossover={"order": OrderCrossover, "edge": EdgeRecombinationCrossover}[crossover](),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    problem = Ordering(n_var=instance.items, n_obj=2, xl=0, xu=instance.items - 1, vtype=int)
    return minimize(problem, search, ("n_gen", generations + 1), seed=seed).F


def shares(groups: list[list[np.ndarray]]) -> list[list[float]]:
    """Each front's hypervolume, as a share of that of all the fronts together."""
    best = moocore.filter_dominated(np.concatenate([f for fronts in groups for f in fronts]))
    low, extent = best.min(axis=0), np.ptp(best, axis=0)

    def volume(front: np.ndarray) -> float:
        return moocore.hypervolume((front - low) / extent, ref=1.1)

    return [[volume(front) / volume(best) for front in fronts] for fronts in groups]


def _rows() -> Iterator[list[str]]:
    for instance in INSTANCES:
        groups = [[our_front(instance, seed) for seed in SEEDS]]
        groups.append([pymoo_front(instance, seed, "order") for seed in SEEDS])
        if instance.name.startswith("tour"):
            groups.append([pymoo_front(instance, seed, "edge") for seed in EDGE_SEEDS])
        cells = [f"{statistics.median(each):.2f} ({min(each):.2f})" for each in shares(groups)]
        yield [instance.name, *cells, ""][:4]


def main() -> None:
    print("The median share of the hypervolume over the seeds, and in brackets the worst.\n")
    print_table(["problem", "paretod", "pymoo, order", "pymoo, edge recombination"], _rows())


if __name__ == "__main__":
    main()
