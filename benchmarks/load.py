"""Fifty runs submitted at once with 200 watchers, a quarter of which never read."""

import asyncio
import time

import grpc
import numpy as np
from grpc_health.v1 import health_pb2, health_pb2_grpc

from benchmarks.server_process import ServerProcess, fresh_server
from benchmarks.service import ZDT1, pick_request
from benchmarks.timing import duration, print_table
from paretod import v1

RUNS = 50
READERS_PER_RUN = 3


def latencies(server: ServerProcess, seconds: float, until: asyncio.Future[object]) -> list[str]:
    """The 99th percentiles of a pick and of a health check."""
    health, request = health_pb2_grpc.HealthStub(server.channel), pick_request()
    calls = (
        lambda: server.stub.SelectSolution(request),
        lambda: health.Check(health_pb2.HealthCheckRequest()),
    )
    times: list[list[float]] = [[], []]
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline and not until.done():
        for call, taken in zip(calls, times, strict=True):
            started = time.perf_counter()
            call()
            taken.append(time.perf_counter() - started)
            time.sleep(0.002)
    return [duration(np.percentile(taken, 99)) for taken in times]


async def watched_run(
    stub: v1.OptimizerServiceStub, generations: int, readers: int, stalled: list[object]
) -> int:
    """Returns how many readers got the last snapshot."""
    spec = {"problem": ZDT1, "nsga2": {"generations": generations}}
    run = await stub.CreateRun(v1.CreateRunRequest(spec=spec))
    request = v1.WatchRunRequest(run_id=run.run_id)
    stalled.append(stub.WatchRun(request))

    async def read() -> bool:
        states = [snapshot.state async for snapshot in stub.WatchRun(request)]
        return states[-1] == v1.RUN_STATE_SUCCEEDED

    return sum(await asyncio.gather(*(read() for _ in range(readers))))


async def _loaded(server: ServerProcess, generations: int) -> list[object]:
    async with grpc.aio.insecure_channel(server.address) as channel:
        stub, stalled = v1.OptimizerServiceStub(channel), []
        runs = asyncio.gather(
            *(watched_run(stub, generations, READERS_PER_RUN, stalled) for _ in range(RUNS))
        )
        p99 = await asyncio.to_thread(latencies, server, 600, runs)
        finished = f"{sum(await runs)} of {RUNS * READERS_PER_RUN}"
    return [f"{generations:,} generations", finished, *p99, f"{server.megabytes(peak=True):.0f} MB"]


async def _idle(server: ServerProcess) -> list[object]:
    p99 = latencies(server, 5, asyncio.Future())
    return ["idle", "", *p99, f"{server.megabytes(peak=True):.0f} MB"]


def main() -> None:
    """Any RPC error ends the benchmark with that error."""
    rows = []
    for generations in (0, 1000, 10_000):
        with fresh_server() as server:
            rows.append(asyncio.run(_loaded(server, generations) if generations else _idle(server)))
    header = ["each run", "readers that got the end", "pick, p99", "health, p99", "peak memory"]
    print_table(header, rows)


if __name__ == "__main__":
    main()
