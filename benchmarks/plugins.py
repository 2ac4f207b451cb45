"""Parallel efficiency with a plug-in that waits 50 ms, on one machine and through Dask.

Efficiency is the time that the evaluations would take back to back, over the workers times the time
of the whole Optimize call. A first, untimed run starts every process.
"""

import importlib.util
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.local_cluster import LocalCluster
from benchmarks.server_process import fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1

WAIT_SECONDS = 0.05
POPULATION = 96  # A multiple of the workers, or some would idle as each generation ends.
PLUGIN = ("--plugin", "wait=benchmarks.plugins:wait")
PROBLEM = {
    "plugin": "wait",
    "variables": [{"name": "x", "lower": 0, "upper": 1, "count": 10}],
    "objectives": [{"name": "a"}, {"name": "b"}],
}


def wait(x: Sequence[float]) -> list[float]:
    time.sleep(WAIT_SECONDS)
    return [x[0], 1 - x[0] + sum(x[1:])]


def _measure(place: str, workers: int, *flags: str) -> Sequence[object]:
    with fresh_server(*PLUGIN, *flags) as server:

        def run(seed: int) -> v1.Snapshot:
            search = {"population_size": POPULATION, "generations": workers - 1}
            return last_snapshot(server.stub, problem=PROBLEM, nsga2=search, seed=seed)

        run(0)
        timed = alternate({place: run}, rounds=3)[place]
    evaluations = min(last.evaluations - last.failed_evaluations for last in timed.results)
    efficiency = evaluations * WAIT_SECONDS / (workers * timed.median)
    return place, workers, evaluations, duration(timed.median), f"{efficiency:.0%}"


def _rows() -> Iterator[Sequence[object]]:
    for workers in (1, 8):
        yield _measure("local processes", workers, "--plugin-workers", str(workers))
    if importlib.util.find_spec("distributed") is None:
        yield "Dask, which is not installed", 8, "", "", ""
        return
    with tempfile.TemporaryDirectory() as folder, LocalCluster(Path(folder)) as cluster:
        cluster.start_scheduler()
        for _ in range(8):
            cluster.start_worker()
        yield _measure("Dask on loopback", 8, "--dask-scheduler", cluster.address)


def main() -> None:
    print_table(("evaluated by", "workers", "evaluations", "time", "efficiency"), _rows())


if __name__ == "__main__":
    main()
