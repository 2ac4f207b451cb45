"""Time and server memory at one size and at ten times that size, through gRPC."""

import asyncio
from collections.abc import Callable
from functools import partial

import grpc

from benchmarks.load import watched_run
from benchmarks.server_process import ServerProcess, fresh_server
from benchmarks.timing import alternate, duration, last_snapshot, print_table
from paretod import v1


def _nsga2(server: ServerProcess, name: str, population: int, generations: int) -> None:
    settings = {"population_size": population, "generations": generations}
    last_snapshot(server.stub, problem={"builtin": name}, nsga2=settings, seed=1)


def _sweep(server: ServerProcess, points: int) -> None:
    settings = {"divisions": [points // 10**4 - 1, 99, 99], "search": "SEARCH_SWEEP"}
    last_snapshot(server.stub, problem={"builtin": "fon"}, epsilon_ga=settings)


def _archive(objectives: int, server: ServerProcess, points: int) -> None:
    """A plane whose every grid point is on the front, which is then picked from."""
    free = objectives - 1
    others = [{2: 0, 3: 99, 5: 9}[objectives]] * (free - 1)
    divisions = [points // (others[0] + 1 if others else 1) ** (free - 1) - 1, *others]
    formulas = [*(f"x[{i + 1}]" for i in range(free)), f"-sum(i, 1, {free}, x[i])"]
    problem = {
        "variables": [{"name": "x", "lower": 0, "upper": 1, "count": free}],
        "objectives": [{"formula": text} for text in formulas],
    }
    settings = {"divisions": divisions, "search": "SEARCH_SWEEP"}
    last = last_snapshot(server.stub, problem=problem, epsilon_ga=settings)
    if last.total_solutions != points:
        raise RuntimeError(f"the front has {last.total_solutions} points, not {points}")
    server.stub.SelectSolution(v1.SelectSolutionRequest(run_id=last.run_id))


def _watchers(server: ServerProcess, count: int) -> None:
    async def watch() -> None:
        async with grpc.aio.insecure_channel(server.address) as channel:
            await watched_run(v1.OptimizerServiceStub(channel), 20_000, count, [])

    asyncio.run(watch())


CASES: tuple[tuple[str, int, Callable[[ServerProcess, int], None]], ...] = (
    ("population, ZDT1 x 100", 1000, lambda server, n: _nsga2(server, "zdt1", n, 100)),
    ("population, DTLZ2 x 100", 1000, lambda server, n: _nsga2(server, "dtlz2", n, 100)),
    ("generations, ZDT1", 5000, lambda server, n: _nsga2(server, "zdt1", 100, n)),
    ("grid points, FON", 10**7, _sweep),
    *((f"archive, {m} objectives", 10_000, partial(_archive, m)) for m in (2, 3, 5)),
    ("archive, 2 objectives", 100_000, partial(_archive, 2)),
    ("watchers of one run", 20, _watchers),
)


def _measure(work: Callable[[ServerProcess, int], None], size: int) -> tuple[float, float]:
    with fresh_server("--no-http") as server:
        idle = server.megabytes(peak=True)
        timed = alternate({"work": lambda _: work(server, size)}, 3)["work"]
        return timed.median, server.megabytes(peak=True) - idle


def _row(name: str, size: int, work: Callable[[ServerProcess, int], None]) -> list[str]:
    (short, small), (long, large) = _measure(work, size), _measure(work, 10 * size)
    times = f"{duration(short)} to {duration(long)}"
    return [
        name,
        f"{size:,} to {10 * size:,}",
        times,
        f"{long / short:.1f}x",
        f"{small:.0f} to {large:.0f}",
    ]


def main() -> None:
    header = ["what grows", "size", "time", "ratio", "peak MB above idle"]
    print_table(header, (_row(*case) for case in CASES))


if __name__ == "__main__":
    main()
