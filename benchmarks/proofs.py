"""Proofs through gRPC, with default settings, beside one unproved pymoo run of ZDT1.

`python -m benchmarks.proofs [tuned] [structured] [held-out] [--seeds N]` runs some of the tables.
"""

import argparse
import statistics
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers import Job, run_pymoo
from benchmarks.proof_models import developed_on, held_out
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1
from paretod.arrays import solution_arrays
from paretod.common.mapping import to_message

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
SECONDS = 5
TABLES = ("tuned", "structured", "held-out")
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


def _default_rows(
    stub: v1.OptimizerServiceStub, problems: dict[str, Any], seeds: int
) -> Iterator[list[str]]:
    """`branch_and_bound: {}`, stopped after SECONDS. Each row is of its slowest seed."""
    for name, stated in problems.items():
        problem, runs = to_message(v1.Problem, stated), []
        for seed in range(1, seeds + 1):
            started, limits = time.perf_counter(), {"max_seconds": SECONDS}
            spec = {"problem": problem, "branch_and_bound": {}, "seed": seed, "limits": limits}
            last = last_snapshot(stub, **spec)
            runs.append((time.perf_counter() - started, last))
        seconds, last = max(runs, key=lambda run: run[0])
        ranges = np.ptp(solution_arrays(last.front)[1], axis=0)
        shares = np.divide(last.guarantee.epsilon or np.inf, ranges)
        counts = (f"{count:,}" for count in (last.boxes, last.total_solutions))
        yield [name, last.stop_reason, f"{shares.max():.1%}", *counts, duration(seconds)]


def main(tables: Sequence[str] = TABLES, seeds: int = 3) -> None:
    with fresh_server() as server:
        if "tuned" in tables:
            header = ["problem", "epsilon", "proved, worst seed", "boxes", "designs", "time"]
            print_table([*header, "pymoo = 1"], _rows(server.stub))
        header = ["problem", "ended", "proved, of the front's range", "boxes", "designs", "time"]
        for table, problems in (("structured", developed_on), ("held-out", held_out)):
            if table in tables:
                print_table(header, _default_rows(server.stub, problems(), seeds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Times proofs.")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--seeds", type=int, default=3, help="for the last two tables")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(TABLES):
        parser.error(f"no table is called {', '.join(unknown)}")
    main(arguments.tables or TABLES, arguments.seeds)
