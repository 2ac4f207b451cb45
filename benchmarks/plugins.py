"""Parallel efficiency with a plug-in that waits 50 ms, on one machine and through Dask.

Efficiency is the time that the evaluations would take back to back, over the workers times the time
of the whole Optimize call. A first, untimed run starts every process. A plug-in that does not wait
gives the most evaluations a second that one server can hand out and store.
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
PROBLEM = {
    "variables": [{"name": "x", "lower": 0, "upper": 1, "count": 10}],
    "objectives": [{"name": "a"}, {"name": "b"}],
}


def instant(x: Sequence[float]) -> list[float]:
    return [x[0], 1 - x[0] + sum(x[1:])]


def waiting(x: Sequence[float]) -> list[float]:
    time.sleep(WAIT_SECONDS)
    return instant(x)


def _measure(plugin: str, place: str, workers: int, *flags: str) -> Sequence[object]:
    problem = PROBLEM | {"plugin": plugin}
    with fresh_server(f"--plugin={plugin}=benchmarks.plugins:{plugin}", *flags) as server:

        def run(seed: int) -> v1.Snapshot:
            search = {"population_size": POPULATION, "generations": workers - 1}
            return last_snapshot(server.stub, problem=problem, nsga2=search, seed=seed)

        run(0)
        timed = alternate({place: run}, rounds=3)[place]
    evaluations = min(last.evaluations - last.failed_evaluations for last in timed.results)
    rate = evaluations / timed.median
    efficiency = f"{rate * WAIT_SECONDS / workers:.0%}" if plugin == "waiting" else ""
    return plugin, place, workers, evaluations, duration(timed.median), f"{rate:.0f}", efficiency


def _rows() -> Iterator[Sequence[object]]:
    for plugin, workers in (("waiting", 1), ("waiting", 8), ("instant", 8)):
        yield _measure(plugin, "local processes", workers, "--plugin-workers", str(workers))
    if importlib.util.find_spec("distributed") is None:
        yield "", "Dask, which is not installed", "", "", "", "", ""
        return
    with tempfile.TemporaryDirectory() as folder, LocalCluster(Path(folder)) as cluster:
        cluster.start_scheduler()
        for _ in range(8):
            cluster.start_worker()
        for plugin in ("waiting", "instant"):
            yield _measure(plugin, "Dask on loopback", 8, "--dask-scheduler", cluster.address)


def main() -> None:
    header = ("plug-in", "run by", "workers", "evaluations", "time", "a second", "efficiency")
    print_table(header, _rows())


if __name__ == "__main__":
    main()
