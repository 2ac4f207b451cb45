"""What heavy runs and calls cost everyone else, and what worker processes cost a warm run.

`python -m benchmarks.isolation FOLDER` also measures the checkout in FOLDER, such as a release.
"""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import grpc
import numpy as np
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.server_process import ServerProcess, environment_of
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1

SMALL = {"problem": {"builtin": "zdt1"}, "nsga2": {"generations": 300}}
HEAVY = {
    "problem": {
        "variables": [{"name": "x", "count": 1100, "lower": 0, "upper": 2}],
        "objectives": [
            {"formula": "sum(i, 1, 1100, (x[i] - 0.3)^2)"},
            {"formula": "sum(i, 1, 1100, (x[i] - 1.5)^2)"},
        ],
        "constraints": [
            {"formula": "x[i]^2 + x[i + 1] * x[i + 100] == 1", "for_each": "i in 1..1000"}
        ],
    }
}
_LOCAL = "import paretod\nwith paretod.local() as c: c.optimize({'problem': {'builtin': 'zdt1'}})"


def _quadratic(size: int = 1000) -> dict[str, Any]:
    factor = np.random.default_rng(0).normal(size=(size, size)) / size
    risk = f"sum(i, 1, {size}, x[i] * sum(j, 1, {size}, q[i, j] * x[j]))"
    problem = {
        "variables": [{"name": "x", "count": size, "lower": 0, "upper": 1}],
        "data": [{"name": "q", "values": (factor @ factor.T).ravel(), "shape": [size, size]}],
        "objectives": [{"formula": risk}, {"formula": "-sum(x)"}],
    }
    return {"problem": problem, "branch_and_bound": {}}


def _seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _create(server: ServerProcess, spec: dict[str, Any]) -> v1.CancelRunRequest:
    return v1.CancelRunRequest(run_id=server.stub.CreateRun(v1.CreateRunRequest(spec=spec)).run_id)


def _beside_heavy_runs(server: ServerProcess) -> dict[str, str]:
    def small(seconds: float) -> list[float]:
        times: list[float] = []
        while sum(times) < seconds:
            times.append(_seconds(lambda: last_snapshot(server.stub, **SMALL)))
        return times

    alone = statistics.median(small(0.5))
    runs = [_create(server, HEAVY) for _ in range(2)]
    beside = small(5)
    cancelling = [_seconds(lambda run=run: server.stub.CancelRun(run)) for run in runs]  # type: ignore[misc]
    limited = last_snapshot(server.stub, **HEAVY, limits={"max_seconds": 3})
    return {
        "a small run beside two heavy ones, median": f"{statistics.median(beside) / alone:.1f}x",
        "the same, slowest": f"{max(beside) / alone:.1f}x",
        "cancelling a heavy run": duration(max(cancelling)),
        "a heavy run past `max_seconds`": duration(max(limited.elapsed_seconds - 3, 0.001)),
    }


def _beside_a_proof(server: ServerProcess) -> dict[str, str]:
    health, waits = health_pb2_grpc.HealthStub(server.channel), []
    created = server.stub.CreateRun.future(v1.CreateRunRequest(spec=_quadratic()))
    end = time.monotonic() + 6
    while time.monotonic() < end:
        waits.append(_seconds(lambda: health.Check(health_pb2.HealthCheckRequest())))
        time.sleep(0.01)
    server.stub.CancelRun(v1.CancelRunRequest(run_id=created.result().run_id))
    return {"the slowest health check beside a dense proof": duration(max(waits))}


def _peak(server: ServerProcess, calls: list[grpc.Future]) -> str:
    """Of the server and its workers together."""
    done, seen = threading.Event(), [server.megabytes()]

    def watch() -> None:
        while not done.wait(0.02):
            seen.append(server.megabytes())

    (watcher := threading.Thread(target=watch)).start()
    refused = sum(call.exception() is not None for call in calls)
    done.set()
    watcher.join()
    return f"{max(seen) - seen[0]:,.0f} MB more" + f", {refused} refused" * bool(refused)


def _large_calls(server: ServerProcess) -> dict[str, str]:
    plan = v1.PlanRunRequest(spec=SMALL | {"nsga2": {"population_size": 100_000}})
    plans = _peak(server, [server.stub.PlanRun.future(plan) for _ in range(16)])
    rows = b"".join(b"%d,%d\n" % (row % 97, row % 89) for row in range(2_700_000))
    upload = v1.ParseFrontFileRequest(content=b"a,b\n" + rows)
    return {
        "16 plans for a population of 100,000": plans,
        "reading a file of 16 MB": _peak(server, [server.stub.ParseFrontFile.future(upload)]),
    }


@contextlib.contextmanager
def _server(environment: dict[str, str]) -> Iterator[ServerProcess]:
    flags = "--threads", "2", "--memory-budget", "500"
    with (
        tempfile.TemporaryDirectory() as folder,
        ServerProcess(Path(folder, "store"), *flags, env=environment) as server,
    ):
        last_snapshot(server.stub, **SMALL)
        yield server


def _python(environment: dict[str, str], *arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], env=environment, check=True, capture_output=True)


def _warm_times(environments: dict[str, dict[str, str]]) -> Iterator[list[str]]:
    def row(label: str, calls: dict[str, Any], rounds: int) -> list[str]:
        return [label, *(duration(timed.median) for timed in alternate(calls, rounds).values())]

    with contextlib.ExitStack() as stack:
        stubs = {name: stack.enter_context(_server(it)).stub for name, it in environments.items()}
        runs = {
            name: lambda seed, stub=stub: last_snapshot(stub, **SMALL, seed=seed)
            for name, stub in stubs.items()
        }
        yield row("a warm run of ZDT1, 100 x 300", runs, 60)
    for label, arguments in (
        ("`paretod run zdt1`", ("-m", "paretod_service", "run", "zdt1")),
        ("a script with `paretod.local()`", ("-c", _LOCAL)),
    ):
        calls = {
            name: lambda _, it=it, arguments=arguments: _python(it, *arguments)
            for name, it in environments.items()
        }
        yield row(label, calls, 3)


def main(other: Path | None = None) -> None:
    environments = {"this version": environment_of(None)}
    if other:
        environments[other.name] = environment_of(other)
    columns = []
    for environment in environments.values():
        _python(environment, "-m", "paretod_service", "warmup")
        with _server(environment) as server:
            columns.append(_beside_heavy_runs(server) | _beside_a_proof(server))
        with _server(environment) as server:
            columns[-1] |= _large_calls(server)
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    print_table(["", *environments], [*rows, *_warm_times(environments)])


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
