"""Proofs through gRPC, with default settings, beside one unproved pymoo run of ZDT1."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.peers import Job, run_pymoo
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1
from paretod.arrays import solution_arrays

EPSILONS = {
    "fon": 0.003,
    "pol": 0.01,
    "kur": 0.05,
    "zdt1": 0.001,
    "zdt2": 0.001,
    "dtlz2": 0.02,
    "constr": 0.01,
    "tnk": 0.01,
    "zdt3": 0.001,
}
PEER_JOB = Job("zdt1", 100, 300)
BEAM = Path(__file__).parents[1] / "examples" / "welded_beam.yaml"


def _cases(stub: v1.OptimizerServiceStub) -> Iterator[tuple[str, v1.Problem, list[float]]]:
    for name, epsilon in EPSILONS.items():
        yield name.upper(), v1.Problem(builtin=name), [epsilon]
    spec = stub.ParseRunFile(v1.ParseRunFileRequest(text=BEAM.read_text())).spec
    front = last_snapshot(stub, problem=spec.problem, nsga2=spec.nsga2, seed=1).front
    yield "welded beam", spec.problem, (np.ptp(solution_arrays(front)[1], axis=0) / 100).tolist()


def _rows(stub: v1.OptimizerServiceStub) -> Iterator[list[str]]:
    def prove(seed: int) -> v1.Snapshot:
        settings = {"problem": problem, "branch_and_bound": {"epsilon": epsilon}, "seed": seed}
        return last_snapshot(stub, **settings, limits={"max_seconds": 20})

    run_pymoo(Job("zdt1", 8, 1), 0)
    for name, problem, epsilon in _cases(stub):  # noqa: B007  `prove` reads them.
        prove(0)
        timed = alternate({"ours": prove, "pymoo": lambda seed: run_pymoo(PEER_JOB, seed)}, 5)
        ours = timed["ours"]
        worst = np.max([last.guarantee.epsilon for last in ours.results], axis=0)[: len(epsilon)]
        yield [
            name,
            *(", ".join(f"{value:.3g}" for value in values) for values in (epsilon, worst)),
            f"{statistics.median(last.boxes for last in ours.results):,}",
            f"{statistics.median(last.total_solutions for last in ours.results):,}",
            duration(ours.median),
            f"{1 / ours.times_faster_than(timed['pymoo']):.2f}",
        ]


def main() -> None:
    with fresh_server() as server:
        header = [
            "problem",
            "epsilon",
            "proved, worst seed",
            "boxes",
            "designs",
            "time",
            "pymoo = 1",
        ]
        print_table(header, _rows(server.stub))


if __name__ == "__main__":
    main()
