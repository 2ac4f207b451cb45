"""NSGA-II through gRPC, and in the engine alone, beside pymoo, pygmo and genoxide."""

import statistics
from collections.abc import Iterator
from functools import partial

import moocore
import numpy as np

from benchmarks.peers import CROSSOVER_INDEX, Job, run_genoxide, run_pygmo, run_pymoo
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1
from paretod.arrays import solution_arrays
from paretod_engine.nsga2 import Nsga2, Nsga2Settings
from paretod_engine.problem import Problem
from paretod_engine.problem.builtins import builtin
from paretod_engine.search import UNLIMITED

# Each job, with its rounds for the fast contenders and for pymoo and pygmo.
JOBS = (
    (Job("zdt1", 100, 300), 21, 5),
    (Job("zdt2", 100, 300), 21, 3),
    (Job("zdt1", 1000, 100), 11, 1),
    (Job("dtlz2", 200, 500), 11, 3),
    (Job("dtlz2", 10_000, 10), 5, 1),
)


def _settings(job: Job, **more: bool) -> dict[str, int]:
    sizes = {"population_size": job.population, "generations": job.generations}
    return sizes | {"crossover_index": CROSSOVER_INDEX} | more


def through_grpc(
    stub: v1.OptimizerServiceStub, problem: v1.Problem, job: Job, seed: int, **more: bool
) -> np.ndarray:
    last = last_snapshot(stub, problem=problem, nsga2=_settings(job, **more), seed=seed)
    return solution_arrays(last.front)[1]


def engine_alone(job: Job, seed: int) -> np.ndarray:
    search = Nsga2(Problem(builtin(job.problem)), Nsga2Settings(**_settings(job)), seed)
    search.advance(UNLIMITED)
    return search.front().objectives


def _rows(stub: v1.OptimizerServiceStub) -> Iterator[list[str]]:
    formulas = {p.name: p for p in stub.ListProblems(v1.ListProblemsRequest()).problems}
    for job, rounds, slow_rounds in JOBS:
        ours = partial(through_grpc, stub, formulas[job.problem], job)
        fast = {
            "paretod": ours,
            "genoxide": partial(run_genoxide, job),
            "paretod, classic": partial(ours, classic_crowding=True),
            "paretod, engine": partial(engine_alone, job),
        }
        alternate(fast, 1)
        for peer in (run_pygmo, run_pymoo):
            peer(Job(job.problem, 8, 1), 0)
        slow = {"pygmo": partial(run_pygmo, job), "pymoo": partial(run_pymoo, job)}
        timed = alternate(fast, rounds) | alternate(slow, slow_rounds)
        for name, found in timed.items():
            volume = statistics.median(moocore.hypervolume(f, ref=1.1) for f in found.results)
            speed = found.times_faster_than(timed["genoxide"])
            label = str(job) if name == "paretod" else ""
            yield [label, name, duration(found.median), f"{speed:.3g}x", f"{volume:.4f}"]


def main() -> None:
    with fresh_server() as server:
        header = ["job", "library", "time", "speed, genoxide = 1", "hypervolume"]
        print_table(header, _rows(server.stub))
        print(f"The server's peak memory was {server.megabytes(peak=True):.0f} MB.\n")


if __name__ == "__main__":
    main()
