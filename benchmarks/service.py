"""What the service itself costs: a pick, a second run, a cancellation, and starting up."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.server_process import ServerProcess, fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1

ZDT1 = {"builtin": "zdt1"}
PYMOO_SCRIPT = """
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
print(minimize(get_problem("zdt1"), NSGA2(100), ("n_gen", 251)).F)
"""


def pick_request(points: int = 100) -> v1.SelectSolutionRequest:
    solutions = [{"objectives": [f1, 1 - f1**0.5]} for f1 in np.linspace(0, 1, points)]
    return v1.SelectSolutionRequest(front={"solutions": solutions}, preference={"weights": [4, 1]})


def _pick(server: ServerProcess) -> list[str]:
    health, request = health_pb2_grpc.HealthStub(server.channel), pick_request()
    pick, check = alternate(
        {
            "pick": lambda _: server.stub.SelectSolution(request),
            "check": lambda _: health.Check(health_pb2.HealthCheckRequest()),
        },
        3000,
    ).values()
    baseline = f"a health check, {duration(check.median)}"
    ratio = f"{check.times_faster_than(pick):.2f}x its latency"
    return ["`SelectSolution`, 100 inline points", duration(pick.median), baseline, ratio]


def _two_at_once(server: ServerProcess) -> list[str]:
    def run(seed: int) -> None:
        last_snapshot(server.stub, problem=ZDT1, nsga2={"generations": 10_000}, seed=seed)

    with ThreadPoolExecutor(2) as pool:
        one, two = alternate({"one": run, "two": lambda s: list(pool.map(run, (s, s)))}, 9).values()
    ratio = f"{2 * two.times_faster_than(one):.2f}x its throughput"
    return [
        "two ZDT1 runs of 100 x 10,000",
        duration(two.median),
        f"one, {duration(one.median)}",
        ratio,
    ]


def _cancellation(server: ServerProcess) -> list[str]:
    """For the slowest to stop of several kinds of run."""
    process, waits, used = psutil.Process(server.process.pid), [], []
    for spec in (
        {"problem": ZDT1, "nsga2": {"population_size": 20_000, "generations": 10**9}},
        {
            "problem": {"builtin": "fon"},
            "epsilon_ga": {"divisions": [5000], "search": "SEARCH_SWEEP"},
        },
        {"problem": {"builtin": "dtlz1"}, "branch_and_bound": {"epsilon": [1e-6]}},
    ):
        run_id = server.stub.CreateRun(v1.CreateRunRequest(spec=spec)).run_id
        time.sleep(2)
        started = time.perf_counter()
        server.stub.CancelRun(v1.CancelRunRequest(run_id=run_id))
        waits.append(time.perf_counter() - started)
        used.append(process.cpu_percent(interval=0.5))
    return [
        "`CancelRun`, slowest of three",
        duration(max(waits)),
        "",
        f"then {max(used):.0f}% of a core",
    ]


def _start_up() -> Iterator[list[str]]:
    def python(*arguments: str, **variables: str) -> None:
        command = [sys.executable, *arguments]
        subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)

    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        with ServerProcess(Path(cache, "store"), env=os.environ | {"NUMBA_CACHE_DIR": cache}) as it:
            ready = time.perf_counter() - began
            last_snapshot(it.stub, problem=ZDT1)
            front = time.perf_counter() - began
        yield ["the first `paretod serve`, ready", duration(ready), "", ""]
        yield ["the first `paretod serve`, to its first front", duration(front), "", ""]
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        beam = str(Path(__file__).parents[1] / "examples" / "welded_beam.yaml")
        python("-m", "paretod_service", "run", beam, "--certify", NUMBA_CACHE_DIR=cache)
        yield ["the first `run --certify`", duration(time.perf_counter() - began), "", ""]
    with tempfile.TemporaryDirectory() as cache:
        run = {
            "ours": lambda _: python("-m", "paretod_service", "run", "zdt1", NUMBA_CACHE_DIR=cache)
        }
        yield ["the first `paretod run zdt1`", duration(alternate(run, 1)["ours"].median), "", ""]
        ours, pymoo = alternate(run | {"pymoo": lambda _: python("-c", PYMOO_SCRIPT)}, 7).values()
    baseline = f"a pymoo script, {duration(pymoo.median)}"
    ratio = f"{ours.times_faster_than(pymoo):.2f}x its speed"
    yield ["a later `paretod run zdt1`", duration(ours.median), baseline, ratio]


def main() -> None:
    with fresh_server() as server:
        rows = [_pick(server), _two_at_once(server), _cancellation(server)]
    print_table(["work", "time", "beside", "result"], [*rows, *_start_up()])


if __name__ == "__main__":
    main()
