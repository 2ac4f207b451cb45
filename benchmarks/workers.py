"""How busy 16 workers are kept when evaluation times vary, with and without generations.

Each worker asks for one design, sleeps for a log-normal time and tells the result, over gRPC. Busy
is the time slept, over the workers times the time from the first Ask to the last Tell.
"""

import statistics
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from benchmarks.server_process import fresh_server
from benchmarks.timing import print_table
from paretod import v1
from paretod_engine.indicators import hypervolume
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin

WORKERS = 16
SETTINGS = {"population_size": 40, "generations": 39}
SIGMA = 0.75
# The median evaluation, in seconds, and the seeds. Quick ones show what an Ask and a Tell cost.
SERIES = ((0.5, (1,)), (0.1, (1, 2, 3)))


def _run(
    stub: v1.OptimizerServiceStub, median: float, seed: int, asynchronous: bool
) -> tuple[float, float]:
    """The busy share and the hypervolume, on ZDT1 in ten variables."""
    formulas = Problem(builtin("zdt1", variable_count=10))
    formulas.evaluate(np.zeros((1, 10)))
    variables = [{"name": "x", "count": 10, "lower": 0, "upper": 1}]
    problem = {"variables": variables, "objectives": [{}, {}], "client_evaluated": True}
    spec = {"problem": problem, "nsga2": SETTINGS | {"asynchronous": asynchronous}, "seed": seed}
    run_id = stub.CreateRun(v1.CreateRunRequest(spec=spec)).run_id

    def work(worker: int) -> tuple[float, float]:
        rng, busy, last_tell = np.random.default_rng([seed, worker]), 0.0, 0.0
        while (reply := stub.Ask(v1.AskRequest(run_id=run_id))).state == v1.RUN_STATE_RUNNING:
            for candidate in reply.candidates:
                time.sleep(seconds := median * rng.lognormal(0, SIGMA))
                values = formulas.evaluate(np.array([candidate.variables[:]])).objectives[0]
                result = v1.Result(id=candidate.id, objectives=values.tolist())
                stub.Tell(v1.TellRequest(run_id=run_id, results=[result]))
                busy, last_tell = busy + seconds, time.perf_counter()
        return busy, last_tell

    started = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as threads:
        busy, last_tells = zip(*threads.map(work, range(WORKERS)), strict=True)
    solutions = stub.GetFront(v1.GetFrontRequest(run_id=run_id)).front.solutions
    volume = hypervolume(np.array([s.objectives[:] for s in solutions]), np.full(2, 1.1))
    return sum(busy) / WORKERS / (max(last_tells) - started), volume


def _row(
    stub: v1.OptimizerServiceStub, median: float, seeds: Sequence[int], name: str
) -> list[str]:
    runs = (_run(stub, median, seed, name == "asynchronous") for seed in seeds)
    busy, volumes = zip(*runs, strict=True)
    shares = f"{statistics.median(busy):.1%}", f"{min(busy):.1%}"
    return [
        f"{median} s",
        name,
        *shares,
        f"{statistics.median(volumes):.3f}",
        f"{min(volumes):.3f}",
    ]


def main(series: Sequence[tuple[float, Sequence[int]]] = SERIES) -> None:
    header = ["median evaluation", "nsga2", "busy", "worst seed", "hypervolume", "worst seed"]
    with fresh_server() as server:
        names = ("asynchronous", "generational")
        print_table(header, (_row(server.stub, *each, name) for each in series for name in names))


if __name__ == "__main__":
    main()
