"""A Python function as the model: vectorised against pymoo, and workers when it turns slow.

Both sides get the same NumPy function, ZDT1 in 30 variables, for 100 designs and 100 generations.
Ours makes one call a generation, and has every design and result on disk before it goes on.
"""

import multiprocessing
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

import paretod
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, print_table

VARIABLES, POPULATION, GENERATIONS = 30, 100, 100
PROBLEM = {
    "variables": [{"name": "x", "lower": 0, "upper": 1, "count": VARIABLES}],
    "objectives": [{}, {}],
    "client_evaluated": True,
}
PROCESSES, SLOW_SECONDS, LARGE_POPULATION = 8, 0.1, 400

Model = Callable[[np.ndarray], np.ndarray]


def zdt1(designs: np.ndarray, seconds: float = 0) -> np.ndarray:
    if seconds:
        time.sleep(seconds)
    distance = 1 + 9 * designs[:, 1:].mean(axis=1)
    return np.column_stack([designs[:, 0], distance * (1 - np.sqrt(designs[:, 0] / distance))])


def run_pymoo(model: Model, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Wrapped(Problem):
        def _evaluate(self, designs: np.ndarray, out: dict[str, np.ndarray]) -> None:
            out["F"] = model(designs)

    problem = Wrapped(n_var=VARIABLES, n_obj=2, xl=0.0, xu=1.0)
    minimize(problem, NSGA2(POPULATION), ("n_gen", GENERATIONS + 1), seed=seed)


def run_ours(client: paretod.Client, model: Model, seed: int) -> int:
    search = {"population_size": POPULATION, "generations": GENERATIONS}
    spec = {"problem": PROBLEM, "nsga2": search, "seed": seed}
    return client.optimize(spec, evaluate=model, vectorized=True).snapshot.evaluations


def _against_pymoo(client: paretod.Client) -> Iterator[Sequence[object]]:
    for seconds in (0, 0.004):
        model = partial(zdt1, seconds=seconds)
        contenders = {"ours": partial(run_ours, client, model), "pymoo": partial(run_pymoo, model)}
        ours, pymoo = alternate(contenders, rounds=3).values()
        rate = f"{min(ours.results) / ours.median:,.0f}"
        ratio = f"{ours.times_faster_than(pymoo):.2f}"
        yield duration(seconds), duration(ours.median), rate, duration(pymoo.median), ratio


def _work(address: str, run_id: str) -> list[tuple[float, float]]:
    """When each slow evaluation began and ended. Those of the last generation are slow."""
    spans = []

    def model(design: np.ndarray) -> np.ndarray:
        if paretod.evaluation_id() > 19 * LARGE_POPULATION:
            began = time.time()
            time.sleep(SLOW_SECONDS)
            spans.append((began, time.time()))
        return zdt1(design[np.newaxis])

    with paretod.Client(address) as client:
        client.work(run_id, model)
    return spans


def _turning_slow(client: paretod.Client, address: str) -> Sequence[object]:
    search = {"population_size": LARGE_POPULATION, "generations": 19}
    with multiprocessing.get_context("spawn").Pool(PROCESSES) as pool:
        pool.map(time.sleep, [1] * PROCESSES, chunksize=1)  # Until every process has started.
        run_id = client.create_run({"problem": PROBLEM, "nsga2": search, "seed": 1}).run_id
        each = pool.starmap(_work, [(address, run_id)] * PROCESSES, chunksize=1)
    began, ended = np.array([span for spans in each for span in spans]).T
    busy = (ended - began).sum() / (ended.max() - began.min()) / PROCESSES
    return PROCESSES, len(began), f"{busy:.0%}"


def main() -> None:
    with fresh_server() as server, paretod.Client(server.address) as client:
        header = "a call takes", "ours", "evaluations a second", "pymoo", "our speed over pymoo's"
        print_table(header, _against_pymoo(client))
        header = "processes", "evaluations of 100 ms after instant ones", "busy"
        print_table(header, [_turning_slow(client, server.address)])


if __name__ == "__main__":
    main()
