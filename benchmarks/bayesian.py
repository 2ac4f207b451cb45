"""The Bayesian search against its peers, with many workers, and with a preference.

Name the parts to run: fronts, parallel and guided do not depend on the machine's load, and timed
does. The peers' results come from `python -m benchmarks.expensive.peers`. For the timed part,
PEER_PYTHON names an interpreter that has the `bench-expensive` extra.
"""

import functools
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.expensive import guided, ours, peers
from benchmarks.expensive.problems import PROBLEMS, TUNED, BlackBox
from benchmarks.server_process import fresh_server
from benchmarks.timing import duration, print_table
from paretod import v1
from paretod_engine.bayesian.algorithm import Bayesian
from paretod_engine.bayesian.settings import BayesianSettings
from paretod_engine.search.warm_start import Known

SEEDS = range(1, 6)
FEW_SEEDS = range(1, 4)
WORKERS, EVALUATION_SECONDS = 8, 2.0


@functools.cache
def _alone(name: str, seed: int) -> peers.Trace:
    return ours.run(PROBLEMS[name], seed)


def fronts() -> None:
    for count in (50, 100):
        rows = []
        for name, box in PROBLEMS.items():
            volumes = [box.hypervolume(_alone(name, seed).values[:count]) for seed in SEEDS]
            rows.append([name, f"{median(volumes):.3f}", f"{min(volumes):.3f}"])
            for peer in peers.PEERS:
                traces = filter(None, (peers.kept(peer, name, seed) for seed in SEEDS))
                theirs = [box.hypervolume(trace.values[:count]) for trace in traces]
                rows[-1].append(f"{median(theirs):.3f} ({len(theirs)})" if theirs else "not run")
        others = [f"{peer} (seeds)" for peer in peers.PEERS]
        print_table([f"{count} evaluations", "paretod", "worst seed", *others], rows)


def parallel() -> None:
    def row(name: str, box: BlackBox) -> list[str]:
        one = [box.hypervolume(_alone(name, seed).values) for seed in FEW_SEEDS]
        many = [box.hypervolume(ours.run(box, seed, WORKERS).values) for seed in FEW_SEEDS]
        figures = (f"{volume:.3f}" for volume in (median(one), median(many), min(many)))
        return [name, *figures, f"{1 - median(many) / median(one):.1%}"]

    header = ["problem", "one worker", f"{WORKERS} workers", "worst seed", "loss"]
    print_table(header, (row(*item) for item in PROBLEMS.items()))


def preferences() -> None:
    def row(name: str, box: BlackBox) -> list[str]:
        truth, settings = guided.true_pick(name), {"preference": guided.preference_for(box)}
        runs = [ours.run(box, seed, evaluations=50, **settings) for seed in FEW_SEEDS]
        misses = [
            np.median([guided.misses(box, trace.values, truth) for trace in traces], axis=0)
            for traces in (runs, [_alone(name, seed) for seed in FEW_SEEDS])
        ]
        return [name, *(f"{miss:.4f}" for miss in np.transpose(misses).ravel())]

    header = ["problem", "nearest, guided 50", "unguided 100", "pick, guided 50", "unguided 100"]
    print_table(header, (row(*item) for item in PROBLEMS.items()))


def _against_gpsampler(name: str) -> list[str]:
    if not (python := os.environ.get("PEER_PYTHON")):
        return [f"{name} against GPSampler", "not measured: set PEER_PYTHON"]
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "benchmarks.expensive.peers", "GPSampler", name, "1"]
        settings = {"PEER_RESULTS": folder, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(command, env=os.environ | settings, check=True, stdout=subprocess.DEVNULL)
        theirs = peers.kept("GPSampler", name, 1, Path(folder)).seconds
    mine = ours.run(PROBLEMS[name], 1).seconds
    return [f"{name}, a whole run", f"{duration(mine)}, {mine / theirs:.1%} of GPSampler's"]


def _suggestions_at_500(name: str) -> list[str]:
    """The first fits every model afresh, as after a restart. Later ones take turns to."""
    box, seconds = PROBLEMS[name], []
    problem = ours.problem_of(box)
    designs = problem.space.from_unit(np.random.default_rng(1).random((500, len(box.bounds))))
    known = Known(designs, box.evaluate(designs))
    search = Bayesian(problem, BayesianSettings(), 1, known=known)
    for _ in range(17):
        started = time.process_time()
        ids, designs = search.suggest(1)
        seconds.append(time.process_time() - started)
        search.observe(ids, problem.from_told(designs, box.evaluate(designs)))
    first, usual, slowest = map(duration, (seconds[0], median(seconds[1:]), max(seconds[1:])))
    return [f"{name}, a suggestion at 500", f"{usual}; at most {slowest}; the first {first}"]


def _busy_share(stub: v1.OptimizerServiceStub, name: str) -> list[str]:
    """From the first Ask to the last Tell, over gRPC. 104 evaluations are 13 for each worker."""
    box = TUNED[name]
    problem = {
        "variables": [
            {"name": f"x{j}", "lower": a, "upper": b} for j, (a, b) in enumerate(box.bounds)
        ],
        "objectives": [{}] * box.objective_count,
        "constraints": [{}] * box.constraint_count,
        "client_evaluated": True,
    }
    spec = {"problem": problem, "bayesian": {"evaluations": 104}, "seed": 1}
    run_id = stub.CreateRun(v1.CreateRunRequest(spec=spec)).run_id

    def work(_: int) -> float:
        last_tell = 0.0
        while (reply := stub.Ask(v1.AskRequest(run_id=run_id))).state == v1.RUN_STATE_RUNNING:
            for candidate in reply.candidates:
                time.sleep(EVALUATION_SECONDS)
                values = box.evaluate(np.array([candidate.variables[:]]))[0]
                objectives, constraints = np.split(values, [box.objective_count])
                result = v1.Result(id=candidate.id, objectives=objectives, constraints=constraints)
                stub.Tell(v1.TellRequest(run_id=run_id, results=[result]))
                last_tell = time.perf_counter()
        return last_tell

    started = time.perf_counter()
    with ThreadPoolExecutor(WORKERS) as threads:
        elapsed = max(threads.map(work, range(WORKERS))) - started
    return [
        f"{name}, {WORKERS} workers",
        f"{104 * EVALUATION_SECONDS / WORKERS / elapsed:.1%} busy",
    ]


def timed() -> None:
    # GPSampler is quickest on the ZDT problems, so there the ratio is least in our favour.
    rows = [_against_gpsampler("ZDT1"), *map(_suggestions_at_500, ("ZDT1", "car side impact"))]
    with fresh_server() as server:
        rows.append(_busy_share(server.stub, "welded beam"))
    print_table(["work", "result"], rows)


PARTS = {"fronts": fronts, "parallel": parallel, "guided": preferences, "timed": timed}


def main(names: list[str] | None = None) -> None:
    for name in names or PARTS:
        PARTS[name]()


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part is called {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    main(sys.argv[1:])
